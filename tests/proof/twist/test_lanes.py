"""The sweep in lanes and the plain one must both enclose what mpmath computes."""

import random

import mpmath
import numpy as np
import pytest
from flint import arb

import precorbits as po
from precorbits.arithmetic import vectors
from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import working_precision
from precorbits.proof.twist import sweep as sweeping
from precorbits.proof.twist.sweep import Equations, sweep

pytestmark = pytest.mark.skipif(not vectors.available(), reason="another version of FLINT")

PERIOD, WINDING, SHIFT = 45, 7, 60
POTENTIALS = {  # `erf` is no function of vectors
    "cos(x)/2 + sin(2*x)/9": lambda x: mpmath.cos(x) / 2 + mpmath.sin(2 * x) / 9,
    "exp(cos(x))/(4 + sin(x))": lambda x: mpmath.exp(mpmath.cos(x)) / (4 + mpmath.sin(x)),
    "atan(cos(x))": lambda x: mpmath.atan(mpmath.cos(x)),
    "erf(cos(x))": lambda x: mpmath.erf(mpmath.cos(x)),
    "-5*cos(x)": lambda x: -5 * mpmath.cos(x),
}


@pytest.fixture
def successes(monkeypatch):
    """Make the lanes short, and record each block that they finish."""
    finished, sweep_lanes = [], sweeping.sweep_lanes
    for name, value in {"RUN": 4, "_FEWEST_LANES": 2, "_MOST_LANES": 5}.items():
        monkeypatch.setattr(sweeping, name, value)
    monkeypatch.setattr("precorbits.proof.twist.lanes.RUN", 4)
    monkeypatch.setattr(
        sweeping, "sweep_lanes", lambda *given: finished.append(sweep_lanes(*given)) or finished[-1]
    )
    return finished


def swept(text, integers, pin, slack=0):
    twist = po.twist_map(potential=text, mod="2*pi")
    with working_precision(150):
        equations = Equations(twist.program(1, 2, 0), twist.constants(), WINDING * twist.period())
        return sweep(equations, Centres.from_integers(integers, SHIFT), arb(slack), pin)


def truth(potential, integers, nudge):
    x = [mpmath.ldexp(n, -SHIFT) for n in integers]
    ring = [x[-1] - 2 * mpmath.pi * WINDING, *x, x[0] + 2 * mpmath.pi * WINDING]
    hessian, defects = mpmath.zeros(PERIOD), []
    for j, point in enumerate(x):
        hessian[j, j] = 2 - mpmath.diff(potential, point, 2) + nudge
        hessian[j, (j + 1) % PERIOD] = hessian[(j + 1) % PERIOD, j] = -1
        defects.append(abs(2 * point - ring[j] - ring[j + 2] - mpmath.diff(potential, point)))
    action = sum((ring[j + 2] - x[j]) ** 2 / 2 - potential(x[j]) for j in range(PERIOD))
    return max(defects), action, hessian


@pytest.mark.parametrize(
    ("text", "spread", "in_lanes"),
    [*((text, 0.4, True) for text in POTENTIALS), ("-5*cos(x)", 30, False)],
)
def test_both_paths_enclose_the_truth(successes, monkeypatch, text, spread, in_lanes):
    chance = random.Random(text)
    integers = [int(chance.uniform(-spread, spread) * 2**SHIFT) for _ in range(PERIOD)]
    pin, slack = chance.randrange(PERIOD), 2.0**-70
    results = [swept(text, integers, pin, slack)]
    assert bool(successes) == in_lanes  # pivots of mixed signs go the plain way
    monkeypatch.setattr(vectors, "available", lambda: False)
    results.append(swept(text, integers, pin, slack))
    with mpmath.workprec(250), working_precision(250):
        defect, action, hessian = truth(POTENTIALS[text], integers, slack)
        determinant, norm = mpmath.det(hessian), sum(map(abs, hessian**-1))
        negatives = sum(np.linalg.eigvalsh(np.array(hessian.tolist(), float)) < 0)
        for result in results:
            assert arb(defect) <= result.defect < arb(defect) * 1.001
            assert result.action.contains(arb(action)) and result.action.rad() < 1e-35
            assert result.hessian.determinant.contains(arb(determinant))
            assert result.hessian.determinant.rel_accuracy_bits() > 50
            assert result.hessian.inverse_norm.upper() >= arb(norm)
            assert result.hessian.negatives == negatives


def test_a_defect_at_any_point_is_seen(successes):
    for at in range(PERIOD):
        steps = [int(2 * mpmath.pi * WINDING * j / PERIOD * 2**SHIFT) for j in range(PERIOD)]
        steps[at] += 2**SHIFT // 1000
        assert 0.00199 < swept("1e-9*cos(x)", steps, 0).defect < 0.00201
    assert successes


def test_a_long_formula_is_swept_in_fewer_lanes(successes, monkeypatch):
    integers = [j << SHIFT - 8 for j in range(PERIOD)]
    wide, blocks = swept("-5*cos(x)", integers, 0), len(successes)
    monkeypatch.setattr(sweeping, "_MOST_BALLS", 1)
    narrow = swept("-5*cos(x)", integers, 0)
    assert (blocks, len(successes) - blocks) == (2, 5)  # of 20 points, and then of 8
    assert narrow.residue.overlaps(wide.residue) and narrow.action.overlaps(wide.action)
