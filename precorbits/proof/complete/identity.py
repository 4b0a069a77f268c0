"""Compare thin tubes with proved orbits, and with their own shifts: Lemma 3."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from math import floor, prod

from flint import arb, fmpz

from precorbits.arithmetic.precision import fraction, nearest_whole
from precorbits.proof.complete.krawczyk import contracted, holds_at_most_one
from precorbits.proof.complete.relation import EmptyError
from precorbits.proof.complete.rough_bounds import ANY
from precorbits.proof.complete.tubes import System, Tube
from precorbits.proof.general.lift import is_apart

Points = list[list[arb]]  # before each step of an orbit, up to whole turns

_BINS = 4096
_MOST_TURNS = 256  # other turns of one link that are tried
_SHARPENINGS = 2


def is_only_solution(system: System, tube: Tube, points: Points) -> bool:
    """Prove that a solution in the tube is, up to whole turns, any solution through the points."""
    hull = []
    for ours, theirs in zip(tube.points, points, strict=True):
        moved = list(theirs)
        for at in system.angles:
            moved[at] += nearest_whole((ours[at] - theirs[at]) / system.mod) * system.mod
        hull.append([a.union(b) for a, b in zip(ours, moved, strict=True)])
    both = Tube(hull, tube.turns)
    return holds_at_most_one(system, both) and all(
        _turns_are_forced(system, both, link) for link in range(len(hull)) if system.angles
    )


def _turns_are_forced(system: System, tube: Tube, link: int) -> bool:
    """Prove that no other turns than the tube's lead from this link's box to the next."""
    trial = tube.copy()

    def left_of(turns: list[arb]) -> list[arb] | None:
        trial.turns[link] = turns
        try:
            for _ in range(len(turns) + 1):  # one angle's turns may need another's
                trial.turns[link] = system.narrowed_link(trial, link)[2]
        except EmptyError:
            return None
        return trial.turns[link]

    possible = left_of([ANY] * len(system.angles))
    if possible is None or not prod(2 * count.rad() + 1 for count in possible) < _MOST_TURNS:
        return False
    choices = (list(map(arb, turns)) for turns in product(*map(_touched, possible)))
    return all(
        turns == tube.turns[link] or left_of(turns) is None
        for turns in choices
        if all(map(arb.contains, possible, turns))
    )


def _touched(value: arb) -> range:
    """Return the floor of every number in a finite ball."""
    low, high = (floor(fraction(end)) for end in (value.lower(), value.upper()))
    return range(low, high + 1)


def sharpened(system: System, tube: Tube) -> Tube | None:
    """Return a thinner tube; or None, if it is proved to hold no orbit that the problem means."""
    try:
        for _ in range(_SHARPENINGS):
            tube = contracted(system, tube)
    except EmptyError:
        return None
    return None if _is_outside(system, tube) or _repeats(system, tube) else tube


def _is_outside(system: System, tube: Tube) -> bool:
    """A ball round a range is a little too wide, so the exact ends decide here."""
    bounded = [
        pair
        for point, limits in zip(tube.points, system.limits * system.problem.period, strict=True)
        for pair in zip(point, limits, strict=True)
    ]
    for link in range(len(tube.points)):
        ends = system.ends(tube, link)
        bounded.append((ends[system.size] - ends[0], system.advance))
    return any(ends and (value < ends[0] or value > ends[1]) for value, ends in bounded)


def _repeats(system: System, tube: Tube) -> bool:
    """Prove that a solution in the tube has a shorter period: it equals its own shift."""
    points = tube.points
    for prime, _ in fmpz(system.problem.period).factor():
        stride = len(points) // int(prime)
        shifted = points[stride:] + points[:stride]
        if not _differ(system, points, shifted) and is_only_solution(system, tube, shifted):
            return True
    return False


def _differ(system: System, first: Points, second: Points) -> bool:
    """Prove that two sequences differ in some point, whatever turns are added."""
    mods = [system.mod if place in system.angles else None for place in range(system.size)]
    return any(
        is_apart(a - b, mod)
        for ours, theirs in zip(first, second, strict=True)
        for a, b, mod in zip(ours, theirs, mods, strict=True)
    )


class Catalogue:
    """Orbits that are proved distinct, filed by the first coordinate of each point."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._bins: dict[int, list[tuple[Points, int]]] = defaultdict(list)

    def add(self, points: Points) -> bool:
        """File an orbit, if it is proved to differ from all the others."""
        if next(self._meetings(points), None) is not None:
            return False
        for start in range(0, len(points), len(self._system.steps)):
            for key in self._keys(points[start][0]):
                self._bins[key].append((points, start))
        return True

    def accounts_for(self, tube: Tube) -> bool:
        """Prove that the tube holds no other solution than one of the orbits."""
        return any(is_only_solution(self._system, tube, z) for z in self._meetings(tube.points))

    def _meetings(self, points: Points) -> Iterator[Points]:
        """Yield each orbit, listed from each point, that is not proved to differ from these."""
        for key in self._keys(points[0][0]):
            for known, start in self._bins.get(key, ()):
                shifted = known[start:] + known[:start]
                if not _differ(self._system, points, shifted):
                    yield shifted

    def _keys(self, value: arb) -> set[int]:
        system = self._system
        place = value / (system.mod if 0 in system.angles else system.scales[0]) * _BINS
        if not place.rad() < _BINS:
            return set(range(_BINS))
        return {key % _BINS for key in _touched(place)}
