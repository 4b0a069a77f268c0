"""The limit of the convergents' crossings, by Aitken's rule. These are estimates, never claims."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

_LEAST_RATIO = 1.25  # by which the differences must shrink
_AGREEMENT = 0.2  # between two ratios in a row, if the sequence is to count as geometric
_SAFETY = 3


class Limit(NamedTuple):
    """`regular` says that the differences shrink geometrically, so that Aitken's rule was used."""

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


def _aitken(first: Fraction, second: Fraction, third: Fraction) -> Fraction:
    return third - (third - second) ** 2 / (third - 2 * second + first)


def extrapolate(terms: Sequence[Fraction], reach: Fraction) -> Limit:
    """Estimate the limit of crossings. `reach` is |dλ/d log R| at the last."""
    if len(terms) >= 5 and _is_geometric(terms[-5:]):
        older, old, new = (_aitken(*terms[-5:][at : at + 3]) for at in range(3))
        return Limit(new, _SAFETY * max(abs(new - old), abs(old - older) / 2), True)
    recent = [abs(terms[-1] - term) for term in terms[-4:]]
    return Limit(terms[-1], max(2 * max(recent), reach * (len(terms) < 4)), False)
