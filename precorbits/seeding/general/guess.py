"""Seed an orbit of a general map from the user's guess: one point, or a table of them."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np
from flint import arb

from precorbits.arithmetic.precision import ball, fraction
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
from precorbits.newton.general.shooting import FLOAT_BITS, Shooting
from precorbits.seeding.general.starts import Seed, wander

_MOST_AIMS = 5


def guessed_seeds(
    map: GeneralMap, rotation: Rotation, guess: Sequence[Mapping[str, Fraction]]
) -> list[Seed]:
    """Return seeds to try in turn: the guess itself, then where damped Newton leads from it."""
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
        given = system.array([[ball(point[name]) for name in map.variables] for point in guess])
        points = _aimed(system, given[0]) if len(given) == 1 else _unwrapped(system, given)
        seeds = [Seed(system.lifted(points))]
    floats = Shooting(map, rotation, FLOAT_BITS)
    with floats.active():
        longest = np.full(len(map.variables), max(float(np.abs(given.astype(float)).max()), 1) / 8)
        longest[list(map.angle_places)] = floats.mod / 16
        ends = wander(floats, floats.array(points)[None], longest)
        return seeds + [Seed(floats.lifted(end)) for end in ends]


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


def _trajectory(system: Shooting, point: Array) -> Array:
    points = [point]
    for drift in system.drift[:-1]:
        points.append(rounded(system.advance(points[-1])[0] - drift))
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
                "List the points in orbit order, or change the rotation.",
            )
        points[1:, place] += turns[:-1].astype(object) * system.mod
    return rounded(points)
