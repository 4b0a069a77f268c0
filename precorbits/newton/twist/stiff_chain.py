"""A chain for orbits with several nearly free parts, where one pin is not enough.

In a weak map, an orbit such as 2/2001 is two distant kinks, and either can slide at almost no
cost. Levenberg and Marquardt's remedy is to stiffen every point by about the size of the defect.
Soft motions then wait until the rest has converged.
"""

from collections.abc import Sequence

from flint import arb

from precorbits.arithmetic.precision import largest, power_of_two
from precorbits.newton.twist.arb_chain import ArbChain

_KICK = 0.1  # how far to move a kink off a hilltop, in points


class StiffChain(ArbChain):
    """An Arb chain whose convex steps are stiffened. It needs twice the bits to resolve S."""

    _last_defect = arb(0)
    _soft_force = arb(1)  # the defect that stays when the soft motions are held

    def _stiffness(self, defect: arb, mass: arb) -> arb:
        stalled = self._last_defect / 2 < defect < 2 * self._last_defect
        if stalled or defect < self._soft_force:
            self._soft_force = defect
        self._last_defect = defect
        # A kink's step is about defect/stiffness, and must stay below a fraction of 1/mass.
        stiffness = 4 * mass * defect + self.least_stiffness()
        if defect > 64 * self._soft_force:
            stiffness += self._soft_force.sqrt()  # hold the kinks until the last step has healed
        return stiffness.mid()

    def least_stiffness(self) -> arb:
        return power_of_two(-self.bits // 2)

    def _solve(self, slopes: Sequence[arb], pulls: Sequence[arb], convex: bool) -> tuple[arb, int]:
        if not convex:
            return super()._solve(slopes, pulls, convex)
        mass = sum(self._following, arb(1)).mid() if self._following else arb(self.period)
        least = self._stiffness(largest(pull.mid() for pull in pulls), mass)
        stiffness, growth = least, 4
        while True:
            minor, negatives = super()._solve(
                [slope - stiffness for slope in slopes], pulls, convex
            )
            if not negatives or not stiffness.is_finite():
                break
            stiffness, growth = stiffness * growth, min(2 * growth, 1 << 10)
        size = largest(self._relaxing)
        if stiffness > 4 * least and 0 < size * mass < _KICK:
            # Hardly any force, on a slope that curves down: the step points off the hilltop.
            self._relaxing = [(move * _KICK / (size * mass)).mid() for move in self._relaxing]
        return minor, int(stiffness > least)
