"""Prove that an orbit stays in the box. One on its edge must be known exactly."""

from fractions import Fraction
from itertools import pairwise

from flint import arb

from precorbits.arithmetic.precision import fraction, nearest_whole, power_of_two
from precorbits.formulas.program import constant_value
from precorbits.formulas.syntax import Node, number, product_of, substitute, sum_of
from precorbits.proof.complete.identity import Points, is_only_solution
from precorbits.proof.complete.relation import EmptyError
from precorbits.proof.complete.rough_bounds import ANY
from precorbits.proof.complete.tubes import Range, System, Tube, are_same

_LARGEST_DENOMINATOR = 10_000
_NEAR = -40  # bits


def stays_inside(system: System, points: Points, lap: arb) -> bool:
    """Prove that the orbit through these points is in the box. `lap` is x_q − x_0, for X − x."""
    if system.advance is not None:
        lifted = [point[0] for point in points] + [points[0][0] + lap]
        if not all(_within(after - before, system.advance) for before, after in pairwise(lifted)):
            return False
    limits = system.limits * system.problem.period
    moved = [
        [_moved(system, value, place, ends[place]) for place, value in enumerate(point)]
        for point, ends in zip(points, limits, strict=True)
    ]
    if all(all(map(_within, point, ends)) for point, ends in zip(moved, limits, strict=True)):
        return True
    exact = [
        [_exact_value(system, value, place, ends[place]) for place, value in enumerate(point)]
        for point, ends in zip(moved, limits, strict=True)
    ]
    rows = [[value for value in row if value is not None] for row in exact]
    return rows == exact and _is_the_orbit(system, rows, moved)


def _within(value: arb, ends: Range | None) -> bool:
    return ends is None or (ends[0] <= value and value <= ends[1])


def _moved(system: System, value: arb, place: int, ends: Range | None) -> arb:
    """Take an angle by whole turns as near as may be to the middle of its range."""
    if ends is None or place not in system.angles:
        return value
    return value + nearest_whole(((ends[0] + ends[1]) / 2 - value) / system.mod) * system.mod


def _exact_value(system: System, value: arb, place: int, ends: Range | None) -> Node | None:
    """Guess a coordinate: an end of its range, or a simple fraction of 1 or of mod within it."""
    problem = system.problem
    if ends is not None:
        for end, formula in zip(ends, problem.box[problem.map.variables[place]], strict=True):
            if value.overlaps(end):
                return formula
    for unit in (number(1), problem.with_values(problem.map.mod)):
        simple: Fraction = fraction(value / constant_value(unit))
        guess = product_of(number(simple.limit_denominator(_LARGEST_DENOMINATOR)), unit)
        near = constant_value(guess)
        if abs(near - value.mid()) < value.rad() + power_of_two(_NEAR) and _within(near, ends):
            return guess
    return None


def _is_the_orbit(system: System, exact: list[list[Node]], points: Points) -> bool:
    """Prove that the exact points solve the equations, and are the orbit through `points`."""
    problem, count = system.problem, len(exact)
    balls = [[constant_value(value) for value in row] for row in exact]
    tube = Tube(balls, [[ANY] * len(system.angles)] * count)
    for link, equations in enumerate(problem.steps() * problem.period):
        try:
            for _ in system.angles:
                tube.turns[link] = system.narrowed_link(tube, link)[2]
        except EmptyError:
            return False
        values = exact[link] + exact[(link + 1) % count]
        tube.turns[link] = [arb(nearest_whole(turns)) for turns in tube.turns[link]]
        for place, turns in zip(system.angles, tube.turns[link], strict=True):
            advance = product_of(number(nearest_whole(turns)), problem.map.mod)
            values[system.size + place] = sum_of(values[system.size + place], advance)
        known = dict(zip(problem.arguments(), values, strict=True))
        if not all(are_same(problem, values[at], substitute(f, known)) for at, f in equations):
            return False
    return is_only_solution(system, tube, points)
