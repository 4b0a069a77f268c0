"""What every exported type of result promises: records, a picture, and a notebook's display."""

import functools
import json
import re
from fractions import Fraction
from xml.etree import ElementTree

import pytest
from flint import arb
from matplotlib.figure import Figure

import precorbits as po
from precorbits.results.display.records import record
from tests.test_stored_formats import FIXTURES, released_results

EXPORTED = [getattr(po, name) for name in po.__all__]
TYPES = [each for each in EXPORTED if isinstance(each, type) and issubclass(each, po.Result)]
TYPES.remove(po.Result)
CERTIFICATES = ["bifurcations", "bracket", "complete", "crossings", "general-branch", "period"]


@functools.cache
def samples():
    """Return results by their type."""
    standard = po.load_map("standard", {"kappa": "0.9"})
    found = list(released_results()[0].values())
    found += [po.verify(FIXTURES / f"certificate-format-2-{name}.json") for name in CERTIFICATES]
    found += [
        po.find_orbits(po.load_map("standard", {"kappa": 1.2}), "1/6", around="0,0"),
        po.find_orbits(po.load_map("logistic", {"r": 2}), 2, search="x=0.1..0.9", complete=True),
        po.radii_bounds(standard, "0/1", ["0.49"]),
        po.radii_bounds(standard, "0/1", ["0.3"]),
        po.find_orbit(standard, "0/1").manifolds(length=1),
    ]
    found += [each[0] for each in found if isinstance(each, po.Orbits) and each]
    found += [half for e in found if isinstance(e, po.Bracket) for half in (e.circle, e.no_circle)]
    return {kind: [each for each in found if type(each) is kind][-2:] for kind in TYPES}


@pytest.mark.parametrize("kind", TYPES)
def test_records_are_flat_and_plain(kind):
    assert samples()[kind]
    for result in samples()[kind]:
        records = result.to_records()
        assert records or len(result) == 0
        assert json.loads(json.dumps(records)) == records
        values = [value for each in records for value in each.values()]
        assert {type(value) for value in values} <= {str, int, float, bool, type(None)}


@pytest.mark.parametrize("kind", TYPES)
def test_plot_draws_on_the_given_axes(kind):
    axes = Figure().add_subplot()
    assert samples()[kind][-1].plot(ax=axes) is axes
    assert axes.has_data() or axes.texts


def test_every_type_of_result_is_exported():
    def leaves(kind):
        return {kind}.union(*map(leaves, kind.__subclasses__()))

    hidden = leaves(po.Result) - set(EXPORTED)
    assert {kind.__name__ for kind in hidden if not kind.__abstractmethods__} == set()


def test_the_fixed_points_as_records():
    found = po.find_orbits(po.load_map("standard", {"kappa": "0.9"}), "0/1", kind="both")
    saddle, centre = found.to_records()
    assert (saddle["stability"], saddle["period"]) == ("hyperbolic", 1)
    assert abs(Fraction(centre["residue"]) - Fraction(9, 40)) <= centre["residue_radius"] < 1e-16
    assert found[0].to_records() == [{"x": saddle["x"], "y": saddle["y"], "step": 0}]


@pytest.mark.parametrize("text", ["1e-400", "1e400", "0.1", "-3 +/- 0.5"])
def test_two_floats_still_enclose_a_ball(text):
    value, radius = record({"value": arb(text)}).values()
    assert radius == float("inf") or arb(value, radius).contains(arb(text))


@pytest.mark.parametrize("kind", TYPES)
def test_a_notebook_shows_well_formed_html_without_flags(kind):
    for result in samples()[kind]:
        text = "".join(ElementTree.fromstring(f"<div>{result._repr_html_()}</div>").itertext())
        assert len(text) > 20
        assert not re.search("--[a-z]", text + repr(result))
