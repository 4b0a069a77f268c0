"""Where a norm that grows like a power of 1/(critical − parameter) becomes infinite."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy


class PowerLaw(NamedTuple):
    """The fit norm ≈ amplitude·(critical − parameter)^−exponent."""

    critical: float
    exponent: float
    amplitude: float


def fit_power_law(parameters: Sequence[float], norms: Sequence[float]) -> PowerLaw | None:
    """Fit the logarithms by least squares; None if they show no blow-up ahead.

    >>> law = fit_power_law([0, 1, 2, 2.5, 2.75], [1 / 9, 1 / 4, 1, 4, 16])
    >>> round(law.critical, 6), round(law.exponent, 6)
    (3.0, 2.0)
    """
    behind = parameters[-1] - numpy.array(parameters)
    heights = numpy.log(norms)
    centred = heights - heights.mean()
    # For a given distance to the pole the fit is linear, so only that distance is searched.
    distances = behind[0] * numpy.geomspace(1e-5, 10, 200)
    for refinement in range(6):
        logarithms = numpy.log(distances[:, None] + behind)
        means = logarithms.mean(axis=1)
        logarithms -= means[:, None]
        slopes = logarithms @ centred / (logarithms**2).sum(axis=1)
        best = int(((centred - slopes[:, None] * logarithms) ** 2).sum(axis=1).argmin())
        if refinement == 0 and not (0 < best < len(distances) - 1 and slopes[best] < 0):
            return None
        law = PowerLaw(
            critical=parameters[-1] + float(distances[best]),
            exponent=-float(slopes[best]),
            amplitude=float(numpy.exp(heights.mean() - slopes[best] * means[best])),
        )
        around = distances[max(best - 1, 0) : best + 2]
        distances = numpy.geomspace(around[0], around[-1], 41)
    return law
