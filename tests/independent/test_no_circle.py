"""Both verifiers reject a claim that there is no circle, wherever it no longer follows."""

import copy
import json
from fractions import Fraction
from itertools import islice

import pytest

import precorbits as po
from precorbits.formulas.values import parse_value
from precorbits.results.circles.no_circle import NoCircle
from precorbits.seeding.barriers.minimizers import Minimizers
from precorbits.seeding.barriers.words import around, stick
from precorbits.studies.circle.decide.proving import prove_barrier
from tests.independent.verdicts import MISSING, replaced, save, verdicts
from tests.support import ROOT, standard

FIRST = ("barriers", 0)


def stored(name):
    return json.loads((ROOT / f"tests/fixtures/certificate-format-2-{name}.json").read_text())


@pytest.fixture
def statuses(tmp_path):
    return lambda document: verdicts(document, tmp_path / "changed.json")[0]


def gains(barrier, rotation):
    """Return x_{j+n} − x_j − m for each j, exactly, where mod is 1."""
    texts = [text.split("p") for text in barrier["orbit"]["centres"]]
    points = [int(top, 16) * Fraction(2) ** int(power) for top, power in texts]
    winding, (turns, steps) = int(barrier["rotation"].split("/")[0]), rotation.as_integer_ratio()
    ends = (divmod(at + steps, len(points)) for at in range(len(points)))
    return [
        points[at] + laps * winding - x - turns for x, (laps, at) in zip(points, ends, strict=True)
    ]


def restretch(barrier, name, rotation):
    """Give the barrier a true stretch for another rotation number."""
    margins = [gain if name == "fast" else -gain for gain in gains(barrier, rotation)]
    assert max(margins) > 1e-6
    turns, steps = rotation.as_integer_ratio()
    barrier[name] = {"start": margins.index(max(margins)), "steps": steps, "turns": turns}


def rotation_of(stretch):
    return Fraction(stretch["turns"], stretch["steps"])


def with_radius(barrier, radius):
    barrier["orbit"] |= {"radius": f"{float(radius):.6e}", "residue": None}


@pytest.mark.parametrize("name", ["no-circle", "no-circles", "band", "bracket"])
def test_stored_certificates_still_follow(name):
    result = po.verify(ROOT / f"tests/fixtures/certificate-format-2-{name}.json", independent=True)
    assert result.certified
    assert result.rotation == stored(name)["rotation"]


@pytest.mark.parametrize(
    ("name", "place", "value", "status"),
    [
        ("no-circle", ("rotation",), "0.617", 0),
        ("no-circle", ("rotation",), "sqrt(2) - 1", 1),
        ("no-circle", ("rotation",), "8/13", 1),
        ("no-circle", ("rotation",), "13/21", 1),
        ("no-circle", ("rotation",), "0.617..0.63", 1),
        ("no-circle", ("rotation",), "0.61..0.617", 1),
        ("no-circle", ("rotation",), "0.63..0.61", 2),
        ("no-circle", ("exists",), True, 1),
        ("no-circle", ("certified",), False, 1),
        ("no-circle", ("every_rotation",), True, 1),
        ("no-circle", ("band",), {"lower": "0", "upper": "1"}, 2),
        ("no-circle", (*FIRST, "rotation"), "22/34", 1),
        ("no-circle", (*FIRST, "slow", "turns"), 7, 1),
        ("no-circle", (*FIRST, "fast", "turns"), 14, 1),
        ("no-circle", (*FIRST, "slow"), {"start": 0, "steps": 1, "turns": 1}, 1),
        ("no-circle", (*FIRST, "slow", "steps"), 0, 2),
        ("no-circle", (*FIRST, "slow", "start"), -1, 2),
        ("no-circle", (*FIRST, "orbit", "centres", 3), "0x1p+1", 1),
        ("no-circles", ("rotation",), "-100..pi", 0),
        ("no-circles", ("barriers", 1), MISSING, 1),
        ("no-circles", ("barriers", 0), MISSING, 1),
        ("no-circles", ("barriers", -1), MISSING, 1),
        ("band", ("band",), MISSING, 2),
        ("band", ("band", "upper"), "21/10", 1),
        ("band", ("band", "upper"), "1/2", 1),
        ("band", ("band", "lower"), "0", 1),
        ("band", ("every_rotation",), True, 1),
        ("band", ("rotation",), "0..1", 1),
        ("bracket", ("bracket", "exists_at"), "0.6", 1),
        ("bracket", ("bracket", "none_at"), "0.9", 1),
        ("bracket", ("bracket", "none_at"), "0.1", 2),
        ("bracket", ("rotation",), "sqrt(2) - 1", 1),
        ("bracket", ("parameters",), {"kappa": "1"}, 2),
        ("bracket", ("note",), "It breaks in between.", 2),
        ("bracket", ("barriers", 0, "slow", "turns"), 0, 1),
    ],
)
def test_one_change(statuses, name, place, value, status):
    assert statuses(replaced(stored(name), place, value)) == (status, status)


@pytest.mark.parametrize(("value", "status"), [("1.2000001", 1), ("1.2..1.3", 2)])
def test_another_parameter(statuses, value, status):
    settings = {"parameters": {"kappa": value}, "values": {"kappa": value}}
    assert statuses(stored("no-circle") | settings) == (status, status)


