"""Real functions of period 1, as values on a grid and as Fourier series, on Arb's FFT.

A *spectrum* holds the coefficients c_0, …, c_M of Σ c_k·e^(2πikθ), with c_−k the conjugate of c_k.
`Grid` is all that an algorithm may ask of the arithmetic, so one algorithm serves Arb (here) and
float64 (`float_fourier`). The results are proposals: radii are dropped.
"""

from __future__ import annotations

import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from itertools import repeat
from typing import Any, ClassVar

from flint import acb, arb

from precorbits.arithmetic.precision import largest

# A `Balls` or a numpy array: + − * / act on each entry, and a number may stand on the right.
Vector = Any

_POINTS_PER_MODE = 3  # a product of two series then has no alias among the modes kept


def grid_size(modes: int) -> int:
    """Return the size of the grid for this many modes. Powers of two transform fastest."""
    return 1 << (_POINTS_PER_MODE * modes - 1).bit_length()


def quick_size(points: float) -> int:
    """Return the least size from `points` on that is 4, 5, 6 or 7 times a power of two.

    >>> quick_size(3), quick_size(1000), quick_size(1025)
    (4, 1024, 1280)
    """
    unit = 1 << max(int(points).bit_length() - 3, 0)
    return max(-int(-points // unit) * unit, 4)


def modes_filling(modes: int) -> int:
    """Return the most modes that cost no larger a grid than `modes` do.

    >>> modes_filling(10), modes_filling(11), modes_filling(178)
    (10, 21, 341)
    """
    return grid_size(modes) // _POINTS_PER_MODE


class Grid(ABC):
    """The points θ = j/size, and the spectra of `modes` harmonics that they resolve."""

    arithmetic: ClassVar[str]  # as the evaluators of maps name it

    def __init__(self, modes: int, size: int | None = None) -> None:
        self.modes = modes
        self.size = size or grid_size(modes)

    @staticmethod
    @abstractmethod
    def number(value: arb | float) -> Any:
        """Convert a real number to this arithmetic."""

    @staticmethod
    @abstractmethod
    def apply(function: Callable[[Any], Any], values: Vector) -> Vector:
        """Apply a function, written for this arithmetic, to each entry."""

    @staticmethod
    @abstractmethod
    def largest(values: Vector) -> arb:
        """Return the largest modulus, or NaN if an entry is not finite."""

    @staticmethod
    @abstractmethod
    def all_positive(values: Vector) -> bool:
        """Tell whether every entry is above 0."""

    @abstractmethod
    def angles(self) -> Vector:
        """Return the grid's points."""

    @abstractmethod
    def spectrum(self, coefficients: Iterable[Any] = ()) -> Vector:
        """Cut these coefficients, or pad them with zeros, to this grid's modes."""

    @abstractmethod
    def derivative_factors(self) -> Vector:
        """Return 2πik, by which d/dθ multiplies a spectrum."""

    @abstractmethod
    def difference_factors(self, shift: arb) -> Vector:
        """Return e^(2πik·shift) − 1, by which f ↦ f(· + shift) − f multiplies a spectrum."""

    @abstractmethod
    def reciprocals(self, factors: Vector, period: int) -> Vector:
        """Return 1/factor, but 0 at every mode that is a multiple of `period`."""

    @abstractmethod
    def synthesize(self, *spectra: Vector) -> list[Vector]:
        """Return the values on the grid of one spectrum or two."""

    @abstractmethod
    def analyze(self, *functions: Vector) -> list[Vector]:
        """Return the spectra of one function or two, from their values on the grid."""


class Balls(list[Any]):
    """A list of arb or acb, with arithmetic entry by entry."""

    def _combine(self, operation: Callable[[Any, Any], Any], other: Any) -> Balls:
        return Balls(map(operation, self, other if isinstance(other, list) else repeat(other)))

    def __add__(self, other: Any) -> Balls:
        return self._combine(operator.add, other)

    def __sub__(self, other: Any) -> Balls:
        return self._combine(operator.sub, other)

    def __mul__(self, other: Any) -> Balls:
        return self._combine(operator.mul, other)

    def __truediv__(self, other: Any) -> Balls:
        return self._combine(operator.truediv, other)


class BallGrid(Grid):
    """A grid in Arb, at the working precision."""

    arithmetic = "ball"

    @staticmethod
    def number(value: arb | float) -> arb:
        return arb(value).mid()

    @staticmethod
    def apply(function: Callable[[Any], Any], values: Vector) -> Balls:
        return Balls(map(function, values))

    @staticmethod
    def largest(values: Vector) -> arb:
        return largest(values)

    @staticmethod
    def all_positive(values: Vector) -> bool:
        return all(map(arb(0).__lt__, values))

    def angles(self) -> Balls:
        return Balls(map(arb, range(self.size))) / arb(self.size)

    def spectrum(self, coefficients: Iterable[Any] = ()) -> Balls:
        kept = [acb(value).mid() for value in coefficients][: self.modes + 1]
        return Balls(kept + [acb(0)] * (self.modes + 1 - len(kept)))

    def derivative_factors(self) -> Balls:
        return Balls(map(acb, range(self.modes + 1))) * acb(0, 2 * arb.pi())

    def difference_factors(self, shift: arb) -> Balls:
        return shift_factors(shift, self.modes) - acb(1)

    def reciprocals(self, factors: Vector, period: int) -> Balls:
        return Balls(
            (1 / factor).mid() if mode % period else acb(0) for mode, factor in enumerate(factors)
        )

    def synthesize(self, *spectra: Vector) -> list[Vector]:
        return values_on_grid(spectra, self.size)

    def analyze(self, *functions: Vector) -> list[Vector]:
        # Two real functions are the two parts of one complex one, and share its transform.
        transform = acb.dft(list(map(acb, *functions)))
        ahead = Balls(transform[: self.modes + 1])
        if len(functions) == 1:
            return [Balls(map(acb.mid, ahead * arb(1 / self.size)))]
        behind = [transform[-mode].conjugate() for mode in range(self.modes + 1)]
        half = 0.5 / self.size
        parts = (ahead + behind) * arb(half), (ahead - behind) * acb(0, -half)
        return [Balls(map(acb.mid, part)) for part in parts]


def shift_factors(shift: arb, modes: int) -> Balls:
    """Return e^(2πik·shift) for k = 0, …, modes, by which a shift of θ multiplies a spectrum."""
    factors = Balls([acb(1)])
    while len(factors) <= modes:  # by doubling, so that rounding errors grow like log k
        stride = acb(2 * len(factors) * shift).exp_pi_i().mid()
        factors.extend(Balls(factors[: modes + 1 - len(factors)]) * stride)
    return Balls(map(acb.mid, factors))


def values_on_grid(spectra: Sequence[Sequence[acb]], size: int) -> list[Balls]:
    """Return the values at θ = j/size of one spectrum or two. Any size will do.

    >>> [float(value) for value in values_on_grid([[acb(1), acb(0.5)]], 4)[0]]  # 1 + cos 2πθ
    [2.0, 1.0, 0.0, 1.0]
    """
    ahead = behind = Balls(spectra[0])
    if len(spectra) == 2:
        turned = Balls(spectra[1]) * acb(0, 1)
        ahead, behind = ahead + turned, behind - turned
    # Arb's forward transform has e^(−2πijk/size), so mode k goes to place −k.
    packed = [acb(0)] * size
    packed[0] = ahead[0]
    for mode in range(1, len(ahead)):
        packed[-mode % size] += ahead[mode]
        packed[mode % size] += behind[mode].conjugate()
    values = acb.dft(packed)
    parts = ("real", "imag")[: len(spectra)]
    return [Balls(map(operator.attrgetter(part), values)) for part in parts]


def series_value(spectrum: Sequence[acb], angle: arb) -> arb:
    """Return the function's value at one point."""
    terms = shift_factors(angle, len(spectrum) - 1) * list(spectrum)
    total: acb = sum(terms[1:], acb(0))
    return (spectrum[0].real + 2 * total.real).mid()
