"""Residues, or traces, against the parameter that was varied."""

from functools import partial
from itertools import groupby
from math import isfinite, log10, nan
from typing import TYPE_CHECKING, Any

import numpy as np

from precorbits.plots import style
from precorbits.plots.curve_names import name_ends
from precorbits.plots.figure import Picture, key, legend
from precorbits.plots.labels import about, period_of, symbol, value
from precorbits.results.display.records import nearest_float
from precorbits.results.entries import UNDECIDED_STABILITY
from precorbits.studies.follow.result import Continuation, Row

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED = 16
_MOST_MARKS = 25
_EVENTS = {"exchange": "exchange of stability", "stability": "change of stability"}


def continuation(run: Continuation) -> Picture:
    """One curve for each orbit, with the events and the ranges of reoccurrence."""
    traces = any(row.certified and row.residue is None for row in run.table)
    title = [f"{'Traces' if traces else 'Residues'} along {symbol(run.vary)}"]
    title += about(run.map, [run.vary])
    return Picture(title, [partial(_draw, run, traces)], (6.8, 5.4))


def _draw(run: Continuation, traces: bool, axes: "Axes") -> None:
    """Draw log₁₀|R| where every orbit has a residue, and otherwise the trace."""
    curves = run.curves()
    # Without an angle, orbits come in no pairs.
    families = {which: which[0] if run.map.angles or run.around else which for which in curves}
    members = list(dict.fromkeys(families.values()))
    if traces and any(abs(_trace(row)) > 50 for row in run.table):
        axes.set_yscale("symlog", linthresh=2)
    keys: dict[str, Any] = {}
    events: dict[str, Any] = {}
    named, ends = [], {}
    for which, rows in curves.items():
        rows = sorted(rows, key=lambda row: nearest_float(row.value))
        colour = style.series(members.index(families[which]))
        places = [nearest_float(row.value) for row in rows]
        heights = [(_trace if traces else _log_residue)(row) for row in rows]
        signs = [traces or not (row.residue is not None and row.residue < 0) for row in rows]
        _draw_line(axes, places, heights, signs, colour)
        keys |= _mark_rows(axes, rows, places, heights, colour)
        seen = [point for point in zip(places, heights, strict=True) if isfinite(point[1])]
        events |= _mark_events(axes, rows, seen)
        proved = [sign for sign, row in zip(signs, rows, strict=True) if row.certified]
        usual = style.signed_line(2 * sum(proved) >= len(proved))
        named.append(key(_name(run, which, rows), color=colour, **usual))
        if seen:
            ends[_short_name(run, which)] = seen[0], seen[-1]
    if "failed" in keys:
        axes.margins(y=0.1)  # their marks go under the curves
        events["failed"] = keys.pop("failed")
    keys |= events  # in the legend, after every stability
    if len(named) > _MOST_NAMED:
        named = []
    if not traces:
        named += [key(f"$R {s} 0$", color=style.INK, **style.signed_line(s == ">")) for s in "><"]
    if not traces and _has_threshold(run):
        label = f"threshold, $|R|$ = {value(run.threshold)}"
        keys[label] = axes.axhline(
            log10(nearest_float(run.threshold)), label=label, **style.REFERENCE
        )
    for found in run.reoccurrences:
        span = nearest_float(found.start), nearest_float(found.end)
        keys["reoccurrence"] = axes.axvspan(*span, label="reoccurrence", **style.RANGE)
    if ends and 1 < len(members) <= _MOST_NAMED:
        name_ends(axes, ends)
    axes.set(xlabel=symbol(run.vary), ylabel="trace" if traces else r"$\log_{10}|R|$")
    legend(axes, [*named, *keys.values()])


def _has_threshold(run: Continuation) -> bool:
    """Greene's threshold is about orbits that go round, and are long enough to trace a circle."""
    long = any(period_of(row.rotation) > 2 for row in run.table)
    return bool(run.reoccurrences) or (long and bool(run.map.angles or run.around))


