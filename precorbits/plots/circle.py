"""Invariant circles and parameterized curves, their spectra, and the phase along a curve."""

from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from flint import arb

from precorbits.arithmetic.fourier import Vector
from precorbits.arithmetic.precision import ball, working_precision
from precorbits.formulas.program import constant_value
from precorbits.formulas.values import parse_value
from precorbits.maps.base import Map
from precorbits.maps.iteration import float_mod
from precorbits.plots import style
from precorbits.plots.figure import Picture, legend
from precorbits.plots.labels import about, setting, symbol, value
from precorbits.plots.phase.background import view_of
from precorbits.plots.phase.portrait import draw_view
from precorbits.results.circles.curve import ProvedCircle
from precorbits.seeding.compound.parameterization import Curve
from precorbits.seeding.compound.phase_tracking import PhaseTrack
from precorbits.studies.circle.breakdown import SOBOLEV_ORDERS, Breakdown
from precorbits.studies.circle.result import InvariantCircle, curve_points

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WIDE = (8.4, 3.8)


def invariant_circle(circle: InvariantCircle) -> Picture:
    """The circle in the phase plane, and what it says of its own smoothness."""
    curve, critical = circle.curve, circle.critical
    title = f"Invariant circle of rotation {value(circle.rotation)} (not proved)"
    plane = partial(_draw_curve, circle.to_numpy(), curve.map)
    if critical is None:
        return Picture([title, *about(curve.map)], [plane, partial(_draw_modes, curve)], _WIDE)
    last = setting(critical.parameter, f"{critical.steps[-1].value:.6g}")
    parts = [title, last, *about(curve.map, [critical.parameter])]
    return Picture(parts, [plane, partial(_draw_blow_up, critical)], _WIDE)


def parameterized_curve(curve: Curve) -> Picture:
    """The curve of the parameterization method, and its spectrum."""
    rotation = curve.rotation
    with working_precision(curve.precision_bits + 64):
        period, spectrum = curve.map.period(), [complex(each) for each in curve.coefficients]
        shift = ball(rotation) if isinstance(rotation, Fraction) else rotation
        points = curve_points(spectrum, period, shift)
    name = rotation if isinstance(rotation, Fraction) else f"{float(rotation):.8g}"
    title = [f"Curve of rotation {name} (not proved)", *about(curve.map)]
    plane = partial(_draw_curve, points, curve.map)
    return Picture(title, [plane, partial(_draw_modes, curve)], _WIDE)


def proved_circle(circle: ProvedCircle) -> Picture:
    """A proved circle, whose enclosure is far thinner than the line, and its spectrum."""
    spectrum = _spectrum(circle)
    modes = np.flatnonzero(spectrum)
    sizes = partial(_draw_spectrum, modes, np.log10(np.abs(spectrum[modes])))
    title = [f"Proved invariant circle of rotation {value(circle.rotation)}", *about(circle.map)]
    title.append(f"within {circle.distance} of this curve")
    return Picture(title, [partial(draw_proved_curve, circle), sizes], _WIDE)


def phase_track(track: PhaseTrack) -> Picture:
    """The residue and the error of the pseudo-orbit at each phase, with the seeds."""

    def draw_residues(axes: "Axes") -> None:
        # The residues of a long orbit may be beyond the range of a float.
        largest = max(abs(residue).mid() for residue in track.residues)
        power = round(float(largest.log_base(10))) if largest > 0 else 0
        power *= abs(power) > 3
        unit = arb(10) ** power
        axes.plot(phases, [float(residue / unit) for residue in track.residues], **style.CURVE)
        seeds = [(float(seed.phase), float(seed.residue / unit)) for seed in track.seeds]
        axes.plot(*zip(*seeds, strict=True), ls="", label="seeds", **style.value_mark(False))
        scale = f" / 10^{{{power}}}" * bool(power)
        axes.set(xlabel=r"phase $\theta$", ylabel=rf"residue $\tilde R{scale}$")
        legend(axes)

    def draw_errors(axes: "Axes") -> None:
        axes.plot(phases, [float(error.log_base(10)) for error in track.errors], **style.CURVE)
        axes.set(xlabel=r"phase $\theta$", ylabel=r"mean error, $\log_{10}\tilde E$")

    phases = [float(phase) for phase in track.phases]
    title = ["Estimates along the curve", "the residue is not resolved" * (not track.resolved)]
    return Picture(title, [draw_residues, draw_errors], _WIDE)


def _spectrum(circle: ProvedCircle) -> Vector:
    series = circle.evidence.series
    parts = np.ldexp(np.array([0, 0, *series.integers()], float), -series.shift)
    return parts.view(complex) * float(circle.map.period())


def draw_proved_curve(circle: ProvedCircle, axes: "Axes", label: str = "") -> None:
    """Draw the curve in the phase plane."""
    with working_precision(128):
        period, rotation = circle.map.period(), constant_value(parse_value(circle.rotation))
        points = curve_points(_spectrum(circle), period, rotation)
    _draw_curve(points, circle.map, axes, label)


def _draw_curve(points: Vector, map: Map, axes: "Axes", label: str = "") -> None:
    """A curve with a `label` shares its axes with another map's picture, so has no background."""
    period = float_mod(map)
    x, y = points.T
    order = np.argsort(x % period)
    if not label:
        margin = max(np.ptp(y) / 3, period / 1000)
        corners = np.array([[0, y.min() - margin], [period, y.max() + margin]])
        view = view_of(map, corners, y.mean() / period, tight=True)
        draw_view(axes, map, view, **style.BEHIND_CURVES)
    axes.plot(x[order] % period, y[order], label=label, **style.CURVE)
    axes.set(xlabel="$x$", ylabel="$y$", xlim=(0, period))


def _draw_modes(curve: Curve, axes: "Axes") -> None:
    """Logarithms are taken in Arb, since the coefficients may be too small for a float."""
    sizes = {
        mode: float(abs(coefficient).mid().log_base(10))
        for mode, coefficient in enumerate(curve.coefficients)
        if not coefficient.is_zero()
    }
    _draw_spectrum(list(sizes), list(sizes.values()), axes)


def _draw_spectrum(modes: Vector, sizes: Vector, axes: "Axes") -> None:
    axes.plot(modes, sizes, ".", color=style.INK, markersize=2, rasterized=len(sizes) > 1000)
    axes.set(xlabel="mode $k$", ylabel=r"$\log_{10}|c_k|$", title="Fourier coefficients of $x$")


def _draw_blow_up(critical: Breakdown, axes: "Axes") -> None:
    steps = [step for step in critical.steps if min(step.norms) > 0]
    distances = [critical.estimate - step.value for step in steps]
    for at, order in enumerate(SOBOLEV_ORDERS):
        norms = [step.norms[at] for step in steps]
        axes.loglog(distances, norms, lw=0.8, **style.value_mark(False, style.series(at)))
        if steps:
            place = distances[-1], norms[-1]
            axes.annotate(f"$H^{order}$", place, (5, 0), textcoords="offset points", va="center")
    axes.margins(x=0.1)
    axes.invert_xaxis()
    name = symbol(critical.parameter)
    estimate, error = critical.texts()
    axes.set(
        xlabel=f"estimate − {name}",
        ylabel="Sobolev norm",
        title=f"critical {name} ≈ {estimate} ± {error}",
    )
