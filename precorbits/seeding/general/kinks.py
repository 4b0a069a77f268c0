"""Seed a rotation close to a resonance a/b from the orbits that slip past it only once.

Such an orbit rests at the resonance's saddle, and slips in one short burst: a kink. A slow rotation
is the case a/b = 0. Kinks that are far apart barely feel each other, so no single phase holds
several of them, but they can be laid side by side.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from precorbits.errors import NotFoundError
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.irrationals import shared_convergents
from precorbits.maps.rotations import Rotation
from precorbits.newton.general.block_gauss import Array
from precorbits.newton.general.refinement import estimate_monodromy, refine_rows
from precorbits.newton.general.shooting import FLOAT_BITS, Shooting
from precorbits.seeding.general.starts import Seed

_LEAST_SPACING = 16  # periods of the resonance
_AT_REST = 1e-4  # of mod


class Kinks(NamedTuple):
    """A rotation as a `number` of kinks on the resonance a/b. Orbits of `single` have one."""

    a: int
    b: int
    number: int
    single: Rotation


def kinks_of(rotation: Rotation) -> Kinks | None:
    """Return the first convergent on which this rotation is several distant kinks, if any."""
    if len(rotation.windings) != 1:
        return None
    (winding,), period = rotation
    exact = Fraction(winding, period)
    for resonance in shared_convergents(exact, exact, period)[0]:
        a, b = resonance.as_integer_ratio()
        number = abs(slips := winding * b - a * period)
        if number > 1 and (spacing := period // number) >= _LEAST_SPACING * b:
            sign = slips // number
            spacing -= (spacing + sign * pow(a, -1, b)) % b
            return Kinks(a, b, number, Rotation(((sign + a * spacing) // b,), spacing))
    return None


def joined_seeds(
    map: GeneralMap, rotation: Rotation, kinks: Kinks, seeds: Sequence[Seed]
) -> list[Seed]:
    """Space stable kinks evenly, and do so again with one of them replaced by an unstable one."""
    system = Shooting(map, rotation, FLOAT_BITS)
    loops = [_Loop(map, kinks, seed, system.mod) for seed in seeds]
    loops = [loop for loop in loops if loop.rests]
    joined = []
    for usual in (loop for loop in loops if loop.stable):
        for first in (loop for loop in loops if loop is usual or not loop.stable):
            if first.start_at(usual.points(0)):
                points = _in_turn(rotation, kinks, first, usual)
                points -= system.rigid_turns()[:-1] * system.mod
                joined.append(Seed(system.as_seed(points), max(first.weakness, usual.weakness)))
    return joined


def is_pinned(map: GeneralMap, rotation: Rotation, seed: Seed) -> bool:
    """Say whether each kink is held in place so firmly that floats find the orbit."""
    if seed.weakness > 3 * rotation.period.bit_length():  # the force's slope is R/q³
        return False
    try:
        refine_rows(map, rotation, seed.points, bits=FLOAT_BITS)
    except NotFoundError:
        return False
    return True


def _in_turn(rotation: Rotation, kinks: Kinks, first: "_Loop", usual: "_Loop") -> Array:
    """Return lifted points that go once round each loop, and wait at the saddle in between."""
    a, b, count, ((winding,), length) = kinks.a, kinks.b, kinks.number, kinks.single
    spare, late = rotation.period / count - length, first.time() - usual.time()
    waits = [0, *(round((late + at * spare) / b) for at in range(1, count))]
    parts = []
    for at, (waited, by_next) in enumerate(pairwise([*waits, round(count * spare / b)])):
        steps = np.arange(length + b * (by_next - waited))
        points = (usual if at else first).points(steps)
        parts.append(points + (at * winding + a * waited) * usual.turn)
    return np.concatenate(parts)


class _Loop:
    """An orbit with one kink, started from rest: as far from the kink as may be."""

    def __init__(self, map: GeneralMap, kinks: Kinks, seed: Seed, mod: float) -> None:
        (self._place,), self._kinks, self._mod = map.angle_places, kinks, mod
        self.weakness, period = seed.weakness, kinks.single.period
        self.stable = estimate_monodromy(map, kinks.single, seed.points, bits=64).trace().mid() > 0
        self.turn = mod * np.eye(len(map.variables))[self._place]
        self._points: Array = np.array(seed.points, object).astype(float)
        self._start = 0
        self._start = int(np.abs(self._slips()[:, self._place]).argmax()) - period // 2
        self._points -= np.round(self.points(0)[self._place] / mod) * self.turn
        self.rests = np.abs(self._slips()[0]).max() < _AT_REST * mod

    def points(self, steps: Array | int) -> Array:
        """Return the lifted points after these steps. The next kink is half a period further."""
        laps, at = np.divmod(self._start + steps, len(self._points))
        lift = np.multiply.outer(laps * self._kinks.single.windings[0], self.turn)
        return np.asarray(self._points[at] + lift)

    def start_at(self, rest: Array) -> bool:
        """Start from this point of the saddle, and say whether the orbit rests there at all."""
        gaps = self.points(np.arange(self._kinks.b)) - rest
        turns = np.round(gaps[:, self._place] / self._mod)
        distances = np.abs(gaps - np.outer(turns, self.turn)).max(axis=1)
        nearest = int(distances.argmin())
        self._start += nearest
        self._points -= turns[nearest] * self.turn
        return bool(distances[nearest] < _AT_REST * self._mod * len(self._points))

    def time(self) -> float:
        """Return the mean number of steps before the kink."""
        slips = self._slips()[:, self._place]
        return float(np.arange(len(slips)) @ slips / slips.sum())

    def _slips(self) -> Array:
        """Return how far each point is from closing as an orbit of the resonance."""
        steps = np.arange(len(self._points))
        return np.asarray(
            self.points(steps + self._kinks.b) - self.points(steps) - self._kinks.a * self.turn
        )