def _name(run: Continuation, which: tuple[str, int], rows: list[Row]) -> str:
    """Name a curve by its kinds or, if it has none, by its stabilities, from left to right."""
    kinds = [row.kind for row in rows if row.kind]
    words = list(dict.fromkeys(kinds or [row.stability for row in rows if row.stability]))
    name = which[0] if run.map.angles or run.around else f"period {period_of(which[0])}"
    if not kinds and "orbit" in run.label(*which):
        name += f" ({which[1]})"
    return f"{name} {', then '.join(words[:2])}".strip()


def _short_name(run: Continuation, which: tuple[str, int]) -> str:
    """Name a family: a rotation, or else one orbit, by as little as tells it from the others."""
    if run.map.angles or run.around:
        return which[0]
    number = f"({which[1]})" * ("orbit" in run.label(*which))
    several = len({row.rotation for row in run.table}) > 1
    return f"period {period_of(which[0])} {number}".strip() if several else number


def _on_line(axes: "Axes", at: Any, places: Any, heights: Any) -> Any:
    """Return the heights of a line as it is drawn, straight on the axes' own scale."""
    scale = axes.yaxis.get_transform()
    return scale.inverted().transform(np.interp(at, places, scale.transform(np.array(heights))))


def _draw_line(
    axes: "Axes", places: list[float], heights: list[float], signs: list[bool], colour: str
) -> None:
    """Change the dashes half way between two rows of opposite sign."""
    halves, wholes = np.arange(0, len(places) - 0.9, 0.5), range(len(places))
    x, y = np.interp(halves, wholes, places), _on_line(axes, halves, wholes, heights)
    for positive, run in groupby(range(len(places)), signs.__getitem__):
        rows = list(run)
        part = slice(max(2 * rows[0] - 1, 0), 2 * rows[-1] + 2)
        axes.plot(x[part], y[part], color=colour, **style.signed_line(positive))


def _mark_rows(
    axes: "Axes", rows: list[Row], places: list[float], heights: list[float], colour: str
) -> dict[str, Any]:
    """Mark some rows with their stability, and every failure. Return entries for the legend."""
    keys = {}
    stride = -(-len(rows) // _MOST_MARKS)
    for stability in dict.fromkeys(row.stability for row in rows if row.certified):
        at = [at for at, row in enumerate(rows) if row.certified and row.stability == stability]
        look: Any = style.orbit_mark(stability, 5) | {"ls": ""}
        shown = np.array([places, heights])[:, at[::stride]]
        axes.plot(*shown, **look | {"color": colour})
        label = stability or UNDECIDED_STABILITY
        keys[label] = key(label, **look | {"color": style.INK})
    if failed := [place for place, row in zip(places, rows, strict=True) if not row.certified]:
        look = style.FAILED | {"transform": axes.get_xaxis_transform(), "label": "not certified"}
        (keys["failed"],) = axes.plot(failed, [0.03] * len(failed), **look)
    return keys


def _mark_events(axes: "Axes", rows: list[Row], seen: list[tuple[float, float]]) -> dict[str, Any]:
    """Put each event on the line between its rows, or on a stub from the line's end."""
    keys = {}
    for event in (event for row in rows for event in row.events if seen):
        place, label = nearest_float(event.near), _EVENTS.get(event.type, event.type)
        (height,) = _on_line(axes, [place], *np.transpose(seen))
        if (end := min(max(place, seen[0][0]), seen[-1][0])) != place:
            axes.plot([end, place], [height, height], **style.REFERENCE)
        look = style.event_mark(event.type, proved=False)
        (keys[label],) = axes.plot(place, height, label=label, **look)
    return keys


def _log_residue(row: Row) -> float:
    """The logarithm is taken in Arb, since a residue may lie beyond the range of floats."""
    return nan if row.residue is None else float(abs(row.residue).log_base(10))


def _trace(row: Row) -> float:
    return nan if row.trace is None else max(-1e100, min(float(row.trace), 1e100))
