"""Seed orbits of a general map from many starts in a box. A search need not find them all."""

from collections.abc import Mapping
from math import gcd

import numpy as np

from precorbits.arithmetic.precision import working_precision
from precorbits.errors import InputError, NotFoundError, suggestion
from precorbits.formulas.program import constant_value
from precorbits.formulas.values import parse_value, value_text
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.newton.general.block_gauss import Array
from precorbits.newton.general.shooting import FLOAT_BITS, Shooting
from precorbits.progress import task
from precorbits.seeding.general.starts import Seed, wander

MOST_SEEDS = 1000
_POINTS_A_ROUND = 12_000
_MOST_ROUNDS = 24
_QUIET_ROUNDS = 3  # in a row without a new seed end the search
_TRIALS = 16  # trajectories for each start that is chosen for nearly closing
_SAME_SEED = 1e-8  # of the box


def read_box(map: GeneralMap, search: str | Mapping[str, object]) -> tuple[Array, Array]:
    """Return the corners of 'x=A..B,y=C..D', or of a table of 'A..B' or (A, B).

    An angle that is left out ranges over its whole circle.
    """
    example = ",".join(f"{name}=-1..1" for name in map.variables)
    remedy = f'Write the box as "{example}".'
    if isinstance(search, str):
        pairs = [part.partition("=")[::2] for part in search.split(",")]
        search = {name.strip(): text for name, text in pairs}
        if len(search) < len(pairs):
            raise InputError("The search box names a variable twice.", remedy)
    if not isinstance(search, Mapping):
        raise InputError("The search box must be text or a table.", remedy)
    with working_precision(64):
        half = float(map.period()) / 2
        ranges = dict.fromkeys(map.angles, (-half, half))
        for name, given in search.items():
            if name not in map.variables:
                raise InputError(
                    f"The search box names {str(name)[:40]!r}, which is not a variable.",
                    suggestion(str(name), map.variables) + remedy,
                )
            ends = given.split("..") if isinstance(given, str) and "..." not in given else given
            if not isinstance(ends, list | tuple) or len(ends) != 2:
                raise InputError(f"The search needs a range A..B for {name}.", remedy)
            low, high = (float(constant_value(parse_value(value_text(name, end)))) for end in ends)
            if not -1e100 < low < high < 1e100:
                raise InputError(f"The range of {name} must rise, and stay within ±1e100.", remedy)
            ranges[name] = low, high
    if missing := [name for name in map.variables if name not in ranges]:
        raise InputError(f"The search box gives no range for {', '.join(missing)}.", remedy)
    lows, highs = np.transpose([ranges[name] for name in map.variables])
    return lows, highs


def searched_seeds(map: GeneralMap, rotation: Rotation, low: Array, high: Array) -> list[Seed]:
    """Return seeds of orbits with a point in the box. The starts are the same on every run."""
    system = Shooting(map, rotation, FLOAT_BITS)
    random = np.random.default_rng(0)
    count = min(max(_POINTS_A_ROUND // rotation.period, 6), 1200) // 3
    found: list[Array] = []
    tolerance, quiet = _SAME_SEED * (high - low), 0
    visited = np.empty((0, len(low)))  # one point of each seed
    with system.active(), task("Searching"):
        for _ in range(_MOST_ROUNDS):
            quiet += 1
            for points in wander(
                system, _starts(system, random, low, high, count), (high - low) / 4
            ):
                inside = (
                    np.abs(_wrapped(system, points - (low + high) / 2))
                    <= (high - low) / 2 + tolerance
                )
                if not inside.all(axis=1).any() or _repeats(system, points, tolerance):
                    continue
                # Equal seeds would only be proved twice. Orbits are told apart later, by proof.
                gaps = np.abs(_wrapped(system, points[:, None] - visited))
                if not (gaps < tolerance).all(axis=-1).any():
                    found.append(points)
                    visited, quiet = np.concatenate([visited, points[:1]]), 0
            if quiet == _QUIET_ROUNDS or len(found) >= MOST_SEEDS:
                break
    if not found:
        raise NotFoundError(
            f"The search found no orbit of minimal period {rotation.period}"
            + (f" and rotation {rotation}" if map.angles else "")
            + " with a point in the box. That does not show that there is none.",
            "Try another box, or give --guess.",
        )
    return [Seed(system.lifted(points)) for points in found[:MOST_SEEDS]]


def _starts(
    system: Shooting, random: np.random.Generator, low: Array, high: Array, count: int
) -> Array:
    """Return three families of `count` starts each.

    They are scattered points (along the rigid rotation, in the angles), trajectories from the box
    that nearly close, and such trajectories after a transient, which lie near an attractor.
    """
    period, size = system.rotation.period, len(low)
    scattered = random.uniform(low, high, (count, period, size))
    if system.map.angles:
        advance = np.arange(period)[:, None] * system.drift.mean(axis=0)
        scattered = scattered[:, :1] + advance - (system.drift.cumsum(axis=0) - system.drift)
    families = [scattered]
    point = random.uniform(low, high, (_TRIALS * count, size))
    for transient in (0, 30):
        for _ in range(transient):
            point = _wrapped(system, system.advance(point)[0])
        paths = [point]
        for drift in system.drift:
            paths.append(system.advance(paths[-1])[0] - drift)
        miss = np.abs((paths.pop() - point) / (high - low)).max(axis=1)
        families.append(np.stack(paths, axis=1)[np.argsort(miss)[:count]])
    return np.concatenate(families)


def _wrapped(system: Shooting, points: Array) -> Array:
    """Reduce the angles to within half a turn of 0."""
    result: Array = points - system.mod * np.round(points / system.mod) * system.means.sum(axis=0)
    return result


def _repeats(system: Shooting, points: Array, tolerance: Array) -> bool:
    """Say whether the points seem to go round a shorter orbit several times."""
    if gcd(system.rotation.period, *system.rotation.windings) == 1:
        return False
    return bool((np.abs(_wrapped(system, points[1:] - points[0])) < tolerance).all(axis=1).any())
