"""Orbits on a phase portrait; past two dimensions, in planes of two variables."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from precorbits.arithmetic.precision import working_precision
from precorbits.formulas.program import constant_value
from precorbits.maps.base import Map
from precorbits.maps.iteration import Array, float_mod
from precorbits.maps.rotations import Rotation
from precorbits.plots import style
from precorbits.plots.figure import Picture, legend
from precorbits.plots.labels import about, symbol
from precorbits.plots.phase.background import (
    View,
    first_angles,
    has_equal_aspect,
    in_turn,
    turned,
    view_of,
)
from precorbits.plots.phase.manifolds import draw_manifolds, seen_points
from precorbits.results.census import Census
from precorbits.results.entries import UNDECIDED_STABILITY
from precorbits.results.island import IslandOrbit
from precorbits.results.orbit import Orbit
from precorbits.wording import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from precorbits.studies.manifolds.result import Manifolds

Plane = tuple[int, int]

_MOST_NAMED = 8  # more orbits are counted by their stability
_MOST_NUMBERED = 24  # points
_MOST_DISTINCT = 2000  # points whose marks keep their shapes
_MOST_RINGED = 60  # points that get an edge. More have small marks, and a paler background
_NUMBERS: style.Style = {"ha": "center", "va": "center", "size": 8}


def tangle(found: "Manifolds") -> Picture:
    """One orbit with its manifolds."""
    return portrait([found.orbit], [found])


def portrait(orbits: Sequence[Orbit], manifolds: Sequence["Manifolds"] = ()) -> Picture:
    """The orbits over nearby trajectories. A complete list has its box too, and may be empty."""
    census = orbits if isinstance(orbits, Census) else None
    owner = orbits[0].map if census is None else census.problem.map
    arrays = [orbit.to_numpy(wrap=True) for orbit in orbits]
    box = {} if census is None else _box(census)
    centre, curves = None, [seen_points(found) for found in manifolds]
    if orbits and isinstance(orbits[0], IslandOrbit):
        from precorbits.plots.phase.island import island_portrait

        arrays, centre, cloud, limits = island_portrait(orbits, orbits[0].centre)
        view = View(limits, cloud)
    else:
        held = [*arrays, *curves]
        if census is not None:
            held.append(np.array([box.get(name, (0, 0)) for name in owner.variables]).T)
        which = orbits[0] if census is None else census.problem
        turning = which.windings[0] / which.period if which.windings else 0.5
        view = view_of(owner, np.concatenate(held), turning, tight=bool(curves))
        starts = (
            first_angles(owner, np.concatenate(arrays)) if census is None else _starts(owner, box)
        )
        view, arrays = turned(owner, view, starts), [in_turn(owner, a, starts) for a in arrays]

    crowded = sum(map(len, arrays)) > _MOST_RINGED
    behind = style.BEHIND_CURVES if manifolds else style.BEHIND_SMALL_MARKS if crowded else {}

    def draw(plane: Plane, axes: "Axes") -> None:
        draw_view(axes, owner, view, plane, **behind)
        if manifolds:
            draw_manifolds(axes, manifolds)
        if census is not None:
            _draw_boxes(axes, census, box, plane)
        size = _draw_orbits(axes, orbits, arrays, plane, 32 if manifolds else 54)
        if centre is not None:
            mark: style.Style = style.orbit_mark("elliptic", size) | {"color": style.INK}
            axes.plot(*centre, ls="", label="fixed point", **mark)
        if plane == planes[0]:
            legend(axes, markerscale=6.5 / size)

    planes = _planes(owner)
    inches = _figure_size(owner, view) if len(planes) == 1 else (1 + 3.8 * len(planes), 4.8)
    return Picture([_title(orbits), *about(owner)], [partial(draw, at) for at in planes], inches)


def _figure_size(owner: Map, view: View) -> tuple[float, float]:
    """Return inches that a window of equal aspect fills."""
    if not has_equal_aspect(owner, view.limits):
        return 6.4, 5.2
    spans = [high - low for low, high in view.limits]
    return 6.4, min(5.6 * spans[-1] / spans[0], 5) + 1.3


def _title(orbits: Sequence[Orbit]) -> str:
    count = len(orbits)
    lead = {0: "No orbits", 1: "Orbit"}.get(count, counted(count, "orbit"))
    if isinstance(orbits, Census):
        problem = orbits.problem
        rotation = Rotation(problem.windings or (), problem.period)
        what = f"{'rotation' if rotation.windings else 'period'} {rotation}"
        if orbits.complete:
            return f"{lead} of {what} in the box (proved complete)"
        return f"{lead} of {what} found (not proved complete)"
    first = orbits[0]
    if isinstance(first, IslandOrbit):
        return f"{lead} of rotation {first.winding} round the fixed point"
    if first.map.angles and len({orbit.rotation for orbit in orbits}) == 1:
        return f"{lead} of rotation {first.rotation}"
    periods = sorted({orbit.period for orbit in orbits})
    return f"{lead} of period {periods[0]}" + f" to {periods[-1]}" * (len(periods) > 1)


def _planes(owner: Map) -> list[Plane]:
    """Pair each angle with its momentum, whether they stand side by side or half the list apart."""
    size = len(owner.variables)
    if size < 4:
        return [(0, other) for other in range(1, size)] or [(0, 0)]
    if len(owner.angles) > 1 and owner.angles[:2] == owner.variables[:2]:
        return [(at, at + size // 2) for at in range(min(size // 2, 3))]
    return [(at, at + 1) for at in range(0, min(size - 1, 6), 2)]


def draw_view(axes: "Axes", owner: Map, view: View, plane: Plane = (0, 1), **look: Any) -> None:
    """Draw the background, and set the limits, the labels and the aspect."""
    across, up = plane
    if view.cloud is not None:
        # The fewer trajectories stay in the window, the larger their dots.
        size = float(np.clip(350 / np.sqrt(view.cloud.shape[1] + 1), 1.1, 2.2))
        look = style.BACKGROUND | {"ms": size} | look
        axes.plot(*view.cloud, **look)
    if across == up:
        axes.axline((view.limits[0][0],) * 2, slope=1, **style.REFERENCE)
    name = symbol(owner.variables[up])
    axes.set(xlim=view.limits[across], xlabel=symbol(owner.variables[across]))
    axes.set(ylim=view.limits[up], ylabel=name if up != across else f"next {name}")
    if has_equal_aspect(owner, [view.limits[across], view.limits[up]]):
        axes.set_aspect("equal")


def _draw_orbits(
    axes: "Axes", orbits: Sequence[Orbit], arrays: list[Array], plane: Plane, ink: float
) -> float:
    """Mark the points by their stability. Return the marks' size, which `ink` sets for a crowd."""
    across, up = plane
    total = sum(map(len, arrays))
    size = float(np.clip(ink / np.sqrt(total + 1), 2 if total > _MOST_DISTINCT else 3.2, 7))
    counts = Counter(orbit.stability for orbit in orbits)
    alike = len(counts) < len(orbits)
    numbered = alike and len(orbits) <= _MOST_NAMED and total <= _MOST_NUMBERED
    mixed = len({orbit.rotation for orbit in orbits}) > 1
    for number, (orbit, points) in enumerate(zip(orbits, arrays, strict=True), 1):
        x, y = points[:, across], points[:, up] if up != across else np.roll(points[:, up], -1)
        label = f"{number}: " * numbered + _label(orbit, mixed)
        if alike and not numbered:
            count, word = counts.pop(orbit.stability, 0), orbit.stability or "not decided"
            label = f"{word}: {counted(count, 'orbit')}" if count else ""
        mark = style.orbit_mark(orbit.stability, size)
        mark |= {"ls": "", "zorder": 3, "clip_on": False}
        if total <= _MOST_RINGED and points.shape[1] < 3:  # projections may coincide
            mark |= style.ringed(2.8)
        (line,) = axes.plot(x, y, label=label, rasterized=total > _MOST_DISTINCT, **mark)
        line.set_in_layout(False)
        for point in zip(x, y, strict=True) if numbered else ():
            side = 9 * np.exp(1j * (2.4 * number - 1.6))  # each orbit its own, in case they meet
            offset = side.real, side.imag
            look = _NUMBERS | style.ringed(2.5)
            axes.annotate(str(number), point, offset, textcoords="offset points", **look)
    return size


