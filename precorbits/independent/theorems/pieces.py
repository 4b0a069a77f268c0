"""The pieces of a branch must cover its interval, and join."""

import re
from fractions import Fraction
from itertools import pairwise
from typing import Any

from precorbits.independent.arithmetic.intervals import Interval
from precorbits.independent.document import typed
from precorbits.independent.failures import DamagedError, UnprovedError


def read_shares(piece: dict[str, Any]) -> tuple[Fraction, Fraction]:
    """Return a piece's `from` and `to`."""
    for key in ("from", "to"):
        share = typed(piece[key], str, key)
        if not re.fullmatch("[0-9]{1,300}(/[1-9][0-9]{0,299})?", share):
            raise DamagedError(f"{key} must be a fraction, not {share[:40]!r}")
    return Fraction(piece["from"]), Fraction(piece["to"])


def check_joined(
    shares: list[tuple[Fraction, Fraction]], knots: list[list[list[Interval]]]
) -> None:
    """Prove that the pieces lead from 0 to 1, and that each starts at the last one's last knot."""
    starts, stops = zip(*shares, strict=True)
    if [0, *stops] != [*starts, 1] or not all(start < stop for start, stop in shares):
        raise UnprovedError("pieces", "they do not cover the interval")
    for (before, after), share in zip(pairwise(knots), stops, strict=False):
        if [x.ends for x in before[-1]] != [x.ends for x in after[0]]:
            raise UnprovedError("pieces", f"they do not join at {share}")
