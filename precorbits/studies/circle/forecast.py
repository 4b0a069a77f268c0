"""What it would cost to prove a circle, from the residues of its convergents.

Where the circle is analytic on a strip of half-width ρ*, the residue of period q is about
−0.25·e^(−2πρ*q) until it is small. The series must go on until its modes are as small as the
theorem asks, and that is about (ρ*)^5.5.
"""

from collections.abc import Sequence
from math import log
from typing import NamedTuple

_CRITICAL_RESIDUE = 0.2554  # in size, of the minimizing orbits at breakup
_FADED = 1e-12  # a smaller residue may be rounding
_SECONDS_A_POINT = 7e-5
_BYTES_A_POINT = 750


class Forecast(NamedTuple):
    """The points of the proof's grid, and estimates of its CPU time and peak memory."""

    points: int
    seconds: float
    bytes: int


def cost(points: int) -> Forecast:
    """Return the cost of seeding and proving on a grid of this size."""
    return Forecast(points, 1 + _SECONDS_A_POINT * points, _BYTES_A_POINT * points)


def forecast(residues: Sequence[tuple[int, float]]) -> Forecast | None:
    """Estimate the cost from (period, residue) pairs; None if the last residue has not fallen.

    >>> forecast([(2584, -0.0023), (4181, -0.00012)]).points // 10_000
    7
    """
    clear = [pair for pair in residues if not abs(pair[1]) < _FADED] or residues[:1]
    if not clear or not abs(clear[-1][1]) < _CRITICAL_RESIDUE:
        return None
    period, residue = clear[-1]
    length = period / log(_CRITICAL_RESIDUE / max(abs(residue), _FADED))  # 1/(2πρ*)
    return cost(int(2 * length * (40 + 4.5 * log(max(length, 1)))))
