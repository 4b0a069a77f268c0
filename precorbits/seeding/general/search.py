"""Seed orbits of a general map from many starts in a box. A search need not find them all."""

from collections.abc import Callable, Mapping
from functools import partial
from math import gcd
from typing import Literal, NamedTuple

import numpy as np

from precorbits.arithmetic.precision import working_precision
from precorbits.errors import InputError, NotFoundError
from precorbits.formulas.program import constant_value
from precorbits.maps.base import Map
from precorbits.maps.box import ADVANCE, exact_box
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.newton.general.block_gauss import Array, tree_product
from precorbits.newton.general.shooting import FLOAT_BITS, Shooting
from precorbits.progress import task
from precorbits.seeding.general.starts import Seed, wander
from precorbits.seeding.general.wrapped import Wrapped, wrapped

MOST_SEEDS = 1000
_POINTS_A_ROUND = 12_000
_MOST_ROUNDS = 24
_QUIET_ROUNDS = 3  # in a row without a new seed end the search
_TRIALS = 16  # trajectories for each start that is chosen for nearly closing
_SAME_SEED = 1e-8  # of the box
_COUNTLESS = 20_000  # orbits; a search that estimates more stops at once, and keeps a sample
_SAMPLE = 20
_FLAT = 1e-3  # a multiplier this near 1 is blamed if the proof fails


class Box(NamedTuple):
    """The lowest and the highest corner."""

    low: Array
    high: Array


class Candidate(NamedTuple):
    """A seed and its `points` in floats, one of them `shown` in the box's variables."""

    rotation: Rotation
    seed: Seed
    points: Array
    shown: Array
    flat: bool  # whether a multiplier is near 1

    def passes(self, other: "Candidate", reach: Array) -> bool:
        """Say whether one of the points is within `reach` of the other's first."""
        return bool((np.abs(self.points - other.points[0]) < reach).all(axis=1).any())


class Haul(NamedTuple):
    """What a search kept of the orbits that it `met`, and why it ended."""

    candidates: list[Candidate]
    met: int
    ending: Literal["settled", "unfinished", "too many"]


def read_box(map: Map, search: str | Mapping[str, object]) -> Box:
    """Return the corners of 'x=A..B,y=C..D', or of a table of 'A..B' or (A, B).

    An angle that is left out ranges over its whole circle.
    """
    box = exact_box(map, search)
    if ADVANCE in box:
        raise InputError(f"The range of {ADVANCE} is for --complete.", "Add that, or drop it.")
    with working_precision(64):
        half = float(map.period()) / 2
        ranges = dict.fromkeys(map.angles, (-half, half))
        for name, (low, high) in box.items():
            ranges[name] = float(constant_value(low)), float(constant_value(high))
            if not ranges[name][0] < ranges[name][1]:
                raise InputError(f"The range of {name} must rise, by more than a rounding error.")
    lows, highs = np.transpose([ranges[name] for name in map.variables])
    return Box(lows, highs)


