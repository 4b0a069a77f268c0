"""The bounds on a general map's orbit, a stretch at a time, so that any process can find them.

The stretches are the subtrees of one tree of halves, so the bounds do not depend on their length.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from itertools import pairwise, repeat
from typing import TYPE_CHECKING, Any, NamedTuple

from precorbits.independent.arithmetic.intervals import Interval, largest, total
from precorbits.independent.arithmetic.spectrum import Matrix, halving_cuts
from precorbits.independent.failures import UndefinedError, UnprovedError
from precorbits.independent.sharing import Result, results
from precorbits.independent.theorems.general.condensing import Tree, largest_entry
from precorbits.independent.theorems.general.stability import Passage
from precorbits.independent.theorems.general.steps import Box

if TYPE_CHECKING:
    from precorbits.independent.theorems.general.orbit import GeneralMap

STRETCH = 512  # the most points in one


class Bounds(NamedTuple):
    """`defects` bound |F_j| at the first and last point of each stretch, and at those between."""

    defects: list[Interval]
    norm: Interval  # K
    variation: Interval  # D
    gaps: list[Box]  # every F_j on the boxes lies in one of these


@contextmanager
def regular() -> Iterator[None]:
    """Name a failure to condense the linearised equations."""
    try:
        yield
    except UndefinedError:
        raise UnprovedError("radius", "the linearised equations may be singular") from None


@dataclass
class _Stretch:
    """Consecutive centres and the one `after` them. The orbit's last has its `closing` turns."""

    map: "GeneralMap"
    centres: Sequence[Box]
    after: Box
    closing: list[int] | None
    bits: int

    @cached_property
    def rows(self) -> list[Box]:
        return [*self.centres, self.after]

    def _linearised(self, rows: list[Box]) -> tuple[Any, ...]:
        return tuple(zip(*map(self.map.linearisation(self.bits), rows[:-1]), strict=True))

    @cached_property
    def central(self) -> tuple[Any, ...]:
        """Each T, each DT and each det DT at the centres."""
        return self._linearised(self.rows)

    @cached_property
    def tree(self) -> Tree:
        jacobians = self.central[1]
        with regular():
            return Tree.of_steps(jacobians)

    def _guessed_turns(self) -> list[list[int]]:
        following = self.rows[1:] if self.closing is None else self.rows[1:-1]
        return self.map.turns(following, self.central[0], self.map.mod(self.bits))

    def turns_taken(self) -> list[int]:
        """Add up the turns, but for the closing ones."""
        turns = self._guessed_turns()
        return [sum(n[k] for n in turns) for k in range(len(self.map.names))]

    def relation(self) -> Matrix:
        return self.tree.relation

    def bounds(self, radius: Interval, first: Box, last: Box) -> Bounds:
        """`first` and `last` enclose the solutions of the linearised equations at the ends."""
        owner, mod, (images, jacobians, _) = self.map, self.map.mod(self.bits), self.central
        turns = self._guessed_turns() + ([] if self.closing is None else [self.closing])
        gaps = owner.gaps(self.rows, images, turns, mod)
        defects = [largest(map(Interval.size, gap)) for gap in gaps]
        if len(defects) > 3:
            defects[1:-1] = [largest(defects[1:-1])]
        boxes = [owner.widened(row, radius) for row in self.rows]
        spread, varying, _ = self._linearised(boxes)
        variation = largest(
            total((a - b).size() for a, b in zip(row, central_row, strict=True))
            for matrix, central in zip(varying, jacobians, strict=True)
            for row, central_row in zip(matrix, central, strict=True)
        )
        columns = zip(*owner.gaps(boxes, spread, turns, mod), strict=True)
        hull = [reduce(Interval.hull, column) for column in columns]
        return Bounds(defects, largest_entry(self.tree.between(first, last)), variation, [hull])

    def passage(self, reach: Interval) -> Passage:
        boxes = [self.map.widened(row, reach) for row in self.rows]
        return Passage.of(*self._linearised(boxes)[1:])


class Cycle:
    """An orbit's centres. If they are one stretch, it keeps what it has worked out."""

    def __init__(self, map: "GeneralMap", centres: Sequence[Box], bits: int) -> None:
        self.map, self.centres, self.bits = map, centres, bits
        self.cuts = halving_cuts(len(centres), STRETCH)
        self.closing = map.closing_turns([])
        self._only = list(self._stretches()) if len(self.cuts) == 2 else None
        if map.sheared:  # in place, since a stretch may be kept
            self.closing[:] = map.closing_turns(self._each(_Stretch.turns_taken))

    def _stretches(self) -> Iterator[_Stretch]:
        centres, q = self.centres, len(self.centres)
        for a, b in pairwise(self.cuts):
            closing = self.closing if b == q else None
            yield _Stretch(self.map, centres[a:b], centres[b % q], closing, self.bits)

    def _each(self, work: Callable[..., Result], *arguments: Iterable[Any]) -> list[Result]:
        tasks = zip(self._only or self._stretches(), *arguments, strict=False)
        return results(partial(_call, work), tasks, len(self.cuts) - 1)

    def bounds(self, radius: Interval) -> Bounds:
        """Return the theorem's bounds, on the boxes of this radius."""
        relations = self._each(_Stretch.relation)
        with regular():
            ends = list(Tree(relations).round_the_cycle())
        parts = self._each(_Stretch.bounds, repeat(radius), ends, ends[1:] + ends[:1])
        return Bounds(
            [size for part in parts for size in part.defects],
            largest(part.norm for part in parts),
            largest(part.variation for part in parts),
            [gap for part in parts for gap in part.gaps],
        )

    def passage(self, reach: Interval) -> Passage:
        """Enclose the derivative of one period, for every orbit within `reach`."""
        return Passage.through(self._each(_Stretch.passage, repeat(reach)))


def _call(work: Callable[..., Result], arguments: tuple[Any, ...]) -> Result:
    return work(*arguments)
