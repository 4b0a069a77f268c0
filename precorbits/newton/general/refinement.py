"""Refine an orbit of a general map by block Newton-Gauss elimination, without proving it."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from flint import arb, arb_mat

from precorbits.arithmetic.precision import working_precision
from precorbits.errors import InputError, NotFoundError
from precorbits.maps.base import Overrides
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation, orbit_name
from precorbits.newton.general.along_phase import converge
from precorbits.newton.general.block_gauss import Array, rounded, tree_product
from precorbits.newton.general.listing import Points, turns_between
from precorbits.newton.general.shooting import FLOAT_BITS, Shooting, Unlifted
from precorbits.newton.general.systems import compiles, system_for

__all__ = ["Points", "estimate_monodromy", "refine_points", "refine_rows"]

System = TypeVar("System", bound=Shooting)

_USUAL_BITS = 300  # what twenty digits take, which Arb reaches in a few steps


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
    rows = refine_rows(map, rotation, points, bits=bits, overrides=overrides)
    return list(rounded(rows[:, : len(map.variables)]).tolist())


def refine_rows(
    map: GeneralMap,
    rotation: Rotation,
    points: Points | Array,
    *,
    bits: int,
    overrides: Overrides | None = None,
) -> Array:
    """As `refine_points`, in an array. A long orbit's rows go on with their steps' unknowns."""
    _check_shape(map, rotation, points)
    if bits > FLOAT_BITS and compiles(map, rotation, bits - _USUAL_BITS):
        from precorbits.newton.compiled.long_shooting import LongShooting

        long = _system_for(LongShooting, map, rotation, points, bits, overrides)
        with long.active():
            if (rows := long.refined(long.reduced(points))) is not None:
                return rows
    kind = Shooting if bits > FLOAT_BITS else system_for
    system = _system_for(kind, map, rotation, points, bits, overrides)
    with system.active():
        orbit = converge(system, system.reduced(points))
        if orbit is None:
            raise NotFoundError(
                f"Newton's method did not converge to any {orbit_name(rotation)} at {bits} bits.",
                "Start from closer points, or raise the precision.",
            )
        return np.array(system.lifted(orbit.points), object)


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
    system = _system_for(Shooting, map, rotation, points, max(bits, 64), overrides)
    with system.active():
        return arb_mat(tree_product(system.advance(system.reduced(points))[1]).tolist())


def _check_shape(map: GeneralMap, rotation: Rotation, points: Points | Array) -> None:
    size = len(map.variables)
    rows = points.points if isinstance(points, Unlifted) else points
    if len(rows) != rotation.period or {len(row) for row in rows} != {size}:
        raise InputError(f"The orbit must have {rotation.period} points of {size} numbers each.")


def _system_for(
    kind: Callable[..., System],
    map: GeneralMap,
    rotation: Rotation,
    points: Points | Array,
    bits: int,
    overrides: Overrides | None,
) -> System:
    if not map.is_sheared():
        return kind(map, rotation, bits, overrides)
    # Only the plain angles have a phase. The turns between the points are kept as they are listed.
    cylinder, turning = map.on_cylinder(rotation)
    system = kind(cylinder, turning, bits, overrides)
    with working_precision(max(bits, 64) + 64):
        turns = np.zeros((rotation.period, len(map.variables)), object)
        turns[:, map.angle_places] = turns_between(map, points, overrides)
    turns[-1] = -turns[:-1].sum(axis=0)
    for name, place, winding in zip(map.angles, map.angle_places, rotation.windings, strict=True):
        turns[-1, place] += 0 if name in cylinder.angles else winding
    system.add_turns(turns)
    return system
