"""The window and the background of a portrait. It is iterated in floats, as a picture only."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from precorbits.arithmetic.precision import working_precision
from precorbits.maps.base import Map
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.iteration import Array, float_mod, stepping
from precorbits.maps.twist.float_step import FloatStep
from precorbits.maps.twist.map import TwistMap

_STARTS = 150
_BESIDE = 16
_ITERATIONS = 700
_FLATTEST = 2.2  # the greatest ratio of a window's sides, at equal aspect
_UNLIKE = 10  # ranges in a greater ratio are taken to be in different units


class View(NamedTuple):
    """The limits of each variable, and the points (2, …) that are drawn behind the orbits."""

    limits: list[tuple[float, float]]
    cloud: Array | None


def first_angles(owner: Map, points: Array) -> Array:
    """Return where the turn that is shown starts, for each variable. It is 0 for a non-angle.

    Points that all lie near the angle 0 get it in the middle, so that their island is not cut.
    """
    mod = float_mod(owner)
    near = (np.abs((points + mod / 2) % mod - mod / 2) < mod / 4).all(axis=0)
    return np.where(near & np.isin(owner.variables, owner.angles), -mod / 2, 0)


def in_turn(owner: Map, points: Array, starts: Array) -> Array:
    """Bring the angles of points (…, n) to the turn that begins at `starts`."""
    mod = float_mod(owner)
    with np.errstate(invalid="ignore"):
        wrapped = (points - starts) % mod % mod + starts
    return np.where(np.isin(owner.variables, owner.angles), wrapped, points)


def turned(owner: Map, view: View, starts: Array) -> View:
    """Return the same view with each angle's turn beginning at `starts`."""
    limits = [(low + by, high + by) for (low, high), by in zip(view.limits, starts, strict=True)]
    return View(limits, None if view.cloud is None else in_turn(owner, view.cloud.T, starts).T)


def view_of(owner: Map, points: Array, turning: float, tight: bool = False) -> View:
    """Return a view of the points. A generating function is iterated near `turning`, p/q.

    A `tight` view has little room round them.
    """
    mod = float_mod(owner)
    limits = _limits(owner, points, mod)
    for at, name in enumerate(owner.variables):
        if tight and name not in owner.angles and (margin := np.ptp(points[:, at]) / 25) > 0:
            limits[at] = points[:, at].min() - margin, points[:, at].max() + margin
    if isinstance(owner, TwistMap) and owner.given == "generating":
        stepper = FloatStep(owner, turning)
        if not tight:
            limits[1] = _momenta(stepper, points[:, 1])
        return View(limits, _generated(stepper, limits, points))
    if len(owner.variables) == 1:
        return View(limits, _graph(owner, limits[0], mod))
    if len(owner.variables) > 2:
        return View(limits, None)
    limits = widened(owner, limits)
    return View(limits, _trajectories(owner, limits, mod, points))


