"""Crude centres, cut into tiny blocks, against dense matrices: no term is lost at a joint."""

from fractions import Fraction
from functools import cache
from typing import NamedTuple

import mpmath
import pytest
from mpmath import cosh, cospi, matrix, mpf, pi, sinh, sinpi

from precorbits.independent import document as read
from precorbits.independent.arithmetic.intervals import Interval, largest
from precorbits.independent.claims import Direction, checked
from precorbits.independent.failures import UnprovedError
from precorbits.independent.orbits import check_orbits, map_of
from precorbits.independent.theorems.eigenvectors import saddle_eigenvectors
from precorbits.independent.theorems.general.cycle import Cycle
from precorbits.independent.theorems.twist import ring
from tests.independent.test_crude_centres import HINTS, holds, spelt

Q = 7
H = "cosh(X-x) + cos(2*pi*x)/20 + sin(2*pi*X)*(X-x)/99"
# h, h₁ and h₂
KICKED = (
    lambda x, X: (X - x) ** 2 / 2 + cospi(2 * x) / 16 + sinpi(4 * x) / 900,
    lambda x, X: x - X - pi * sinpi(2 * x) / 8 + pi * cospi(4 * x) / 225,
    lambda x, X: X - x,
)
COUPLED = (
    lambda x, X: cosh(X - x) + cospi(2 * x) / 20 + sinpi(2 * X) * (X - x) / 99,
    lambda x, X: -sinh(X - x) - pi * sinpi(2 * x) / 10 - sinpi(2 * X) / 99,
    lambda x, X: sinh(X - x) + (sinpi(2 * X) + 2 * pi * cospi(2 * X) * (X - x)) / 99,
)
TWISTS = {
    "potential": ({"potential": "-cos(2*pi*x)/16 - sin(4*pi*x)/900"}, KICKED),
    "corner": ({"potential": "1/8 - abs(2 + cos(2*pi*x))/16 - sin(4*pi*x)/900"}, KICKED),
    "generating": ({"generating": H}, COUPLED),
    "negated": ({"generating": f"-({H})"}, COUPLED),
}


@pytest.fixture(autouse=True)
def tiny_blocks(monkeypatch):
    monkeypatch.setattr("precorbits.independent.theorems.twist.ring.BLOCK", 4)
    monkeypatch.setattr("precorbits.independent.theorems.general.cycle.STRETCH", 4)
    with mpmath.workprec(160):
        yield


class Truth(NamedTuple):
    point: matrix
    slopes: matrix  # of the equations
    inverse: matrix

    @staticmethod
    def near(equations, start):
        point = matrix(start)
        for _ in range(8):
            slopes = mpmath.jacobian(equations, point)
            point -= mpmath.lu_solve(slopes, equations(*point))
        assert mpmath.norm(equations(*point)) < 1e-35
        return Truth(point, slopes, slopes**-1)

    def missing(self, at):
        """Return centres that miss this one equation, and their distance from the orbit."""
        move = self.inverse[:, at] * 1e-9
        return [spelt(z) for z in self.point + move], mpmath.norm(move, mpmath.inf)


def holds_direction(proved, vector):
    unit = vector / mpmath.norm(vector)
    return any(all(map(holds, proved.values(), sign * unit)) for sign in (1, -1))


def eigenvectors(monodromy):
    values, vectors = mpmath.eig(monodromy)
    order = sorted((0, 1), key=lambda k: abs(values[k]))
    return {
        name: vectors[:, k].apply(mpmath.re) + vectors[:, k].apply(mpmath.im)
        for name, k in zip(("stable", "unstable"), order, strict=True)
    }


def prove(table, rotation, centres, radius, **more):
    table = table | {"mod": "1"} | ({"zero_mean": False} if "potential" in table else {})
    owner = map_of({"map": table, "parameters": {}, "rotation": rotation})
    return owner.prove(HINTS | {"centres": centres, "radius": mpmath.nstr(radius, 9)} | more)


