"""Invariant circles, and the estimate of their breakdown."""

import csv
import math
import pickle
from pathlib import Path

import mpmath
import numpy
import pytest
from flint import ctx

from precorbits.errors import BudgetError, InputError, NotFoundError
from precorbits.maps.define import load_map, twist_map
from precorbits.maps.irrationals import convergents, parse_irrational
from precorbits.orbits.find import find_orbit
from precorbits.seeding.compound.phase_tracking import track_phase
from precorbits.studies.circle.blow_up import fit_power_law
from precorbits.studies.circle.verb import invariant_circle

with (Path(__file__).parents[1] / "reference" / "critical.csv").open() as table:
    LIMITS = {row[0]: float(row[-1]) for row in csv.reader(table) if "golden" in row}
GOLDEN = (math.sqrt(5) - 1) / 2


def standard(kappa):
    return load_map("standard", {"kappa": kappa})


@pytest.mark.parametrize(
    ("rotation", "exact"),
    [
        ("golden", lambda: (mpmath.sqrt(5) - 1) / 2),
        ("-sqrt(7)", lambda: -mpmath.sqrt(7)),
        ("pi - 3", lambda: mpmath.pi - 3),
    ],
)
def test_the_printed_series_is_invariant_off_the_grid(rotation, exact):
    kicked = twist_map(force="0.25*sin(x) + sin(2*x + 1)/50", mod="2*pi")
    document = invariant_circle(kicked, rotation, digits=40).to_json()
    with mpmath.workdps(60):
        series = [mpmath.mpc(part["re"], part["im"]) for part in document["coefficients"]]

        def hull(angle):
            waves = (value * mpmath.expjpi(2 * k * angle) for k, value in enumerate(series))
            return 2 * mpmath.pi * angle + 2 * mpmath.fsum(waves).real

        for angle in (mpmath.mpf(1) / 7, mpmath.mpf(9) / 11):
            before, x, after = (hull(angle + step * exact()) for step in (-1, 0, 1))
            force = mpmath.sin(x) / 4 + mpmath.sin(2 * x + 1) / 50
            assert abs(after - 2 * x + before + force) < 2e-40
        assert abs(mpmath.mpf(document["point"]["y"]) - (hull(0) - hull(-exact()))) < 1e-39


def test_norms_of_a_weak_force_are_those_of_first_order():
    amplitude = 1e-6 / (2 * math.pi) / (2 - 2 * math.cos(2 * math.pi * GOLDEN))
    expected = [amplitude * (2 * math.pi) ** order / math.sqrt(2) for order in (1, 2, 3)]
    assert invariant_circle(standard("1e-6")).norms == pytest.approx(expected, rel=1e-6)


def test_an_orbit_of_the_map_stays_on_the_circle():
    xs, ys = invariant_circle(standard("0.9"), digits=12).to_numpy().T
    x, y = xs[0], ys[0]
    for _ in range(500):
        y -= 0.9 / (2 * math.pi) * math.sin(2 * math.pi * x)
        x += y
        assert y == pytest.approx(numpy.interp(x, xs, ys, period=1), abs=1e-5)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("standard", {}),
        ("standard", {"kappa": "0.9705"}),
        ("rational-harmonic", {"alpha": 3, "beta": "0.4"}),
    ],
)
def test_the_error_covers_the_true_breakdown(name, settings):
    circle = invariant_circle(load_map(name, settings), vary="kappa")
    estimate, error = map(float, circle.to_json()["critical"].values())
    assert abs(estimate - LIMITS[name]) < min(error, 5e-5)
    assert error < 1e-3
    assert circle.critical.steps[-1].value < LIMITS[name]
    assert circle.curve.error < 1e-12


@pytest.mark.parametrize(
    ("force", "mod", "scale"),
    [("k*sin(x)", "2*pi", 1), ("1000*k*sin(2*pi*x)", 1, 1 / (2000 * math.pi))],
)
def test_breakdown_in_other_units_with_few_modes(force, mod, scale):
    critical = invariant_circle(twist_map(force=force, mod=mod), vary="k", max_modes=5000).critical
    assert abs(critical.estimate - scale * LIMITS["standard"]) < critical.error < 0.01 * scale


def test_small_divisors_at_the_edge_of_the_spectrum_do_not_stall_it():
    # This circle lasts to 0.871; Newton steps on all the modes stalled at 0.849.
    assert invariant_circle(standard("0.86"), "sqrt(5)/5", digits=10).curve.error < 1e-10


