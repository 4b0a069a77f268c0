"""`--complete`: counts that are known otherwise, and what it says when it cannot decide."""

import json
import math
import pickle
from itertools import product

import numpy as np
import pytest
from click.testing import CliRunner

import precorbits as po
from precorbits.cli.main import precorbits
from precorbits.orbits.complete import budget
from precorbits.proof.complete import crew

HENON_BOX = "x=-1.5..1.5,y=-0.45..0.45"
HENON = {1: 2, 2: 1, 3: 0, 4: 1, 5: 0, 6: 2, 7: 4, 8: 7, 9: 6, 10: 10, 11: 14, 12: 19}
KICK = "eps/(2*pi)*sin(2*pi*x)"


def general(*steps, angles=(), mod="1", **values):
    names = list(dict.fromkeys(name for step in steps for name in step))
    return po.general_map(
        variables=names, steps=list(steps), angles=list(angles), mod=mod
    ).with_parameters(values)


def logistic(r=4):
    return general({"x": "r*x*(1 - x)"}, r=r)


def cat():
    return general({"x": f"2*x + y + {KICK}", "y": f"x + y + {KICK}"}, angles="xy", eps="0.1")


def torus(kick):
    step = {"x": "x + p_new", "p": "p + K*sin(x)"}
    return general(step, angles="xp", mod="2*pi", K=kick)


def every(map, period, box, **options):
    return po.find_orbits(map, period=period, search=box, complete=True, **options)


def incomplete(*request, **options):
    with pytest.warns(RuntimeWarning, match="Not proved complete"):
        census = every(*request, **options)
    assert not census.complete
    return census


def verified(census, tmp_path):
    census.save(tmp_path / "all.json")
    again = po.verify(tmp_path / "all.json", independent=True)
    assert (again.complete, len(again)) == (census.complete, len(census))
    return census


def holds(part, **point):
    return all(float(part.box[k][0]) <= v <= float(part.box[k][1]) for k, v in point.items())


def orbits_among(points, period):
    """Count the orbits of a minimal period, given the number of points that each period divides."""
    shorter = sum(d * orbits_among(points, d) for d in range(1, period) if period % d == 0)
    return (points(period) - shorter) // period


def standard_points(kick, period, starts):
    """Count the solutions of x⁺ − 2x + x⁻ = K·sin x on the torus, by Newton's method in floats."""
    ring = np.roll(np.eye(period), 1, axis=0)
    second = ring + ring.T - 2 * np.eye(period)
    x = np.random.default_rng(0).uniform(0, 2 * np.pi, (starts, period))
    for _ in range(40):
        miss = (x @ second - kick * np.sin(x) + np.pi) % (2 * np.pi) - np.pi
        slope = second - kick * np.cos(x)[:, None] * np.eye(period)
        x = x - np.clip(np.linalg.solve(slope, miss[..., None])[..., 0], -1, 1)
    found = x[np.abs(miss).max(axis=1) < 1e-11]
    return len(np.unique(((found + 0.123) % (2 * np.pi)).round(6), axis=0))


def slow(*values):
    return [pytest.param(value, marks=pytest.mark.slow) for value in values]


@pytest.mark.parametrize("period", [1, 2, 3, 6, *slow(4, 5, 7, 8, 9, 10, 11, 12)])
def test_henon(period, tmp_path):
    census = verified(every(po.load_map("henon"), period, HENON_BOX), tmp_path)
    assert census.complete and len(census) == HENON[period]


@pytest.mark.slow
@pytest.mark.parametrize(("period", "count"), [(16, 102), (18, 233)])
def test_henon_at_long_periods(period, count, tmp_path):
    census = verified(every(po.load_map("henon"), period, HENON_BOX, jobs=2), tmp_path)
    assert census.complete and len(census) == count
    points = np.concatenate([orbit.to_numpy() for orbit in census])
    nearest = np.abs(points - (0.369300163348513, -0.250864235952213)).max(axis=1).min()
    assert (nearest < 1e-13) == (period == 18)


@pytest.mark.parametrize("period", [1, 2, 4, *slow(3, 5, 6, 7, 8, 9, 10)])
def test_logistic_map_with_a_fixed_point_on_the_edge(period, tmp_path):
    census = verified(every(logistic(), period, "x=0..1"), tmp_path)
    assert census.complete and len(census) == orbits_among(lambda q: 2**q, period)


@pytest.mark.parametrize("period", [1, 2, *slow(3, 4, 5, 6)])
def test_cat_map_on_its_whole_torus(period, tmp_path):
    census = verified(every(cat(), period, "x=0..1,y=0..1"), tmp_path)
    assert census.complete and len(census) == (1, 2, 5, 10, 24, 50)[period - 1]


