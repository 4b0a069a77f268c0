"""Choose the arithmetic of a general map's equations: floats, Arb, or the compiled predictor."""

import sys

from precorbits.limits import available_memory
from precorbits.maps.base import Overrides
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.newton.general.shooting import FLOAT_BITS, ONLY_ARB, Shooting

COMPILED_FROM = 2000  # below this period, numpy and Arb are done before numba has loaded
_WORTH_COMPILING = 1_000_000  # period · extra bits · width²: some seconds of Arb's eliminations
_LEAST_IN_ARB = 64


def compiles(map: GeneralMap, rotation: Rotation, extra_bits: int = 0) -> bool:
    """Say whether the compiled predictor serves an orbit that needs bits beyond the usual."""
    work = rotation.period * extra_bits * len(map.variables) ** 2
    wanted = (rotation.period >= COMPILED_FROM or work >= _WORTH_COMPILING) and not ONLY_ARB.get()
    return wanted and ("numba" in sys.modules or available_memory("numpy", "numba") > 0)


def system_for(
    map: GeneralMap, rotation: Rotation, bits: int, overrides: Overrides | None = None
) -> Shooting:
    """Return the quickest equations for seeding one orbit. Their points may be floats."""
    if compiles(map, rotation, bits * (bits > FLOAT_BITS)):
        from precorbits.newton.compiled.long_shooting import LongShooting

        return LongShooting(map, rotation, bits, overrides)
    return Shooting(map, rotation, max(bits, _LEAST_IN_ARB) if ONLY_ARB.get() else bits, overrides)
