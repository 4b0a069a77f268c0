"""The lemmas of the exclusion lose no solution, and join no two, in either verifier."""

import random
from fractions import Fraction
from itertools import product

import pytest
from flint import arb

import precorbits as po
from precorbits.arithmetic.precision import ball, working_precision
from precorbits.independent.arithmetic.intervals import Interval
from precorbits.independent.complete import chain, check, exclusion, krawczyk, matching, spans
from precorbits.independent.failures import UnprovedError
from precorbits.maps.box import box_text, exact_box
from precorbits.proof.complete import exclusion as first_exclusion
from precorbits.proof.complete import identity, inside, theorem, tubes
from precorbits.proof.complete.krawczyk import contracted
from precorbits.proof.complete.problem import Problem
from precorbits.proof.complete.relation import EmptyError
from precorbits.results.document import opening

F = Fraction


def flat(rows):
    return [value for row in rows for value in row]


class InArb:
    """Each takes and gives tubes as rows of exact (low, high), and rows of whole turns."""

    def __init__(self, map, box, period):
        self.system = tubes.System(Problem(map, tuple(box.items()), period))

    def tube(self, rows, turns):
        points = [[ball(a).union(ball(b)) for a, b in row] for row in rows]
        return tubes.Tube(points, [list(map(arb, row)) for row in turns])

    def holds(self, tube, points):
        pairs = zip(flat(tube.points), flat(points), strict=True)
        return all(value.overlaps(ball(exact)) for value, exact in pairs)

    def narrowed(self, tube):
        self.system.narrow(tube, range(len(tube.points)))
        return tube

    def contracted(self, tube):
        return contracted(self.system, tube)

    def are_one(self, tube, other):
        return identity.is_only_solution(self.system, tube, other.points)

    def accounts_for(self, tube, known):
        catalogue = identity.Catalogue(self.system)
        return catalogue.add(known.points) and catalogue.accounts_for(tube)

    def stays_inside(self, tube):
        return inside.stays_inside(self.system, tube.points, arb(0))

    def thin_tubes(self):
        first = first_exclusion.first_tubes(self.system)
        return first_exclusion.explore(
            first_exclusion.Batch(self.system.problem, first, 99, 999)
        ).thin

    def exclude_within(self, most):
        theorem.prove_complete(self.system.problem, identity.Catalogue(self.system), most, 1)


