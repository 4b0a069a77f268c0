"""The limit of the convergents' crossings, by Aitken's rule. These are estimates, never claims."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

USED = 8  # the most terms that an estimate depends on
_LEAST_RATIO = 1.25  # by which the differences must shrink
_AGREEMENT = 0.2  # between two ratios in a row, if the sequence is to count as geometric
_SAFETY = 3
_MOST_GAIN = 50  # that two rates are trusted to bring, since a third may lie beneath them


class Limit(NamedTuple):
    """`regular` says that the differences shrink at one or two steady rates, now taken out."""

    estimate: Fraction
    error: Fraction
    regular: bool


def _is_geometric(terms: Sequence[Fraction]) -> bool:
    """Say whether the differences of these terms shrink by about one ratio."""
    steps = [after - before for before, after in pairwise(terms)]
    if not all(steps):
        return False
    ratios = [before / after for before, after in pairwise(steps)]
    return all(
        abs(ratio) > _LEAST_RATIO and abs(ratio - ratios[-1]) < _AGREEMENT * abs(ratios[-1])
        for ratio in ratios
    )


def _shanks(terms: Sequence[Fraction], rates: int) -> list[Fraction]:
    """Take out this many geometric sequences, by Wynn's table. For one, it is Aitken's rule."""
    before, column = [Fraction(0)] * len(terms), list(terms)
    for _ in range(2 * rates):
        cells = zip(before[1:], pairwise(column), strict=False)
        before, column = column, [base + 1 / (after - first) for base, (first, after) in cells]
    return column


def _limit(estimates: Sequence[Fraction]) -> Limit:
    change = max(abs(after - before) for before, after in pairwise(estimates))
    return Limit(estimates[-1], _SAFETY * change, True)


def extrapolate(terms: Sequence[Fraction], reach: Fraction) -> Limit:
    """Estimate the limit of crossings. `reach` is |dλ/d log R| at the last."""
    recent = max(abs(terms[-1] - term) for term in terms[-4:])
    last = Limit(terms[-1], 2 * max(recent, reach * (len(terms) < 4)), False)
    with suppress(ZeroDivisionError):
        if len(terms) >= 5 and _is_geometric(terms[-5:]):
            return _limit(_shanks(terms[-5:], 1))
        # An alternating rate gives way to 1/δ, unless the threshold is the residues' exact limit.
        if len(terms) >= USED and (mixed := _limit(_shanks(terms[-USED:], 2))).error < recent / 4:
            return mixed._replace(error=max(mixed.error, recent / _MOST_GAIN))
    return last
