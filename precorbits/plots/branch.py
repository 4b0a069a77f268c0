"""The proved enclosure of the residue along branches of orbits."""

from collections.abc import Sequence

from flint import arb

from precorbits.arithmetic.precision import working_precision
from precorbits.files.writing import PathLike
from precorbits.plots.figure import figure_at, plain
from precorbits.results.branch import Branch

_DECADES = 2  # a wider range of residues is drawn by its logarithm
_LABELS = {"residue": ("residue $R$", r"$\log_{10}|R|$"), "trace": ("trace", r"$\log_{10}$|trace|")}


def plot_branches(branches: Sequence[Branch], path: PathLike) -> None:
    """Draw, for each branch, a band that holds its residue, with a tick where pieces join."""
    bands = [_band(branch) for branch in branches]
    with working_precision(64):
        logs = [
            [[float(abs(end).log_base(10)) for end in side] for side in band[1:]] for band in bands
        ]
    every = [value for band in logs for side in band for value in side]
    logarithmic = max(every) - min(every) > _DECADES or not -200 < min(every) < 200
    if any(min(low) <= 0 <= max(high) for _, low, high in bands):
        logarithmic = False
    first = branches[0]
    with figure_at(path) as figure:
        axes = figure.subplots()
        for at, (branch, (values, *sides)) in enumerate(zip(branches, bands, strict=True)):
            low, high = logs[at] if logarithmic else [list(map(float, side)) for side in sides]
            name = branch.kind or f"Morse index {branch.morse_index}"
            if branch.morse_index is None:
                name = branch.stability or "no one stability"
            label = f"{name}, {len(branch.pieces):,} piece{'s' * (len(branch.pieces) > 1)}"
            axes.fill_between(values, low, high, color=f"C{at}", linewidth=0.8, label=label)
            stride = len(values) // len(branch.pieces)
            if len(branch.pieces) <= 100:
                axes.plot(values[stride::stride], low[stride::stride], "|", color=f"C{at}")
        others = [f"{n} = {text}" for n, text in first.map.settings if n != first.parameter]
        axes.set(
            xlabel=plain(first.parameter),
            ylabel=_LABELS[first.measure][logarithmic],
            title=plain(
                ", ".join([f"Proved enclosure along the {first.rotation} branch", *others])
            ),
        )
        axes.legend()


def _band(branch: Branch) -> tuple[list[float], list[arb], list[arb]]:
    """Return the parameter at both ends of each segment, and the residue's bounds there."""
    values, ends = [], []
    with working_precision(branch.precision_bits):
        for start, stop, form in branch.segments():
            values += [float(branch.value_at(share)) for share in (start, stop)]
            ends += [form.centre - form.slope, form.centre + form.slope]
        return values, [end.lower() for end in ends], [end.upper() for end in ends]
