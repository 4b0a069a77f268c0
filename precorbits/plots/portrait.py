"""Orbits on a phase portrait. The portrait is iterated in floats, and is only a picture."""

from collections.abc import Callable, Sequence
from textwrap import fill
from typing import Any

import numpy as np
from numpy.typing import NDArray

from precorbits.arithmetic.precision import working_precision
from precorbits.files.writing import PathLike
from precorbits.maps.base import Map
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.twist.map import TwistMap
from precorbits.newton.twist.float_step import FloatStep
from precorbits.plots.figure import figure_at, plain
from precorbits.results.island import IslandOrbit
from precorbits.results.orbit import Orbit

Array = NDArray[np.float64]

_STARTS = 140
_ITERATIONS = 700
_COLOURS = ("#c1272d", "#0b5fa5", "#1b8a3a", "#e08a00", "#7b3294", "#008b8b")
_MOST_IN_LEGEND = 10


def plot_orbits(orbits: Sequence[Orbit], path: PathLike) -> None:
    """Draw the orbits over nearby trajectories; past two dimensions, in planes of two variables."""
    owner = orbits[0].map
    arrays = [orbit.to_numpy(wrap=True) for orbit in orbits]
    planes, mixed = _planes(owner), len({orbit.rotation for orbit in orbits}) > 1
    with working_precision(128):
        mod = float(owner.period())
    limits = _limits(owner, np.concatenate(arrays), mod)
    cloud = None
    centre = getattr(orbits[0], "centre", None)
    if centre is not None:
        from precorbits.plots.island import island_portrait

        arrays, middle, cloud, limits = island_portrait(orbits, centre)
        mixed = False
    elif isinstance(owner, TwistMap) and owner.given == "generating":
        cloud, limits[1] = _generated(owner, orbits[0], np.concatenate(arrays)[:, 1])
    elif len(owner.variables) == 2:
        cloud = _trajectories(owner, limits, mod)
    elif len(owner.variables) == 1:
        cloud = _graph(owner, limits[0], mod)
    with figure_at(path, (3.0 + 3.8 * len(planes), 5.2)) as figure:
        for axes, plane in zip(
            figure.subplots(1, len(planes), squeeze=False)[0], planes, strict=True
        ):
            if cloud is not None:
                axes.plot(
                    *cloud, ".", color="0.62", markersize=0.7, markeredgewidth=0, rasterized=True
                )
            for number, (orbit, points) in enumerate(zip(orbits, arrays, strict=True)):
                _draw(axes, orbit, points, plane, _COLOURS[number % len(_COLOURS)], mixed)
            if centre is not None:
                axes.plot(*middle, "+", color="black", markersize=8, label="fixed point")
            across, up = plane
            axes.set(xlim=limits[across], xlabel=plain(owner.variables[across]))
            name = plain(owner.variables[up])
            axes.set(ylim=limits[up], ylabel=name if up != across else f"next {name}")
        handles, labels = axes.get_legend_handles_labels()
        if len(handles) <= _MOST_IN_LEGEND:
            figure.legend(handles, labels, loc="outside lower center", ncols=2, frameon=False)
        *formulas, last = map(plain, orbits[0].heading())  # the last line has the parameters
        heading = "; ".join(filter(None, [_cut("; ".join(formulas), 165), _cut(last, 90)]))
        shared = owner.angles and not mixed
        measure = f"rotation {orbits[0].rotation}" if shared else f"period {orbits[0].period}"
        if isinstance(orbits[0], IslandOrbit):
            measure = f"rotation {orbits[0].winding} round the fixed point, {orbits[0].sense}"
        figure.suptitle(f"Orbits of {measure}\n{fill(heading, 90)}", fontsize=9)


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."