def _label(orbit: Orbit, mixed: bool) -> str:
    named = mixed and not isinstance(orbit, IslandOrbit)
    words = orbit.rotation * named, orbit.kind, orbit.stability or UNDECIDED_STABILITY
    label = ", ".join(filter(None, words))
    if orbit.residue is None:
        return label
    return f"{label}, $R$ ≈ {orbit.residue.str(4, radius=False).replace('-', '−')}"


def _box(census: Census) -> dict[str, tuple[float, float]]:
    with working_precision(64):
        return {
            name: (float(constant_value(low)), float(constant_value(high)))
            for name, (low, high) in census.problem.box.items()
            if name in census.problem.map.variables
        }


def _starts(owner: Map, box: dict[str, tuple[float, float]]) -> Array:
    """Begin an angle's turn at 0, unless that cuts the box. Then the box is in the middle."""
    mod = float_mod(owner)
    starts = np.zeros(len(owner.variables))
    for at in owner.angle_places:
        low, high = box.get(owner.variables[at], (0, 0))
        starts[at] = 0 if low >= 0 and high <= mod else (low + high - mod) / 2
    return starts


def _draw_boxes(axes: "Axes", census: Census, box: dict[str, Any], plane: Plane) -> None:
    """Outline the box, and hatch its undecided parts. Some are too small to see unmarked."""
    names = [census.problem.map.variables[at] for at in plane]

    def outline(ranges: Any) -> Array:
        whole = axes.get_xlim(), axes.get_ylim()
        sides = [
            map(float, ranges.get(name, ends)) for name, ends in zip(names, whole, strict=True)
        ]
        return np.array(list(product(*sides)))[[0, 1, 3, 2, 0]].T

    axes.plot(*outline(box), label="the box", **style.REFERENCE | style.ringed(3))
    for at, part in enumerate(census.undecided):
        corners = outline(part.box)
        axes.fill(*corners, **style.UNDECIDED)
        look = style.FAILED | style.ringed(3)
        axes.plot(*corners[:, :4].mean(axis=1), label="undecided" * (not at), **look)
