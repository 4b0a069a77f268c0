"""What several open intervals of rotation numbers exclude together."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import floor

from precorbits.arithmetic.precision import ball, working_precision
from precorbits.errors import NotProvedError
from precorbits.formulas.program import constant_value
from precorbits.formulas.syntax import Node
from precorbits.formulas.values import PRECISIONS

Span = tuple[Fraction, Fraction]


def union(spans: Iterable[Span]) -> Span:
    """Return the one open interval that these make up. An end that two share is in neither."""
    (lower, upper), *others = sorted(spans)
    for start, stop in others:
        if not start < upper:
            raise NotProvedError(f"Not proved: no orbit excludes {upper}.")
        upper = max(upper, stop)
    return lower, upper


def excludes_all(span: Span) -> bool:
    """Say whether the open interval holds some k/2 and (k + 1)/2.

    For a potential, a circle of rotation ω gives circles of ω + 1 and −ω, so one in between those.
    """
    return floor(2 * span[0]) + 2 < 2 * span[1]


def holds(span: Span, constants: Sequence[Node]) -> bool:
    """True proves that each constant lies strictly inside the interval."""
    for bits in PRECISIONS:
        with working_precision(bits):
            if all(ball(span[0]) < constant_value(each) < ball(span[1]) for each in constants):
                return True
    return False
