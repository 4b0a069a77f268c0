"""Orbits of general maps, against mpmath computations that share nothing with the package."""

import csv
import pickle
from fractions import Fraction
from math import gcd
from pathlib import Path

import mpmath
import pytest
from flint import acb, arb, ctx
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mpf, pi, sin

import precorbits as po
from precorbits.arithmetic.precision import working_precision

EXAMPLES = Path(__file__).parents[2] / "examples"
STANDARD = EXAMPLES / "standard-general.toml"
BOX = "x=-1.5..1.5,y=-0.4..0.4"


def kick(strength, x):
    return mpf(strength) / (2 * pi) * sin(2 * pi * x)


def nontwist(x, y):
    y -= mpf("0.4") * sin(2 * pi * x)
    return x + mpf("0.615") * (1 - y**2), y


def dissipative(x, y):
    y = y / 2 + mpf("0.252") - kick("0.8", x)
    return x + y, y


def alternating(x, y):
    for strength in ("0.5", "0.3"):
        y -= kick(strength, x)
        x += y
    return x, y


def froeschle(x1, x2, y1, y2):
    y1 -= kick("0.5", x1) + kick("0.05", x1 + x2)
    y2 -= kick("0.3", x2) + kick("0.05", x1 + x2)
    return x1 + y1, x2 + y2, y1, y2


def henon(x, y):
    return 1 - mpf("1.4") * x**2 + y, mpf("0.3") * x


def as_ball(value):
    """Allow for mpmath's own error, which is far below the enclosures' radii."""
    return arb(mpmath.nstr(value, 140)) + arb(0, "1e-110")


def check_against_mpmath(orbit, step, shift):
    def lap(*point):
        for _ in range(orbit.period):
            point = step(*point)
        return point

    def gap(*point):
        return [
            end - start - turns for end, start, turns in zip(lap(*point), point, shift, strict=True)
        ]

    with mpmath.workdps(260), working_precision(600):
        start = [mpf(round(float(value), 12)) for value in orbit.point.values()]
        point = list(mpmath.findroot(gap, start, maxsteps=30))
        monodromy = mpmath.jacobian(lap, point)
        roots = mpmath.eig(monodromy, right=False)
        trace = sum(monodromy[k, k] for k in range(len(point)))
        for enclosure, value in zip(orbit.point.values(), point, strict=True):
            assert enclosure.contains(as_ball(value)) and enclosure.rad() < 1e-20
        assert orbit.trace.contains(as_ball(trace))
        assert orbit.residue is None or orbit.residue.contains(as_ball((2 - trace) / 4))
        assert orbit.lyapunov.overlaps(as_ball(mpmath.log(max(map(abs, roots))) / orbit.period))
        for root in roots:
            expected = acb(as_ball(mpmath.re(root)), as_ball(mpmath.im(root)))
            assert sum(value.overlaps(expected) for value in orbit.multipliers) == 1


@pytest.mark.parametrize(
    ("name", "parameters", "rotation", "step", "shift", "words"),
    [
        ("nontwist", {"a": 0.615, "b": 0.4}, "3/5", nontwist, (3, 0), "hyperbolic elliptic " * 2),
        (
            "dissipative-standard",
            {"kappa": 0.8, "mu": 0.252, "lambda": 0.5},
            "1/2",
            dissipative,
            (1, 0),
            "saddle attracting",
        ),
        (
            EXAMPLES / "alternating.toml",
            {"kappa": 0.4},
            "8/13",
            alternating,
            (8, 0),
            "hyperbolic elliptic",
        ),
        (
            "froeschle",
            {"kappa1": 0.5, "kappa2": 0.3, "epsilon": 0.05},
            "3/8,5/8",
            froeschle,
            (3, 5, 0, 0),
            "hyperbolic-hyperbolic elliptic-hyperbolic elliptic-hyperbolic elliptic-elliptic",
        ),
    ],
)
def test_families_need_no_guess(name, parameters, rotation, step, shift, words):
    before = ctx.prec
    orbits = pickle.loads(pickle.dumps(po.find_orbits(po.load_map(name, parameters), rotation)))
    assert ctx.prec == before
    assert [orbit.stability for orbit in orbits] == words.split()
    for orbit in orbits:
        assert (orbit.residue is not None) == (step in (nontwist, alternating))
        check_against_mpmath(orbit, step, shift)


