"""The invariance equation T∘K = K(· + ω) of a twist map, and the one Newton step that solves it.

In units of `mod`, K = (h, h − h(· − ω)) with the hull function h(θ) = θ + u(θ). Both components
of T∘K − K(· + ω) are then −E, where

    E(θ) = u(θ + ω) − 2u(θ) + u(θ − ω) + V′(θ + u(θ)).

The classic method (ω irrational) and the modified one (ω = p/q) differ only in which modes are
resonant: 0, or every multiple of q.
"""

from collections.abc import Callable
from typing import NamedTuple

from flint import arb

from precorbits.arithmetic.fourier import Grid, Vector
from precorbits.maps.twist.map import TwistMap

Force = Callable[[Vector], Vector]


def unit_force(map: TwistMap, kind: type[Grid], strength: float = 1) -> Force:
    """Return strength·V′ in units of `mod`, for the vectors of this kind of grid."""
    evaluate = map.evaluator(1, arithmetic=kind.arithmetic)
    period, scale = kind.number(map.period()), kind.number(strength / map.period())
    return lambda values: kind.apply(lambda x: evaluate(x * period)[0] * scale, values)


class Correction(NamedTuple):
    """A corrected u, and the largest Fourier coefficient of the change in u′."""

    spectrum: Vector
    size: arb


class InvarianceEquation:
    """The equation on one grid. `period` is q if the rotation number is p/q, else None."""

    def __init__(self, grid: Grid, rotation: arb, period: int | None) -> None:
        self.grid = grid
        self._angles = grid.angles()
        self._derivative = grid.derivative_factors()
        self._one = grid.spectrum([1])
        difference = grid.difference_factors(rotation)
        self._shift = difference + 1
        self._second_difference = difference * difference / self._shift
        self._forward_sum = grid.reciprocals(difference, period or grid.modes + 1)
        self._backward_sum = self._forward_sum * self._shift

    def error(self, spectrum: Vector, force: Force) -> Vector:
        """Return E on the grid."""
        offset, bend = self.grid.synthesize(spectrum, spectrum * self._second_difference)
        return bend + force(self._angles + offset)

    def tail(self, spectrum: Vector) -> arb:
        """Return the largest coefficient of u′ in the upper half of the modes."""
        return self.grid.largest((spectrum * self._derivative)[self.grid.modes // 2 + 1 :])

    def newton_step(self, spectrum: Vector, force: Force, highest: int) -> Correction | None:
        """Correct u once; or return None if h is not increasing, so that K is not a graph."""
        change = self.change(spectrum, self.error(spectrum, force), highest)
        if change is None:
            return None
        size = self.grid.largest(change * self._derivative)
        return Correction(self.grid.spectrum(spectrum + change), size) if size.is_finite() else None

    def change(self, spectrum: Vector, error: Vector, highest: int) -> Vector | None:
        """Return Newton's change in u for E on the grid, or None if h is not increasing.

        In the frame M = (DK | (0, 1/h′)) the linearised map is triangular, with the torsion
        S = 1/(h′·h′(· + ω)). So the correction is h′·W₁, after two cohomological equations:

            W₂ − W₂(· − ω) = −h′·E,        W₁(· + ω) − W₁ = S·W₂.

        Both drop their resonant modes. The mean of W₂ makes that of S·W₂ zero, and the mean of
        W₁ keeps that of u zero. Modes of h′·E above `highest` are left as they are.
        """
        grid = self.grid
        tangent = spectrum * self._derivative + self._one
        slope, next_slope = grid.synthesize(tangent, tangent * self._shift)
        if not grid.all_positive(slope):
            return None
        [projected] = grid.analyze(slope * error)
        projected = grid.spectrum(projected[: highest + 1])
        [normal] = grid.synthesize(projected * self._backward_sum)  # −W₂, less its mean
        torsion = grid.apply(lambda product: 1 / product, slope * next_slope)
        sheared, shear = grid.analyze(torsion * normal, torsion)
        drift = shear * (sheared[0] / shear[0]) - sheared
        [along] = grid.synthesize(drift * self._forward_sum)  # W₁, less its mean
        [change] = grid.analyze(slope * along)
        return change - tangent * change[0]
