"""Refine an orbit of a general map by block Newton-Gauss elimination, without proving it."""

from collections.abc import Sequence

import numpy as np
from flint import arb, arb_mat

from precorbits.arithmetic.precision import working_precision
from precorbits.errors import InputError, NotFoundError
from precorbits.maps.base import Overrides
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation, orbit_name
from precorbits.newton.general.along_phase import converge
from precorbits.newton.general.block_gauss import tree_product
from precorbits.newton.general.listing import turns_between
from precorbits.newton.general.shooting import FLOAT_BITS, Shooting
from precorbits.newton.general.systems import COMPILED_BITS, compiles, system_for

Points = Sequence[Sequence[arb]]  # lifted, in orbit order, each in the order of the variables


def refine_points(
    map: GeneralMap,
    rotation: Rotation,
    points: Points,
    *,
    bits: int,
    overrides: Overrides | None = None,
) -> list[list[arb]]:
    """Return nearby points whose defect is about 2^−bits, in the same order and on the same lift.

    Up to 53 bits the work is in float64, and above that in Arb. `overrides` replaces parameters.
    Raises NotFoundError as soon as Newton's method stops contracting.
    """
    _check_shape(map, rotation, points)
    if bits > FLOAT_BITS and compiles(rotation) and not map.is_sheared():
        from precorbits.newton.compiled.long_shooting import LongShooting

        long = LongShooting(map, rotation, min(bits, COMPILED_BITS), overrides)
        with long.active():
            if (refined := long.refined(long.reduced(points))) is not None:
                points = long.lifted(refined)
                if long.bits == bits:
                    return points
    system = _system_for(map, rotation, points, bits, overrides)
    with system.active():
        orbit = converge(system, system.reduced(points))
        if orbit is None:
            raise NotFoundError(
                f"Newton's method did not converge to any {orbit_name(rotation)} at {bits} bits.",
                "Start from closer points, or raise the precision.",
            )
        return system.lifted(orbit.points)


def estimate_monodromy(
    map: GeneralMap,
    rotation: Rotation,
    points: Points,
    *,
    bits: int,
    overrides: Overrides | None = None,
) -> arb_mat:
    """Return DT(z_{q−1})···DT(z_0) at these points, in Arb at `bits` or 64. It is no enclosure."""
    _check_shape(map, rotation, points)
    system = _system_for(map, rotation, points, max(bits, 64), overrides)
    with system.active():
        return arb_mat(tree_product(system.advance(system.reduced(points))[1]).tolist())


def _check_shape(map: GeneralMap, rotation: Rotation, points: Points) -> None:
    size = len(map.variables)
    if len(points) != rotation.period or any(len(point) != size for point in points):
        raise InputError(f"The orbit must have {rotation.period} points of {size} numbers each.")


def _system_for(
    map: GeneralMap, rotation: Rotation, points: Points, bits: int, overrides: Overrides | None
) -> Shooting:
    if not map.is_sheared():
        return (Shooting if bits > FLOAT_BITS else system_for)(map, rotation, bits, overrides)
    # Only the plain angles have a phase. The turns between the points are kept as they are listed.
    cylinder, turning = map.on_cylinder(rotation)
    system = Shooting(cylinder, turning, bits, overrides)
    with working_precision(max(bits, 64) + 64):
        turns = np.zeros((rotation.period, len(map.variables)), object)
        turns[:, map.angle_places] = turns_between(map, points, overrides)
    turns[-1] = -turns[:-1].sum(axis=0)
    for name, place, winding in zip(map.angles, map.angle_places, rotation.windings, strict=True):
        turns[-1, place] += 0 if name in cylinder.angles else winding
    with system.active():
        system.drift = system.array(system.drift + system.array(turns) * system.mod)
    return system