# The first count includes the fixed point that lies off the attractor.
@pytest.mark.parametrize(("period", "count"), list(enumerate([2, 1, 0, 1, 0, 2, 4, 7, 6, 10], 1)))
def test_henon_counts(period, count):
    if count == 0:
        with pytest.raises(po.NotFoundError, match="does not show that there is none"):
            po.find_orbits(po.load_map("henon"), period, search=BOX)
        return
    orbits = po.find_orbits(po.load_map("henon"), period, search=BOX)
    assert [orbit.stability for orbit in orbits] == ["saddle"] * count
    for orbit in orbits:
        check_against_mpmath(orbit, henon, (0, 0))


def test_a_search_keeps_to_its_box():
    (orbit,) = po.find_orbits(po.load_map("henon"), 1, search={"x": (0, 1), "y": "0..1"})
    assert orbit.point["x"] > 0


def test_the_full_logistic_map_has_one_orbit_for_each_necklace():
    logistic = po.general_map(variables=["x"], steps=[{"x": "4*x*(1 - x)"}])
    orbits = po.find_orbits(logistic, 6, search="x=0..1")
    assert len(orbits) == (2**6 - 2**3 - 2**2 + 2) // 6
    assert all(abs(orbit.trace).contains(64) for orbit in orbits)


def test_nontwist_orbits_of_period_two_survive_the_collision():
    # The elliptic pair stays at x = 0, y = ±√(1 − 1/(2a)), whatever b is.
    orbits = po.find_orbits(po.load_map("nontwist", {"a": "2/3", "b": "1.2"}), "1/2")
    assert len(orbits) == 2
    for orbit, y in zip(orbits, (0.5, -0.5), strict=True):
        assert orbit.point["x"].contains(0) and orbit.point["y"].contains(y)


def test_the_tongue_of_fixed_points_ends_where_it_should():
    # A fixed point needs mu = kappa/(2π)·sin 2πx, so the edge is at 0.8/(2π) = 0.127324.
    damped = po.load_map("dissipative-standard", {"kappa": 0.8, "lambda": 0.9})
    assert len(po.find_orbits(damped.with_parameters(mu=0.12732), "0/1")) == 2
    with pytest.raises(po.NotFoundError, match="outside the 0/1 tongue"):
        po.find_orbits(damped.with_parameters(mu=0.12733), "0/1")


def test_the_value_suggested_outside_a_tongue_is_inside_it():
    damped = po.load_map("dissipative-standard", {"kappa": 0.9, "lambda": 0.9, "mu": 0.0618})
    with pytest.raises(po.NotFoundError) as failure:
        po.find_orbits(damped, "55/89")
    mu = failure.value.remedy.split("mu=")[1].rstrip(".")
    orbits = po.find_orbits(damped.with_parameters(mu=mu), "55/89")
    assert [orbit.stability for orbit in orbits] == ["saddle", "attracting"]


