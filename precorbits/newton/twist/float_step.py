"""The map of a generating function in floats, for pictures. Nothing here is an enclosure."""

import numpy as np
from numpy.typing import NDArray

from precorbits.arithmetic.precision import working_precision
from precorbits.maps.twist.map import Bond, TwistMap
from precorbits.newton.twist.strength import strength

Array = NDArray[np.float64]

_MOST_STEPS = 25
_CLOSE = 1e-9  # of mod
_LONGEST = 0.125  # of mod


class FloatStep:
    """Solves y = −h₁(x, X) for X by Newton's method, among the steps X − x round p/q."""

    def __init__(self, twist: TwistMap, winding: int, period: int, negated: bool) -> None:
        lower, upper = strength(twist, winding, period).walls
        with working_precision(128):
            self.mod = float(twist.period())
            self.evaluate = twist.bond_program().evaluator(twist.constants(), "numpy")
        self.sign = -1 if negated else 1
        self.shortest = -np.inf if lower is None else lower * self.mod
        self.longest = np.inf if upper is None else upper * self.mod

    def bond(self, x: Array, step: Array) -> Bond:
        """Return the derivatives of ±h from x to x + step."""
        return Bond.of(self.evaluate(x, x + step), self.sign)

    def step_from(self, x: Array, y: Array, step: Array) -> Array:
        """Return X − x, starting from a guess at it; NaN where none is found."""
        move = np.zeros_like(step)
        for _ in range(_MOST_STEPS):
            bond = self.bond(x, step)
            inside = bond.mixed + 0 * step < 0
            newton = np.clip(-(y + bond.by_start) / bond.mixed / self.mod, -_LONGEST, _LONGEST)
            room = (self.shortest - step) / 2, (self.longest - step) / 2
            # Outside the domain, take back half of the last move.
            step = step + np.where(inside, np.clip(newton * self.mod, *room), -move / 2)
            move = np.where(inside, np.clip(newton * self.mod, *room), move / 2)
            unsolved = ~(inside & (abs(newton) < _CLOSE))
            if not (unsolved & np.isfinite(y)).any():
                break
        return np.where(unsolved, np.nan, step)
