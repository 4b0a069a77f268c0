"""Seed an orbit of a general map from the user's guess: one point, or a table of them."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np
from flint import arb

from precorbits.arithmetic.precision import ball, fraction, nearest_whole
from precorbits.errors import InputError, NotFoundError
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.newton.general.block_gauss import (
    Array,
    log_size,
    rounded,
    solve_small,
    tree_product,
)
from precorbits.newton.general.listing import listed
from precorbits.newton.general.shooting import FLOAT_BITS, Shooting
from precorbits.seeding.general.starts import Seed, wander
from precorbits.seeding.general.wrapped import Wrapped

Rows = Sequence[Mapping[str, Fraction]]

_MOST_AIMS = 5


def guessed_seeds(map: GeneralMap, rotation: Rotation, guess: Rows) -> list[Seed]:
    """Return seeds to try in turn: the guess itself, then where damped Newton leads from it."""
    system, given = _as_given(map, rotation, guess)
    with system.active():
        points = _aimed(system, given[0]) if len(given) == 1 else _unwrapped(system, given)
        seeds = [Seed(system.lifted(points))]
    floats = Shooting(map, rotation, FLOAT_BITS)
    with floats.active():
        return seeds + [Seed(floats.lifted(end)) for end in _ends(floats, given, points)]


def rotation_of(map: GeneralMap, period: int, guess: Rows) -> Rotation:
    """Return the rotation with which the guess most nearly closes after `period` steps."""
    return _as_listed(map, period, guess)[0]


def seeds_of_period(map: GeneralMap, period: int, guess: Rows) -> list[tuple[Rotation, Seed]]:
    """Return seeds to try in turn, each with the rotation that it turns out to have."""
    rotation, points = _as_listed(map, period, guess)
    if not map.is_sheared():
        return [(rotation, seed) for seed in guessed_seeds(map, rotation, guess)]
    # Here the rotation depends on the side of a whole turn that each point ends on.
    floats = Wrapped(map, period)
    with floats.active():
        start = floats.array(points)
        settled = [floats.seed(end) for end in _ends(floats, start, start)]
    return [*settled, (rotation, Seed(points))]


def _as_given(map: GeneralMap, rotation: Rotation, guess: Rows) -> tuple[Shooting, Array]:
    if any(set(point) != set(map.variables) for point in guess):
        raise InputError(f"Each point of the guess needs exactly {', '.join(map.variables)}.")
    if len(guess) not in (1, rotation.period):
        raise InputError(
            f"The guess has {len(guess)} points.",
            f"Give one, or all {rotation.period} in orbit order.",
        )
    typed_bits = max(value.denominator.bit_length() for point in guess for value in point.values())
    system = Shooting(map, rotation, 128 + min(typed_bits, 20_000))
    with system.active():
        return system, system.array([[ball(z[name]) for name in map.variables] for z in guess])


def _as_listed(map: GeneralMap, period: int, guess: Rows) -> tuple[Rotation, list[list[arb]]]:
    system, given = _as_given(map, Rotation((0,) * len(map.angles), period), guess)
    with system.active():
        points = _trajectory(system, given[0], map.is_sheared()) if len(given) == 1 else given
        return listed(map, points.tolist(), system.bits)


def _ends(floats: Shooting, given: Array, points: Array) -> Array:
    """Return where damped Newton leads from the points, if anywhere."""
    longest = np.full(points.shape[-1], max(float(np.abs(given.astype(float)).max()), 1) / 8)
    longest[list(floats.map.angle_places)] = floats.mod / 16
    return wander(floats, floats.array(points)[None], longest)


def _aimed(system: Shooting, point: Array) -> Array:
    """Return the point's trajectory, after aiming it so that its angles come back to their start.

    Only the other variables move. Otherwise a small error in them drifts into a large one in the
    phase, and Newton's method goes to a neighbouring orbit.
    """
    angles = list(system.map.angle_places)
    others = [place for place in range(len(point)) if place not in angles]
    best, least = _trajectory(system, point), math.inf
    points = best
    for _ in range(_MOST_AIMS if angles and len(others) == len(angles) else 0):
        defects, jacobians = system.linearise(points)
        miss = defects[-1, angles]
        if not log_size(miss) < least:
            break
        best, least = points, log_size(miss)
        response = tree_product(jacobians)[np.ix_(angles, others)]
        point = points[0].copy()
        point[others] -= solve_small(response, miss[:, None])[:, 0]
        try:
            points = _trajectory(system, rounded(point))
        except NotFoundError:
            break
    return best


def _trajectory(system: Shooting, point: Array, sheared: bool = False) -> Array:
    points = [point]
    for drift in system.drift[:-1]:
        points.append(rounded(system.advance(points[-1])[0] - drift))
        if sheared:  # its lift may grow exponentially
            turns = [-nearest_whole(points[-1][at] / system.mod) for at in system.map.angle_places]
            points[-1] = system.array(system.map.translated(list(points[-1]), turns, system.mod))
        if log_size(points[-1]) > 300:
            raise NotFoundError(
                f"The trajectory of the guess escapes, or leaves the map's domain, at step "
                f"{len(points) - 1}.",
                "Give a closer point, a table of all the points, or --search.",
            )
    return np.stack(points)


def _unwrapped(system: Shooting, points: Array) -> Array:
    """Add whole turns to the angles so that each point follows from the one before it."""
    defects = system.linearise(points)[0]
    if log_size(defects) > 300:
        raise InputError("The map is not defined, or is huge, at a point of the guess.")
    points, rotation = points.copy(), system.rotation
    for place, winding in zip(system.map.angle_places, rotation.windings, strict=True):
        turns = np.cumsum([round(fraction(arb(gap / system.mod))) for gap in defects[:, place]])
        if turns[-1]:
            raise InputError(
                f"The guess takes {system.map.variables[place]} through {winding + turns[-1]} "
                f"turns, and the rotation {rotation} needs {winding}.",
                f"List the points in orbit order, or ask for --period {rotation.period}.",
            )
        points[1:, place] += turns[:-1].astype(object) * system.mod
    return rounded(points)
