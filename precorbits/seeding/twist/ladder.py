"""The Farey ladder: climb the Stern-Brocot tree to p/q, seeding each orbit from its parents.

An ordered orbit is fixed by its set of points modulo 1, and lies close to the union of its two
parents' sets. So the seed is that union, sorted, and dealt out in the order of the rotation. This
joins the parents where they shadow each other without having to find the place, past breakup too.

A generating function may have no orbit on some rungs: a billiard has no fixed point. The ladder
steps over those, and seeds their children by spreading out the last orbit that it found.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

from flint import arb

from precorbits import progress
from precorbits.arithmetic.precision import working_precision
from precorbits.errors import HypothesisError, NotFoundError
from precorbits.newton.twist.chain import Chain, Hull
from precorbits.newton.twist.control import Goal, Settled, settle
from precorbits.seeding.twist.survey import least_minimum

_RUNG_TOLERANCE = 1e-2  # a rung is only a seed
SURVEYED_RUNGS = 8  # up to this period, look for a lower minimum at each rung
_DISORDER = 1e-10
_IN_PHASE_FROM = 1000  # the period from which the union of the parents is trusted to be in phase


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
    found = settle(chain, Goal.MINIMUM, tolerance, in_phase=chain.period >= _IN_PHASE_FROM)
    for _ in range(4):
        if found.chain.gaps()[0] > -_DISORDER:
            break
        sorted_chain = chain.from_hulls([found.chain.hull()], chain.winding)
        found = settle(sorted_chain, Goal.MINIMUM, tolerance)
    return found


def climb(
    fixed_point: Chain,
    winding: int,
    period: int,
    watch: Callable[[Settled], None],
    *,
    surveying: bool = True,
) -> Settled:
    """Return a minimizing p/q orbit, in the arithmetic of a trial fixed point of winding ⌊p/q⌋.

    `watch` sees each convergent on the way, and may raise to stop a hopeless climb. Unless
    `surveying`, no lower minimum is looked for on the short rungs.
    """
    turns, reduced = divmod(winding, period)
    way = [Rung(0, 1, 0, True), *rungs(reduced, period)]
    older: list[Hull] = []
    newer = latest = None  # None stands for an orbit that was not found
    with working_precision(64), progress.task("Seeding", sum(r.period for r in way)) as advance:
        for rung in way:
            first, last = rung is way[0], rung is way[-1]
            lifted = rung._replace(winding=rung.winding + turns * rung.period)
            seeds = _seeds(fixed_point, lifted, older + [newer] * rung.copies, latest)
            hull = None
            optional = fixed_point.twist.on_own_boxes and not last
            with suppress(*(NotFoundError, HypothesisError) * optional):
                found = _first_minimum(seeds, 1e-9 if first or last else _RUNG_TOLERANCE)
                if surveying and (first or (rung.period <= SURVEYED_RUNGS and not last)):
                    found = least_minimum(found)
                if first or (rung.convergent and not last):
                    watch(found)
                if last:
                    return found
                hull = latest = found.chain.hull()
                del found  # its work arrays are as large as the next rung's
            advance(rung.period)
            older = [hull]
            if rung.convergent:
                older, newer = [] if first else [newer], hull
    raise AssertionError("the last rung returns or raises")


def _seeds(fixed_point: Chain, rung: Rung, parents: list[Hull], latest: Hull) -> Iterator[Chain]:
    """Yield the union of the parents; and, where that may fail, seeds that need neither."""
    if not parents:
        yield fixed_point.on(fixed_point.twist)
    elif all(hull is not None for hull in parents):
        yield fixed_point.from_hulls(parents, rung.winding)
    if fixed_point.twist.on_own_boxes:
        for ring in [latest] * (latest is not None) + [[arb(0.23)], [arb(0.61)]]:
            yield fixed_point.from_hulls([_spread(ring, rung.period)], rung.winding)


def _spread(ring: list[arb], count: int) -> list[arb]:
    """Return `count` points modulo 1 that are spaced as these are."""
    closed = [*map(arb, ring), arb(ring[0]) + 1]
    places = (divmod(at * len(ring), count) for at in range(count))
    points = (closed[at] + (closed[at + 1] - closed[at]) * part / count for at, part in places)
    return [(u - u.mid().floor()).mid() for u in points]


def _first_minimum(seeds: Iterator[Chain], tolerance: float) -> Settled:
    failures = []
    for seed in seeds:
        try:
            return ordered_minimum(seed, tolerance)
        except NotFoundError as error:
            failures.append(error)
    raise failures[0]
