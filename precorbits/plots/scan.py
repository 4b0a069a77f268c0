"""A critical curve or surface, and the distance between two convergents' surfaces."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from precorbits.plots import style
from precorbits.plots.figure import Panel, Picture, legend
from precorbits.plots.labels import about, setting, symbol, value
from precorbits.studies.scan.plan import nearby
from precorbits.studies.scan.result import CriticalSurface

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Values = NDArray[np.float64]


def critical_surface(surface: CriticalSurface) -> Picture:
    """The estimated critical value, its error, and the distance between two convergents."""
    name, errors = symbol(surface.vary), surface.to_numpy("error")
    flat = sum(len(axis) > 1 for axis in surface.grid.values()) < 2

    def draw_estimates(axes: "Axes") -> None:
        _draw_values(axes, surface, surface.to_numpy(), f"critical {name}", errors=errors)

    def draw_errors(axes: "Axes") -> None:
        _draw_values(axes, surface, errors, f"error in {name}", logarithmic=True)
        axes.set_title("estimated errors")

    panels: list[Panel] = [draw_estimates, draw_errors, partial(draw_difference, surface=surface)]
    if flat:
        del panels[1]
    title = [f"Estimated critical {name} for rotation {value(surface.plan.rotation)}"]
    title += [setting(each, axis[0]) for each, axis in surface.grid.items() if len(axis) == 1]
    title += about(surface.plan.map, [surface.vary, *surface.grid])
    return Picture(title, panels, (8.4, 3.8) if flat else (11.4, 3.5))


def draw_difference(axes: "Axes", surface: CriticalSurface) -> None:
    """Draw how far the last convergent's crossing lies from that of the one before."""
    gaps = [
        abs(float(nearby(cell.crossing_mid) - nearby(cell.previous))) if cell.ok else np.nan
        for cell in surface.cells
    ]
    values = np.reshape(gaps, surface.to_numpy().shape)
    _draw_values(axes, surface, values, f"|difference in {symbol(surface.vary)}|", logarithmic=True)
    for cell in [cell for cell in surface.cells if cell.ok][:1]:
        axes.set_title(f"{cell.previous_rotation} against {cell.rotation}")


def _draw_values(
    axes: "Axes",
    surface: CriticalSurface,
    values: Values,
    label: str,
    *,
    logarithmic: bool = False,
    errors: Values | None = None,
) -> None:
    """Draw one value for each cell, as a curve or in colour, with bars for `errors`."""
    errors = np.zeros_like(values) if errors is None else errors
    names: list[str] = []
    places = []
    for at, (name, axis) in enumerate(surface.grid.items()):
        numbers = np.array([float(nearby(text)) for text in axis])
        values, errors = (part.take(numbers.argsort(), axis=at) for part in (values, errors))
        if len(axis) > 1 or (at == len(surface.grid) - 1 and not names):
            names.append(symbol(name))
            places.append(np.sort(numbers))
    values = values.reshape([len(numbers) for numbers in places])
    if len(places) == 2:
        places = list(map(_rule, (axes.xaxis, axes.yaxis), places))
    failed = np.nonzero(np.isnan(values))
    crosses = [numbers[where] for numbers, where in zip(places, failed, strict=True)]
    scale = "log" if logarithmic and (values > 0).any() else "linear"
    if len(places) == 1:
        look: Any = style.value_mark(False) | {"lw": 0.8, "ms": 4 if len(values) < 60 else 1.5}
        axes.errorbar(places[0], values, errors.ravel(), capsize=3 * bool(errors.any()), **look)
        axes.set(xlabel=names[0], ylabel=label, yscale=scale)
        heights, transform = np.full(len(crosses[0]), 0.03), axes.get_xaxis_transform()
    else:
        mesh = axes.pcolormesh(
            *places, values.T, norm=scale, cmap=style.COLOUR_MAP, rasterized=values.size > 400
        )
        axes.figure.colorbar(mesh, ax=axes, label=label)
        axes.set(xlabel=names[0], ylabel=names[1])
        _draw_cell_errors(axes, places, errors)
        heights, transform = crosses[1], axes.transData
    if len(heights):
        axes.plot(crosses[0], heights, transform=transform, label="failed", **style.FAILED)
    legend(axes)


def _rule(ruler: Any, numbers: Values) -> Values:
    """Return where the cells go along an axis. Uneven values get even cells, so that all show."""
    gaps = np.diff(numbers)
    even = gaps.max() < 1.5 * gaps.min()
    places = numbers if even else np.arange(len(numbers), dtype=float)
    if len(numbers) <= 5 or not even:  # or ticks would name values that were never computed
        named = slice(None, None, -(-len(numbers) // 5))
        ruler.set_ticks(places[named], [f"{n:.4g}".replace("-", "−") for n in numbers[named]])
    return places


def _draw_cell_errors(axes: "Axes", places: list[Values], errors: Values) -> None:
    """Put a bar in each cell, as long as its error in proportion. The longest nearly fills one."""
    shown = errors > 0
    if not shown.any():
        return
    largest = errors[shown].max()
    x, y = (part[shown] for part in np.meshgrid(*places, indexing="ij"))
    half = 0.4 * np.diff(places[1]).min() * errors[shown] / largest
    label = f"errors, up to ±{largest:.2g}"
    look = style.error_bar(min(30 / len(places[0]), 1.2))
    axes.vlines(x, y - half, y + half, label=label, rasterized=errors.size > 400, **look)
