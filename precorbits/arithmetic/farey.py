"""Places in the Farey tree of fractions."""

from fractions import Fraction
from math import ceil, floor


def parents(rotation: Fraction) -> tuple[tuple[int, int], tuple[int, int]]:
    """Return the winding and period of the Farey parents, the lower first.

    Those of a whole number are −1/0 and 1/0.

    >>> parents(Fraction(3, 8)), parents(Fraction(2))
    (((1, 3), (2, 5)), ((-1, 0), (1, 0)))
    """
    winding, period = rotation.as_integer_ratio()
    if period == 1:
        return (-1, 0), (1, 0)
    below = pow(winding, -1, period)
    turns = (below * winding - 1) // period
    return (turns, below), (winding - turns, period - below)


def simplest(lower: Fraction, upper: Fraction) -> Fraction:
    """Return a rational of least denominator in the closed interval.

    >>> str(simplest(Fraction("0.61"), Fraction("0.62")))
    '8/13'
    """
    if ceil(lower) <= upper:
        return Fraction(ceil(lower))
    whole = floor(lower)
    return whole + 1 / simplest(1 / (upper - whole), 1 / (lower - whole))
