"""The map of a generating function in floats, for pictures. Nothing here is an enclosure."""

from math import ceil, floor
from typing import Self

import numpy as np
from numpy.typing import NDArray

from precorbits.arithmetic.precision import working_precision
from precorbits.errors import HypothesisError
from precorbits.maps.twist.map import Bond, TwistMap

Array = NDArray[np.float64]

# Lengths are in units of mod.
_MOST_STEPS = 60
_CLOSE = 1e-9
_FIRST_REACH = 0.125
_TRIED_STEPS = (0.38, 0.12, 0.03, 1e-3, -0.38, -0.03, 0.81, 1.38, 2.38, -1.38, 5.38, 20.38)


class FloatStep:
    """Solves y = −h₁(x, X) for X, among the steps X − x that the twist connects to `usual`.

    The sign of h is the one that makes h₁₂ negative there, so that y grows with the step.
    """

    def __init__(self, twist: TwistMap, usual: float) -> None:
        with working_precision(128):
            mod, program, constants = twist.period(), twist.bond_program(), twist.constants()
            self.evaluate, checked = (
                program.evaluator(constants, "numpy"),
                program.checked(constants),
            )

            def wall(turns: int, otherwise: float) -> float:
                values = checked(mod * 0.23, mod * 0.23 + mod * turns)
                singular = values is None or Bond.of(values).mixed.contains(0)
                return turns * float(mod) if singular else otherwise

            self.shortest = wall(ceil(usual) - 1, -np.inf)
            self.longest = wall(floor(usual) + 1, np.inf)
        self.mod, self.usual, self.sign = float(mod), usual * float(mod), 1
        x = np.linspace(0.01, 0.97, 17) * self.mod
        with np.errstate(all="ignore"):
            bond = self.bond(x, self.usual + 0 * x)
            mixed = bond.mixed + 0 * (x + bond.by_start)
        self.sign = -1 if (mixed > 0).sum() > (mixed < 0).sum() else 1
        self.twists = bool((self.sign * mixed < 0).all())

    @classmethod
    def anywhere(cls, twist: TwistMap) -> Self:
        """Return the stepper about the first of a few steps at which h has twist."""
        for usual in _TRIED_STEPS:
            if (stepper := cls(twist, usual)).twists:
                return stepper
        raise HypothesisError(
            "twist",
            f"No step X − x was found at which {twist.formula} has a twist h₁₂ of one sign.",
            "Write the map as a general map.",
        )

    def bond(self, x: Array, step: Array) -> Bond:
        """Return the derivatives of ±h from x to x + step."""
        return Bond.of(self.evaluate(x, x + step), self.sign)

    def images(self, points: Array) -> Array:
        """Return the lifted image of each point (x, y)."""
        x, y = points[..., 0] % self.mod, points[..., 1]
        step = self.step_from(x, y, self.usual + 0 * x)
        return np.stack([points[..., 0] + step, self.bond(x, step).by_end + 0 * step], axis=-1)

    def step_from(self, x: Array, y: Array, step: Array) -> Array:
        """Return X − x, by Newton's method in a bracket, from a guess; NaN where none is found."""
        low, high = self.shortest + 0 * step, self.longest + 0 * step
        inner, reach = self.usual + 0 * step, _FIRST_REACH * self.mod
        found = np.full(np.shape(step), np.nan)
        for _ in range(_MOST_STEPS):
            bond = self.bond(x, step)
            move = -(y + bond.by_start) / bond.mixed
            inside = (bond.mixed + 0 * move < 0) & (self.shortest < step) & (step < self.longest)
            close = inside & (abs(move) < _CLOSE * (self.mod + abs(step)))
            found = np.where(close & np.isnan(found), step + move, found)
            if not (np.isnan(found) & np.isfinite(x + y + step)).any():
                break
            # A step outside the domain bounds the bracket on its side of the last one inside.
            short = np.where(inside, move > 0, step < inner)
            low, high = np.where(short, step, low), np.where(short, high, step)
            inner = np.where(inside, step, inner)
            newton = step + np.clip(move, -reach, reach)
            middle = np.where(np.isfinite(low + high), (low + high) / 2, (inner + step) / 2)
            step = np.where(inside & (low < newton) & (newton < high), newton, middle)
            reach *= 2
        return found
