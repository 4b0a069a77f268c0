"""The branches that `bifurcation` followed, and what they met."""

from itertools import groupby, pairwise
from typing import Any

from precorbits.arithmetic.precision import working_precision
from precorbits.files.writing import PathLike
from precorbits.plots.figure import figure_at, plain
from precorbits.results.bifurcations import Bifurcations

_MARKERS = {"period-doubling": "o", "fold": "s", "pitchfork": "^", "tangency": "v"}


def plot_bifurcations(found: Bifurcations, path: PathLike) -> None:
    """Draw the diagram and, beside it, how the doublings of a cascade close in."""
    wide = bool(found.ratios)
    with figure_at(path, (10 if wide else 6.4, 4.4)) as figure:
        axes = figure.subplots(1, 1 + wide, squeeze=False, width_ratios=[3, 2][: 1 + wide])[0]
        draw_diagram(found, axes[0])
        if wide:
            _draw_gaps(found, axes[1])


def draw_diagram(found: Bifurcations, axes: Any) -> None:
    """Draw the first coordinate of the orbits' points against the parameter."""
    map = found.map
    name = map.variables[0]
    with working_precision(64):
        mod = float(map.period()) if name in map.angles else None
    labels = {True: "no multiplier outside the unit circle", False: "unstable"}
    for track in (track for track in found.tracks if track.samples):
        values, rows, stables = zip(*track.samples, strict=True)
        # Each point's whole path moves by the turns of its start, so that no line is broken.
        points = [[z - _turns(z0, mod) for z, z0 in zip(row, rows[0], strict=True)] for row in rows]
        for stable, run in groupby(range(len(points)), stables.__getitem__):
            places = list(run)
            part = slice(max(places[0] - 1, 0), places[-1] + 1)
            style = {"color": "C0", "lw": 1.1} if stable else {"color": "0.5", "lw": 0.8, "ls": ":"}
            lines = axes.plot(values[part], points[part], **style)
            lines[0].set_label(labels.pop(stable, None))
    kinds = dict.fromkeys((each.type, each.certified) for each in found)
    for at, (type, certified) in enumerate(kinds):
        met = [each for each in found if (each.type, each.certified) == (type, certified)]
        heights = [float(each.point[name]) for each in met]
        axes.plot(
            [float(each.parameter) for each in met],
            [height - _turns(height, mod) for height in heights],
            _MARKERS.get(type, "D"),
            color=f"C{at + 1}",
            markerfacecolor=None if certified else "none",
            markersize=5,
            label=f"{type}, {'proved' if certified else 'observed'}",
        )
    axes.set(xlabel=plain(found.vary), ylabel=plain(name), title="Branches, as they were sampled")
    if axes.lines:
        axes.legend()


def _turns(angle: float, mod: float | None) -> float:
    """Return the multiple of `mod` that brings an angle to within half a turn of 0."""
    return mod * ((angle / mod + 0.49) // 1) if mod else 0


def _draw_gaps(found: Bifurcations, axes: Any) -> None:
    values = [each.parameter for each in found.cascade]
    with working_precision(256):
        gaps = [abs(float(b - a)) for a, b in pairwise(values)]
    numbers = range(2, len(values) + 1)
    axes.semilogy(numbers, gaps, "o-", color="C1", markersize=5)
    axes.set(
        xlabel="doubling",
        xticks=numbers,
        ylabel=f"distance in {plain(found.vary)} from the one before",
        title=f"The last ratio is {float(found.ratios[-1]):.8g}",
    )
