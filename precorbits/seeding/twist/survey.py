"""Find the minimax orbit, and further minima, by sliding the pin across its gap.

The other points minimise the action meanwhile, and each zero of the pull on the pin is an orbit.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import pairwise, product
from typing import NamedTuple

from flint import arb

from precorbits.arithmetic.precision import working_precision
from precorbits.errors import NotFoundError
from precorbits.newton.twist.chain import Chain
from precorbits.newton.twist.control import Goal, Settled, settle, wavenumber
from precorbits.newton.twist.widths import is_wide
from precorbits.seeding.twist.action import action_difference, coincide
from precorbits.seeding.twist.watershed import resting_places

_MOST_STATIONS = 240
_MOST_SURVEYS = 6
_RIGID_SEEDS_UP_TO = 13  # period
_HOPS_UP_TO = 100  # period
_SEVERAL_WELLS = 9  # a wavenumber well above 2π
_SHARES = (0.5, 0.3, 0.7, 0.1, 0.9, 0.0, 1.0, 0.4, 0.6, 0.2, 0.8)


class Survey(NamedTuple):
    """Distinct orbits by rising action. The saddles lie between the first minimum and itself."""

    minima: list[Settled]
    saddles: list[Settled]


class _Station(NamedTuple):
    share: float
    chain: Chain
    pushed_forward: bool


def pinned_at_widest_gap(chain: Chain) -> Chain:
    """Return a copy whose pin is the point that moves most as the orbit slides."""
    return chain.pinned_at(chain.gaps()[2])


def _stations(start: Chain, count: int) -> Iterator[_Station]:
    end = start.neighbour()
    yield _Station(0, start, False)
    for index in range(count):
        share = (index + 0.45) / count  # not symmetric: a symmetric orbit sits at one half
        with suppress(NotFoundError):
            held = settle(start.blend(end, arb(share)), Goal.HOLD, 1e-3)
            yield _Station(share, held.chain, held.step.pull > 0)
    yield _Station(1, end, True)


def _cross(start: Chain, count: int, want_saddles: bool) -> Survey:
    """Slide from a minimum to its neighbour, and return the orbits on the way."""
    gap = start.gaps()[1]
    found = Survey([], [])
    for before, after in pairwise(_stations(start, count)):
        if before.pushed_forward == after.pushed_forward:
            continue
        if before.pushed_forward:
            seeds = [before.chain.blend(after.chain, arb(share)) for share in (0, 1)]
            found.minima.extend(_settled(seeds, Goal.MINIMUM))
        elif want_saddles:
            half = gap * (after.share - before.share) / 2
            found.saddles.extend(_saddle_between(before.chain, after.chain, half))
    return found


def _settled(seeds: Iterable[Chain], goal: Goal) -> Iterator[Settled]:
    for seed in seeds:
        try:
            found = settle(seed, goal)
        except NotFoundError:
            continue
        if found.resolved:
            yield found


def _saddle_between(before: Chain, after: Chain, half: arb) -> list[Settled]:
    with suppress(NotFoundError):
        return [settle(before.blend(after, arb(0.5)), Goal.SADDLE, behind=-half, ahead=half)]
    # The pull jumps: the saddle has a pivot that is not positive, and plain Newton must find it.
    return _first_saddle(before.blend(after, arb(share)) for share in _SHARES)


def _first_saddle(seeds: Iterable[Chain]) -> list[Settled]:
    for found in _settled(seeds, Goal.NEAREST):
        if found.step.morse_index == 1:
            return [found]
    return []


def by_action(orbits: Iterable[Settled]) -> list[Settled]:
    """Drop repeats, and sort by estimated action."""
    distinct: list[Settled] = []
    for orbit in orbits:
        if not any(coincide(orbit.chain, other.chain) for other in distinct):
            distinct.append(orbit)
    if len(distinct) < 2:
        return distinct
    return sorted(distinct, key=lambda orbit: action_difference(orbit.chain, distinct[0].chain))


def _station_count(chain: Chain) -> int:
    harmonics = round(wavenumber(chain) / 6.3)
    return min(8 * harmonics, _MOST_STATIONS if chain.period <= _RIGID_SEEDS_UP_TO else 24)


def _rigid_rotations(chain: Chain, count: int) -> Iterator[Chain]:
    if chain.period > _RIGID_SEEDS_UP_TO:
        # The ladder puts new points in one well, where the minimum may share them between wells.
        count = 3 if chain.period <= _HOPS_UP_TO and wavenumber(chain) > _SEVERAL_WELLS else 0
    for index in range(count if chain.period > 1 else 0):
        phase = arb(index + 0.45) / count
        ring = [((at + phase) / chain.period).mid() for at in range(chain.period)]
        yield chain.from_hulls([ring], chain.winding)


def _hops(chain: Chain) -> Iterator[Chain]:
    """Move one point at a time across the gaps beside it. The slide moves them all at once."""
    ring = [arb(u) for u in chain.hull()] if 1 < chain.period <= _HOPS_UP_TO else []
    for at, (left, right) in enumerate(pairwise([*ring, *(u + 1 for u in ring[:1])])):
        stops = min(int(float(right - left) * wavenumber(chain) / 3), 8)
        for stop, mover in product(range(1, stops + 1), (at, (at + 1) % chain.period)):
            place = left + (right - left) * stop / (stops + 1)
            moved = [*ring[:mover], (place - int(place >= 1)).mid(), *ring[mover + 1 :]]
            yield chain.from_hulls([moved], chain.winding)


def _minima_in_other_wells(minimum: Settled) -> Iterator[Settled]:
    if wavenumber(minimum.chain) > _SEVERAL_WELLS and abs(minimum.step.residue) > 2:
        yield from _settled(_hops(minimum.chain), Goal.MINIMUM)


def survey(minimum: Settled, *, saddles: bool, everything: bool = False) -> Survey:
    """Look round a resolved minimum, and round each lower one found; or, for `everything`, each."""
    with working_precision(64):
        count = _station_count(minimum.chain)
        rigid = _settled(_rigid_rotations(minimum.chain, count), Goal.MINIMUM)
        minima = by_action([minimum, *rigid])
        crossed: dict[int, list[Settled]] = {}
        for _ in range(_MOST_SURVEYS):
            waiting = [m for m in (minima if everything else minima[:1]) if id(m) not in crossed]
            if not waiting:
                break
            found = _cross(pinned_at_widest_gap(waiting[0].chain), count, saddles)
            crossed[id(waiting[0])] = found.saddles
            minima = by_action([*minima, *found.minima, *_minima_in_other_wells(waiting[0])])
        passes = crossed.get(id(minima[0]), [])
        if everything or not passes:
            passes = [saddle for group in crossed.values() for saddle in group]
        if saddles and not passes:
            passes = nearest_saddle(minima[0])
        if saddles and not passes and minimum.chain.period <= _HOPS_UP_TO:
            passes = _first_saddle(resting_places(minima[0].chain))
        return Survey(minima, by_action(passes))


def least_minimum(minimum: Settled) -> Settled:
    """Return the lowest minimum that a survey finds."""
    return survey(minimum, saddles=False).minima[0] if minimum.resolved else minimum


def nearest_saddle(minimum: Settled) -> list[Settled]:
    """Return the saddle found from halfway to the minimum's neighbour, if there is one."""
    with working_precision(64):
        start = pinned_at_widest_gap(minimum.chain)
        if is_wide(start):  # M is so soft that a leap of half a gap can make a pivot negative
            with suppress(NotFoundError):
                return [settle(_slid_towards_saddle(start.pinned_at(0)), Goal.SADDLE)]
        return _saddle_between(start, start.neighbour(), start.gaps()[1] / 2)


def _slid_towards_saddle(chain: Chain) -> Chain:
    """Slide a minimum nearly halfway to its neighbour, in steps that the points can follow."""
    for _ in range(3):
        chain.advance(arb(1), (0.15 / chain.linearise(convex=True).mass).mid())
    return chain
