"""Greene's criterion: how the crossings close in, or how the residues move."""

from functools import partial
from typing import TYPE_CHECKING

from precorbits.arithmetic.precision import working_precision
from precorbits.arithmetic.text import decimal_ball
from precorbits.formulas.program import constant_value
from precorbits.formulas.values import parse_value
from precorbits.plots import style
from precorbits.plots.figure import Picture, legend
from precorbits.plots.labels import about, period_of, symbol, value
from precorbits.results.crossings import Crossings
from precorbits.results.entries import UNDECIDED_STABILITY
from precorbits.studies.greene.critical import CriticalParameter
from precorbits.studies.greene.residues import ConvergentResidues

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def critical_parameter(study: CriticalParameter) -> Picture:
    """How the crossings close in, and how the slopes there grow."""
    title = [_title(study), *about(study.map, [study.parameter])]
    return Picture(title, [partial(_draw_offsets, study), partial(_draw_slopes, study)], (8.4, 4.2))


def convergent_residues(study: ConvergentResidues) -> Picture:
    """The residues against the period."""
    return Picture([_title(study), *about(study.map)], [partial(_draw_residues, study)])


def crossings(found: Crossings) -> Picture:
    """The proved crossings of a certificate against the period."""

    def draw(axes: "Axes") -> None:
        periods = [period_of(rotation) for rotation, _ in found.links]
        values = [float(link.span) for _, link in found.links]
        axes.semilogx(periods, values, lw=0.8, **style.value_mark(True))
        axes.set(xlabel="period $q$", ylabel=symbol(found.vary))

    title = f"Proved crossings of $R$ = {value(found.threshold)}"
    return Picture([title, *about(found.map, [found.vary])], [draw])


def _title(study: CriticalParameter | ConvergentResidues) -> str:
    verdict = " (no verdict)" if study.no_verdict else ""
    return f"Greene's criterion for rotation {value(study.rotation)}{verdict}"


def _draw_offsets(study: CriticalParameter, axes: "Axes") -> None:
    periods = [period_of(row.rotation) for row in study.convergents]
    with working_precision(256):
        offsets = [float(row.parameter - decimal_ball(study.estimate)) for row in study.convergents]
    points = [(q, abs(offset)) for q, offset in zip(periods, offsets, strict=True) if offset]
    label = "crossings, above (+) or below (−)"
    axes.plot(*zip(*points, strict=True), lw=0.8, label=label, **style.value_mark(True))
    for point, offset in zip(points, filter(None, offsets), strict=True):
        axes.annotate("+" if offset > 0 else "−", point, (3, 3), textcoords="offset points")
    axes.margins(0.08)
    axes.axhline(float(study.error), label="estimated error", **style.REFERENCE)
    axes.set(xscale="log", yscale="log", xlabel="period $q$", ylabel="|crossing − estimate|")
    if not study.no_verdict:
        axes.set_title(f"critical {symbol(study.parameter)} ≈ {study.estimate} ± {study.error}")
    legend(axes)


def _draw_slopes(study: CriticalParameter, axes: "Axes") -> None:
    periods = [period_of(row.rotation) for row in study.convergents]
    slopes = [abs(float(row.slope)) for row in study.convergents]
    axes.loglog(periods, slopes, lw=0.8, **style.value_mark(False))
    axes.set(
        xlabel="period $q$",
        ylabel=f"|d$R$ / d{symbol(study.parameter)}| at the crossing",
        title="" if study.delta is None else rf"$\delta$ ≈ {study.delta:.5g}",
    )


def _draw_residues(study: ConvergentResidues, axes: "Axes") -> None:
    # Logarithms are taken in Arb, since a residue may be beyond the range of a float.
    with working_precision(256):
        rows = [
            (period_of(row.rotation), float(abs(row.residue).log_base(10)), row.stability)
            for row in study.convergents
            if row.residue is not None
        ]
        level = float(abs(constant_value(parse_value(study.threshold))).log_base(10))
    axes.plot([row[0] for row in rows], [row[1] for row in rows], color=style.FAINT, lw=0.8)
    for stability in dict.fromkeys(row[2] for row in rows):
        periods, sizes, _ = zip(*(row for row in rows if row[2] == stability), strict=True)
        label = stability or UNDECIDED_STABILITY
        axes.plot(periods, sizes, ls="", label=label, **style.orbit_mark(stability))
    if failed := [period_of(row.rotation) for row in study.convergents if row.residue is None]:
        along = axes.get_xaxis_transform()
        axes.plot(failed, [0.04] * len(failed), transform=along, label="not proved", **style.FAILED)
    if not study.inapplicable:
        axes.axhline(level, label="Greene's threshold", **style.REFERENCE)
    axes.set(xscale="log", xlabel="period $q$", ylabel=r"$\log_{10}|R|$")
    legend(axes)
