"""Halve and narrow tubes until each is empty, or so thin that it can be compared with an orbit."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from flint import arb

from precorbits.arithmetic.precision import power_of_two, working_precision
from precorbits.proof.complete.krawczyk import contracted
from precorbits.proof.complete.problem import Problem
from precorbits.proof.complete.relation import EmptyError
from precorbits.proof.complete.tubes import System, Tube, bits_of, whole_numbers

THIN = 44  # a tube is thin once it is 2^−THIN of the box
_WHOLE_TUBE_FROM = arb(1) / 16
_COARSE = arb(1) / 10


class Batch(NamedTuple):
    """Tubes to work on, but on no more than `effort` in all, nor below 2^−depth of the box."""

    problem: Problem
    tubes: list[Tube]
    depth: int
    effort: int


class Outcome(NamedTuple):
    """Every solution in a batch lies in a tube of one of these lists."""

    thin: list[Tube]
    deep: list[Tube]
    unfinished: list[Tube]
    examined: int


@lru_cache(maxsize=4)
def system_of(problem: Problem) -> System:
    """Return the problem's system, at the working precision `bits_of(problem)`."""
    return System(problem)


def first_tubes(system: System) -> list[Tube]:
    """Return tubes that hold every orbit of the problem, each listed from a greatest point."""
    return _narrowed(system, system.everything(), range(len(system.links)))


def explore(batch: Batch) -> Outcome:
    """Work on a batch, depth first. It may run in another process."""
    with working_precision(bits_of(batch.problem)):
        system, floor = system_of(batch.problem), power_of_two(-batch.depth)
        pending, thin, deep, examined = list(batch.tubes), [], [], 0
        while pending and examined < batch.effort:
            tube = pending.pop()
            width, link, place = widest(system, tube)
            if width < power_of_two(-THIN):
                thin.append(tube)
            elif width < floor:
                deep.append(tube)
            else:
                examined += 2
                pending += parts_of(system, tube, link, place)
    return Outcome(thin, deep, pending, examined)


def widest(system: System, tube: Tube) -> tuple[arb, int, int]:
    """Choose what to halve: return its share of the box, its link, and its place.

    Coarse parts go in orbit order, since each point then nearly fixes the next. Halving the widest
    first would try about 2^period tubes. The places of the turns follow those of the coordinates.
    """
    best = arb(0), 0, 0
    factors = [(2 / scale).mid() for scale in system.scales]
    for link, (point, turns) in enumerate(zip(*tube, strict=True)):
        for place, value in enumerate(point):
            if value.is_finite() and (width := (value.rad() * factors[place]).mid()) > best[0]:
                best = width, link, place
        if best[0] > _COARSE:
            break
        for place, count in enumerate(turns, system.size):
            if count.is_finite() and not count.is_exact():
                return arb(1), link, place
    width, link, place = best
    if system.advance is not None and place == 1:  # a generating function's y follows from two x
        radius, link = max((tube.points[j][0].rad(), j) for j in (link, (link + 1) % len(tube[0])))
        return (width, link, 0) if radius * factors[0] * 256 > width else best
    return best


def parts_of(system: System, tube: Tube, link: int, place: int) -> list[Tube]:
    """Return at most two tubes that hold all of this one's solutions."""
    links = [(link - 1) % len(tube.points), link]
    halves = _halves(system, tube, link, place)
    return [part for half in halves for part in _narrowed(system, half, links)]


def _halves(system: System, tube: Tube, link: int, place: int) -> list[Tube]:
    is_turn = place >= system.size
    row, at = (tube.turns[link], place - system.size) if is_turn else (tube.points[link], place)
    value = row[at]
    middle = value.mid().floor() + power_of_two(-1) if is_turn else value.mid()
    halves = []
    for end in (value.lower(), value.upper()):
        half, part = tube.copy(), end.union(middle)
        rows = half.turns if is_turn else half.points
        try:
            rows[link] = [*row[:at], whole_numbers(part) if is_turn else part, *row[at + 1 :]]
        except EmptyError:
            continue
        halves.append(half)
    return halves


def _narrowed(system: System, tube: Tube, links: Iterable[int]) -> list[Tube]:
    """Return the narrowed tube, or none if it is proved empty."""
    try:
        system.narrow(tube, links)
        width = widest(system, tube)[0]
        while power_of_two(-THIN) < width < _WHOLE_TUBE_FROM:
            tube = contracted(system, tube)
            before, width = width, widest(system, tube)[0]
            if not 4 * width < 3 * before:
                break
            if width > power_of_two(-12):
                system.narrow(tube, range(len(tube.points)))
    except EmptyError:
        return []
    return [tube]
