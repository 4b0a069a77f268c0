"""The inner loops for any generating function. A force has faster ones, in `arb_chain.py`.

Points are u = x/mod, and h is divided by its twist and given the sign that makes h₁₂ negative. So
the equations are as near as may be to those of a force, and the same step control serves.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from flint import arb

from precorbits.arithmetic.precision import power_of_two, working_precision
from precorbits.maps.twist.map import Bond, TwistMap
from precorbits.newton.twist.strength import strength

_MOST_STEPS = 200  # towards one point


class Linear(NamedTuple):
    """The equations at a chain's points."""

    pulls: Sequence[arb]  # −F_j
    slopes: Sequence[arb]  # 2 − H_jj
    couplings: Sequence[arb] = ()  # −H_{j,j+1}; none if all are 1
    sign: int = 1


class Bonds:
    """One map's generating function, for the chains of one rotation, at `bits`."""

    def __init__(self, twist: TwistMap, winding: int, period: int, bits: int) -> None:
        self.winding, self.period = winding, period
        self.strength = strength(twist, winding, period)
        self.bits = bits + self.strength.lost + 16
        with working_precision(self.bits + 32):
            self.mod = twist.period()
            self.evaluate = twist.bond_program(bare=True).evaluator(twist.constants())

    def _inside(self, step: arb) -> bool:
        lower, upper = self.strength.walls
        return (lower is None or step > lower) and (upper is None or step < upper)

    def linear(self, points: Sequence[arb]) -> Linear | None:
        """Return the equations, or None where h is undefined or its twist changes sign."""
        with working_precision(self.bits):
            ring = [*points, points[0] + self.winding]
            if not all(self._inside(after - before) for before, after in pairwise(ring)):
                return None
            xs = [u * self.mod for u in ring]
            starts, ends, lefts, mixed, rights = zip(*map(self.evaluate, xs, xs[1:]), strict=True)
            sign = -1 if mixed[0] > 0 else 1
            scale = -sign / self.strength.twist
            couplings = [(value * scale).mid() for value in mixed]
            pull = scale / self.mod
            pulls = [((ends[j - 1] + start) * pull).mid() for j, start in enumerate(starts)]
            slopes = [(2 + (rights[j - 1] + left) * scale).mid() for j, left in enumerate(lefts)]
            defined = sum(starts + ends + lefts + rights, arb(0)).is_finite()
            twisted = all(value * sign < 0 for value in mixed)
        return Linear(pulls, slopes, couplings, sign) if defined and twisted else None

    def iterate(self, point: arb, momentum: arb, direction: int) -> tuple[arb, arb] | None:
        """Return the u and y after (+1) or before (−1) these, if they are found."""
        with working_precision(self.bits):
            x, step, move = point * self.mod, arb(self.winding) / self.period, arb(0)
            for _ in range(_MOST_STEPS):
                ends = (x, x + direction * (step + move) * self.mod)[::direction]
                bond = Bond.of((*self.evaluate(*ends), arb(0)))
                if not (self._inside(step + move) and abs(bond.mixed) > 0):
                    move /= 2
                    continue
                step = (step + move).mid()
                bond = Bond.of(bond, 1 if bond.mixed < 0 else -1)
                here, there = (-bond.by_start, bond.by_end)[::direction]
                move = ((here - momentum) / (bond.mixed * self.mod)).mid()
                if abs(move) < power_of_two(-self.bits // 2):
                    return (point + direction * step).mid(), there.mid()
                move = max(min(move, arb(0.125)), arb(-0.125))
        return None


def solve_coupled(
    slopes: Sequence[arb], pulls: Sequence[arb], couplings: Sequence[arb], convex: bool, tiny: arb
) -> tuple[list[arb], list[arb], arb, int]:
    """Return s, t, det M over the product of the couplings, and M's pivots that are not positive.

    The slopes and pulls leave out the pin. A pivot of 0 is replaced by −`tiny`.
    """
    zero, one, two = arb(0), arb(1), arb(2)
    ratio = relax = zero
    follow, minor, negatives = one, one / couplings[0], 0
    ratios, relaxing, following = [], [], []
    for slope, pull, (behind, ahead) in zip(slopes, pulls, pairwise(couplings), strict=True):
        pivot = (two - slope - behind * ratio).mid()
        if not pivot > zero:
            negatives += 1
            if convex:
                pivot = max(ahead, -pivot)
            elif pivot.is_zero():
                pivot = -tiny
        ratio = ahead / pivot
        minor /= ratio
        relax = (pull + behind * relax) / pivot
        follow = follow * behind / pivot
        ratios.append(ratio)
        relaxing.append(relax)
        following.append(follow)
    relax, follow = zero, one
    for at in reversed(range(len(ratios))):
        relaxing[at] = relax = relaxing[at] + ratios[at] * relax
        following[at] = follow = following[at] + ratios[at] * follow
    return relaxing, following, minor, negatives
