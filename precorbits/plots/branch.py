"""The proved enclosure of the residue along branches of orbits."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from flint import arb

from precorbits.arithmetic.precision import working_precision
from precorbits.plots import style
from precorbits.plots.figure import Picture, legend
from precorbits.plots.labels import about, symbol
from precorbits.results.branch import Branch
from precorbits.wording import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DECADES = 2  # a wider range of residues is drawn by its logarithm
_LABELS = {"residue": ("residue $R$", r"$\log_{10}|R|$"), "trace": ("trace", r"$\log_{10}$|trace|")}


def bands(branches: Sequence[Branch]) -> Picture:
    """For each branch, a band that holds its residue, with a tick where pieces join."""
    first = branches[0]
    which = f"rotation {first.rotation}" if first.map.angles else f"period {first.period}"
    title = [f"Proved enclosure for {which}", *about(first.map, [first.parameter])]
    return Picture(title, [partial(_draw_bands, branches)])


def _draw_bands(branches: Sequence[Branch], axes: "Axes") -> None:
    bands = [_band(branch) for branch in branches]
    with working_precision(64):
        logs = [
            [[float(abs(end).log_base(10)) for end in side] for side in band[1:]] for band in bands
        ]
    every = [value for band in logs for side in band for value in side]
    logarithmic = max(every) - min(every) > _DECADES or not -200 < min(every) < 200
    if any(min(low) <= 0 <= max(high) for _, low, high in bands):
        logarithmic = False
    for branch, log, (values, *sides) in zip(branches, logs, bands, strict=True):
        low, high = log if logarithmic else [list(map(float, side)) for side in sides]
        index = "" if branch.morse_index is None else f"Morse index {branch.morse_index}"
        count = counted(len(branch.pieces), "piece")
        words = branch.kind or index, branch.stability or "no one stability", count
        mark = style.orbit_mark(branch.stability)
        tint = mark["color"], 0.25  # so that a wide band hides no mark, and no other band
        axes.fill_between(values, low, high, facecolor=tint, edgecolor=mark["color"], lw=1.1)
        ends = [(low[end] + high[end]) / 2 for end in (0, -1)]
        label = ", ".join(filter(None, words))
        axes.plot([values[0], values[-1]], ends, ls="", label=label, **mark)
        stride = len(values) // len(branch.pieces)
        if len(branch.pieces) <= 100:
            axes.plot(values[stride::stride], low[stride::stride], "|", color=mark["color"])
    first = branches[0]
    axes.set(xlabel=symbol(first.parameter), ylabel=_LABELS[first.measure][logarithmic])
    legend(axes)


def _band(branch: Branch) -> tuple[list[float], list[arb], list[arb]]:
    """Return the parameter at both ends of each segment, and the residue's bounds there."""
    values, ends = [], []
    with working_precision(branch.precision_bits):
        for start, stop, form in branch.segments():
            values += [float(branch.value_at(share)) for share in (start, stop)]
            ends += [form.centre - form.slope, form.centre + form.slope]
        return values, [end.lower() for end in ends], [end.upper() for end in ends]
