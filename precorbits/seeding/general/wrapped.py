"""Shooting for a period alone: each step may close after any number of whole turns."""

import numpy as np

from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.newton.general.block_gauss import Array
from precorbits.newton.general.listing import listed
from precorbits.newton.general.shooting import FLOAT_BITS, Shooting
from precorbits.seeding.general.starts import Seed


class Wrapped(Shooting):
    """The equations in floats, with the angles' defects taken modulo whole turns."""

    def __init__(self, map: GeneralMap, period: int) -> None:
        super().__init__(map, Rotation((0,) * len(map.angles), period), FLOAT_BITS)

    def linearise(self, points: Array) -> tuple[Array, Array]:
        defects, jacobians = super().linearise(points)
        return wrapped(self, defects), jacobians

    def seed(self, points: Array) -> tuple[Rotation, Seed]:
        """Return the rotation that these points turn out to have, and their lift."""
        rotation, listing = listed(self.map, self.lifted(wrapped(self, points)), 64)
        return rotation, Seed(listing)


def wrapped(system: Shooting, points: Array) -> Array:
    """Reduce the angles to within half a turn of 0."""
    result: Array = points - system.mod * np.round(points / system.mod) * system.means.sum(axis=0)
    return result