def widened(owner: Map, limits: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Keep a window of equal aspect from being a strip."""
    if not has_equal_aspect(owner, limits):
        return limits
    least = max(high - low for low, high in limits) / _FLATTEST
    extras = [max(least - (high - low), 0) / 2 for low, high in limits]
    return [(low - by, high + by) for (low, high), by in zip(limits, extras, strict=True)]


def has_equal_aspect(owner: Map, limits: Sequence[tuple[float, float]]) -> bool:
    """Whether two variables are drawn to one scale: neither is an angle, and they are alike."""
    spans = [high - low for low, high in limits]
    return not owner.angles and max(spans) < _UNLIKE * min(spans)


def _limits(owner: Map, points: Array, mod: float) -> list[tuple[float, float]]:
    limits = []
    for place, (name, values) in enumerate(zip(owner.variables, points.T, strict=True)):
        least, most = float(values.min()), float(values.max())
        margin = max(0.15 * (most - least), _reach(owner, points, place, mod), 1e-6 * abs(most))
        limits.append((0.0, mod) if name in owner.angles else (least - margin, most + margin))
    return limits


def _reach(owner: Map, points: Array, place: int, mod: float) -> float:
    """Return the least margin of a variable, in its own units.

    Beside an angle, it is the change that turns the angle a further quarter of its circle in a
    step. Without twist that is unbounded, so the variable's own size limits it.
    """
    if not isinstance(owner, GeneralMap):
        return mod / 4
    size = float(np.abs(points[:, place]).max())
    if not owner.angles:
        units = _units(owner, points)
        whole = float(np.abs(points / units).max())
        if np.ptp(points[:, place]) > units[place] * whole / 4 > 0:  # enough to set the scale
            return 0.0
        return float(0.3 * units[place] * (whole if whole > 1e-12 else 1))
    sample, nudge = points[:200].T, 1e-6 * max(size, 1e-3)
    moved = sample.copy()
    moved[place] += nudge
    advance, angles = stepping(owner), list(owner.angle_places)
    with np.errstate(all="ignore"):
        twist = np.abs(advance(moved.T) - advance(sample.T)).T[angles].max(axis=0).mean() / nudge
        return float(np.fmin(mod / 4 / twist, max(mod / 4, size / 2)))


def _units(owner: GeneralMap, points: Array) -> Array:
    """Return like lengths in each variable: 1, unless they are in units such as mm and radians.

    In like units, each of two variables moves the other about as much as it is moved.
    """
    if len(owner.variables) != 2:
        return np.ones(len(owner.variables))
    with working_precision(128), np.errstate(all="ignore"):
        pulls = np.abs(owner.stepper()(points[:200])[1]).mean(axis=0)
        ratio = np.sqrt(pulls[1, 0] / pulls[0, 1])
    unlike = 1e-12 < ratio < 1 / _UNLIKE or _UNLIKE < ratio < 1e12
    return np.array([1, ratio]) / max(ratio, 1) if unlike else np.ones(2)


def _momenta(stepper: FloatStep, held: Array) -> tuple[float, float]:
    """Return limits of y that hold these values, and those of steps near the usual one.

    A generating function gives y any scale and range: a billiard's is about −1 to 1.
    """
    mod, mean, chance = stepper.mod, stepper.usual, np.random.default_rng(0)
    steps = max(mean - mod / 5, stepper.shortest), min(mean + mod / 5, stepper.longest)
    x, step = chance.uniform(0, mod, _STARTS), chance.uniform(*steps, _STARTS)
    with np.errstate(all="ignore"):
        room = np.ptp(held) / 12
        seen = np.append([held.min() - room, held.max() + room], stepper.bond(x, step).by_end)
    least, most = float(np.nanmin(seen)), float(np.nanmax(seen))
    margin = (most - least) / 30
    return least - margin, most + margin


def _generated(stepper: FloatStep, limits: list[tuple[float, float]], near: Array) -> Array:
    """Return trajectories of a generating function. Each step is the guess for the next."""
    x, y = _starts(limits, near)
    step, visited = stepper.usual + 0 * x, []
    with np.errstate(all="ignore"):  # trajectories may leave the domain
        for _ in range(_ITERATIONS):
            step = stepper.step_from(x, y, step)
            x, y = (x + step) % stepper.mod, stepper.bond(x, step).by_end + 0 * step
            visited.append([x, y])
    return in_window(np.concatenate(visited, axis=1), limits)


def _graph(owner: Map, limits: tuple[float, float], mod: float) -> Array:
    """Return points of the graph of a map of one variable."""
    before = np.linspace(*limits, 4000)
    with np.errstate(all="ignore"):
        after = stepping(owner)(before[:, np.newaxis])[:, 0]
        after = after % mod if owner.angles else after
    return np.array([before, after])


def _trajectories(owner: Map, limits: list[tuple[float, float]], mod: float, near: Array) -> Array:
    state, angles = _starts(limits, near), list(owner.angle_places)
    advance = stepping(owner)
    visited = []
    with np.errstate(all="ignore"):  # trajectories may escape
        for _ in range(_ITERATIONS):
            state = advance(state.T).T
            state[angles] %= mod
            visited.append(state)
    return in_window(np.concatenate(visited, axis=1), limits)


def _starts(limits: list[tuple[float, float]], near: Array) -> Array:
    """Return points (2, …) all over the window. Some are beside the orbits, for their islands."""
    low, high = np.array(limits).T
    chance = np.random.default_rng(0)
    beside = chance.choice(near, _BESIDE) + chance.normal(0, (high - low) / 60, (_BESIDE, 2))
    return np.concatenate([chance.uniform(low, high, (_STARTS - _BESIDE, 2)), beside]).T


def in_window(cloud: Array, limits: list[tuple[float, float]]) -> Array:
    """Return those points of a cloud (2, …) that are within the limits."""
    low, high = np.array(limits).T
    inside: Array = cloud[:, ((low <= cloud.T) & (high >= cloud.T)).all(axis=1)]
    return inside
