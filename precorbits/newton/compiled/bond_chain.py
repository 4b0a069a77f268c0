"""A generating function's chain in double-double. Its last corrections take a wider defect."""

from contextlib import suppress
from functools import lru_cache

import numpy as np
from flint import arb

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import power_of_two, working_precision
from precorbits.errors import HypothesisError
from precorbits.maps.twist.map import TwistMap
from precorbits.newton.compiled import bond_loops
from precorbits.newton.compiled.machine import Machine
from precorbits.newton.compiled.pairs import PAIR_BITS, Array, pairs_of
from precorbits.newton.compiled.wide.bonds import WideBonds
from precorbits.newton.twist.chain import UNDEFINED, Linearised
from precorbits.newton.twist.compiled import fixed_point
from precorbits.newton.twist.compiled.chain import CompiledChain
from precorbits.newton.twist.control import converge
from precorbits.newton.twist.units import Units

_BLOCK = 4096  # bonds that are evaluated together
_MOST_LOST = 40  # bits; the measure of them is generous
_MOST_RETREATS = 30  # halvings of a step that leaves the generating function's domain


@lru_cache(maxsize=8)
def _machine(twist: TwistMap) -> Machine:
    with working_precision(192):
        return Machine(twist.bond_program(bare=True), twist.constants())


class BondChain(CompiledChain):
    """The equations are scaled as in `twist/bonds.py`."""

    def __init__(
        self, twist: TwistMap, winding: int, points: Array, turns: Array, nodes: int, jobs: int
    ) -> None:
        self.twist, self.winding, self.period = twist, winding, len(turns)
        self.points, self.turns, self._nodes, self._jobs = points, turns, nodes, jobs
        self._machine = _machine(twist)
        self._work: list[Array] = []  # −F then s; H_jj then ratios; the couplings; t
        self._refining: tuple[WideBonds, Array] | None = None  # with the points in fixed point
        self._sign = self._solved_sign = 0  # σ; the first is 0 unless `_work` holds equations
        self._wide_bits = 0

    @property
    def bits(self) -> int:
        """What cancels in h is lost to the defect. A rung without a twist has no measure of it."""
        with suppress(HypothesisError):
            return self._wide_bits or PAIR_BITS - min(self.strength().lost, _MOST_LOST)
        return PAIR_BITS

    @bits.setter
    def bits(self, bits: int) -> None:
        self._wide_bits = bits

    def _evaluate(self) -> int:
        """Fill in the equations, and return σ; or 0 where h is undefined or its twist turns."""
        pulls, diagonal, couplings, _ = self._work
        strength, verdicts = self.strength(), []
        with working_precision(192):
            mod = self.twist.period()
            (turn,) = pairs_of([mod])

            def ends(start: int, stop: int) -> Array:
                return bond_loops.ends(start, stop, self.points, self.turns, self.winding, turn)

            sign = -1 if self._machine(ends(0, 0))[0, 3].real > 0 else 1
            scales = pairs_of([-sign / strength.twist, -sign / strength.twist / mod])
        lower, upper = strength.walls

        def fill(start: int, stop: int) -> None:
            for at in range(start, stop, _BLOCK):
                bonds = ends(at, min(at + _BLOCK, stop))
                steps = (bonds[:, 1].real - bonds[:, 0].real) / turn.real
                verdicts.append(
                    (lower is None or steps.min() > lower)
                    and (upper is None or steps.max() < upper)
                    and bond_loops.assemble(
                        at, self._machine(bonds), scales[0], scales[1], pulls, diagonal, couplings
                    )
                )

        self._run(fill)
        return sign * all(verdicts)

    def linearise(self, convex: bool) -> Linearised:
        if not self._work:
            self._work, self._sign = list(np.empty((4, 2, self.period))), 0
        self._solved_sign, self._sign = self._sign or self._evaluate(), 0
        if not self._solved_sign:
            return UNDEFINED
        pulls, diagonal, couplings, following = self._work
        if self._refining and not self._refining[0].fill_pulls(self._refining[1], pulls):
            return UNDEFINED
        *floats, exponent, count = bond_loops.solve(pulls, diagonal, couplings, following, convex)
        defect, size, *parts, mass, sway, minor = map(arb, floats)
        with working_precision(128):
            pull, schur = (parts[0] + parts[1]).mid(), (parts[2] + parts[3]).mid()
            minor *= power_of_two(int(exponent))
        return Linearised(defect, size, pull, schur, mass, sway, minor, int(count))

    def advance(self, damping: arb, slide: arb) -> None:
        steps, diagonal, couplings, following = self._work
        with working_precision(128):
            (pair,) = pairs_of([slide])
        self._run(bond_loops.move, self.points, steps, following, float(damping), pair)
        if self._refining:
            self._run(fixed_point.accumulate, self._refining[1], steps)
            return
        self._work = [following, diagonal, couplings, steps]
        for retreat in range(_MOST_RETREATS):
            self._sign = self._evaluate()
            if self._sign == self._solved_sign:
                return
            self._run(bond_loops.move, self.points, steps, steps, 0.5 if retreat else -0.5, 0j)
        self._sign = 0

    def refined_centres(
        self, bits: int, step: Linearised, tie: arb, units: Units
    ) -> tuple[Centres, int]:
        solve_bits = self.bits
        step = converge(self, step, solve_bits)  # a wide step costs several of these
        limbs = np.zeros((fixed_point.places_for(bits), self.period), np.int32)
        self._run(fixed_point.accumulate, limbs, self.points)
        try:
            self._refining = WideBonds(self, self._solved_sign, self._jobs), limbs
            self.bits = bits
            converge(self, step, solve_bits)
        finally:
            self._refining, self._work, self._wide_bits = None, [], 0
        least_tie = 2.0 ** (8 - solve_bits)
        return self._centres(lambda at: limbs[:, at], max(float(tie), least_tie), units)
