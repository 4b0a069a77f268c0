"""Both verifiers reject a list that is not exactly the orbits in its box."""

import json
from functools import cache

import pytest

import precorbits as po
from tests.independent.verdicts import verdicts
from tests.support import ROOT

CASES = {
    "logistic": (lambda: general({"x": "4*x*(1 - x)"}), 3, "x=0.15..1"),
    "circle": (lambda: general({"x": "3*x + 0.1"}, angles=["x"]), 1, "x=0.2..0.6"),
    "whole": (lambda: general({"x": "3*x + 0.1"}, angles=["x"]), 1, "x=-0.05..0.95"),
    "doubling": (lambda: general({"x": "2*x"}, angles=["x"]), 3, {}),
    "twist": (lambda: po.load_map("standard", {"kappa": 1}), 1, "y=-0.5..0.5"),
    "bonds": (lambda: po.twist_map(generating="(X - x)^2/2 + cos(2*pi*x)/50"), 1, "y=0.5..1.5"),
    "implicit": (lambda: general({"x": "x_new + x_new^2 - 6 - x"}), 1, "x=-4..4"),
    "edge": (lambda: general({"x": "4*x*(1 - x)"}), 1, "x=0..1"),
    "irrational": (lambda: general({"x": "x^2 - 1"}), 1, "x=0..2"),
}


def general(step, angles=()):
    return po.general_map(variables=list(step), steps=[step], angles=angles)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    @cache
    def text(case):
        make, period, box = CASES[case]
        path = tmp_path_factory.mktemp("complete") / "all.json"
        po.find_orbits(make(), period=period, search=box, complete=True, digits=8).save(path)
        return path.read_text()

    return lambda case: json.loads(text(case))


def rejected(document, tmp_path, why):
    statuses, messages = verdicts(document, tmp_path / "changed.json")
    assert statuses == (1, 1) and all(why in message for message in messages), messages


@pytest.mark.parametrize("case", CASES)
def test_an_orbit_removed_or_doubled(case, saved, tmp_path):
    document = saved(case)
    orbits = document["orbits"]
    assert orbits and verdicts(document, tmp_path / "true.json")[0] == (0, 0)
    for at in range(len(orbits)):
        rejected(document | {"orbits": orbits[:at] + orbits[at + 1 :]}, tmp_path, "another orbit")
    rejected(document | {"orbits": orbits + orbits[:1]}, tmp_path, "to differ")


def test_an_orbit_doubled_from_another_point_or_turn(saved, tmp_path):
    document = saved("logistic")
    (orbit,) = document["orbits"]
    bare = {name: orbit[name] for name in ("rotation", "certified", "radius", "precision_bits")}
    shifted = bare | {"centres": orbit["centres"][1:] + orbit["centres"][:1]}
    assert verdicts(document | {"orbits": [shifted]}, tmp_path / "true.json")[0] == (0, 0)
    rejected(document | {"orbits": [orbit, shifted]}, tmp_path, "to differ")

    document = saved("twist")
    turned = bare | {"rotation": "0/1", "centres": ["0x5p0"]}
    rejected(document | {"orbits": [*document["orbits"], turned]}, tmp_path, "to differ")


@pytest.mark.parametrize(
    ("case", "ranges", "why"),
    [
        ("logistic", {"x": "0..1"}, "another orbit"),
        ("logistic", {"x": "0.19..1"}, "stay in the box"),
        ("logistic", {"x": "0.15..0.95"}, "stay in the box"),
        ("circle", {"x": "0.2..1.1"}, "another orbit"),
        ("circle", {"x": "5.2..6.2"}, "another orbit"),
        ("circle", {"x": "0.46..1.44"}, "stay in the box"),
        ("whole", {"x": "-0.05 + 1e-80..0.95 - 1e-80"}, "stay in the box"),
        ("twist", {"y": "-0.5..1"}, "another orbit"),
        ("bonds", {"X-x": "0.5..0.99"}, "stay in the box"),
        ("bonds", {"X-x": "1.01..2"}, "stay in the box"),
        ("bonds", {"y": "-0.5..1.5", "X-x": "-1/2..2"}, "another orbit"),
        ("edge", {"x": "1e-80..1"}, "stay in the box"),
        ("edge", {"x": "0..0.75 - 1e-80"}, "stay in the box"),
        ("irrational", {"x": "0..(1 + sqrt(5))/2 - 1e-80"}, "stay in the box"),
    ],
)
def test_another_box(case, ranges, why, saved, tmp_path):
    document = saved(case)
    rejected(document | {"box": document["box"] | ranges}, tmp_path, why)


