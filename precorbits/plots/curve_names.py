"""Names at the ends of curves, so that telling them apart needs no colour."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from precorbits.maps.iteration import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Point = tuple[float, float]

# The room of a name, in parts of the axes.
_HEIGHT = 0.037
_WIDTH = 0.08


def name_ends(axes: "Axes", ends: Mapping[str, tuple[Point, Point]]) -> None:
    """Name each curve at its right end, or at its left if the curves are further apart there."""
    axes.margins(x=0.04 + 0.012 * max(map(len, ends)))
    axes.autoscale_view()
    to_axes = axes.transScale + axes.transLimits
    sides = [to_axes.transform([both[side] for both in ends.values()]) for side in (0, 1)]
    left, right = (np.abs(_apart(places) - places).sum() for places in sides)
    side = int(right <= left)
    heights = to_axes.inverted().transform(_apart(sides[side]))[:, 1]
    look: Any = {"textcoords": ("offset points", "data"), "va": "center", "size": 8}
    look["ha"] = "left" if side else "right"
    for (text, both), height in zip(ends.items(), heights, strict=True):
        axes.annotate(text, both[side], (6 if side else -6, height), **look)


def _apart(places: Array) -> Array:
    """Move names down until none meet, and then up again as far as the axes' floor asks."""
    x, y = places.T.copy()
    order = np.argsort(-y, kind="stable")
    near = np.abs(x - x[:, np.newaxis]) < _WIDTH
    for count, at in enumerate(order):
        above = order[:count][near[at, order[:count]]]
        y[at] = min([y[at], *(y[above] - _HEIGHT)])
    for count, at in reversed(list(enumerate(order, 1))):
        below = order[count:][near[at, order[count:]]]
        y[at] = max([y[at], 0.7 * _HEIGHT, *(y[below] + _HEIGHT)])
    return np.column_stack([x, y])
