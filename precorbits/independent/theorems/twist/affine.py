"""Affine forms, which keep in mind that the points of a branch move together."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from precorbits.independent.arithmetic.intervals import Interval


@dataclass(frozen=True, slots=True)
class Affine:
    """A function of t in [−1, 1], whose value lies in centre + slope·t."""

    centre: Interval
    slope: Interval

    def range(self) -> Interval:
        return self.centre.around(self.slope)

    def size(self) -> Interval:
        return self.range().size()

    def upper(self) -> Interval:
        return self.range().upper()

    def __lt__(self, bound: int) -> bool:
        return self.range() < bound

    def __neg__(self) -> "Affine":
        return Affine(-self.centre, -self.slope)

    def __add__(self, other: "Affine | int") -> "Affine":
        return Affine(self.centre + other, self.slope) if isinstance(other, int) else self - -other

    def __sub__(self, other: "Affine") -> "Affine":
        return Affine(self.centre - other.centre, self.slope - other.slope)

    def __mul__(self, other: "Affine | int") -> "Affine":
        if isinstance(other, int):
            return Affine(self.centre * other, self.slope * other)
        return Affine(
            self.centre * other.centre + _times_t_squared(self.slope * other.slope),
            self.centre * other.slope + self.slope * other.centre,
        )

    def inverse(self) -> "Affine":
        ratio = self.slope / self.centre
        rest = _times_t_squared(ratio.square() / self.range())
        return Affine(self.centre.inverse() + rest, -ratio / self.centre)


def _times_t_squared(value: Interval) -> Interval:
    return value.hull(value * 0)


def chords(knots: Sequence[Sequence[Interval]], slacks: list[Interval]) -> list[list[Affine]]:
    """Return, for each segment, the forms that join its knots' values, widened by the slacks."""
    return [
        [
            Affine(((a + b) / 2).around(slack), (b - a) / 2)
            for a, b, slack in zip(*rows, slacks, strict=True)
        ]
        for rows in pairwise(knots)
    ]
