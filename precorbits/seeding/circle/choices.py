"""Choose the strips and the grids for a circle's proof, by doing its sums in float64."""

from contextlib import suppress
from math import exp, log, pi
from typing import NamedTuple

import numpy
from flint import arb

from precorbits.arithmetic.fourier import Vector, quick_size
from precorbits.arithmetic.precision import working_precision
from precorbits.errors import NotFoundError, NotProvedError
from precorbits.maps.twist.hypotheses import force_bounds
from precorbits.maps.twist.map import TwistMap
from precorbits.proof.circle.constants import CircleBounds, diophantine_constant, newton_constants
from precorbits.proof.circle.force import StripBounds, bounds_on_strip
from precorbits.proof.circle.theorem import BOUND_BITS

ROOM = 16  # for the second verifier, whose bounds on the force may be a few times ours

_STRIP_POWER = 4.5  # A grows like the strip to minus this power
_LEAST_HEIGHT = 1e-4
_MOST_GROWTH = 300  # of |f″| from the real line to the edge of the force's strip


class ForceStrip(NamedTuple):
    """A strip on which the force is comfortably analytic, and its bounds there."""

    height: float
    bounds: StripBounds


class Plan(NamedTuple):
    """A strip and a grid for u′, and the root mean square of E that the theorem then allows."""

    strip: float
    slope_points: int
    allowed: float


def force_strip(twist: TwistMap) -> ForceStrip:
    """Return a wide strip that keeps clear of singularities, and of steep growth."""
    with working_precision(BOUND_BITS):
        most = _MOST_GROWTH * force_bounds(twist).third * twist.period()
        height = 0.4
        while height > _LEAST_HEIGHT:
            with suppress(NotProvedError):
                boxes = 400 + int(100 / height)
                if bounds_on_strip(twist, arb(height), boxes).third <= most + 1:
                    return ForceStrip(0.8 * height, bounds_on_strip(twist, arb(0.8 * height)))
            height *= 0.75
    raise NotFoundError(
        f"The force is too sharp: it was not shown to be analytic within {_LEAST_HEIGHT} periods "
        "of the real line.",
        "Move its parameters away from the singularity.",
    )


def plan(
    spectrum: Vector, points: int, equation: tuple[int, int, int], force: ForceStrip, radius: float
) -> Plan:
    """Plan a proof on a grid of `points`, that encloses u to within `radius`."""
    # A wider strip lowers A, and multiplies the error by e^(π·points·strip).
    strip = min(_STRIP_POWER / (pi * points), force.height / 8)
    on_line = _slope_range(spectrum, 0)[0]
    if not on_line > 0:
        raise NotFoundError(
            "The series found is not a graph, so the circle may be broken.",
            "Weaken the force, or use the command greene.",
        )
    while (slopes := _slope_range(spectrum, strip))[0] < on_line / 2:
        strip /= 2
    least, greatest = slopes
    frequencies = 2 * pi * numpy.arange(len(spectrum))
    third = 2 * (frequencies**3 * numpy.abs(spectrum) * numpy.cosh(frequencies * strip)).sum()
    slope_points = quick_size(max((third / least) ** 0.5, 16))  # the chord is within least/8
    with working_precision(BOUND_BITS):
        gamma, low, high = diophantine_constant(equation), 0.85 * least, greatest + least / 8
        bounds = CircleBounds(gamma, arb(strip), arb(low), arb(high), force.bounds.third, arb(1))
        newton = newton_constants(bounds)
    worst = max(
        float(newton.contraction), float(newton.slope_change), float(newton.radius) / radius
    )
    return Plan(strip, slope_points, 1 / (ROOM * worst * exp(pi * points * strip)))


def wide_strip(spectrum: Vector, force: ForceStrip) -> float:
    """Return about the widest strip whose image stays within the force's."""
    modes = numpy.flatnonzero(spectrum)
    logarithms = numpy.log(numpy.abs(spectrum[modes]))
    low, high = log(force.height * 1e-12), log(force.height)
    for _ in range(16):
        strip = exp((low + high) / 2)
        growth = 2 * pi * strip * modes
        sizes = numpy.exp(numpy.minimum(logarithms + growth, 0)) * -numpy.expm1(-2 * growth)
        low, high = (log(strip), high) if strip + sizes.sum() < force.height else (low, log(strip))
    return exp(low)


def points_for(modes: int, strip: float, force: ForceStrip, allowed: float) -> int:
    """Return a grid that holds these modes, and aliases less than `allowed` from the wide strip."""
    exponent = log(max(4 * float(force.bounds.force) / allowed, 2))
    return quick_size(max(2 * modes + 1, exponent / (pi * strip)))


def _slope_range(spectrum: Vector, strip: float) -> tuple[float, float]:
    """Return about the least real part and the greatest modulus of u′ on Im θ = strip."""
    frequencies = 2 * pi * numpy.arange(len(spectrum))
    derivative = 1j * frequencies * spectrum
    size = quick_size(max(2 * len(spectrum), 256))
    real, imaginary = (
        numpy.fft.irfft(derivative * factors, size, norm="forward")
        for factors in (numpy.cosh(frequencies * strip), 1j * numpy.sinh(frequencies * strip))
    )
    return 1 + float(real.min()), float(numpy.hypot(1 + real, imaginary).max())
