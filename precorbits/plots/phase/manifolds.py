"""The curves of stable and unstable manifolds on a portrait."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from precorbits.maps.iteration import Array, float_mod
from precorbits.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from precorbits.studies.manifolds.result import Manifolds

_GAP = np.full((1, 2), np.nan)


def seen_points(found: "Manifolds") -> Array:
    """Return the points that a portrait should hold."""
    points = np.concatenate([curve for each in found.by_name().values() for curve in each.curves])
    return np.asarray(points[found.frame.outside(points) == 0])


def draw_manifolds(axes: "Axes", all_found: Sequence["Manifolds"]) -> None:
    """Draw the curves, with each angle brought to the turn that the axes show."""
    owner = all_found[0].orbit.map
    laps: Any = float_mod(owner) * np.isin(owner.variables, owner.angles)
    start = np.mean([axes.get_xlim(), axes.get_ylim()], axis=1) - laps / 2
    for name, look in style.MANIFOLDS.items():
        curves = [curve for found in all_found for curve in found.by_name()[name].curves]
        line = np.concatenate([part for curve in curves for part in (curve, _GAP)])
        label = f"{name} manifold (not proved)" if max(map(len, curves)) > 1 else ""
        axes.plot(*_wrapped(line, start, laps).T, label=label, **look)


def _wrapped(line: Array, start: Array, laps: Array) -> Array:
    """Cut a line where it leaves a turn. The segment that crosses is drawn on both sides."""
    shifts = np.nan_to_num((line - start) // np.where(laps > 0, laps, 1)) * laps
    cuts = np.flatnonzero(np.diff(shifts, axis=0).any(axis=1))
    leaving, entering = line[cuts + 1] - shifts[cuts], line[cuts] - shifts[cuts + 1]
    joints = np.stack([leaving, np.nan * leaving, entering], axis=1).reshape(-1, 2)
    return np.insert(line - shifts, cuts.repeat(3) + 1, joints, axis=0)
