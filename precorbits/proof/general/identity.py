"""Prove that two orbits of a general map are the same, or that they are not."""

from collections.abc import Iterator
from typing import Protocol

from flint import arb

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import around, largest, nearest_whole, working_precision
from precorbits.arithmetic.text import decimal_ball
from precorbits.errors import InputError
from precorbits.maps.base import Map
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import parse_rotation
from precorbits.proof.general.lift import is_apart
from precorbits.proof.general.theorem import general_bounds, points_of, rows_of


class Ball(Protocol):
    """A ball in which the theorem has proved exactly one orbit, and the trace of that orbit."""

    @property
    def map(self) -> Map: ...
    @property
    def rotation(self) -> str: ...
    @property
    def centres(self) -> Centres: ...
    @property
    def radius(self) -> str: ...
    @property
    def precision_bits(self) -> int: ...
    @property
    def trace(self) -> arb | None: ...


def distinct_orbits(first: Ball, second: Ball) -> bool:
    """Prove that two proved orbits of one map are not the same. False means only: not shown.

    They then share no point, unless they take different solutions of an implicit step.
    """
    map = _common_map(first, second)
    if _turn_differently(map, first, second):
        return True
    if first.trace is not None and second.trace is not None and abs(first.trace - second.trace) > 0:
        return True
    with working_precision(max(first.precision_bits, second.precision_bits)):
        return next(_meetings(map, first, second), None) is None


def same_orbit(first: Ball, second: Ball) -> bool:
    """Prove that two proved orbits of one map are the same. False means only: not shown.

    After a cyclic shift and whole turns of the angles, both must lie in one ball around the first
    one's centres in which the radii polynomial allows only one orbit.
    """
    map = _common_map(first, second)
    if _turn_differently(map, first, second):
        return False
    rotation = parse_rotation(first.rotation, len(map.angles))
    bits = max(first.precision_bits, second.precision_bits)
    with working_precision(bits):
        ours, theirs = rows_of(map, first.centres), rows_of(map, second.centres)
        size, mod, sheared = len(map.variables), map.period(), map.is_sheared()
        for start in _meetings(map, first, second):
            lap = [map.translated(row, rotation.windings, mod) for row in theirs[:start]]
            moved, turns = [], None
            for row, other in zip(ours, theirs[start:] + lap, strict=True):
                if turns is None or sheared:
                    turns = [nearest_whole((row[a] - other[a]) / mod) for a in map.angle_places]
                moved.append(map.translated(other, turns, mod))
            distance = largest(
                row[k] - other[k]
                for row, other in zip(ours, moved, strict=True)
                for k in range(size)
            )
            reach = largest([decimal_ball(first.radius), distance + decimal_ball(second.radius)])
            bounds = general_bounds(map, rotation, first.centres, bits, reach=reach, alike=moved)
            if bounds.failure_at(reach) is None:
                return True
    return False


def _turn_differently(map: GeneralMap, first: Ball, second: Ball) -> bool:
    """On a sheared torus the windings depend on the listing, and only the periods are compared."""
    if map.is_sheared():
        return len(first.centres) != len(second.centres)
    return first.rotation != second.rotation


def _meetings(map: GeneralMap, first: Ball, second: Ball) -> Iterator[int]:
    """Yield each j for which the second orbit's point j may be the first orbit's point 0."""
    mods = [map.period() if name in map.angles else None for name in map.variables]
    spread = around(0, decimal_ball(first.radius) + decimal_ball(second.radius))
    start = first.centres.part(0, len(map.variables)).balls()

    for at, point in enumerate(points_of(map, second.centres)):
        if not any(is_apart(value - start[k] + spread, mods[k]) for k, value in enumerate(point)):
            yield at


def _common_map(first: Ball, second: Ball) -> GeneralMap:
    if not isinstance(first.map, GeneralMap) or first.map != second.map:
        raise InputError("Only orbits of one general map, at the same parameters, can be compared.")
    return first.map
