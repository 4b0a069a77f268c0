"""Badly ordered orbits in the phase plane, beside what shows them to bar invariant circles."""

from typing import TYPE_CHECKING, Any

import numpy
from numpy.typing import NDArray

from precorbits.files.writing import PathLike
from precorbits.maps.rotations import parse_rotation
from precorbits.plots.circle import draw_proved_curve
from precorbits.plots.figure import figure_at, plain
from precorbits.results.bracket import Bracket
from precorbits.results.no_circle import NoCircle
from precorbits.results.orbit import Orbit
from precorbits.seeding.barriers.minimizers import Trial

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = {"slow": "tab:blue", "fast": "tab:red"}
_MOST_DOTS = 40_000
_COLUMNS = 1500  # of a long orbit's gains, each drawn from its least value to its greatest


def plot_no_circle(result: NoCircle, path: PathLike) -> None:
    """Draw one orbit with its two stretches, or several with the intervals that they exclude."""
    with figure_at(path, (9.6, 4.0)) as figure:
        left, right = figure.subplots(1, 2)
        figure.suptitle(plain(result.title()), fontsize=10)
        _draw_orbits(left, result)
        (_draw_gains if len(result.barriers) == 1 else _draw_cover)(right, result)


def plot_bracket(bracket: Bracket, path: PathLike) -> None:
    """Draw the circle at the one value, and the orbit that bars it at the other."""
    with figure_at(path, (13.0, 4.0)) as figure:
        left, middle, right = figure.subplots(1, 3)
        figure.suptitle(plain(bracket.title()), fontsize=10)
        draw_proved_curve(left, bracket.circle)
        left.set_title(plain(f"the circle at {bracket.vary} = {bracket.exists_at}"))
        _draw_orbits(middle, bracket.no_circle)
        middle.set_title(plain(f"none at {bracket.vary} = {bracket.none_at}"))
        _draw_gains(right, bracket.no_circle)


def _in_turns(orbit: Orbit) -> Trial:
    """Read the leading bytes of the centres at once: a ball each would take minutes."""
    rough = orbit.centres.truncated()
    leading = numpy.frombuffer(rough.data, "<i8") if rough.width == 8 else rough.integers()
    lifted = numpy.ldexp(numpy.array(leading, float), -rough.shift) / float(orbit.map.period())
    turns, places = numpy.divmod(lifted, 1)
    return Trial(parse_rotation(orbit.rotation).windings[0], places, turns.astype(numpy.int64))


def _draw_orbits(axes: "Axes", result: NoCircle) -> None:
    """Draw the phase plane. A single orbit has its stretches in colour."""
    mod = float(result.map.period())
    total = sum(barrier.orbit.period for barrier in result.barriers)
    size = max(min(60 / total**0.5, 7), 0.8)
    chance = numpy.random.default_rng(0)

    def dots(trial: Trial, at: NDArray[Any], **style: Any) -> None:
        if total > _MOST_DOTS:
            at = at[chance.random(len(at)) < _MOST_DOTS / total]
        x, y = trial.places[at], numpy.roll(trial.gains(1, 0), 1)[at]
        axes.plot(x * mod, y * mod, linestyle="", rasterized=total > 5000, **style)

    for barrier in result.barriers:
        trial = _in_turns(barrier.orbit)
        colour = "0.6" if len(result.barriers) == 1 else None
        dots(trial, numpy.arange(trial.period), marker=".", markersize=size, color=colour)
    if len(result.barriers) == 1:
        for name, stretch, marker in (("slow", barrier.slow, "+"), ("fast", barrier.fast, "x")):
            at = (stretch.start + numpy.arange(stretch.steps + 1)) % trial.period
            label = f"{name} stretch, {stretch.steps:,} steps"
            dots(trial, at, marker=marker, markersize=size, color=_COLOURS[name], label=label)
        axes.legend(markerscale=6 / size)
    settings = ", ".join(f"{name} = {text}" for name, text in result.map.settings)
    height = "$y$" if result.band is None else "$x_j - x_{j-1}$"
    axes.set(xlabel="$x$", ylabel=height, xlim=(0, mod), title=plain(settings))


def _draw_gains(axes: "Axes", result: NoCircle) -> None:
    orbit, slow, fast, _ = result.barriers[0]
    trial, mod = _in_turns(orbit), float(orbit.map.period())
    starts = numpy.arange(0, trial.period, trial.period // _COLUMNS + 1)
    for name, stretch, side in (("slow", slow, "below"), ("fast", fast, "above")):
        gains, colour = mod * trial.gains(stretch.steps, stretch.turns), _COLOURS[name]
        ends = [extreme.reduceat(gains, starts) for extreme in (numpy.minimum, numpy.maximum)]
        label = f"$m/n$ = {stretch.turns}/{stretch.steps}: {name} {side} 0"
        heights = numpy.column_stack(ends).ravel()
        axes.plot(starts.repeat(2), heights, color=colour, linewidth=0.8, alpha=0.7, label=label)
        axes.plot(stretch.start, gains[stretch.start], "o", color=colour, markeredgecolor="black")
    axes.axhline(0, color="black", linewidth=0.6)
    axes.set(xlabel="$j$", ylabel=r"$x_{j+n} - x_j - m\cdot$mod")
    axes.set_title(f"orbit {orbit.rotation}, with its stretches as dots")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), frameon=False)


def _draw_cover(axes: "Axes", result: NoCircle) -> None:
    periods = [barrier.orbit.period for barrier in result.barriers]
    lower, upper = numpy.array([barrier.excludes for barrier in result.barriers], float).T
    axes.hlines(periods, lower, upper, linewidth=1.5)
    axes.plot((lower + upper) / 2, periods, ".", markersize=2, color="black")
    axes.set(xlabel="rotation number", ylabel="period", yscale="log")
    axes.set_title(f"what each of {len(periods):,} orbits excludes")