@cache
def twist_orbit(bond):
    """Return a minimizing 3/7 orbit, and what is true of it."""
    h, h1, h2 = bond

    def equations(*xs):
        x = [xs[-1] - 3, *xs, xs[0] + 3]
        return matrix([h2(x[j], x[j + 1]) + h1(x[j + 1], x[j + 2]) for j in range(Q)])

    start = matrix([0.5 + 3 * j / Q for j in range(Q)])
    for _ in range(20):  # down the action's slope
        start -= equations(*start) / 7
    truth = Truth.near(equations, start)
    x, hessian, monodromy = list(truth.point), truth.slopes, mpmath.eye(2)
    for j in range(Q):  # on (x_{j−1}, x_j)
        before, own, after = (hessian[j, (j + k) % Q] for k in (-1, 0, 1))
        monodromy = matrix([[0, 1], [-before / after, -own / after]]) * monodromy
    chart = mpmath.jacobian(lambda a, b: [b, h2(a, b)], [x[-1] - 3, x[0]])
    return truth, {
        "residue": (2 - monodromy[0, 0] - monodromy[1, 1]) / 4,
        "action": sum(map(h, x, [*x[1:], x[0] + 3])),
        "point": [x[0], h2(x[-1] - 3, x[0])],
        "eigenvectors": eigenvectors(chart * monodromy * chart**-1),
    }


@pytest.mark.parametrize("kind", TWISTS)
def test_a_twist_orbit_that_misses_one_equation(kind):
    table, bond = TWISTS[kind]
    truth, true = twist_orbit(bond)
    for at in range(Q):
        centres, distance = truth.missing(at)
        with pytest.raises(UnprovedError, match="radius"):
            prove(table, "3/7", centres, distance * 0.99, pin=0)
    for at in (0, 5):
        centres, distance = truth.missing(at)
        proved = prove(table, "3/7", centres, distance * 1000, pin=at, eigenvectors={})
        assert proved["kind"] == "minimizing"
        assert all(holds(proved[name], true[name]) for name in ("residue", "action"))
        assert all(map(holds, proved["point"].values(), true["point"]))
        for name, vector in true["eigenvectors"].items():
            assert holds_direction(proved["eigenvectors"][name], vector)


def test_bonds_are_bounded_on_the_whole_ball():
    """The centre is exact, but the ball holds the fixed points ±1/2 too."""
    with pytest.raises(UnprovedError, match="radius"):
        prove({"generating": "(X-x)^2/2 - cos(2*pi*x)/40"}, "0/1", ["0x0"], mpf(0.6))


def test_the_action_allows_for_a_large_curvature():
    proved = prove({"potential": "5*cos(2*pi*x)"}, "0/1", [spelt(1e-6)], mpf(1e-5))
    assert holds(proved["action"], -5)


def test_every_bond_must_twist():
    """h₁₂ is −1 on the steps of 0, and 1 on those of 1."""
    for at in range(1, Q):
        centres = ["0x0"] * at + ["0x1"] * (Q - at)
        with pytest.raises(UnprovedError, match="twist"):
            prove({"generating": "-cos(pi*(X-x))/pi^2 + cos(2*pi*x)"}, "1/7", centres, mpf(1e-9))


@pytest.mark.parametrize("at", range(Q))
def test_one_pair_out_of_order_is_seen(at):
    owner = map_of(
        {"map": {"generating": H, "mod": "1"}, "parameters": {}, "rotation": f"3/{Q}"},
    )
    places = [Fraction(3 * j, Q) + Fraction(3 * (j == at), 2 * Q) for j in range(Q)]
    centres = [Interval.of(x, 64) for x in places]
    assert owner.is_ordered(centres, Interval.of(1, 64, -20)) is False


@pytest.mark.parametrize("pin", [0, 2, 6])
@pytest.mark.parametrize(
    ("lowered", "flipped"), [(None, ()), (1, ()), (2, ()), (4, ()), (None, (0, 1, 2, 5))]
)
def test_blocks_join_to_the_whole_elimination(pin, lowered, flipped):
    diagonal = [Fraction(-1 if j == lowered else 30 + j, 8) for j in range(Q)]
    couplings = [Fraction(8 + 5 * j % 7, -8 if j in flipped else 8) for j in range(Q)]
    dense = mpmath.diag([mpf(float(entry)) for entry in diagonal])
    for j, coupling in enumerate(couplings):
        dense[j, (j + 1) % Q] = dense[(j + 1) % Q, j] = -float(coupling)
    rows = [[Interval.of(n, 64) for n in (diagonal[j], 1, couplings[j])] for j in range(Q)]
    cycle = ring.Ring(range(Q), 0, pin)
    parts = cycle.each(lambda block: ring.condense([rows[j] for j in block.centres]))
    (determinant, index, norm), _ = cycle.closed(parts)
    assert holds(determinant, mpmath.det(dense))
    assert index == sum(value < 0 for value in mpmath.eigsy(dense, eigvals_only=True))
    # With positive pivots the bound is attained.
    assert mpmath.norm(dense**-1, 1) <= mpf(norm.ends[1])