def searched_seeds(
    map: GeneralMap,
    wanted: Rotation | int,
    starts: Box,
    box: Box | None = None,
    as_points: Callable[[Array], Array] = np.asarray,
    transient: int = 30,
) -> Haul:
    """Return seeds of one rotation, or of one period. The starts are the same on every run.

    Each has a point in the `box`, which is that of the `starts` unless it is in other variables:
    those that `as_points` gives. Some starts first take `transient` steps towards an attractor.
    """
    by_period = isinstance(wanted, int)
    system = Wrapped(map, wanted) if isinstance(wanted, int) else Shooting(map, wanted, FLOAT_BITS)
    (low, high), (box_low, box_high) = starts, box or starts
    middle, reach = (box_low + box_high) / 2, (box_high - box_low) * (0.5 + _SAME_SEED)
    random = np.random.default_rng(0)
    count = min(max(_POINTS_A_ROUND // system.rotation.period, 6), 1200) // 3
    found: list[tuple[Array, Array]] = []
    tolerance, quiet, hits = _SAME_SEED * (high - low), 0, 0
    visited = np.empty((0, len(low)))  # one point of each seed
    with system.active(), task("Searching") as advance:
        for _ in range(_MOST_ROUNDS):
            advance(1)
            quiet += 1
            rough = _starts(system, random, starts, count, transient)
            for points in wander(system, rough, (high - low) / 4):
                shown = middle + wrapped(system, as_points(points) - middle)
                inside = (np.abs(shown - middle) <= reach).all(axis=1)
                if not inside.any() or _repeats(system, points, tolerance):
                    continue
                # Equal seeds would only be proved twice. Orbits are told apart later, by proof.
                gaps, hits = np.abs(wrapped(system, points[:, None] - visited)), hits + 1
                if not (gaps < tolerance).all(axis=-1).any():
                    found.append((points, shown[inside.argmax()]))
                    visited, quiet = np.concatenate([visited, points[:1]]), 0
            # Among n orbits, h hits repeat about h²/2n times.
            countless = hits**2 > 2 * max(hits - len(found), 1) * _COUNTLESS
            if quiet == _QUIET_ROUNDS or countless or len(found) >= MOST_SEEDS:
                break
        kept = found[: _SAMPLE if countless else MOST_SEEDS]
        candidates = [_candidate(system, *each) for each in kept]
    if not found:
        raise NotFoundError(
            f"The search found no orbit of minimal period {system.rotation.period}"
            + (f" and rotation {wanted}" if map.angles and not by_period else "")
            + " with a point in the box. That does not show that there is none.",
            "Try another box, or give --guess.",
        )
    if countless or len(found) >= MOST_SEEDS:
        return Haul(candidates, len(found), "too many")
    return Haul(candidates, len(found), "settled" if quiet else "unfinished")


def _candidate(system: Shooting, points: Array, shown: Array) -> Candidate:
    monodromy = tree_product(system.advance(points)[1])
    flat = np.isfinite(monodromy).all() and np.abs(np.linalg.eigvals(monodromy) - 1).min() < _FLAT
    if isinstance(system, Wrapped):
        rotation, seed = system.seed(points)
    else:
        rotation, seed = system.rotation, Seed(system.lifted(points))
    return Candidate(rotation, seed, wrapped(system, points), shown, bool(flat))


def _starts(
    system: Shooting, random: np.random.Generator, box: Box, count: int, transient_steps: int
) -> Array:
    """Return three families of `count` starts each.

    They are scattered points (along the rigid rotation, in the angles), trajectories from the box
    that nearly close, and such trajectories after a transient, which lie near an attractor.
    """
    (low, high), period, size = box, system.rotation.period, len(box.low)
    closing = partial(wrapped, system) if isinstance(system, Wrapped) else np.asarray
    scattered = random.uniform(low, high, (count, period, size))
    if system.map.angles and not isinstance(system, Wrapped):
        advance = np.arange(period)[:, None] * system.drift.mean(axis=0)
        scattered = scattered[:, :1] + advance - (system.drift.cumsum(axis=0) - system.drift)
    families = [scattered]
    point = random.uniform(low, high, (_TRIALS * count, size))
    for transient in (0, transient_steps):
        for _ in range(transient):
            point = wrapped(system, system.advance(point)[0])
        paths = [point]
        for drift in system.drift:
            paths.append(closing(system.advance(paths[-1])[0] - drift))
        miss = np.abs(closing(paths.pop() - point) / (high - low)).max(axis=1)
        families.append(np.stack(paths, axis=1)[np.argsort(miss)[:count]])
    return np.concatenate(families)


def _repeats(system: Shooting, points: Array, tolerance: Array) -> bool:
    """Say whether the points seem to go round a shorter orbit several times."""
    if gcd(system.rotation.period, *system.rotation.windings) == 1:
        return False
    return bool((np.abs(wrapped(system, points[1:] - points[0])) < tolerance).all(axis=1).any())
