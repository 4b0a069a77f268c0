"""A generating function's sweep, in lanes and plainly, must enclose what mpmath computes."""

import random

import mpmath
import numpy as np
import pytest
from flint import arb

import precorbits as po
from precorbits.arithmetic import vectors
from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import working_precision
from precorbits.errors import HypothesisError
from precorbits.proof.twist import bond_lanes
from precorbits.proof.twist import sweep as sweeping
from precorbits.proof.twist.bonds import bond_equations

pytestmark = pytest.mark.skipif(not vectors.available(), reason="another version of FLINT")

PERIOD, WINDING, SHIFT = 22, 3, 60
CASES = {  # σ·h, and whether lanes serve. `erf` is no function of vectors
    "cosh(X-x) + cos(x)/50": (lambda x, u: mpmath.cosh(u - x) + mpmath.cos(x) / 50, True),
    "-(X-x)^2/2 - sin(X)/50": (lambda x, u: (u - x) ** 2 / 2 + mpmath.sin(u) / 50, True),
    "log(X-x) + erf(cos(x+X))/99": (
        lambda x, u: -mpmath.log(u - x) - mpmath.erf(mpmath.cos(x + u)) / 99,
        True,
    ),
    "(X-x)^2/2 + 5*cos(4*x)": (lambda x, u: (u - x) ** 2 / 2 + 5 * mpmath.cos(4 * x), False),
}


@pytest.fixture
def successes(monkeypatch):
    """Make the lanes short, and record each block that they finish."""
    finished, in_lanes = [], bond_lanes.sweep_bond_lanes
    for name, value in {"RUN": 4, "_FEWEST_LANES": 2, "_MOST_LANES": 3}.items():
        monkeypatch.setattr(sweeping, name, value)
    monkeypatch.setattr(bond_lanes, "RUN", 4)
    monkeypatch.setattr(
        bond_lanes, "sweep_bond_lanes", lambda *a: finished.append(in_lanes(*a)) or finished[-1]
    )
    return finished


def rigid():
    return [int(2 * mpmath.pi * WINDING * j / PERIOD * 2**SHIFT) for j in range(PERIOD)]


def swept(text, integers, radius=0):
    twist, centres = po.twist_map(generating=text, mod="2*pi"), Centres.from_integers(integers, 60)
    with working_precision(150):
        equations = bond_equations(twist, WINDING, (centres.ball(0), centres.ball(-1)))
        return sweeping.sweep(equations, centres, arb(radius), 1)


def truth(h, integers):
    x = [mpmath.ldexp(n, -SHIFT) for n in integers]
    hessian, forces, action, twist = mpmath.zeros(PERIOD), [0] * PERIOD, 0, 1
    for j, bond in enumerate(zip(x, [*x[1:], x[0] + 2 * mpmath.pi * WINDING], strict=True)):
        k, mixed = (j + 1) % PERIOD, mpmath.diff(h, bond, (1, 1))
        forces[j] += mpmath.diff(h, bond, (1, 0))
        forces[k] += mpmath.diff(h, bond, (0, 1))
        hessian[j, j] += mpmath.diff(h, bond, (2, 0))
        hessian[k, k] += mpmath.diff(h, bond, (0, 2))
        hessian[j, k] = hessian[k, j] = mixed
        action, twist = action + h(*bond), -twist * mixed
    return max(map(abs, forces)), action, twist, hessian


@pytest.mark.parametrize("text", CASES)
def test_both_paths_enclose_the_truth(successes, monkeypatch, text):
    (h, in_lanes), chance = CASES[text], random.Random(text)
    integers = [n + int(chance.uniform(-0.1, 0.1) * 2**SHIFT) for n in rigid()]
    results = [swept(text, integers, 2.0**-SHIFT)]
    assert bool(successes) == in_lanes
    monkeypatch.setattr(vectors, "available", lambda: False)
    results.append(swept(text, integers, 2.0**-SHIFT))
    with mpmath.workprec(200), working_precision(200):
        defect, action, *_ = truth(h, integers)
        *_, twist, hessian = truth(h, [n + chance.choice((-1, 1)) for n in integers])
        determinant, norm = mpmath.det(hessian), sum(map(abs, hessian**-1))
        negatives = sum(np.linalg.eigvalsh(np.array(hessian.tolist(), float)) < 0)
        for result in results:
            assert arb(defect) <= result.defect < arb(defect) * 1.001
            assert result.action.contains(arb(action)) and result.action.rad() < 1e-35
            assert result.twist.contains(arb(twist))
            assert result.hessian.determinant.contains(arb(determinant))
            assert result.residue.rel_accuracy_bits() > 30
            assert result.hessian.inverse_norm.upper() >= arb(norm)
            assert result.hessian.negatives == negatives
            assert result.size.upper() >= arb(sum(map(abs, hessian)))
        if in_lanes:  # one order of elimination bounds the inverse about as well as another
            assert 0.5 < results[0].hessian.inverse_norm / results[1].hessian.inverse_norm < 2


def test_a_defect_at_any_point_is_seen(successes):
    for at in range(PERIOD):
        integers = rigid()
        integers[at] += 2**SHIFT // 1000
        assert 0.00199 < swept("(X-x)^2/2 + 1e-9*cos(x)", integers).defect < 0.00201
    assert successes


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("(X-x)^2/2 + 0*sqrt(X-x)", "smooth"),
        ("(X-x)^2/2 + 0*abs(X-x)", "smooth"),
        ("(X-x)^3", "one sign"),
    ],
)
def test_one_bad_bond_anywhere_is_refused(successes, text, fault):
    swept(text + " + cos(x)/99", rigid())
    assert successes
    for at in range(1, PERIOD - 1):
        integers = rigid()
        integers[at] = integers[at - 1] + 1  # only its boxes reach X = x
        with pytest.raises(HypothesisError, match=fault):
            swept(text + " + cos(x)/99", integers, 2.0**-SHIFT)


def test_the_bond_into_a_run_has_a_box_at_both_ends(successes):
    twist = po.twist_map(generating="(X-x)^2/2 + 0*abs(X-x)")
    centres = Centres.from_integers([9, 18, 27, 36], 0)
    equations = bond_equations(twist, 45, (arb(9), arb(36)))
    bond_lanes.sweep_bond_lanes(equations, (arb(6), arb(45)), centres, arb(1))
    with pytest.raises(vectors.VectorError):
        bond_lanes.sweep_bond_lanes(equations, (arb(7.5), arb(45)), centres, arb(1))


@pytest.mark.parametrize("end", ["x", "X"])
def test_the_bounds_on_a_constant_hessian(successes, end):
    """At whole turns H has 11 on its diagonal, and −1 beside it. So H⁻¹ > 0, with row sums 1/9."""
    turn = int(mpmath.ldexp(2 * mpmath.pi, SHIFT))
    result = swept(f"(X-x)^2/2 - 9*cos({end})", [j * turn for j in range(PERIOD)])
    assert successes and abs(result.size - 4 * 10 * PERIOD) < 1e-3  # 10 is h₁₁, or h₂₂
    assert abs(result.hessian.inverse_norm - PERIOD / 9) < 1e-9


def test_a_force_with_corners_has_no_action():
    twist = po.twist_map(force="sin(2*pi*x)*abs(2 + cos(2*pi*x))/30")
    assert twist.on_own_boxes and po.find_orbit(twist, "2/5").action is None
