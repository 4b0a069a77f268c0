"""Greene's criterion: how the crossings close in, or how the residues move."""

from typing import TYPE_CHECKING

from precorbits.arithmetic.precision import working_precision
from precorbits.arithmetic.text import decimal_ball
from precorbits.files.writing import PathLike
from precorbits.formulas.program import constant_value
from precorbits.formulas.values import parse_value
from precorbits.plots.figure import figure_at, plain
from precorbits.studies.greene.critical import CriticalParameter
from precorbits.studies.greene.residues import ConvergentResidues

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_greene(study: CriticalParameter | ConvergentResidues, path: PathLike) -> None:
    """Draw either result against the period."""
    varied = isinstance(study, CriticalParameter)
    with figure_at(path, (9.0, 3.8) if varied else (6.4, 4.4)) as figure, working_precision(256):
        words = [f"Greene's criterion for {study.rotation}", study.settings()]
        figure.suptitle(plain(", ".join(filter(None, words))), fontsize=10)
        if isinstance(study, CriticalParameter):
            left, right = figure.subplots(1, 2)
            _draw_crossings(left, right, study)
        else:
            _draw_residues(figure.subplots(), study)


def _period(rotation: str) -> int:
    return int(rotation.partition("/")[2])


def _draw_crossings(left: "Axes", right: "Axes", study: CriticalParameter) -> None:
    periods = [_period(row.rotation) for row in study.convergents]
    offsets = [float(row.parameter - decimal_ball(study.estimate)) for row in study.convergents]
    name = plain(study.parameter)
    for sign, face, label in ((1, "C0", "above the estimate"), (-1, "white", "below it")):
        points = [(q, abs(d)) for q, d in zip(periods, offsets, strict=True) if d * sign > 0]
        if points:
            left.plot(*zip(*points, strict=True), "o", color="C0", mfc=face, label=label)
    left.axhline(float(study.error), color="0.4", linestyle="--", lw=0.8, label="estimated error")
    left.set(
        xscale="log",
        yscale="log",
        xlabel="period $q$",
        ylabel="|crossing − estimate|",
        title="no verdict"
        if study.no_verdict
        else f"critical {name} ≈ {study.estimate} ± {study.error}",
    )
    left.legend()
    right.loglog(periods, [abs(float(row.slope)) for row in study.convergents], "o-", lw=0.8)
    right.set(
        xlabel="period $q$",
        ylabel=f"|dR/d {name}| at the crossing",
        title="" if study.delta is None else rf"$\delta$ ≈ {study.delta:.5g}",
    )


def _draw_residues(axes: "Axes", study: ConvergentResidues) -> None:
    # Logarithms are taken in Arb, since a residue may be beyond the range of a float.
    points = [
        (_period(row.rotation), float(abs(row.residue).log_base(10)))
        for row in study.convergents
        if row.residue is not None
    ]
    axes.semilogx(*zip(*points, strict=True), "o-", linewidth=0.8, label="proved residues")
    level = float(abs(constant_value(parse_value(study.threshold))).log_base(10))
    axes.axhline(level, color="0.4", linestyle="--", linewidth=0.8, label="threshold")
    axes.set(xlabel="period $q$", ylabel=r"$\log_{10}|R|$")
    axes.legend()
