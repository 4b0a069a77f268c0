"""Theorem 3 at rough centres and wide radii, where every term of every bound matters."""

import mpmath
import numpy as np
import pytest
from flint import arb

import precorbits as po
from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import working_precision
from precorbits.formulas.program import program
from precorbits.formulas.syntax import named, number
from precorbits.maps.rotations import Rotation
from precorbits.proof.twist.order import ShorterPeriodError, check_minimal_period, is_ordered
from precorbits.proof.twist.stability import lyapunov_of, multipliers_of, stability_of
from precorbits.proof.twist.sweep import Equations, sweep
from precorbits.proof.twist.theorem import sweep_ball
from precorbits.results.proving import twist_orbit
from tests.support import assert_encloses, contains, standard, standard_oracle


def centres_of(values):
    return Centres.from_balls([arb(float(value)) for value in values], 80)


@pytest.mark.parametrize(
    ("kappa", "winding", "period"),
    [("6", 0, 1), ("0.5", 2, 1), ("2.1", 1, 2), ("9", 1, 2), ("2", -1, 3), ("3", 2, 5)],
)
@pytest.mark.parametrize("kind", ["minimizing", "minimax"])
def test_rough_centres_at_their_least_radius(kappa, winding, period, kind, monkeypatch):
    monkeypatch.setattr("precorbits.proof.twist.sweep.BLOCK", 2)
    kicked, rotation = standard(kappa), Rotation((winding,), period)
    true = po.find_orbit(kicked, rotation, kind=kind).to_numpy()[:, 0]
    with mpmath.workprec(300):
        truth = standard_oracle(kappa, winding, true)
    random = np.random.default_rng(period)
    proved = 0
    for size in np.geomspace(1e-7, 0.05, 14):
        rough = true + size * random.choice([-1, 1, 0.1], period)
        distance = np.abs(rough - true).max()
        for radius in distance * 1.3 ** np.arange(-1, 22):
            pin = int(random.integers(period))
            try:
                orbit = twist_orbit(
                    kicked, rotation, centres_of(rough), f"{radius:.6e}", 100, "guess", pin=pin
                )
            except po.NotProvedError:
                continue
            with mpmath.workprec(300):
                assert_encloses(orbit, truth)
            proved += 1
            break
    assert proved >= 5


def test_a_radius_that_holds_two_orbits_is_refused():
    with pytest.raises(po.NotProvedError):
        twist_orbit(standard(1), Rotation((0,), 1), centres_of([0.5]), "0.6", 100, "guess")


@pytest.mark.parametrize("centres", [[0.5, 0.5], []])
def test_the_number_of_centres_is_the_period(centres):
    with pytest.raises(po.NotProvedError):
        twist_orbit(standard(1), Rotation((0,), 1), centres_of(centres), "1e-9", 100, "guess")


@pytest.mark.parametrize(
    ("points", "winding", "radius", "expected"),
    [
        ([0, 0.4, 0.8, 1.2, 1.6], 2, 0.09, True),
        ([0, 0.4, 0.8, 1.2, 1.6], 2, 0.11, None),
        ([0, 0.4, 0.8, 1.5, 1.6], 2, 0.04, False),
        ([0, 0.4, 0.8, 1.5, 1.6], 2, 0.06, None),
        ([0, 0.4, 1.1, 1.2, 1.6], 2, 0.01, False),
        ([0, 0.3, 1.1], 1, 0.01, False),  # only the gap that wraps round is negative
        ([0, -0.1, 0.5], 1, 0.01, False),
        ([0, -0.3, -0.7], -1, 0.01, True),
        ([0, 0.5, 1.0, 1.5], 2, 0.01, None),
    ],
)
def test_order(points, winding, radius, expected):
    assert is_ordered(centres_of(points), winding, arb(1), arb(radius)) is expected


@pytest.mark.parametrize(
    ("points", "winding", "radius", "minimal"),
    [
        ([0, 0.5, 1.1, 1.5], 2, 0.04, True),
        ([0, 0.5, 1.1, 1.5], 2, 0.06, False),
        ([0, 0.3, 0, 0.3, 0, 0.3], 0, 0.01, False),
        ([0, 0.3, 0.1, 0, 0.3, 0.1], 0, 0.01, False),
        ([0, 0.3, 0.1, 0, 0.3, 0.2], 0, 0.01, True),
    ],
)
def test_minimal_period(points, winding, radius, minimal):
    try:
        check_minimal_period(centres_of(points), winding, arb(1), arb(radius))
    except ShorterPeriodError:
        assert not minimal
    else:
        assert minimal


