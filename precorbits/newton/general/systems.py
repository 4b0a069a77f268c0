"""Choose the arithmetic of a general map's equations: floats, Arb, or the compiled predictor."""

import sys

from precorbits.limits import available_memory
from precorbits.maps.base import Overrides
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.newton.general.shooting import ONLY_ARB, Shooting

COMPILED_FROM = 2000  # below this period, numpy and Arb are done before numba has loaded
_LEAST_IN_ARB = 64


def compiles(rotation: Rotation) -> bool:
    """Say whether this rotation gets the compiled predictor."""
    wanted = rotation.period >= COMPILED_FROM and not ONLY_ARB.get()
    return wanted and ("numba" in sys.modules or available_memory("numpy", "numba") > 0)


def system_for(
    map: GeneralMap, rotation: Rotation, bits: int, overrides: Overrides | None = None
) -> Shooting:
    """Return the quickest equations for seeding one orbit. Their points may be floats."""
    if compiles(rotation):
        from precorbits.newton.compiled.long_shooting import LongShooting

        return LongShooting(map, rotation, bits, overrides)
    return Shooting(map, rotation, max(bits, _LEAST_IN_ARB) if ONLY_ARB.get() else bits, overrides)
