"""An invariant circle beside its Fourier spectrum, or beside the blow-up of its norms."""

from typing import TYPE_CHECKING

import numpy

from precorbits.files.writing import PathLike
from precorbits.plots.figure import figure_at, plain
from precorbits.studies.circle.breakdown import SOBOLEV_ORDERS, Breakdown
from precorbits.studies.circle.result import InvariantCircle

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_circle(circle: InvariantCircle, path: PathLike) -> None:
    """Draw the circle in the phase plane, and what it says of its own smoothness."""
    with figure_at(path, (9.0, 3.8)) as figure:
        left, right = figure.subplots(1, 2)
        figure.suptitle(plain(circle.title()), fontsize=10)
        _draw_curve(left, circle)
        if circle.critical is None:
            _draw_spectrum(right, circle)
        else:
            _draw_blow_up(right, circle.critical)


def _draw_curve(axes: "Axes", circle: InvariantCircle) -> None:
    twist = circle.curve.map
    period = float(twist.period())
    x, y = circle.to_numpy().T
    order = numpy.argsort(x % period)
    axes.plot(x[order] % period, y[order], linewidth=1)
    settings = twist.parameters
    if circle.critical is not None:
        settings[circle.critical.parameter] = f"{circle.critical.steps[-1].value:.6g}"
    title = ", ".join(f"{name} = {text}" for name, text in settings.items())
    axes.set(xlabel="$x$", ylabel="$y$", xlim=(0, period), title=plain(title))


def _draw_spectrum(axes: "Axes", circle: InvariantCircle) -> None:
    # Logarithms are taken in Arb, since the coefficients may be too small for a float.
    sizes = {
        mode: float(abs(value).mid().log_base(10))
        for mode, value in enumerate(circle.curve.coefficients)
        if not value.is_zero()
    }
    axes.plot(list(sizes), list(sizes.values()), ".", markersize=2, rasterized=len(sizes) > 5000)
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
