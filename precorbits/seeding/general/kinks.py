"""Seed a slow rotation p/q from the orbits that wind once in about q/p steps.

Such an orbit rests at a saddle, and goes round in one short burst: a kink. Kinks that are far apart
barely feel each other, so no single phase holds p of them, but they can be laid side by side.
"""

from collections.abc import Sequence

import numpy as np

from precorbits.errors import NotFoundError
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.newton.general.block_gauss import Array
from precorbits.newton.general.refinement import estimate_monodromy, refine_rows
from precorbits.newton.general.shooting import FLOAT_BITS, Shooting
from precorbits.seeding.general.starts import Seed

_LEAST_SPACING = 16  # steps
_AT_REST = 1e-4  # of mod
_CLEAR = 20  # bits of a float that a kink's weakness must leave


def one_kink(rotation: Rotation) -> Rotation | None:
    """Return the rotation that supplies the kinks, if this one is slow and has several."""
    if len(rotation.windings) != 1 or (count := abs(rotation.windings[0])) < 2:
        return None
    spacing = rotation.period // count
    return (
        Rotation((rotation.windings[0] // count,), spacing) if spacing >= _LEAST_SPACING else None
    )


def joined_seeds(
    map: GeneralMap, rotation: Rotation, single: Rotation, seeds: Sequence[Seed]
) -> list[Seed]:
    """Space stable kinks evenly, and do so again with one of them replaced by an unstable one."""
    system, period, count = (
        Shooting(map, rotation, FLOAT_BITS),
        rotation.period,
        abs(rotation.windings[0]),
    )
    kinks = [_Kink(map, single, seed, system.mod) for seed in seeds]
    kinks = [kink for kink in kinks if np.abs(kink.steps[0]).max() < _AT_REST * system.mod]
    joined = []
    for usual in (kink for kink in kinks if kink.stable):
        for first in (kink for kink in kinks if kink is usual or not kink.stable):
            if np.abs(first.rest - usual.rest).max() > _AT_REST * system.mod * single.period:
                continue
            steps = np.zeros((period, len(map.variables)))
            for number, kink in enumerate([first] + [usual] * (count - 1)):
                start = round(first.time + number * period / count - kink.time)
                steps[(start + np.arange(single.period)) % period] += kink.steps
            steps -= system.drift
            points = first.rest + np.cumsum(steps, axis=0) - steps
            joined.append(Seed(system.as_seed(points), max(first.weakness, usual.weakness)))
    return joined


def is_pinned(map: GeneralMap, rotation: Rotation, seed: Seed) -> bool:
    """Say whether each kink is held in place so firmly that floats find the orbit."""
    if seed.weakness > FLOAT_BITS - _CLEAR:
        return False
    try:
        refine_rows(map, rotation, seed.points, bits=FLOAT_BITS)
    except NotFoundError:
        return False
    return True


class _Kink:
    """The `steps` of an orbit that winds once, from its point of `rest`, and their mean `time`."""

    def __init__(self, map: GeneralMap, rotation: Rotation, seed: Seed, mod: float) -> None:
        (place,), (winding,), period = map.angle_places, rotation.windings, rotation.period
        self.weakness = seed.weakness
        self.stable = estimate_monodromy(map, rotation, seed.points, bits=64).trace().mid() > 0
        points: Array = np.array(seed.points, object).astype(float)
        steps = np.roll(points, -1, axis=0) - points
        steps[-1, place] += winding * mod
        start = (np.abs(steps[:, place]).argmax() + period // 2) % period
        self.steps, self.rest = np.roll(steps, -start, axis=0), points[start]
        self.rest[place] -= mod * np.round(self.rest[place] / mod - 0.1)  # no tie at 0 or at a half
        self.time = float(np.arange(period) @ self.steps[:, place] / (winding * mod))