class InWholeNumbers:
    def __init__(self, map, box, period):
        document = opening(map, True) | {"period": period, "box": box_text(box)}
        self.chain = chain.Chain(check._owner(document)[0], document)
        self.unit = 1 << self.chain.bits

    def tube(self, rows, turns):
        boxes = [[(a * self.unit // 1, -(-b * self.unit // 1)) for a, b in row] for row in rows]
        return chain.Tube(boxes, [[(n, n) for n in row] for row in turns])

    def holds(self, tube, points):
        pairs = zip(flat(tube.boxes), flat(points), strict=True)
        return all(low <= exact * self.unit <= high for (low, high), exact in pairs)

    def narrowed(self, tube):
        exclusion._propagate(self.chain, [], tube, range(len(tube.boxes)))
        return tube

    def contracted(self, tube):
        return krawczyk.contracted(self.chain, tube)

    def are_one(self, tube, other):
        return matching.are_one(self.chain, tube, other.boxes)

    def accounts_for(self, tube, known):
        catalogue = check._Known(self.chain)
        catalogue.add(known.boxes)
        return check._is_settled(self.chain, tube, catalogue)

    def stays_inside(self, tube):
        return matching.stays_inside(self.chain, tube.boxes)

    def thin_tubes(self, most=999):
        return list(exclusion.thin_tubes(self.chain, [], most))

    exclude_within = thin_tubes


@pytest.fixture(params=[InArb, InWholeNumbers])
def verifier(request):
    def make(step, period=1, angles=(), box="-9..9"):
        map = po.general_map(variables=list(step), steps=[step], angles=list(angles))
        return request.param(map, exact_box(map, dict.fromkeys(step, box)), period)

    with working_precision(128):
        yield make


@pytest.mark.parametrize(
    ("step", "orbit"),
    [
        ({"x": "x^2 - 13/9"}, [[F(1, 3)], [F(-4, 3)]]),
        ({"x": "1/x + x/2 - 17/6"}, [[F(1, 3)]]),
        ({"x": "1 - 2*abs(x)"}, [[F(3, 5)], [F(-1, 5)]]),
        ({"x": "sqrt(x) - 2/9"}, [[F(1, 9)]]),
        ({"x": "sign(x)/3"}, [[F(1, 3)]]),
        ({"x": "asin(x)*2/pi"}, [[F(1)]]),
        ({"x": "1 + acosh(x)"}, [[F(1)]]),
        ({"x": "x + log(9*x)"}, [[F(1, 9)]]),
        ({"x": "sin(pi/(2*x))/5"}, [[F(1, 5)]]),
        ({"x": "atan(1/x)*4/pi"}, [[F(1)]]),
        ({"x": "atan(sqrt(3)/(3*x))/pi"}, [[F(1, 3)]]),
        ({"x": "1 - x"}, [[F(51, 100)], [F(49, 100)]]),
        ({"x": "x^2 + 1e-30 - 1e-60"}, [[F(1, 10**30)]]),
        ({"x": "x*y + x_new^2 - 1/9", "y": "3*x*y_new^2"}, [[F(1, 3), F(1)]]),
    ],
)
def test_no_solution_is_lost(verifier, step, orbit):
    ours, chance = verifier(step, len(orbit)), random.Random(0)
    for reach, _ in product((2, F(1, 4), F(1, 50), F(1, 10**9), F(1, 10**40)), range(8)):
        sides = [0, 0, reach, reach * F(chance.random())]
        rows = [[(z - chance.choice(sides), z + chance.choice(sides)) for z in p] for p in orbit]
        for shrink in (ours.narrowed, ours.contracted):
            assert ours.holds(shrink(ours.tube(rows, [[]] * len(orbit))), orbit)


@pytest.mark.parametrize("formula", ["x + 1", "sqrt(x - 5)", "log(x - 5)", "acos(x + 5)"])
def test_an_empty_tube_is_dropped(verifier, formula):
    ours = verifier({"x": formula})
    with pytest.raises((EmptyError, spans.NoSolutionError)):
        ours.narrowed(ours.tube([[(F(0), F(1, 2))]], [[]]))


def at(ours, value, *turns):
    return ours.tube([[(F(value), F(value))]], [turns])


def test_two_solutions_are_never_one(verifier):
    ours = verifier({"x": "x + x*(x - 1)*(x - 2)"})
    for a, b in product(range(3), repeat=2):
        assert ours.are_one(at(ours, a), at(ours, b)) == (a == b)
    # The derivative is between 0 and 2 on the hull, so |1 − C·DF| only just reaches 1.
    ours = verifier({"x": "x + x^2/2"})
    assert not ours.are_one(at(ours, 0), at(ours, 2))
    assert ours.are_one(at(ours, F(1, 10)), at(ours, 2))


def test_turns_must_be_forced(verifier):
    ours = verifier({"x": "x + sin(2*pi*x)"}, angles=["x"])
    assert ours.are_one(at(ours, 0, 0), at(ours, 3, 0))
    assert not ours.are_one(at(ours, 0, 1), at(ours, 0, 0))
    # The equations are linear, so the hull is regular. But 1/4 takes another turn than 0.
    ours = verifier({"x": "5*x"}, angles=["x"])
    assert not ours.are_one(at(ours, 0, 0), at(ours, F(1, 4), 1))


def test_a_twin_is_not_taken_for_the_known_orbit(verifier):
    """The fixed points are 0 and −1e-20."""
    ours = verifier({"x": "x + x*(x + 1e-20)"}, box="0..1")
    both = ours.tube([[(F(-1, 10**20), F(0))]], [[]])
    assert ours.accounts_for(at(ours, 0), at(ours, 0)) and ours.stays_inside(at(ours, 0))
    assert not ours.accounts_for(both, at(ours, 0))
    assert not ours.stays_inside(both)


def test_the_whole_circle_and_every_turn_are_covered(verifier):
    assert len(verifier({"x": "101*x"}, angles=["x"]).thin_tubes()) == 100


def test_work_that_is_cut_short_proves_nothing(verifier):
    ours = verifier({"x": "x*(x - 1) - x^2 + 2*x + 1"})
    ours.exclude_within(999)
    with pytest.raises((po.NotProvedError, UnprovedError), match="within 1 tubes"):
        ours.exclude_within(1)


def test_halves_cover_their_tube():
    map = po.general_map(variables=["x"], steps=[{"x": "5*x"}], angles=["x"])
    with working_precision(128):
        system = tubes.System(Problem(map, (), 1))
        tube = tubes.Tube([[arb(0, 1)]], [[arb(-2).union(arb(3))]])
        turns = [half.turns[0][0] for half in first_exclusion._halves(system, tube, 0, 1)]
        assert all(sum(part.contains(n) for part in turns) == 1 for n in range(-2, 4))
        parts = [half.points[0][0] for half in first_exclusion._halves(system, tube, 0, 0)]
        assert all(any(part.contains(arb(n) / 8) for part in parts) for n in range(-8, 9))


def test_whole_number_intervals_round_outwards():
    chance, bits = random.Random(0), 3
    for _ in range(1500):
        a, b = (tuple(sorted(chance.randint(-30, 30) for _ in "ab")) for _ in "ab")
        low, high = spans.times(a, b, bits)
        assert all(low <= F(u * v, 8) <= high for u, v in product(a, b))
        quotient = spans.over(a, b, bits)
        assert (quotient is None) == (b[0] <= 0 <= b[1])
        if quotient:
            assert all(quotient[0] <= F(8 * u, v) <= quotient[1] for u, v in product(a, b))
        if b[0] > 0:
            least, most = spans.multiples(a, b)
            fits = [n for n in range(-31, 32) if any(a[0] <= n * m <= a[1] for m in b)]
            assert all(least <= n <= most for n in fits)
        for value in (F(a[0], 7), F(a[0], 7000)):
            low, high = spans.span_of(Interval.of(value, 64), bits)
            assert low <= 8 * value <= high
        wide = spans.interval_of(a, bits)
        assert wide.lower() * 8 <= a[0] and Interval.of(a[1], 64, -bits) <= wide.upper()