def henon(x, y):
    return 1 - 4 * x * x + y, 3 * x / 10


def cat(x, y):
    return 2 * x + y + sinpi(2 * x) / 50, x + y + mpf(1) / 500


# The step, the angles, an approximate orbit, and the turns that each step drops.
GENERAL = {
    "henon": (
        {"x": "1 - 4*x^2 + y", "y": "3*x/10"},
        henon,
        [(x, 0) for x in (0.4, 0.65, -0.65, -0.25, 0.35)],
        [(0, 0)] * 5,
    ),
    "cat": (
        {"x": "2*x + y + sin(2*pi*x)/50", "y": "x + y + 1/500"},
        cat,
        [(a / 11, b / 11) for a, b in ((1, 0), (2, 1), (5, 3), (2, 8), (1, 10))],
        [(0, 0), (0, 0), (1, 0), (1, 0), (1, 1)],
    ),
}


@cache
def general_orbit(kind):
    step, image, start, turns = GENERAL[kind]
    q = len(start)

    def equations(*z):
        images = [image(*z[2 * j : 2 * j + 2]) for j in range(q)]
        return matrix(
            [
                images[j][k] - z[(2 * j + 2 + k) % (2 * q)] - turns[j][k]
                for j in range(q)
                for k in (0, 1)
            ]
        )

    angles = ["x", "y"] * (kind == "cat")
    rotation = ",".join(f"{sum(column)}/{q}" for column in zip(*turns, strict=True))
    table = {"variables": ["x", "y"], "angles": angles, "mod": "1", "step": [step]}
    truth = Truth.near(equations, [z for point in start for z in point])
    return table, rotation if angles else str(q), truth


def in_pairs(texts):
    return [texts[at : at + 2] for at in range(0, len(texts), 2)]


