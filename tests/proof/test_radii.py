import pickle

import mpmath
import numpy as np
import pytest
from flint import arb

import precorbits as po
from precorbits.arithmetic.precision import working_precision
from precorbits.maps.twist.hypotheses import force_bounds
from precorbits.proof.radii import InequalityError, RadiiBounds
from precorbits.proof.twist.sharp import sharp_bounds
from tests.support import hessian, mp, standard

POLYNOMIAL = "Z2·r² − (1 − Z1)·r + Y < 0"
BOUNDS = RadiiBounds(Y=arb(1) / 8, Z1=arb(1) / 4, Z2=arb(1))  # roots at 1/4 and 1/2


@pytest.mark.parametrize(
    ("radius", "failure"),
    [
        (arb(0.3), None),
        (arb(0.25), POLYNOMIAL),
        (arb(0.5), POLYNOMIAL),
        (arb(0.2), POLYNOMIAL),
        (arb(0.26, 0.02), POLYNOMIAL),
        (arb(0), "r > 0"),
        (arb("nan"), "r > 0"),
        (arb("inf"), POLYNOMIAL),
    ],
)
def test_the_inequality_is_strict(radius, failure):
    assert BOUNDS.failure_at(radius) == failure


def test_a_negative_radius_is_no_radius():
    assert RadiiBounds(Y=arb(0), Z1=arb(2), Z2=arb(0)).failure_at(arb(-1)) == "r > 0"


def test_valid_radii_lie_between_the_roots():
    least, most = BOUNDS.radii
    assert 0.25 < least < 0.2501 and 0.4999 < most < 0.5
    assert BOUNDS.failure is None


def test_z2_holds_only_within_reach():
    near = RadiiBounds(BOUNDS.Y, BOUNDS.Z1, BOUNDS.Z2, reach=arb(0.3))
    assert near.failure_at(arb(0.4)) == "r ≤ r*"
    assert near.radii[1] <= 0.3
    assert RadiiBounds(BOUNDS.Y, BOUNDS.Z1, BOUNDS.Z2, reach=arb(0.2)).failure == "r ≤ r*"


@pytest.mark.parametrize("name", ["Y", "Z1", "Z2"])
@pytest.mark.parametrize(
    "bad", ["nan", "inf", "-inf", "0 +/- inf", "1e999999999999", "0 +/- 5", "-5"]
)
def test_wild_bounds_never_certify(name, bad):
    bounds = RadiiBounds(**{"Y": BOUNDS.Y, "Z1": BOUNDS.Z1, "Z2": BOUNDS.Z2, name: arb(bad)})
    assert bounds.radii is None and bounds.failure is not None
    with pytest.raises(InequalityError) as refusal:
        bounds.check(arb(0.3))
    assert pickle.loads(pickle.dumps(refusal.value)).inequality == refusal.value.inequality


@pytest.mark.parametrize(
    "points", [[0.181, 0.5, 0.82], [0.01, 0.37, 0.61], [0.3, 0.2, 0.9], [0.4], [0.1, 0.6]]
)
def test_public_bounds_dominate_the_true_norms(points):
    size = len(points)
    bounds = po.radii_bounds(standard("0.9"), f"1/{size}", points)
    with mpmath.workprec(300):
        x = [mpmath.mpf(str(value)) for value in points]
        k, tau, ring = mpmath.mpf("0.9"), 2 * mpmath.pi, [x[-1] - 1, *x, x[0] + 1]
        defect = [
            2 * x[j] - ring[j] - ring[j + 2] - k / tau * mpmath.sin(tau * x[j]) for j in range(size)
        ]
        inverse = hessian([k * mpmath.cos(tau * value) for value in x]) ** -1
        step = mpmath.norm(inverse * mpmath.matrix(defect), "inf")
        assert abs(mp(bounds.Y) / step - 1) < 1e-30
        quadratic = mpmath.mnorm(inverse, "inf") * k * tau
        assert mp(bounds.Z2) + mp(bounds.Z2.rad()) >= quadratic >= mp(bounds.Z2) / 10
    assert bounds.Z1.is_zero()


def test_points_in_floats_are_enough_for_a_proof():
    points = po.find_orbit(standard("0.96"), "144/233").to_numpy()
    assert po.radii_bounds(standard("0.96"), "144/233", points).radii[0] < 1e-13


def test_a_singular_hessian_fails():
    assert po.radii_bounds(standard(1), "0/1", ["0.25"]).failure == "Y, Z1 and Z2 are finite"


def test_a_failure_is_named_by_its_first_cause():
    assert RadiiBounds(arb("nan"), arb(0), arb(1)).failure_at(arb(1)) == "Y, Z1 and Z2 are finite"
    near = RadiiBounds(BOUNDS.Y, BOUNDS.Z1, BOUNDS.Z2, reach=arb(0.35))
    assert near.failure_at(arb(0.34, 0.02)) == "r ≤ r*"


def test_roots_too_close_for_the_margins_give_no_reversed_radii():
    with working_precision(128):
        gap = arb((3, -23))  # the roots are 1/2 ± gap
        radii = RadiiBounds(Y=arb(1) / 4 - gap * gap, Z1=arb(0), Z2=arb(1)).radii
    assert radii is None or radii[0] <= radii[1]


@pytest.mark.parametrize("seed", range(20))
def test_sharp_bounds_with_pivots_of_either_sign(seed):
    points = np.random.default_rng(seed).random(5)
    inverse = hessian([5 * mpmath.cos(2 * mpmath.pi * x) for x in points]) ** -1
    kicked = standard(5)
    for pin in range(5):
        norm = sharp_bounds(kicked, 1, list(map(arb, points)), pin).Z2 / force_bounds(kicked).third
        assert mp(norm) > mpmath.mnorm(inverse, "inf") * (1 - 1e-9)