@pytest.mark.parametrize("middle", [-3, -0.05, 0, 0.05, 0.5, 0.95, 1, 1.05, 3])
@pytest.mark.parametrize("radius", [0, 0.01, 0.2])
def test_what_the_residue_implies_holds_across_its_enclosure(middle, radius):
    with working_precision(100), mpmath.workprec(300):
        residue = arb(middle, radius)
        for true in (mpmath.mpf(middle) + side * mpmath.mpf(radius) for side in (-1, 0, 1)):
            roots = [1 - 2 * true + sign * 2 * mpmath.sqrt(true * (true - 1)) for sign in (1, -1)]
            for root in roots:
                assert any(
                    contains(z.real, root.real) and contains(z.imag, root.imag)
                    for z in multipliers_of(residue)
                )
            exponent = 0 if 0 <= true <= 1 else mpmath.log(max(map(abs, roots))) / 7
            assert contains(lyapunov_of(residue, 7), exponent)
            words = {
                "hyperbolic": true < 0,
                "elliptic": 0 < true < 1,
                "inverse-hyperbolic": true > 1,
                None: True,
            }
            assert words[stability_of(residue)]


@pytest.mark.parametrize("pin", [-1, 1])
def test_the_pin_is_one_of_the_centres(pin):
    with pytest.raises(po.NotProvedError):
        twist_orbit(standard(1), Rotation((0,), 1), centres_of([0]), "1e-9", 100, "guess", pin=pin)


def test_an_orbit_run_through_twice_is_refused():
    with pytest.raises(ShorterPeriodError):
        twist_orbit(standard(1), Rotation((0,), 2), centres_of([0, 0]), "1e-9", 100, "guess")


def test_enclosures_are_as_wide_as_the_theorem_says():
    kicked, radius = standard(3), 1e-4
    found = po.find_orbit(kicked, "2/5")
    orbit = twist_orbit(kicked, Rotation((2,), 5), found.centres, str(radius), 100, "guess")
    assert orbit.action.rad() >= 5 * (4 + 3) * radius**2 / 2
    for start in (0, 2):
        assert all(x.rad() >= radius and y.rad() >= 2 * radius for x, y in orbit.points(start))


def test_the_residue_is_enclosed_on_the_whole_ball():
    """V″ = 3·cos 2πx changes fastest at x = 1/4, and for q = 1 the determinant is −V″."""
    with working_precision(100):
        _, swept = sweep_ball(standard(3), Rotation((0,), 1), centres_of([0.24]), arb(0.001), 0)
    for x in (0.239, 0.241):
        assert contains(swept.hessian.determinant, -3 * mpmath.cos(2 * mpmath.pi * x))


def test_a_force_alone_gives_no_action():
    kicked = po.twist_map(force="sin(2*pi*x)/10")
    assert twist_orbit(kicked, Rotation((0,), 1), centres_of([0]), "1e-9", 99, "x").action is None


def test_the_order_is_not_decided_where_points_are_closer_than_the_radius():
    centres = po.find_orbit(standard(30), "1/5").centres
    assert twist_orbit(standard(30), Rotation((1,), 5), centres, "1e-12", 100, "guess").ordered
    assert (
        twist_orbit(standard(30), Rotation((1,), 5), centres, "1e-3", 100, "guess").ordered is None
    )


@pytest.mark.parametrize("force", [arb(0, 1), arb("nan")])
def test_the_defect_is_bounded_by_the_whole_of_its_enclosure(force):
    equations = Equations(program((named("force"), number(-1)), ("x",)), {"force": force}, arb(0))
    defect = sweep(equations, centres_of([0, 0, 0]), arb(0), 0).defect
    assert defect >= 1 if force.is_finite() else defect.is_nan()


@pytest.mark.parametrize("at", range(1, 9))
def test_every_block_counts_for_the_order(at, monkeypatch):
    monkeypatch.setattr("precorbits.arithmetic.centres._AT_ONCE", 1)
    points = np.arange(9) / 9
    points[at] -= 0.2
    assert is_ordered(centres_of(points), 1, arb(1), arb(0.001)) is False


def test_points_that_coincide_decide_nothing():
    assert is_ordered(centres_of([0, 0, 0.5]), 1, arb(1), arb(0)) is None
    with pytest.raises(ShorterPeriodError):
        check_minimal_period(centres_of([0, 0.25]), 0, arb(1), arb(0.125))


def test_the_greatest_advance_can_decide_the_period():
    centres = centres_of([0.25, 0, 0.5])  # only the advance of 0.5 is beyond 2r
    check_minimal_period(centres, 0, arb(1), arb(0.2))
    with pytest.raises(ShorterPeriodError):
        check_minimal_period(centres, 0, arb(1), arb(0.26))


@pytest.mark.parametrize(("gap", "expected"), [(-1, False), (1, True)])
def test_a_gap_of_the_last_bit_decides_the_order(gap, expected):
    mod = 2**100 + 2**39
    centres = Centres.from_integers([2**39 + 2**38, 2**99, mod + 2**39 + 2**38 - gap], 100)
    with working_precision(200):
        assert is_ordered(centres, 1, arb((mod, -100)), arb((1, -110))) is expected
