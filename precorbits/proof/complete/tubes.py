"""Tubes: a box for each point of an orbit, and a range for the whole turns of each step."""

from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

from flint import arb

from precorbits.arithmetic.precision import magnitude, working_precision
from precorbits.formulas.periodicity import are_equal
from precorbits.formulas.program import constant_value
from precorbits.formulas.syntax import Node, minus, names_in, sum_of
from precorbits.maps.box import ADVANCE
from precorbits.maps.general.map import GeneralMap
from precorbits.proof.complete.problem import Problem
from precorbits.proof.complete.relation import EmptyError, Relation, meet
from precorbits.proof.complete.rough_bounds import ANY

Range = tuple[arb, arb]

_WORTH = arb(7) / 8  # a ball that shrinks below this share is passed on to its neighbours
_SEAM = 4_801  # a point on the seam of a circle is met twice, so it avoids simple fractions
_MINUTE = arb(0, arb((1, -4096)))
_MOST_PASSES = 40  # of one narrowing, for each link


class Tube(NamedTuple):
    """Link j leads from `points[j]` to the next point, advanced by `turns[j]` in its angles.

    There is a point before each step of the map. The inner lists are never changed, only replaced.
    """

    points: list[list[arb]]
    turns: list[list[arb]]

    def copy(self) -> "Tube":
        return Tube(list(self.points), list(self.turns))


def bits_of(problem: Problem) -> int:
    """Return a precision that resolves the box, however small or far from 0 it is."""
    with working_precision(512):
        ends = [(constant_value(low), constant_value(high)) for low, high in problem.box.values()]
        far = [magnitude(abs(low) + abs(high)) - magnitude(high - low) for low, high in ends]
    return 126 + max([2, *far])


def whole_numbers(value: arb) -> arb:
    """Enclose the whole numbers in a ball."""
    if not value.is_finite():
        return ANY
    low, high = value.lower().ceil(), value.upper().floor()
    if low > high:
        raise EmptyError
    return low.union(high)


def _not_minute(value: arb) -> arb:
    """Widen a ball that is absurdly near 0. Under x², its exponent would double at each pass."""
    return _MINUTE if not value.is_exact() and _MINUTE.contains(value) else value


def are_same(problem: Problem, first: Node, second: Node) -> bool:
    """Prove two constant formulas equal."""
    first, second = problem.with_values(first), problem.with_values(second)
    if names_in(first) or names_in(second):  # a force's mean has no exact value
        return False
    difference = constant_value(sum_of(first, minus(second)))
    return difference.is_finite() and (difference.is_zero() or are_equal(first, second))


