"""Badly ordered orbits in the phase plane, beside what shows them to bar invariant circles."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from precorbits.plots import style
from precorbits.plots.circle import draw_proved_curve
from precorbits.plots.figure import Panel, Picture, legend
from precorbits.plots.labels import about, setting, value
from precorbits.results.circles.bracket import Bracket
from precorbits.results.circles.no_circle import NoCircle
from precorbits.results.orbit import Orbit
from precorbits.seeding.barriers.minimizers import Trial
from precorbits.wording import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_DOTS = 40_000
_COLUMNS = 1500  # of a long orbit's gains, each drawn from its least value to its greatest


def barriers(result: NoCircle) -> Picture:
    """One orbit with its two stretches, or several with the intervals that they exclude."""
    second = _draw_gains if len(result.barriers) == 1 else _draw_cover
    panels = [partial(_draw_orbits, result), partial(second, result)]
    what = "no invariant circle" if result.band is None else "the band holds no invariant graph"
    title = f"Proved: {what} of rotation {value(result.rotation)}"
    if result.every_rotation:
        title = "Proved: no rotational invariant circle"
    return Picture([title, *about(result.map)], panels, (9, 4.4))


def bracket(found: Bracket) -> Picture:
    """The circle at the one value, over the orbit that bars it at the other."""

    def draw_both(axes: "Axes") -> None:
        label = f"the circle at {setting(found.vary, found.exists_at)}"
        draw_proved_curve(found.circle, axes, label=label)
        _draw_orbits(found.no_circle, axes, f" at {setting(found.vary, found.none_at)}")

    ends = (setting(found.vary, end) for end in (found.exists_at, found.none_at))
    title = "Proved: a circle of rotation {} at {}, none at {}".format(value(found.rotation), *ends)
    panels: list[Panel] = [draw_both, partial(_draw_gains, found.no_circle)]
    return Picture([title, *about(found.circle.map, [found.vary])], panels, (9, 4.6))


def _in_turns(orbit: Orbit) -> Trial:
    """Read the leading bytes of the centres at once: a ball each would take minutes."""
    rough = orbit.centres.truncated()
    leading = np.frombuffer(rough.data, "<i8") if rough.width == 8 else rough.integers()
    lifted = np.ldexp(np.array(leading, float), -rough.shift) / float(orbit.map.period())
    turns, places = np.divmod(lifted, 1)
    return Trial(orbit.windings[0], places, turns.astype(np.int64))


def _draw_orbits(result: NoCircle, axes: "Axes", where: str = "") -> None:
    """Draw the phase plane. A single orbit has its stretches in colour."""
    mod = float(result.map.period())
    total = sum(barrier.orbit.period for barrier in result.barriers)
    size = max(min(60 / total**0.5, 7), 0.8)
    chance = np.random.default_rng(0)

    def dots(trial: Trial, at: NDArray[Any], **look: Any) -> None:
        if total > _MOST_DOTS:
            at = at[chance.random(len(at)) < _MOST_DOTS / total]
        x, y = trial.places[at], np.roll(trial.gains(1, 0), 1)[at]
        axes.plot(x * mod, y * mod, linestyle="", rasterized=total > 2000, mew=0, **look)

    first, *others = result.barriers
    every = {"marker": ".", "ms": 1.4 * size}
    if others:
        for barrier in result.barriers:
            dots(_in_turns(barrier.orbit), np.arange(barrier.orbit.period), c=style.INK, **every)
    else:
        trial, label = _in_turns(first.orbit), f"orbit {first.orbit.rotation}{where}"
        dots(trial, np.arange(trial.period), c=style.FAINT, label=label, **every)
        for name, stretch in (("slow", first.slow), ("fast", first.fast)):
            at = (stretch.start + np.arange(stretch.steps + 1)) % trial.period
            label = f"{name} stretch, {counted(stretch.steps, 'step')}"
            dots(trial, at, markersize=1.2 * size, label=label, **style.STRETCHES[name])
    legend(axes, markerscale=5 / size)
    height = "$y$" if result.band is None else "$x_j - x_{j-1}$"
    axes.set(xlabel="$x$", ylabel=height, xlim=(0, mod))


def _draw_gains(result: NoCircle, axes: "Axes") -> None:
    orbit, slow, fast, _ = result.barriers[0]
    trial, mod = _in_turns(orbit), float(orbit.map.period())
    starts = np.arange(0, trial.period, trial.period // _COLUMNS + 1)
    for name, stretch, side in (("slow", slow, "below"), ("fast", fast, "above")):
        gains, look = mod * trial.gains(stretch.steps, stretch.turns), style.STRETCHES[name]
        ends = [extreme.reduceat(gains, starts) for extreme in (np.minimum, np.maximum)]
        label = f"$m/n$ = {stretch.turns}/{stretch.steps}: {name} {side} 0"
        heights = np.column_stack(ends).ravel()
        axes.plot(starts.repeat(2), heights, color=look["color"], linewidth=0.8)
        axes.plot(stretch.start, gains[stretch.start], ms=8, lw=0.8, label=label, zorder=3, **look)
    axes.axhline(0, **style.REFERENCE)
    axes.locator_params("x", integer=True)
    axes.set(xlabel="$j$", ylabel=r"$x_{j+n} - x_j - m\cdot$mod")
    axes.set_title(f"orbit {orbit.rotation}, and where its stretches start")
    legend(axes)


def _draw_cover(result: NoCircle, axes: "Axes") -> None:
    periods = [barrier.orbit.period for barrier in result.barriers]
    lower, upper = np.array([barrier.excludes for barrier in result.barriers], float).T
    axes.hlines(periods, lower, upper, linewidth=1.5, color=style.INK)
    axes.plot((lower + upper) / 2, periods, ".", markersize=2, color=style.INK)
    axes.set(xlabel="rotation number", ylabel="period", yscale="log")
    axes.set_title(f"what each of {len(periods):,} orbits excludes")