def test_an_orbit_removed_from_those_of_one_rotation(tmp_path):
    standard = po.load_map("standard", {"kappa": 3})
    path = tmp_path / "all.json"
    po.find_orbits(standard, "1/3", search="y=-0.7..1.7", complete=True, digits=8).save(path)
    for at in range(len(json.loads(path.read_text())["orbits"])):
        document = json.loads(path.read_text())
        del document["orbits"][at]
        rejected(document, tmp_path, "another orbit")


def test_the_other_sign_of_h(saved, tmp_path):
    rejected(saved("bonds") | {"negated": True}, tmp_path, "stay in the box")
    rejected(saved("bonds") | {"negated": True, "orbits": []}, tmp_path, "other sign")
    mirrored = saved("bonds") | {"orbits": []}
    mirrored["map"]["generating"] = "-(X - x)^2/2 + cos(2*pi*x)/50"
    rejected(mirrored, tmp_path, "other sign")


@pytest.mark.parametrize(("rotation", "count"), [("0/1", 0), ("1/1", 1)])
def test_the_rotation_is_kept_where_a_tube_shrinks_for_ever(rotation, count, tmp_path):
    """The box holds one fixed point, (0, 0), which makes one turn."""
    sink = general({"x": "x + 1 - 0.15*sin(2*pi*x)", "y": "y/100"}, angles=["x"])
    found = po.find_orbits(sink, rotation, search="x=-0.1..0.1,y=-1..1", complete=True, digits=8)
    assert found.complete and len(found) == count
    found.save(path := tmp_path / "all.json")
    assert verdicts(json.loads(path.read_text()), path)[0] == (0, 0)


@pytest.mark.parametrize("box", ["x=0..0.5", "x=-0.3..0.4"])
def test_a_superattracting_zero(box, tmp_path):
    found = po.find_orbits(general({"x": "x^2"}), period=1, search=box, complete=True, digits=8)
    found.save(path := tmp_path / "all.json")
    document = json.loads(path.read_text())
    assert found.complete and len(found) == 1 and verdicts(document, path)[0] == (0, 0)
    rejected(document | {"orbits": []}, tmp_path, "another orbit")


def test_a_tiny_circle(tmp_path):
    tiny = po.general_map(variables=["x"], steps=[{"x": "3*x + 1e-51"}], angles=["x"], mod="1e-50")
    found = po.find_orbits(tiny, period=1, search={}, complete=True, digits=8)
    found.save(path := tmp_path / "all.json")
    assert len(found) == 2 and verdicts(json.loads(path.read_text()), path)[0] == (0, 0)


def test_a_bound_between_the_steps_is_stated():
    """The fixed point 1/5 passes through 52/5, which is solved for."""
    steps = [{"x": "x_new/2 + x + 5"}, {"x": "x/4 - 2.4"}]
    map = po.general_map(variables=["x"], steps=steps)
    found = po.find_orbits(map, period=1, search="x=-1..1", complete=True)
    assert not found.orbits and "between the steps must be in the box" in repr(found)


@pytest.mark.parametrize(
    "formula",
    [
        "x + (x^2 - 2)^2",
        "x + (x - 1)^3",
        "abs(x)/2",
        "x + abs(x - 1) + abs(x + 1) - 2",
        "x + sign(x)",
        "sqrt(x)/3 - x",
    ],
)
def test_no_orbit_is_claimed_where_one_cannot_be_isolated(formula, saved, tmp_path):
    document = saved("edge") | {
        "orbits": [],
        "box": {"x": "-2..0.01" if "sqrt" in formula else "-2..2"},
    }
    document["map"]["step"] = [{"x": formula}]
    rejected(document, tmp_path, "complete")


def test_a_period_doubling_is_not_taken_for_a_shorter_orbit(saved, tmp_path):
    """The two points are 2e-20 apart, so they share a thin tube with the fixed point."""
    document = saved("edge") | {"orbits": [], "period": 2, "box": {"x": "-1..1"}}
    document["map"]["step"] = [{"x": "-(1 + 1e-40)*x + x^3"}]
    rejected(document, tmp_path, "complete")


def test_the_stored_format():
    path = ROOT / "tests" / "fixtures" / "certificate-format-2-complete.json"
    census = po.verify(path, independent=True)
    assert census.complete and len(census) == 2 and census.box["y"] == "-0.45..0.45"