class System:
    """A problem's links and bounds, at the working precision.

    `limits[s][k]` is the range of variable k before step s, or None if any value will do.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, map = problem, problem.map
        constants, self.mod = map.constants(), map.period()
        self.steps = [Relation(step, problem.arguments(), constants) for step in problem.steps()]
        self.links = self.steps * problem.period
        self.size, self.angles = len(map.variables), map.angle_places
        ends = {
            name: (constant_value(a), constant_value(b)) for name, (a, b) in problem.box.items()
        }
        self.advance = ends.get(ADVANCE)
        first = [None if self._is_whole(name) else ends[name] for name in map.variables]
        solved = map.unknowns[:-1] if isinstance(map, GeneralMap) else []
        self.limits: list[list[Range | None]] = [first] + [
            [limit if k in places else None for k, limit in enumerate(first)] for places in solved
        ]
        self.scales = [self.mod if limit is None else limit[1] - limit[0] for limit in first]

    def _is_whole(self, name: str) -> bool:
        """Prove that the variable is an angle whose range covers its circle."""
        problem = self.problem
        if name not in problem.map.angles or name not in problem.box:
            return name in problem.map.angles
        low, high = problem.box[name]
        width = sum_of(high, minus(low))
        return constant_value(width) > self.mod or are_same(problem, width, problem.map.mod)

    def everything(self) -> Tube:
        """Return the tube that holds every orbit of the problem."""
        seam = -self.mod * _SEAM / 10_007
        circle = seam.union(seam + self.mod)
        free = [circle if place in self.angles else ANY for place in range(self.size)]
        points = [
            [ends[0].union(ends[1]) if ends else free[k] for k, ends in enumerate(limits)]
            for limits in self.limits
        ]
        return Tube(points * self.problem.period, [[ANY] * len(self.angles)] * len(self.links))

    def ends(self, tube: Tube, link: int) -> list[arb]:
        """Return the point before a link, followed by its lifted image."""
        box = tube.points[link] + tube.points[(link + 1) % len(self.links)]
        for place, turns in zip(self.angles, tube.turns[link], strict=True):
            box[self.size + place] += turns * self.mod
        return box

    def narrowed_link(self, tube: Tube, link: int) -> tuple[list[arb], list[arb], list[arb]]:
        """Return what one link's equations leave of its two points and its turns."""
        box, size = self.ends(tube, link), self.size
        if self.advance is not None:
            advance = self.advance[0].union(self.advance[1])
            box[size] = meet(box[size], box[0] + advance)
            box[0] = meet(box[0], box[size] - advance)
        self.links[link].narrow(box)
        following, after, turns = tube.points[(link + 1) % len(self.links)], box[size:], []
        for place, count in zip(self.angles, tube.turns[link], strict=True):
            if not count.is_exact():
                count = whole_numbers(meet(count, (after[place] - following[place]) / self.mod))
            after[place] = meet(following[place], after[place] - count * self.mod)
            turns.append(count)
        return box[:size], after, turns

    def narrow(self, tube: Tube, links: Iterable[int]) -> None:
        """Shrink the tube in place, from these links outwards, or raise EmptyError."""
        count, queue = len(self.links), deque(dict.fromkeys(links))

        def store(rows: list[list[arb]], at: int, row: list[arb], *affected: int) -> None:
            row = list(map(_not_minute, row))
            old, rows[at] = rows[at], row
            for before, now in zip(old, row, strict=True):
                if now is not before and now.rad() < before.rad() * _WORTH:
                    queue.extend(j % count for j in affected if j % count not in queue)
                    return

        for _ in range(_MOST_PASSES * count):
            if not queue:
                for at, point in self._ordered(tube):
                    store(tube.points, at, point, at - 1, at)
                for at, turns in self._wound(tube):
                    store(tube.turns, at, turns, at)
                if not queue:
                    return
            link = queue.popleft()
            before, after, turns = self.narrowed_link(tube, link)
            if count == 1:
                after = list(map(meet, before, after))
            store(tube.points, link, before, link - 1, link)
            store(tube.points, (link + 1) % count, after, link, link + 1)
            store(tube.turns, link, turns, link)
        for at, turns in self._wound(tube):  # a tube may shrink for ever, and never get there above
            tube.turns[at] = turns

    def _ordered(self, tube: Tube) -> list[tuple[int, list[arb]]]:
        """An orbit is listed from a point whose first coordinate is greatest."""
        first, changes = tube.points[0], []
        low, high = first[0].lower(), first[0].upper()
        for at in range(len(self.steps), len(self.links), len(self.steps)):
            value, *rest = tube.points[at]
            if value > high:
                raise EmptyError
            low = low.max(value.lower())
            if value.upper() > high:
                changes.append((at, [value.lower().union(high), *rest]))
        return [*changes, (0, [meet(first[0], low.union(high)), *first[1:]])]

    def _wound(self, tube: Tube) -> list[tuple[int, list[arb]]]:
        """The turns add up to the windings."""
        if not self.problem.windings:
            return []
        rows = [list(turns) for turns in tube.turns]
        for angle, winding in enumerate(self.problem.windings):
            total = sum((row[angle] for row in rows if row[angle].is_exact()), arb(0))
            meet(sum((row[angle] for row in rows), arb(0)), arb(winding))
            loose = [row for row in rows if not row[angle].is_exact()]
            for row in loose:
                others = sum((other[angle] for other in loose if other is not row), total)
                row[angle] = whole_numbers(meet(row[angle], winding - others))
        return list(enumerate(rows))