@pytest.mark.parametrize("kind", GENERAL)
def test_a_general_orbit_that_misses_one_equation(kind):
    table, rotation, truth = general_orbit(kind)
    size, monodromy = len(truth.point), mpmath.eye(2)
    for at in range(0, size, 2):
        monodromy = truth.slopes[at : at + 2, at : at + 2] * monodromy
        centres, distance = truth.missing(at + at // 2 % 2)
        with pytest.raises(UnprovedError, match="radius"):
            prove(table, rotation, in_pairs(centres), distance * 0.99)
    proved = prove(table, rotation, in_pairs(centres), distance * 1000, eigenvectors={})
    trace = monodromy[0, 0] + monodromy[1, 1]
    growth = (abs(trace) + mpmath.sqrt(trace**2 - 4 * mpmath.det(monodromy))) / 2
    assert holds(proved["trace"], trace) and holds(
        proved["lyapunov"], mpmath.log(growth) * 2 / size
    )
    assert all(map(holds, proved["point"].values(), truth.point))
    for name, vector in eigenvectors(monodromy).items():
        assert holds_direction(proved["eigenvectors"][name], vector)


@pytest.mark.parametrize("first", range(7))
def test_the_bounds_of_a_cycle_hold_wherever_it_starts(first):
    """The map is a cubic, so that DT varies most at one point."""
    xs = [Fraction(n, 8) for n in (1, -3, 9, 2, -5, 4, -1)]
    xs = xs[first:] + xs[:first]
    table = {"variables": ["x"], "angles": [], "mod": "1", "step": [{"x": "x^3 + x"}]}
    owner = map_of({"map": table, "parameters": {}, "rotation": "7"})
    centres = read.centres([[spelt(x)] for x in xs], 64, Q, 1)
    defects, norm, variation, gaps = Cycle(owner, centres, 64).bounds(Interval.of(1, 64, -4))
    dense = mpmath.diag([float(3 * x * x + 1) for x in xs])
    for j in range(Q):
        dense[j, (j + 1) % Q] = -1
    assert mpmath.mnorm(dense**-1, "inf") <= mpf(norm.ends[1])
    assert mpf(variation.ends[1]) >= 3 * (19**2 - 18**2) / 16**2
    assert mpf(largest(defects).ends[1]) >= 9 / 8 + (9 / 8) ** 3 - 2 / 8
    for x, after in zip(xs, xs[1:] + xs[:1], strict=True):
        assert any(holds(gap, float(x**3 + x - after)) for (gap,) in gaps)


def test_the_variation_is_the_sum_along_a_row():
    step = {"x": "x^2 + y^2", "y": "y/2"}
    table = {"variables": ["x", "y"], "angles": [], "mod": "1", "step": [step]}
    owner = map_of({"map": table, "parameters": {}, "rotation": "1"})
    bounds = Cycle(owner, read.centres([["0x0", "0x0"]], 64, 1, 2), 64).bounds(Interval.of(1, 64))
    assert not bounds.variation < 4


def test_a_ball_must_fix_the_turns():
    """Doubling is linear, so nothing else bounds the radius. F ranges over ±3r."""
    table = {"variables": ["x"], "angles": ["x"], "step": [{"x": "2*x"}]}
    assert holds(prove(table, "0/1", [["0x0"]], mpf(0.16))["trace"], 2)
    with pytest.raises(UnprovedError, match="turns"):
        prove(table, "0/1", [["0x0"]], mpf(0.17))


def test_area_is_reversed_by_an_odd_period_whose_first_stretch_is_even():
    """Fibonacci's map has the orbit 4ⁿ/11, and the Lucas number 11 for its fifth power's trace."""
    table = {"variables": ["x", "y"], "angles": ["x", "y"], "step": [{"x": "x + y", "y": "x"}]}
    tops = [1, 4, 5, 9, 3]
    centres = [[spelt(Fraction(tops[j - k], 11)) for k in (0, 1)] for j in range(5)]
    proved = prove(table, "2/5,0/5", centres, mpf(1e-9))
    assert holds(proved["trace"], 11) and holds(proved["determinant"], -1)
    assert "residue" not in proved


@pytest.mark.parametrize(
    ("rows", "determinant"),
    [([[2, 1], [0, 3]], 6), ([[2, 1], [0, 1]], 2), ([[0, 1], [0, -1]], 0), ([[0, 1], [-1, 0]], 1)],
)
def test_only_a_saddle_has_eigenvectors(rows, determinant):
    monodromy = [[Interval.of(entry, 64) for entry in row] for row in rows]
    assert saddle_eigenvectors(monodromy, Interval.of(determinant, 64), ["x", "y"]) is None


@pytest.mark.parametrize(("x", "y"), [(3, 4), (3, -4)])
def test_an_eigenvector_may_change_its_sign_only_as_a_whole(x, y):
    def claim(*parts):
        pairs = zip("xy", parts, strict=True)
        return {name: {"mid": str(part / 5), "rad": "1e-9"} for name, part in pairs}

    proved = Direction(x=Interval.of(Fraction(x, 5), 64), y=Interval.of(Fraction(y, 5), 64))
    for sign in (1, -1):
        assert checked("stable", claim(sign * x, sign * y), proved)
        with pytest.raises(UnprovedError, match="stable"):
            checked("stable", claim(sign * x, -sign * y), proved)


def test_the_claims_of_a_branch_hold_on_every_piece():
    """The fixed point is 2k."""
    table = {"variables": ["x"], "angles": [], "mod": "1", "step": [{"x": "x/2 + k"}]}
    owner = map_of({"map": table, "parameters": {"k": "0..1"}, "rotation": "1"})
    pieces = [
        {"from": f"{n}/2", "to": f"{n + 1}/2", "radius": "0.1"}
        | {"centres": [[[hex(n)]], [[hex(n + 1)]]]}
        for n in (0, 1)
    ]
    found = owner.prove(HINTS | {"pieces": pieces})["point"]["x"]
    assert holds(found, 0) and holds(found, 2)


def test_no_flux_between_orbits_of_opposite_twists():
    table = {"generating": "cos(2*pi*x)*(1 - cos(X-x)) - cos(4*pi*x)", "mod": "1"}
    orbits = [
        HINTS | {"radius": "1e-9", "centres": [x], "kind": kind, "negated": kind == "minimax"}
        for x, kind in (("0x0", "minimizing"), ("0x1p-1", "minimax"))
    ]
    document = {"format": 2, "map": table, "parameters": {}, "rotation": "0/1", "orbits": orbits}
    assert check_orbits(document)
    with pytest.raises(UnprovedError, match="flux"):
        check_orbits(document | {"flux": {"mid": "0", "rad": "1e9"}})
