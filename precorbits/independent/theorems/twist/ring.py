"""Lemma 2 on an orbit's points, a block at a time, so that any process can do the work."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from precorbits.independent.arithmetic.intervals import Interval
from precorbits.independent.arithmetic.spectrum import halving_cuts
from precorbits.independent.failures import UndefinedError, UnprovedError
from precorbits.independent.sharing import Result, results
from precorbits.independent.theorems.twist.elimination import Elimination

BLOCK = 1024

Point = tuple[Interval, Interval, Interval]  # H_jj, the weight, and minus the entry to the next


class Block(NamedTuple):
    """Consecutive centres, and the lifted ones on either side of them."""

    before: Interval
    centres: Sequence[Interval]
    after: Interval

    def points(self, reach: Interval | None = None) -> list[Interval]:
        points = [self.before, *self.centres, self.after]
        return points if reach is None else [point.around(reach) for point in points]


class Condensed(NamedTuple):
    """Consecutive points, with all but the first eliminated. The point after them pays the rest."""

    first: Point
    loss: Interval
    gain: Interval
    eliminated: Elimination


class Ring(NamedTuple):
    """An orbit's centres. `lap` is its advance in one period."""

    centres: Sequence[Interval]
    lap: Interval
    pin: int

    def is_long(self) -> bool:
        return len(self.centres) > BLOCK

    def cuts(self) -> list[int]:
        """Return where the blocks begin and end. The pin begins one."""
        return sorted({self.pin, len(self.centres), *range(0, len(self.centres), BLOCK)})

    def each(self, work: Callable[[Block], Result], by_halves: bool = False) -> list[Result]:
        """Return the result for each block. A product stays narrow if they are cut `by_halves`."""
        centres, lap, _ = self
        cuts = halving_cuts(len(centres), BLOCK) if by_halves else self.cuts()
        blocks = (
            Block(
                centres[start - 1] if start else centres[-1] - lap,
                centres[start:stop],
                centres[stop] if stop < len(centres) else centres[0] + lap,
            )
            for start, stop in pairwise(cuts)
        )
        return results(work, blocks, len(cuts) - 1)

    def closed(self, parts: list[Condensed]) -> tuple[Elimination, bool]:
        """Finish Lemma 2 from the blocks. Say too whether all pivots but the pin's are > 0."""
        at = self.cuts().index(self.pin)
        ring = parts[at:] + parts[:at]
        points = [
            (part.first[0] - ring[k - 1].loss, part.first[1] + ring[k - 1].gain, part.first[2])
            for k, part in enumerate(ring)
        ]
        (corner, weight, link), loss, gain, joints = condense(points)
        corner, weight = corner - loss - link * 2, weight + gain  # the point after is the pin again
        determinant, index, norm = corner, 0, weight * weight * _inverse(corner).size()
        for part in (joints, *(part.eliminated for part in ring)):
            determinant *= part.determinant
            index, norm = index + part.morse_index, norm + part.inverse_norm
        return Elimination(determinant, index + (corner < 0), norm.upper()), index == 0


def _inverse(pivot: Interval) -> Interval:
    try:
        return pivot.inverse()
    except UndefinedError:
        raise UnprovedError("radius", "the Hessian may be singular within it") from None


def condense(points: Sequence[Point]) -> Condensed:
    """Eliminate all but the first of these points, with single pivots."""
    corner, corner_weight, link = points[0]
    loss = gain = norm = corner * 0
    determinant, index = loss + 1, 0
    for entry, own_weight, bond in points[1:]:
        pivot, weight = entry - loss, own_weight + gain
        inverse = _inverse(pivot)
        determinant, index = determinant * pivot, index + (pivot < 0)
        norm += weight * weight * inverse.size()
        back, onward = link * inverse, bond * inverse
        corner, corner_weight = corner - link * back, corner_weight + weight * back.size()
        link, loss, gain = back * bond, onward * bond, weight * onward.size()
    return Condensed(
        (corner, corner_weight, link), loss, gain, Elimination(determinant, index, norm)
    )