@pytest.mark.parametrize("period", [1, *slow(2, 3, 4)])
def test_standard_map_on_the_torus(period, tmp_path):
    census = verified(every(torus(6), period, "x=0..2*pi,p=0..2*pi", jobs=2), tmp_path)
    expected = orbits_among(lambda q: standard_points(6, q, 50 * 8**q), period)
    assert census.complete and len(census) == expected


@pytest.mark.parametrize(
    "twist",
    [
        {"potential": "-k*cos(2*pi*x)/(2*pi)"},
        {"force": "k*sin(2*pi*x) + 1/7", "zero_mean": True},
        {"generating": "(X - x)^2/2 + k*cos(2*pi*x)/(2*pi)"},
        {"generating": "-(X - x)^2/2 - k*cos(2*pi*x)/(2*pi)"},
    ],
)
def test_each_kind_of_twist_map(twist, tmp_path):
    """The fixed points are x = 0 and 1/2, at each whole y."""
    map = po.twist_map(**twist).with_parameters(k="0.3")
    census = verified(every(map, 1, "x=0.25..1.1,y=-0.5..1.5", digits=8), tmp_path)
    assert census.complete
    found = sorted(tuple(orbit.to_numpy()[0].round(6) % (1, 9)) for orbit in census)
    assert found == list(product((0, 0.5), (0, 1)))


def test_a_rotation_leaves_out_other_windings(tmp_path):
    standard = po.load_map("standard", {"kappa": "0.9"})
    census = po.find_orbits(standard, "1/2", search="y=-1..1", complete=True)
    assert verified(census, tmp_path).complete
    assert [orbit.kind for orbit in census] == ["minimizing", "minimax"]


def test_exact_orbits_on_the_edge_of_a_twist_map_s_box(tmp_path):
    census = every(po.load_map("standard", {"kappa": 1}), 1, "x=0..1/2,y=0..1")
    assert verified(census, tmp_path).complete and len(census) == 4


def test_every_solution_of_an_implicit_step(tmp_path):
    """Backwards this is z ↦ z² − 6, whose real orbits are the full shift on two symbols."""
    census = verified(every(general({"x": "x_new + x_new^2 - 6 - x"}), 3, "x=-4..4"), tmp_path)
    assert census.complete and len(census) == 2


def test_values_between_steps(tmp_path):
    """An explicit one may leave the box. One that is solved for may not."""
    explicit = general({"x": "x + 10"}, {"x": "4*(x - 10)*(11 - x)"})
    assert len(verified(every(explicit, 3, "x=0..1"), tmp_path)) == 2
    roots = general({"x": "x_new + x_new^2 - x"}, {"x": "x + 2"})  # w² = w + 2
    for box, count in (("x=-2..5", 2), ("x=0..5", 1)):
        assert len(verified(every(roots, 1, box), tmp_path)) == count


@pytest.mark.parametrize(
    ("formula", "period", "count"),
    [("1 - 1.999*abs(x)", 4, 3), ("sqrt(x) + 0.1", 1, 1), ("asin(x)/2 + 0.1", 1, 1)],
)
def test_corners_and_domains_that_no_orbit_touches(formula, period, count, tmp_path):
    census = verified(every(general({"x": formula}), period, "x=-3..3"), tmp_path)
    assert census.complete and len(census) == count


@pytest.mark.parametrize(("low", "count"), [("0.75 - 1e-25", 1), ("0.75", 1), ("0.75 + 1e-25", 0)])
def test_an_orbit_beside_the_edge(low, count, tmp_path):
    census = verified(every(logistic(), 1, {"x": (low, 1)}), tmp_path)
    assert census.complete and len(census) == count


@pytest.mark.parametrize(
    ("formula", "period", "box", "cause", "places", "count"),
    [
        ("x + (x^2 - 2)^2", 1, "x=-10..10", "degenerate", [-(2**0.5), 2**0.5], 0),
        pytest.param("3*x*(1 - x)", 2, "x=0..1", "degenerate", [2 / 3], 0, marks=pytest.mark.slow),
        ("abs(x)/2 + x^2", 1, "x=-1..1", "not-smooth", [0], 1),
        ("x + sin(x)", 1, "x=1..atan(1/2)*4 + atan(1/3)*4", "edge", [math.pi], 0),
    ],
)
def test_what_is_undecided(formula, period, box, cause, places, count, tmp_path):
    census = verified(incomplete(general({"x": formula}), period, box), tmp_path)
    assert len(census) == count
    assert [part.cause for part in census.undecided] == [cause] * len(places)
    for part, place in zip(census.undecided, places, strict=True):
        assert holds(part, x=place) and not holds(part, x=place + 1e-3)


