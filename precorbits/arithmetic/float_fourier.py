"""The grids of `fourier` in numpy's float64, for proposals that need many modes and few digits."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy
from flint import arb

from precorbits.arithmetic.fourier import Grid, Vector
from precorbits.arithmetic.precision import midpoint


class FloatGrid(Grid):
    """A grid in float64."""

    arithmetic = "numpy"

    @staticmethod
    def number(value: arb | float) -> float:
        return float(value)

    @staticmethod
    def apply(function: Callable[[Any], Any], values: Vector) -> Vector:
        return numpy.broadcast_to(function(values), values.shape)

    @staticmethod
    def largest(values: Vector) -> arb:
        return arb(float(numpy.abs(values).max()))

    @staticmethod
    def all_positive(values: Vector) -> bool:
        return bool((values > 0).all())

    def angles(self) -> Vector:
        return numpy.arange(self.size) / self.size

    def spectrum(self, coefficients: Iterable[Any] = ()) -> Vector:
        kept = numpy.asarray(coefficients, complex)[: self.modes + 1]
        return numpy.pad(kept, (0, self.modes + 1 - len(kept)))

    def derivative_factors(self) -> Vector:
        return 2j * numpy.pi * numpy.arange(self.modes + 1)

    def difference_factors(self, shift: arb) -> Vector:
        # k·shift mod 1 in 64-bit fixed point wraps exactly, so small divisors keep their digits.
        mantissa, exponent = midpoint(shift)
        stride = numpy.uint64((mantissa << 64 + max(exponent, 0) >> max(-exponent, 0)) % 2**64)
        turns = (numpy.arange(self.modes + 1, dtype=numpy.uint64) * stride).view(numpy.int64)
        return numpy.expm1(2j * numpy.pi * (turns / 2.0**64))

    def reciprocals(self, factors: Vector, period: int) -> Vector:
        kept = numpy.arange(len(factors)) % period != 0
        return numpy.divide(1, factors, out=numpy.zeros_like(factors), where=kept)

    def synthesize(self, *spectra: Vector) -> list[Vector]:
        return [numpy.fft.irfft(spectrum, self.size, norm="forward") for spectrum in spectra]

    def analyze(self, *functions: Vector) -> list[Vector]:
        return [numpy.fft.rfft(values, norm="forward")[: self.modes + 1] for values in functions]
