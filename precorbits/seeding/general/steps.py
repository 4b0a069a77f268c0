"""A twist map as a general one, so that it can be searched and iterated. This proves nothing.

Its second variable is the step s = x_j − x_{j−1}, which for a potential or a force is y itself.
"""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np

from precorbits.arithmetic.precision import fraction, working_precision
from precorbits.errors import InputError, NotFoundError
from precorbits.formulas.syntax import Node, named, number, substitute, sum_of
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.general.turns import Shifts
from precorbits.maps.rotations import Rotation
from precorbits.maps.twist.map import END, MEAN, Bond, TwistMap
from precorbits.newton.general.block_gauss import Array
from precorbits.seeding.general.guess import Rows, rotation_of

_X, _STEP, _NEW_STEP = named("x"), named("y"), named("y_new")
_ADVANCE = (("x", sum_of(_X, _STEP)),)
# Steps in turns: close together near half a turn, and far apart at thousands.
_TRIAL_STEPS = 0.5 + np.sinh(np.linspace(-12, 12, 4001)) / 8


class _Cylinder(GeneralMap):
    def shifts(self) -> Shifts:
        """The twist map's own hypotheses say that x is a plain angle."""
        return GeneralMap.shifts(replace(self, steps=(_ADVANCE,)))


def as_general(twist: TwistMap) -> GeneralMap:
    """Return the map (x, s) ↦ (x + s′, s′)."""
    if twist.given == "generating":
        by_start, by_end, *_ = twist.bond_formulas()
        before = {"x": sum_of(_X, Node("negative", (_STEP,))), END: _X}
        balance = substitute(by_end, before), substitute(by_start, {END: sum_of(_X, _NEW_STEP)})
        kick = sum_of(_NEW_STEP, *balance)
    else:
        with working_precision(128):
            mean = number(fraction(twist.constants()[MEAN]) if twist.zero_mean else 0)
        kick = sum_of(_STEP, Node("negative", (substitute(twist.derivative(1), {MEAN: mean}),)))
    steps = ((("y", kick),), _ADVANCE)
    return _Cylinder(
        coordinates=("x", "y"), angles=("x",), steps=steps, mod=twist.mod, settings=twist.settings
    )


class Momentum:
    """Between the step s that arrives at x and the momentum y there, in floats."""

    def __init__(self, twist: TwistMap) -> None:
        self.is_step = twist.given != "generating"
        if not self.is_step:
            with working_precision(64):
                self._bond = twist.bond_program().evaluator(twist.constants(), "numpy")
                self._trials = _TRIAL_STEPS * float(twist.period())

    def at(self, x: Array, step: Array) -> Array:
        """Return y, for the sign of h that makes it rise with the step."""
        if self.is_step:
            return step
        with np.errstate(all="ignore"):
            bond = Bond.of(self._bond(x - step, x))
            return np.asarray(-np.sign(bond.mixed) * bond.by_end)

    def steps_for(self, x: float, momenta: Array) -> Array:
        """Return the nearest steps on the branch through half a turn: a billiard has many."""
        if self.is_step:
            return momenta
        values = self.at(np.full(self._trials.shape, x), self._trials)
        rising = values[1:] > values[:-1]
        if not rising.any():
            raise NotFoundError(f"The generating function gives no twist near x = {x:.4g}.")
        places = np.flatnonzero(rising)
        middle = places[np.abs(places - len(rising) // 2).argmin()]
        breaks = np.flatnonzero(~rising)
        first = breaks[breaks < middle].max(initial=-1) + 1
        last = breaks[breaks > middle].min(initial=len(rising)) + 1
        return np.asarray(np.interp(momenta, values[first:last], self._trials[first:last]))


def twist_rotation(twist: TwistMap, period: int, rows: Rows) -> Rotation:
    """Return the rotation with which the guess most nearly closes after `period` steps."""
    if "y" not in rows[0]:
        raise InputError(
            "Without y, a guess does not say how often it winds.",
            "Add y to it, or give the rotation P/Q in place of the period.",
        )
    momentum = Momentum(twist)

    def step(row: Mapping[str, Fraction]) -> Fraction:
        if momentum.is_step:
            return row["y"]
        return Fraction(momentum.steps_for(float(row["x"]), np.array([float(row["y"])]))[0])

    return rotation_of(as_general(twist), period, [{"x": z["x"], "y": step(z)} for z in rows])
