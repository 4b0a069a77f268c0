"""From crude centres, where every error term matters, the enclosures still hold the truth."""

import random
from fractions import Fraction

import mpmath
import pytest

from precorbits.independent.failures import UnprovedError
from precorbits.independent.theorems.general.orbit import GeneralMap
from precorbits.independent.theorems.twist.branch import TwistBranch
from precorbits.independent.theorems.twist.orbit import TwistMap

STANDARD = {"potential": "-k/(4*pi^2)*cos(2*pi*x)", "mod": "1", "zero_mean": False}
HINTS = {"certified": True, "precision_bits": 64}


@pytest.fixture(autouse=True)
def precise_mpmath():
    with mpmath.workprec(200):
        yield


def spelt(number):
    return f"{int(number * 2**100):#x}p-100"


def holds(interval, number):
    return mpmath.mpf(interval.ends[0]) <= number <= mpmath.mpf(interval.ends[1])


def third_orbit(k):
    """Return the minimizing 1/3 orbit (a, 1/2, 1 − a) of the standard map, and its residue."""
    a = mpmath.findroot(lambda a: 3 * a - 0.5 - k * mpmath.sinpi(2 * a) / (2 * mpmath.pi), 0.2)
    points, matrix = [a, mpmath.mpf(0.5), 1 - a], mpmath.eye(2)
    for x in points:
        matrix = mpmath.matrix([[2 - k * mpmath.cospi(2 * x), -1], [1, 0]]) * matrix
    return points, (2 - matrix[0, 0] - matrix[1, 1]) / 4


@pytest.mark.parametrize("seed", range(20))
def test_a_twist_orbit(seed):
    generator = random.Random(seed)
    points, residue = third_orbit(1)
    twist = TwistMap({"map": STANDARD, "parameters": {"k": "1"}, "rotation": "1/3"})
    centres = [spelt(x + generator.uniform(-1e-5, 1e-5)) for x in points]
    proved = twist.prove(HINTS | {"centres": centres, "radius": "0.002", "pin": seed % 3})
    steps = [b - a for a, b in zip(points, [*points[1:], points[0] + 1], strict=True)]
    action = (
        sum(y**2 / 2 for y in steps) + sum(mpmath.cospi(2 * x) for x in points) / 4 / mpmath.pi**2
    )
    assert holds(proved["residue"], residue) and holds(proved["action"], action)
    assert holds(proved["point"]["x"], points[0]) and holds(proved["point"]["y"], steps[-1])


def test_a_ball_that_holds_no_orbit_or_two_is_refused():
    """The logistic map 2x(1 − x) has the fixed points 0 and 1/2."""
    table = {"variables": ["x"], "angles": [], "mod": "1", "step": [{"x": "2*x*(1 - x)"}]}
    logistic = GeneralMap({"map": table, "parameters": {}, "rotation": "1"})
    accepted = 0
    for centre in (Fraction(n, 64) for n in range(-8, 41)):
        for radius in ("0.001", "0.01", "0.03", "0.1", "0.2", "0.5"):
            try:
                proved = logistic.prove(HINTS | {"centres": [[spelt(centre)]], "radius": radius})
            except UnprovedError:
                continue
            (fixed,) = [x for x in (0, 0.5) if abs(x - centre) <= Fraction(radius)]
            assert holds(proved["point"]["x"], fixed) and holds(proved["trace"], 2 - 4 * fixed)
            accepted += 1
    assert accepted > 30


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_a_branch_between_its_knots(degree):
    low, width = 1, mpmath.mpf(1) / 32
    knots = [third_orbit(low + width * k / degree)[0] for k in range(degree + 1)]
    centres = [[spelt(x) for x in knot] for knot in knots]
    branch = TwistBranch({"map": STANDARD, "parameters": {"k": "1..33/32"}, "rotation": "1/3"})

    def prove(radius):
        piece = {"from": "0", "to": "1", "radius": radius, "pin": 0, "centres": centres}
        return branch.prove(HINTS | {"pieces": [piece]})

    proved, miss = prove("0.001"), 0
    for s in mpmath.linspace(0, degree, 12):
        points, residue = third_orbit(low + width * s / degree)
        assert holds(proved["residue"], residue) and holds(proved["point"]["x"], points[0])
        others = [[j for j in range(degree + 1) if j != k] for k in range(degree + 1)]
        weights = [mpmath.fprod((s - j) / (k - j) for j in js) for k, js in enumerate(others)]
        miss = max(miss, abs(mpmath.fdot(weights, [knot[0] for knot in knots]) - points[0]))
    with pytest.raises(UnprovedError, match="radius"):  # exact at the knots, and not between them
        prove(mpmath.nstr(miss * 0.99, 5))
