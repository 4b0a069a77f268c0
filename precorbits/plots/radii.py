"""The radii inequality: where Y + Z1·r + Z2·r² falls below r."""

from math import isfinite
from typing import TYPE_CHECKING

import numpy as np

from precorbits.plots import style
from precorbits.plots.figure import Picture, legend
from precorbits.proof.radii import RadiiBounds

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def inequality(bounds: RadiiBounds) -> Picture:
    """The ratio of the two sides against r. The drawing is in floats, and decides nothing."""
    # Logarithms are taken in Arb, since Y may be too small for a float.
    defect, linear, quadratic = (
        float(bound.upper().log_base(10)) if not bound.is_zero() else -np.inf
        for bound in (bounds.Y, bounds.Z1, bounds.Z2)
    )
    ends = [end for end in (defect, -quadratic) if isfinite(end)] or [0]
    radii = np.linspace(min(ends) - 2, max(ends) + 2, 400)
    terms = np.array([defect - radii, linear + 0 * radii, quadratic + radii])
    with np.errstate(all="ignore"):
        ratios = np.logaddexp.reduce(terms * np.log(10)) / np.log(10)
    reach = np.inf if bounds.reach is None else float(bounds.reach.log_base(10))

    def draw(axes: "Axes") -> None:
        axes.plot(radii, ratios, **style.CURVE)
        axes.axhline(0, **style.REFERENCE)
        if len(good := radii[(ratios < 0) & (radii <= reach)]):
            axes.axvspan(good[0], good[-1], label="radii that satisfy it", **style.RANGE)
        axes.set(xlabel=r"$\log_{10} r$", ylabel=r"$\log_{10}\,[(Y + Z_1 r + Z_2 r^2)\,/\,r]$")
        legend(axes)

    return Picture(["The inequality $Y + Z_1 r + Z_2 r^2 < r$"], [draw])
