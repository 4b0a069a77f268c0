"""An invariant circle beside its Fourier spectrum, or beside the blow-up of its norms."""

from typing import TYPE_CHECKING

import numpy

from precorbits.arithmetic.fourier import Vector
from precorbits.arithmetic.precision import working_precision
from precorbits.files.writing import PathLike
from precorbits.formulas.program import constant_value
from precorbits.formulas.values import parse_value
from precorbits.plots.figure import figure_at, plain
from precorbits.results.curve import ProvedCircle
from precorbits.studies.circle.breakdown import SOBOLEV_ORDERS, Breakdown
from precorbits.studies.circle.result import InvariantCircle, curve_points

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_circle(circle: InvariantCircle, path: PathLike) -> None:
    """Draw the circle in the phase plane, and what it says of its own smoothness."""
    with figure_at(path, (9.0, 3.8)) as figure:
        left, right = figure.subplots(1, 2)
        figure.suptitle(plain(circle.title()), fontsize=10)
        settings = circle.curve.map.parameters
        if circle.critical is None:
            # Logarithms are taken in Arb, since the coefficients may be too small for a float.
            sizes = {
                mode: float(abs(value).mid().log_base(10))
                for mode, value in enumerate(circle.curve.coefficients)
                if not value.is_zero()
            }
            _draw_spectrum(right, list(sizes), list(sizes.values()))
        else:
            settings[circle.critical.parameter] = f"{circle.critical.steps[-1].value:.6g}"
            _draw_blow_up(right, circle.critical)
        _draw_curve(left, circle.to_numpy(), float(circle.curve.map.period()), settings)


def plot_proved_circle(circle: ProvedCircle, path: PathLike) -> None:
    """Draw a proved circle, whose enclosure is far thinner than the line, and its spectrum."""
    with figure_at(path, (9.0, 3.8)) as figure:
        left, right = figure.subplots(1, 2)
        title = f"{circle.title()}, within {circle.distance} of this curve"
        figure.suptitle(plain(title), fontsize=10)
        spectrum = draw_proved_curve(left, circle)
        modes = numpy.flatnonzero(spectrum)
        _draw_spectrum(right, modes, numpy.log10(numpy.abs(spectrum[modes])))


def draw_proved_curve(axes: "Axes", circle: ProvedCircle) -> Vector:
    """Draw the curve, and return the Fourier coefficients of its x."""
    series, period = circle.evidence.series, circle.map.period()
    parts = numpy.ldexp(numpy.array([0, 0, *series.integers()], float), -series.shift)
    spectrum = parts.view(complex) * float(period)
    with working_precision(128):
        rotation = constant_value(parse_value(circle.rotation))
        points = curve_points(spectrum, period, rotation)
    _draw_curve(axes, points, float(period), circle.map.parameters)
    return spectrum


def _draw_curve(axes: "Axes", points: Vector, period: float, settings: dict[str, str]) -> None:
    x, y = points.T
    order = numpy.argsort(x % period)
    axes.plot(x[order] % period, y[order], linewidth=1)
    title = ", ".join(f"{name} = {text}" for name, text in settings.items())
    axes.set(xlabel="$x$", ylabel="$y$", xlim=(0, period), title=plain(title))


def _draw_spectrum(axes: "Axes", modes: Vector, sizes: Vector) -> None:
    axes.plot(modes, sizes, ".", markersize=2, rasterized=len(sizes) > 5000)
    axes.set(xlabel="mode $k$", ylabel=r"$\log_{10}|c_k|$", title="Fourier coefficients of $x$")


def _draw_blow_up(axes: "Axes", critical: Breakdown) -> None:
    steps = [step for step in critical.steps if min(step.norms) > 0]
    distances = [critical.estimate - step.value for step in steps]
    for at, order in enumerate(SOBOLEV_ORDERS):
        norms = [step.norms[at] for step in steps]
        axes.loglog(distances, norms, ".-", linewidth=0.8, label=f"$H^{order}$")
    axes.invert_xaxis()
    name = plain(critical.parameter)
    estimate, error = critical.texts()
    axes.set(
        xlabel=f"estimate − {name}",
        ylabel="Sobolev norm",
        title=f"critical {name} ≈ {estimate} ± {error}",
    )
    axes.legend()
