"""Prove the cyclic order and the minimal period of a twist map's orbit from its centres."""

from collections.abc import Iterator
from math import gcd

from flint import arb, fmpz

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import around, midpoint, power_of_two
from precorbits.errors import NotProvedError


def _extreme_advances(centres: Centres, stride: int, lap: arb) -> Iterator[arb]:
    """Enclose values of x̄_{j+stride} − x̄_j that include the least and the greatest."""
    period = len(centres)
    yield from centres.extreme_differences(centres, range(period - stride), stride)
    wrapped = centres.extreme_differences(centres, range(period - stride, period), stride - period)
    yield from (advance + lap for advance in wrapped)


def is_ordered(centres: Centres, winding: int, mod: arb, radius: arb) -> bool | None:
    """Decide whether every orbit within `radius` is ordered like the rigid rotation.

    With a·p − b·q = 1, the rotation's next point to the right of x_j is x_{j+a} − b·mod. The
    orbit is ordered if and only if all those gaps are positive.
    """
    period = len(centres)
    if gcd(winding, period) != 1:
        return None
    if period == 1:
        return True
    stride = pow(winding, -1, period)
    turns = (stride * winding - 1) // period
    # Each gap is a difference of two centres, less one of these lengths.
    lengths = turns * mod, (turns - winding) * mod
    places = range(period - stride), range(period - stride, period)
    aheads = stride, stride - period
    bounds = [around(length, 2 * radius) * power_of_two(centres.shift) for length in lengths]
    if not all(bound.is_finite() for bound in bounds):
        return None
    # For a whole number, to exceed b is to exceed ⌊b⌋, and to reach b is to exceed ⌈b⌉ − 1.
    above = [_floor(*midpoint(bound.upper())) for bound in bounds]
    if all(map(centres.all_advance, places, aheads, above)):
        return True
    below = [-_floor(-n, e) - 1 for n, e in (midpoint(bound.lower()) for bound in bounds)]
    return None if all(map(centres.all_advance, places, aheads, below)) else False


def _floor(mantissa: int, exponent: int) -> int:
    return mantissa << max(exponent, 0) >> max(-exponent, 0)


def check_minimal_period(centres: Centres, winding: int, mod: arb, radius: arb) -> None:
    """Prove that no orbit within `radius` repeats a shorter one.

    A shorter one would close after q/ℓ steps, for some prime ℓ that divides both p and q.
    """
    period = len(centres)
    for prime, _ in fmpz(gcd(winding, period)).factor():
        stride, turns = period // int(prime), winding // int(prime)
        advances = _extreme_advances(centres, stride, winding * mod)
        if not any(abs(advance - turns * mod) > 2 * radius for advance in advances):
            raise ShorterPeriodError(
                f"Not proved: the orbit could not be told from a repeated {turns}/{stride} orbit.",
                f"Start from a guess further from it, or ask for {turns}/{stride}.",
            )


class ShorterPeriodError(NotProvedError):
    """The period was not shown to be minimal."""
