"""Residues, or traces, against the parameter that was varied."""

from collections.abc import Callable
from math import log10, nan
from typing import TYPE_CHECKING

from flint import arb

from precorbits.files.writing import PathLike
from precorbits.formulas.program import constant_value
from precorbits.formulas.values import parse_value
from precorbits.plots.figure import figure_at, plain
from precorbits.studies.follow.result import Continuation, Row

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 24
_MOST_DOTS = 120
_EVENT_MARKS = {
    "exchange": ("o", "exchange of stability"),
    "stability": ("D", "change of stability"),
    "bifurcation": ("s", "bifurcation"),
    "fold": ("^", "fold"),
    "jump": ("|", "jump"),
    "lost": ("v", "lost"),
}


def plot_continuation(run: Continuation, path: PathLike) -> None:
    """Draw one curve for each orbit, with the events and the ranges of reoccurrence."""
    with figure_at(path, (7.4, 4.4)) as figure:
        axes = figure.subplots()
        draw_continuation(axes, run)
        handles, labels = axes.get_legend_handles_labels()
        if handles:
            figure.legend(
                handles[-_MOST_LABELS:], labels[-_MOST_LABELS:], loc="outside right upper"
            )


def draw_continuation(axes: "Axes", run: Continuation) -> None:
    """Draw log₁₀|R| where every orbit has a residue, and otherwise the trace."""
    traces = any(row.certified and row.residue is None for row in run.table)
    height: Callable[[Row], float] = _trace if traces else _log_residue
    for (rotation, orbit), rows in run.curves().items():
        places, heights = [_number(row.value) for row in rows], [height(row) for row in rows]
        style = "." * (len(rows) <= _MOST_DOTS) + ("-", "--", ":")[(orbit - 1) % 3]
        label = run.label(rotation, orbit)
        axes.plot(places, heights, style, linewidth=1, markersize=3, label=label)
    if traces:
        axes.set_yscale("symlog", linthresh=2)
        axes.set_ylabel("trace")
    else:
        axes.set_ylabel(r"$\log_{10}|R|$")
        level = log10(_number(run.threshold))
        axes.axhline(level, color="0.4", linewidth=0.7, label=plain(f"|R| = {run.threshold}"))
    for at, found in enumerate(run.reoccurrences):
        ends = _number(found.start), _number(found.end)
        label = "_" if at else "reoccurrence"
        axes.axvspan(*ends, color="tab:green", alpha=0.1, linewidth=0, label=label)
    _mark_events(axes, run)
    settings = [f"{name} = {text}" for name, text in run.map.settings]
    title = ", ".join([run.map.name or run.map.describe()[0][:70], *settings])
    axes.set(xlabel=plain(run.vary), title=plain(title))


def _mark_events(axes: "Axes", run: Continuation) -> None:
    """Mark them along the bottom, since nothing is proved of the residue there."""
    events = [event for row in run.table for event in row.events]
    marks = [
        (marker, label, "black", [event.near for event in events if event.type == type])
        for type, (marker, label) in _EVENT_MARKS.items()
    ]
    failed = [row.value for row in run.table if not row.certified]
    for marker, label, colour, values in [*marks, ("x", "not certified", "tab:red", failed)]:
        if values:
            axes.plot(
                [_number(value) for value in values],
                [0.025] * len(values),
                marker,
                color=colour,
                markerfacecolor="none",
                markersize=5,
                transform=axes.get_xaxis_transform(),
                label=label,
            )


def _number(text: str) -> float:
    return float(constant_value(parse_value(text)))


def _log_residue(row: Row) -> float:
    """The logarithm is taken in Arb, since a residue may lie beyond the range of floats."""
    residue: arb | None = row.residue
    return nan if residue is None else float(abs(residue).log_base(10))


def _trace(row: Row) -> float:
    return nan if row.trace is None else max(-1e100, min(float(row.trace), 1e100))
