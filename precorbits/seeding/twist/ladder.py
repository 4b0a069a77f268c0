"""The Farey ladder: climb the Stern-Brocot tree to p/q, seeding each orbit from its parents.

An ordered orbit is fixed by its set of points modulo 1, and lies close to the union of its two
parents' sets. So the seed is that union, sorted, and dealt out in the order of the rotation. This
joins the parents where they shadow each other without having to find the place, past breakup too.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from precorbits import progress
from precorbits.arithmetic.precision import working_precision
from precorbits.newton.twist.chain import Chain, Hull
from precorbits.newton.twist.control import Goal, Settled, settle
from precorbits.seeding.twist.survey import least_minimum

_RUNG_TOLERANCE = 1e-2  # a rung is only a seed
_SURVEYED_RUNGS = 8  # up to this period, look for a lower minimum at each rung
_DISORDER = 1e-10


class Rung(NamedTuple):
    """A rotation number on the way, made of the rung before it and `copies` of a convergent."""

    winding: int
    period: int
    copies: int
    convergent: bool


def rungs(winding: int, period: int) -> Iterator[Rung]:
    """Yield the way from 0/1 to p/q, for 0 < p < q. A long partial quotient is taken in strides.

    >>> [f"{rung.winding}/{rung.period}" for rung in rungs(2, 21)]
    ['1/1', '1/2', '1/4', '1/8', '1/10', '1/11', '2/21']
    """
    older, newer = (1, 0), (0, 1)
    while winding:
        quotient, remainder = divmod(period, winding)
        period, winding = winding, remainder
        taken = 0
        while taken < quotient:
            copies = min(max(taken, 1), quotient - taken)
            taken += copies
            older = (older[0] + copies * newer[0], older[1] + copies * newer[1])
            yield Rung(*older, copies, taken == quotient)
        older, newer = newer, older


def ordered_minimum(chain: Chain, tolerance: float) -> Settled:
    """Settle on a minimum. Sorting a disordered one lowers its action (Aubry's lemma)."""
    found = settle(chain, Goal.MINIMUM, tolerance)
    for _ in range(4):
        if found.chain.gaps()[0] > -_DISORDER:
            break
        sorted_chain = chain.from_hulls([found.chain.hull()], chain.winding)
        found = settle(sorted_chain, Goal.MINIMUM, tolerance)
    return found


def climb(
    fixed_point: Chain, winding: int, period: int, watch: Callable[[Settled], None]
) -> Settled:
    """Return a minimizing p/q orbit, for 0 ≤ p < q, in the arithmetic of a trial fixed point.

    `watch` sees each convergent on the way, and may raise to stop a hopeless climb.
    """
    way = list(rungs(winding, period))
    with working_precision(64), progress.task("Seeding", sum(r.period for r in way)) as advance:
        found = least_minimum(settle(fixed_point, Goal.MINIMUM))
        watch(found)
        older: list[Hull] = []
        newer = found.chain.hull()
        for rung in way:
            seed = fixed_point.from_hulls(older + [newer] * rung.copies, rung.winding)
            del found  # the last rung's work arrays are as large as this one's
            found = ordered_minimum(seed, 1e-9 if rung is way[-1] else _RUNG_TOLERANCE)
            advance(rung.period)
            if rung is way[-1]:
                break
            if rung.period <= _SURVEYED_RUNGS:
                found = least_minimum(found)
            older = [found.chain.hull()]
            if rung.convergent:
                watch(found)
                older, newer = [newer], older[0]
    return found