def test_a_parameter_that_never_breaks_the_circle():
    with pytest.raises(NotFoundError, match="did not blow up"):
        invariant_circle(twist_map(force="sin(2*pi*x + a)/100"), vary="a")


def test_growth_without_a_pole_is_not_fitted():
    assert fit_power_law(range(8), [math.exp(at) for at in range(8)]) is None
    assert fit_power_law(range(8), [1 / (1 + at) for at in range(8)]) is None


def test_past_breakdown():
    with pytest.raises(NotFoundError, match=r"only to 80\.\d% of the force.*--vary"):
        invariant_circle(standard("1.2"))
    with pytest.raises(NotFoundError, match="starting value"):
        invariant_circle(standard("1.2"), vary="kappa")


@pytest.mark.parametrize("digits", [25, 5000])
def test_too_few_modes(digits):
    with pytest.raises(BudgetError, match="more than 400 modes"):
        invariant_circle(standard("0.9"), digits=digits, max_modes=400)


def test_the_result_pickles_and_says_what_it_is():
    before = ctx.prec
    circle = invariant_circle(standard("0.5"), "silver")
    assert ctx.prec == before
    assert pickle.loads(pickle.dumps(circle)).to_json() == circle.to_json()
    assert "not a proof" in repr(circle)
    assert circle.to_json()["certified"] is False
    with pytest.raises(InputError, match="p/q"):
        track_phase(circle.curve)


@pytest.mark.parametrize(
    ("map", "options", "message"),
    [
        (standard(1), {"rotation": "3/5"}, "rational"),
        (standard("0.1..0.2"), {}, "interval"),
        (standard(1), {"vary": "kapa"}, "Did you mean kappa"),
        (standard(0), {"vary": "kappa", "digits": 5}, "does not apply"),
        (standard(1), {"digits": 0}, "digits"),
        (load_map("standard"), {}, "kappa has no value"),
        (load_map("henon"), {}, "twist map"),
        (twist_map(force="sin(x)"), {}, "period"),
        (twist_map(force="k*(sin(2*pi*x) + 0.1)"), {"vary": "k"}, "mean"),
    ],
)
def test_bad_input(map, options, message):
    with pytest.raises(InputError, match=message):
        invariant_circle(map, **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    "rotation",
    [
        *("silver", "exp(1) - 2", "log(2)", "log(3)", "sin(1)", "2^(1/3)", "sqrt(3) - 1"),
        *("sqrt(5)/5", "-sqrt(7)", "sqrt(11)", "sqrt(13)", "sqrt(19)"),
    ],
)
def test_proved_residues_pass_greenes_threshold_within_the_error(rotation):
    critical = invariant_circle(load_map("standard"), rotation, vary="kappa").critical
    convergent = convergents(parse_irrational(rotation), 60_000)[-1]
    below, above = (
        find_orbit(standard(f"{kappa:.6f}"), convergent, digits=3, method="ladder").residue
        for kappa in (critical.steps[-1].value, critical.estimate + critical.error)
    )
    assert below > -0.2554 > above


def test_a_circle_that_has_come_back_is_seeded_from_an_orbit():
    # The golden circle of this map is broken at kappa = 1.4, so no continuation leads here.
    returned = load_map("rational-harmonic", {"kappa": "1.8", "alpha": "pi", "beta": "0.5"})
    xs, ys = invariant_circle(returned, digits=12).to_numpy().T
    x, y = xs[0], ys[0]
    for _ in range(300):
        y += 1.8 / (2 * math.pi) * math.sin(2 * math.pi * x) / (1 - math.cos(2 * math.pi * x) / 2)
        x += y
        assert y == pytest.approx(numpy.interp(x, xs, ys, period=1), abs=1e-4)
    assert invariant_circle(returned, vary="kappa", max_modes=3000).critical.estimate > 1.8


def test_a_long_series_is_invariant_off_the_grid():
    circle = invariant_circle(standard("0.95"), digits=22)
    assert circle.curve.modes > 1000
    with mpmath.workdps(40):
        series = [mpmath.mpc(*part.values()) for part in circle.to_json()["coefficients"]]
        angles = (mpmath.mpf(1) / 7 + step * (mpmath.sqrt(5) - 1) / 2 for step in (-1, 0, 1))
        before, x, after = (
            angle + 2 * mpmath.polyval(series[::-1], mpmath.expjpi(2 * angle)).real
            for angle in angles
        )
        force = mpmath.mpf("0.95") / (2 * mpmath.pi) * mpmath.sinpi(2 * x)
        assert abs(after - 2 * x + before + force) < 1e-22