def test_a_step_that_does_not_fix_its_turns():
    map = general({"x": "(x + x_new)/2 + sin(2*pi*x)/10"}, angles="x")
    with pytest.warns(RuntimeWarning, match="does not fix the turns"):
        assert len(po.find_orbits(map, "0/1", search={}, complete=True)) == 2


def test_a_continuum_stops_at_the_budget_of_memory(monkeypatch):
    monkeypatch.setattr(budget, "MOST_TUBES", 100)
    census = incomplete(general({"x": "1 - x"}), 2, "x=0..1")
    assert {part.cause for part in census.undecided} == {"degenerate"}
    for x in np.linspace(0.5, 1, 23):
        assert any(holds(part, x=x) for part in census.undecided)


def test_the_budget_of_time(monkeypatch):
    clock = iter(range(0, 10**6, 10))
    monkeypatch.setattr(budget.time, "monotonic", lambda: next(clock))
    census = incomplete(po.load_map("henon"), 12, HENON_BOX, budget=1)
    assert {part.cause for part in census.undecided} == {"budget"}


@pytest.mark.slow
def test_too_many_orbits():
    census = incomplete(logistic(), 50, "x=0..1")
    assert census.tubes < 2000 and "too-many" in {part.cause for part in census.undecided}


@pytest.mark.slow
def test_processes_agree(monkeypatch):
    monkeypatch.setattr(crew, "_ALONE_UP_TO", 100)
    census = every(po.load_map("henon"), 10, HENON_BOX, jobs=2)
    assert census.complete and len(census) == HENON[10]


@pytest.mark.slow
def test_the_triangles_of_a_billiard(tmp_path):
    chord = "-sqrt(r(x)^2 + r(X)^2 - 2*r(x)*r(X)*cos(X - x))"
    for end in "xX":
        chord = chord.replace(f"r({end})", f"(1 + cos(3*{end})/20)")
    oval = po.twist_map(generating=chord, mod="2*pi")
    census = po.find_orbits(oval, "1/3", search="y=-0.8..0.8", complete=True)
    assert verified(census, tmp_path).complete
    assert [round(float(orbit.action) / -(27**0.5), 9) for orbit in census] == [1.05, 0.95]


def run(words):
    return CliRunner().invoke(precorbits, ["orbit", *words.split(), "--jobs", "1"])


def test_an_empty_list_on_the_command_line(tmp_path):
    files = f"--plot {tmp_path}/a.png --points {tmp_path}/a.csv"
    result = run(f"3 --map henon --search {HENON_BOX} --complete --json {files}")
    document = json.loads(result.stdout)
    assert (result.exit_code, document["complete"], document["orbits"]) == (0, True, [])
    assert document["box"] == {"x": "-1.5..1.5", "y": "-0.45..0.45"}


def test_an_incomplete_list_on_the_command_line(tmp_path):
    (tmp_path / "m.toml").write_text('variables = ["x"]\n[[step]]\nx = "x + x^2*(x - 1)"\n')
    result = run(f"1 --map {tmp_path}/m.toml --search x=-2..2 --complete --json")
    document = json.loads(result.stdout)
    assert (result.exit_code, document["complete"], len(document["orbits"])) == (1, False, 1)
    assert [part["cause"] for part in document["undecided"]] == ["degenerate"]
    assert result.stderr.count("Not proved complete") == 1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("1/2 kappa=1 --complete", "needs a box"),
        ("1/2 kappa=1 --budget 5", "--budget"),
        ("1/2 kappa=1 --search y=0..1 --complete --budget 0", "budget"),
        ("1/2 kappa=1 --search x=0..1 --complete", "no range for y"),
        ("1/2 kappa=1 --search y=1..0 --complete", "must rise"),
        ("1 --map henon a=1..2 --search x=0..1,y=0..1 --complete", "single value"),
        ("1/500 kappa=1 --search y=0..1 --complete", "at most 400"),
    ],
)
def test_refusals(words, message):
    result = run(words)
    assert result.exit_code != 0 and message in " ".join(result.stderr.split())


def test_a_torus_has_no_rotation():
    with pytest.raises(po.InputError, match="period=2"):
        po.find_orbits(cat(), "1/2,1/2", search={}, complete=True)


def test_an_empty_list_is_no_guess():
    henon = po.load_map("henon")
    with pytest.raises(po.InputError, match="no orbit"):
        po.find_orbit(henon, 3, guess=every(henon, 3, HENON_BOX))


def test_the_result_pickles():
    census = every(logistic(), 2, "x=0..1")
    assert pickle.loads(pickle.dumps(census)).to_json() == census.to_json()