def _planes(owner: Map) -> list[tuple[int, int]]:
    """Pair each angle with its momentum, whether they stand side by side or half the list apart."""
    size = len(owner.variables)
    if size < 4:
        return [(0, other) for other in range(1, size)] or [(0, 0)]
    if len(owner.angles) > 1 and owner.angles[:2] == owner.variables[:2]:
        return [(at, at + size // 2) for at in range(min(size // 2, 3))]
    return [(at, at + 1) for at in range(0, min(size - 1, 6), 2)]


def _draw(
    axes: Any, orbit: Orbit, points: Array, plane: tuple[int, int], colour: str, named: bool
) -> None:
    across, up = plane
    label = (
        ", ".join(filter(None, (orbit.rotation * named, orbit.kind, orbit.stability))) or "orbit"
    )
    if orbit.residue is not None:
        label += f" (R ≈ {orbit.residue.str(4, radius=False)})"
    stable = set(str(orbit.stability).split("-")) <= {"elliptic", "attracting"}
    size = float(np.clip(40 / np.sqrt(len(points)), 1.2, 7))
    axes.plot(
        points[:, across],
        points[:, up] if up != across else np.roll(points[:, up], -1),
        "o" if stable or size < 2 else "x",
        color=colour,
        markersize=size,
        markeredgewidth=0 if stable or size < 2 else 1.3,
        label=label,
        clip_on=False,
        rasterized=len(points) > 5000,
    )


def _limits(owner: Map, points: Array, mod: float) -> list[tuple[float, float]]:
    limits = []
    for place, (name, values) in enumerate(zip(owner.variables, points.T, strict=True)):
        least, most = float(values.min()), float(values.max())
        margin = max(0.4 * (most - least), _reach(owner, points, place, mod), 1e-6 * abs(most))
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
        return 0.3 * (whole if (whole := float(np.abs(points).max())) > 1e-12 else 1)
    sample, nudge = points[:200].T, 1e-6 * max(size, 1e-3)
    moved = sample.copy()
    moved[place] += nudge
    advance, angles = _in_floats(owner), list(owner.angle_places)
    with np.errstate(all="ignore"):
        twist = np.abs(advance(moved) - advance(sample))[angles].max(axis=0).mean() / nudge
        return float(np.fmin(mod / 4 / twist, max(mod / 4, size / 2)))


def _in_floats(owner: Map) -> Callable[[Array], Array]:
    with working_precision(128):
        if isinstance(owner, TwistMap):
            force = owner.evaluator(1, arithmetic="numpy")

            def kick_and_drift(state: Array) -> Array:
                momentum = state[1] - force(state[0])[0]
                return np.array([state[0] + momentum, momentum])

            return kick_and_drift
        assert isinstance(owner, GeneralMap)
        stepper = owner.stepper(order=0)
    return lambda state: stepper(state.T).images.T


def _generated(twist: TwistMap, orbit: Orbit, momenta: Array) -> tuple[Array, tuple[float, float]]:
    """Return trajectories whose steps are near the orbit's, and the limits of y that they suggest.

    A generating function gives y any scale and range: a billiard's is about −1 to 1.
    """
    winding = int(orbit.rotation.partition("/")[0])
    stepper = FloatStep(twist, winding, orbit.period, bool(orbit.negated))
    mod, chance = stepper.mod, np.random.default_rng(0)
    mean = mod * winding / orbit.period
    steps = max(mean - mod / 5, stepper.shortest), min(mean + mod / 5, stepper.longest)
    x, step = chance.uniform(0, mod, _STARTS), chance.uniform(*steps, _STARTS)
    visited = []
    with np.errstate(all="ignore"):  # trajectories may leave the domain
        for _ in range(_ITERATIONS):
            x, y = (x + step) % mod, stepper.bond(x, step).by_end
            step = stepper.step_from(x, y, step)
            visited.append([x, y])
    seen = np.concatenate([momenta, visited[0][1]])
    least, most = float(np.nanmin(seen)), float(np.nanmax(seen))
    margin = (most - least) / 30
    return np.concatenate(visited, axis=1), (least - margin, most + margin)


def _graph(owner: Map, limits: tuple[float, float], mod: float) -> Array:
    """Return points of the graph of a map of one variable, and of the diagonal."""
    before = np.linspace(*limits, 4000)
    with np.errstate(all="ignore"):
        (after,) = _in_floats(owner)(before[np.newaxis])
        after = after % mod if owner.angles else after
    return np.array([np.tile(before, 2), np.concatenate([after, before])])


def _trajectories(owner: Map, limits: list[tuple[float, float]], mod: float) -> Array:
    low, high = np.array(limits).T
    state = np.random.default_rng(0).uniform(low, high, (_STARTS, len(limits))).T
    angles = [owner.variables.index(name) for name in owner.angles]
    advance = _in_floats(owner)
    visited = []
    with np.errstate(all="ignore"):  # trajectories may escape
        for _ in range(_ITERATIONS):
            state = advance(state)
            state[angles] %= mod
            visited.append(state)
        cloud = np.concatenate(visited, axis=1)
        inside: Array = cloud[:, ((low <= cloud.T) & (high >= cloud.T)).all(axis=1)]
    return inside
