"""A critical curve or surface, and the distance between two convergents' surfaces."""

from typing import TYPE_CHECKING

import numpy
from numpy.typing import NDArray

from precorbits.files.writing import PathLike
from precorbits.plots.figure import figure_at, plain
from precorbits.studies.scan.plan import nearby
from precorbits.studies.scan.result import CriticalSurface

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Values = NDArray[numpy.float64]


def plot_scan(surface: CriticalSurface, path: PathLike) -> None:
    """Draw the estimated critical value beside the distance between the last two convergents."""
    with figure_at(path, (10.0, 4.0)) as figure:
        left, right = figure.subplots(1, 2)
        draw_values(left, surface, surface.to_numpy(), surface.vary)
        left.set_title(plain(f"critical {surface.vary} for {surface.plan.rotation} (an estimate)"))
        draw_difference(right, surface)


def draw_difference(axes: "Axes", surface: CriticalSurface) -> None:
    """Draw how far the last convergent's crossing lies from that of the one before."""
    gaps = [
        abs(float(nearby(cell.crossing_mid) - nearby(cell.previous))) if cell.ok else numpy.nan
        for cell in surface.cells
    ]
    values = numpy.reshape(gaps, surface.to_numpy().shape)
    label = f"|difference in {surface.vary}|"
    draw_values(axes, surface, values, label, logarithmic=bool((values > 0).any()))
    for cell in [cell for cell in surface.cells if cell.ok][:1]:
        axes.set_title(f"between the crossings of {cell.previous_rotation} and {cell.rotation}")


def draw_values(
    axes: "Axes", surface: CriticalSurface, values: Values, label: str, *, logarithmic: bool = False
) -> None:
    """Draw one value for each cell, as a curve or in colour. Crosses mark the failed cells."""
    names: list[str] = []
    places = []
    for at, (name, axis) in enumerate(surface.grid.items()):
        numbers = numpy.array([float(nearby(text)) for text in axis])
        values = values.take(numbers.argsort(), axis=at)
        if len(axis) > 1 or (at == len(surface.grid) - 1 and not names):
            names.append(plain(name))
            places.append(numpy.sort(numbers))
    values = values.reshape([len(numbers) for numbers in places])
    failed = numpy.nonzero(numpy.isnan(values))
    crosses = [numbers[where] for numbers, where in zip(places, failed, strict=True)]
    scale = "log" if logarithmic else "linear"
    if len(places) == 1:
        axes.plot(places[0], values, ".-", linewidth=1)
        axes.set(xlabel=names[0], ylabel=plain(label), yscale=scale)
        heights, transform = numpy.full(len(crosses[0]), 0.03), axes.get_xaxis_transform()
    else:
        mesh = axes.pcolormesh(
            *places, values.T, norm=scale, cmap="magma" if logarithmic else "viridis"
        )
        axes.figure.colorbar(mesh, label=plain(label))
        axes.set(xlabel=names[0], ylabel=names[1])
        heights, transform = crosses[1], axes.transData
    if len(heights):
        axes.plot(crosses[0], heights, "x", color="C3", transform=transform, label="failed")
        axes.legend()