def test_the_reference_residues_of_the_standard_map():
    with (Path(__file__).parents[1] / "reference" / "orbits.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["map"] == "standard"]
    rows = [row for row in rows if Fraction(row["rotation"]).denominator <= 144]
    assert len(rows) > 10
    for row in rows:
        orbits = po.find_orbits(po.load_map(STANDARD, {"kappa": row["kappa"]}), row["rotation"])
        orbit = orbits[0 if row["kind"] == "hyperbolic" else -1]
        assert float(orbit.residue) == pytest.approx(float(row["residue"]), rel=1e-3, abs=0)


@settings(max_examples=12, deadline=None, derandomize=True, database=None)
@given(st.integers(-30, 30), st.integers(1, 21), st.integers(5, 150), st.integers(0, 10))
def test_both_paths_enclose_the_same_orbits(winding, period, kappa, second):
    common = gcd(winding, period)
    rotation = f"{winding // common}/{period // common}"
    force = f"{kappa}/100*sin(x) + {kappa * second}/10000*sin(2*x + 1)"
    twist = po.twist_map(force=force, mod="2*pi")
    general = po.general_map(
        variables=["x", "y"],
        angles=["x"],
        mod="2*pi",
        steps=[{"y": f"y - s*({force})", "x": "x + y_new"}],
        parameters={"s": 1},
        integrable={"s": 0},
    )
    found = po.find_orbits(general, rotation)
    for orbit in po.find_orbits(twist, rotation, kind="both"):
        (twin,) = (other for other in found if other.point["x"].overlaps(orbit.point["x"]))
        assert twin.residue.overlaps(orbit.residue) and twin.stability == orbit.stability
        for ours, theirs in zip(twin.points(), orbit.points(), strict=True):
            assert ours[0].overlaps(theirs[0]) and ours[1].overlaps(theirs[1])


@pytest.mark.parametrize(("rotation", "kappa"), [("89/144", 1.2), ("34/55", 5), ("1/300", 0.5)])
def test_past_breakup_the_ordered_orbits_come_out(rotation, kappa):
    found = po.find_orbits(po.load_map(STANDARD, {"kappa": kappa}), rotation)
    for orbit in po.find_orbits(po.load_map("standard", {"kappa": kappa}), rotation, kind="both"):
        assert any(other.residue.overlaps(orbit.residue) for other in found)


def test_digits_and_an_undecidable_stability():
    saddle, flip = po.find_orbits(po.load_map(STANDARD, {"kappa": 4}), "0/1", digits=300)
    assert saddle.residue.contains(-1) and saddle.residue.rad() < arb("1e-300")
    assert flip.residue.contains(1) and flip.stability is None


def test_guesses():
    standard = po.load_map(STANDARD, {"kappa": 0.96})
    orbit = po.find_orbit(standard, "55/89", guess="0.0162,0.6029")
    assert float(orbit.residue) == pytest.approx(-0.0821097625379197)
    table = (orbit.to_numpy(wrap=True) + 1e-7).round(7)[[*range(30, 89), *range(30)]]
    assert po.find_orbit(standard, "55/89", guess=table).point["x"].overlaps(orbit.point["x"])
    with pytest.raises(po.InputError, match="55 turns"):
        po.find_orbit(standard, "54/89", guess=table)
    doubled = po.find_orbit(standard.with_parameters(kappa=4.5), "0/2", guess="0.13,0.26")
    x = float(doubled.point["x"])
    assert 4 * x == pytest.approx(float(kick(4.5, x))) and x > 0.1
    with pytest.raises(po.NotProvedError, match="minimal"):
        po.find_orbit(standard, "0/2", guess="0.01,0")


@pytest.mark.parametrize(
    ("name", "parameters", "rotation", "options", "error", "cause"),
    [
        ("henon", {}, "3", {}, po.InputError, "search="),
        ("henon", {}, "3", {"guess": "1,2,3"}, po.InputError, None),
        ("henon", {}, "3", {"search": "x=0..1"}, po.InputError, "no range for y"),
        ("henon", {}, "3", {"search": "x=0..1,z=0..1"}, po.InputError, "not a variable"),
        ("henon", {}, "3", {"search": "x=1..0,y=0..1"}, po.InputError, "must rise"),
        ("henon", {}, "3", {"search": "x=1,y=0..1"}, po.InputError, "A..B"),
        ("henon", {}, "3", {"search": BOX, "guess": "0,0"}, po.InputError, "not both"),
        ("henon", {}, "70", {"guess": "50,0"}, po.NotFoundError, "escapes"),
        ("henon", {"a": -1}, "1", {"guess": "1,0"}, po.NotFoundError, "did not converge"),
        ("nontwist", {"a": 0.6}, "1/2", {}, po.InputError, "b has no value"),
        ("nontwist", {"a": 0.6, "b": 0.1}, "2/3", {}, po.NotFoundError, "no torus"),
        ("nontwist", {"a": 0.615, "b": 0.6}, "3/5", {}, po.NotFoundError, "collided"),
        (STANDARD, {"kappa": 0}, "1/2", {}, po.NotFoundError, "not isolated"),
        (STANDARD, {"kappa": 1}, "2/4", {}, po.InputError, "Ask for 1/2"),
        (STANDARD, {"kappa": 1}, "55/89", {"prec": 24}, po.NotProvedError, "prec="),
        (STANDARD, {"kappa": 1}, "1/999999937", {}, po.BudgetError, "memory"),
    ],
)
def test_failures_name_their_cause(name, parameters, rotation, options, error, cause):
    with pytest.raises(error, match=cause):
        po.find_orbits(po.load_map(name, parameters), rotation, **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "parameters", "rotation", "count"),
    [
        ("nontwist", {"a": 0.686, "b": 0.33}, "987/1597", 4),
        (EXAMPLES / "alternating.toml", {"kappa": 0.47}, "987/1597", 2),
        ("froeschle", {"kappa1": 0.3, "kappa2": 0.3, "epsilon": 0.02}, "351/616,465/616", 4),
    ],
)
def test_long_periods(name, parameters, rotation, count):
    orbits = po.find_orbits(po.load_map(name, parameters), rotation)
    assert len(orbits) == count and all(orbit.stability for orbit in orbits)


@pytest.mark.slow
def test_both_paths_agree_at_golden_breakup():
    general, twist = (
        po.find_orbit(po.load_map(name, {"kappa": "0.971635406"}), "6765/10946")
        for name in (STANDARD, "standard")
    )
    assert general.residue.overlaps(twist.residue)