@pytest.mark.parametrize(("name", "sign"), [("slow", -1), ("fast", 1)])
def test_a_margin_must_be_above_twice_the_radius(statuses, tmp_path, name, sign):
    """An orbit that lingers by a fixed point has stretches with thin margins too."""
    twist, word = standard("3"), next(islice(around(Fraction(0)), 8, None))
    barrier = prove_barrier((twist, stick(word, Minimizers(twist)), 0, 1))
    NoCircle(map=twist, ends=(parse_value("0"),), barriers=(barrier,)).save(tmp_path / "thin.json")
    document = json.loads((tmp_path / "thin.json").read_text())
    (thin,) = document["barriers"]
    margins = [sign * gain for gain in gains(thin, rotation_of(thin[name]))]
    margin = min(margin for margin in margins if margin > 1e-10)
    thin[name]["start"] = margins.index(margin)
    for share, status in ((2.01, 0), (1.99, 1)):
        with_radius(thin, margin / share)
        assert statuses(document) == (status, status)


def test_an_end_that_two_intervals_share_is_not_covered(statuses):
    document = stored("no-circles")
    first, second = document["barriers"][:2]
    restretch(second, "slow", rotation_of(first["fast"]))
    assert statuses(document) == (1, 1)


@pytest.mark.parametrize(("at", "name", "end"), [(0, "slow", "0"), (-1, "fast", "1/2")])
def test_every_rotation_needs_0_and_a_half_themselves(statuses, at, name, end):
    document = stored("no-circles")
    restretch(document["barriers"][at], name, Fraction(end))
    assert statuses(document) == (1, 1)
    assert statuses(document | {"rotation": "0.01..0.49", "every_rotation": None}) == (0, 0)


def test_a_barrier_that_excludes_nothing_is_no_part_of_a_cover(statuses):
    document = stored("no-circle")
    empty = copy.deepcopy(document["barriers"][0])
    restretch(empty, "slow", Fraction(34, 55))
    restretch(empty, "fast", Fraction(34, 55))
    assert statuses(document | {"barriers": [*document["barriers"], empty]}) == (1, 1)


def test_a_corner_that_the_orbit_never_meets_breaks_the_hypothesis(statuses):
    document = stored("no-circle")
    bump = "cos(2*pi*x) - 0.99999"
    document["map"]["potential"] += f" + abs({bump}) + {bump}"
    (barrier,) = document["barriers"]
    with_radius(barrier, 1e-12)
    alone = {name: document[name] for name in ("format", "map", "parameters")}
    alone |= {"rotation": barrier["rotation"], "orbits": [barrier["orbit"]]}
    assert statuses(alone) == (0, 0)
    assert statuses(document) == (1, 1)


@pytest.mark.parametrize(("end", "extreme", "sign"), [("lower", min, -1), ("upper", max, 1)])
def test_the_band_must_hold_each_step_by_twice_the_radius(statuses, end, extreme, sign):
    document = stored("band")
    step = extreme(gain for barrier in document["barriers"] for gain in gains(barrier, Fraction(0)))
    for barrier in document["barriers"]:
        with_radius(barrier, 1e-9)
    for room, status in ((2.01e-9, 0), (1.99e-9, 1)):
        document["band"][end] = str((step + sign * Fraction(room)).limit_denominator(10**15))
        assert statuses(document) == (status, status)


def test_the_band_must_hold_the_closing_step(statuses):
    document = stored("band")
    barrier = document["barriers"][-1]
    orbit, steps = barrier["orbit"], gains(barrier, Fraction(0))
    first, winding = steps.index(max(steps)) + 1, int(barrier["rotation"].split("/")[0])
    parts = (text.split("p") for text in orbit["centres"][:first])
    a_lap_on = [f"{hex(int(top, 16) + (winding << -int(at)))}p{at}" for top, at in parts]
    orbit |= {"centres": orbit["centres"][first:] + a_lap_on, "pin": 0}
    for name in ("slow", "fast"):
        barrier[name]["start"] = (barrier[name]["start"] - first) % len(steps)
    with_radius(barrier, 1e-9)
    document |= {"rotation": "0.5", "barriers": [barrier]}
    assert statuses(document) == (0, 0)
    assert sorted(steps)[-2] < 0.9 < max(steps)
    document["band"]["upper"] = "9/10"
    assert statuses(document) == (1, 1)


@pytest.mark.parametrize("wave", ["cos(2*pi*x)", "-sin(2*pi*x)"])  # at x = 0, and at x = 3/4 alone
def test_a_corner_in_the_band_that_the_twist_does_not_see(statuses, wave):
    document = stored("band")
    bump = f"({wave} - 0.99999)"
    document["map"]["generating"] += f" + abs({bump}) + {bump}"
    for barrier in document["barriers"]:
        with_radius(barrier, 1e-9)
    assert statuses(document) == (1, 1)


def test_a_circle_above_the_value_without_one_is_no_bracket(statuses, tmp_path):
    """With the force k·(3 − k), both halves stay true when the circle's value is mirrored."""
    words = "circle golden --force k*(3-k)*sin(x) --mod 2pi --vary k --width 0.5 --prove"
    document = save(words.split(), tmp_path / "saved.json")
    ends = document["bracket"]
    ends["none_at"] = f"3 - {ends['none_at']}"
    assert statuses(document) == (0, 0)
    ends["exists_at"] = f"3 - {ends['exists_at']}"
    assert statuses(document) == (2, 2)
