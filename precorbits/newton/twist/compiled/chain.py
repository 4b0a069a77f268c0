"""A chain in double-double, whose defect widens to fixed point for the last corrections."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any, Self

import numpy as np
from flint import arb

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import power_of_two, working_precision
from precorbits.maps.twist.map import TwistMap
from precorbits.newton.twist.arb_chain import whole_turns
from precorbits.newton.twist.chain import Chain, Linearised, right_neighbour
from precorbits.newton.twist.compiled import fixed_point, sweeps
from precorbits.newton.twist.compiled.fixed_point import LIMB_BITS
from precorbits.newton.twist.compiled.sweeps import Array
from precorbits.newton.twist.compiled.taylor_tables import (
    double_double_table,
    fixed_point_table,
    nodes_for,
    split,
)
from precorbits.newton.twist.control import converge

_DOUBLE_DOUBLE_BITS = 104
_WORTH_A_THREAD = 40_000  # points


class CompiledChain(Chain):
    """Point j is points[0, j] + points[1, j] + turns[j], so that whole turns cost no bits."""

    def __init__(
        self, twist: TwistMap, winding: int, points: Array, turns: Array, nodes: int, jobs: int
    ) -> None:
        self.twist = twist
        self.winding = winding
        self.period = len(turns)
        self.bits = _DOUBLE_DOUBLE_BITS
        self.points, self.turns = points, turns
        self._nodes, self._jobs = nodes, jobs
        self._table = double_double_table(twist, nodes)
        self._work: Array | None = None  # −F then s; the diagonal then 1/pivots; t
        self._wide: tuple[Array, Array, Array] | None = None  # limbs, table, leading places

    @classmethod
    def from_balls(
        cls, twist: TwistMap, winding: int, points: list[arb], goal: int, jobs: int
    ) -> Self:
        """`goal` is the period that this chain or its descendants will reach."""
        turns = [whole_turns(point) for point in points]
        with working_precision(128):
            parts = split([point - turn for point, turn in zip(points, turns, strict=True)])
        return cls(twist, winding, parts, np.array(turns, np.int64), nodes_for(goal), jobs)

    def _like(self, winding: int, points: Array, turns: Array) -> Self:
        return type(self)(self.twist, winding, points, turns, self._nodes, self._jobs)

    def _run(self, loop: Callable[..., None], *arguments: Any) -> None:
        """Run a kernel over all the points. Kernels release the GIL, and never touch Arb."""
        jobs = min(self._jobs, self.period // _WORTH_A_THREAD)
        if jobs < 2:
            loop(0, self.period, *arguments)
            return
        cuts = [self.period * job // jobs for job in range(jobs + 1)]
        with ThreadPoolExecutor(jobs) as threads:
            list(threads.map(lambda part: loop(*part, *arguments), pairwise(cuts)))

    def linearise(self, convex: bool) -> Linearised:
        if self._work is None:
            self._work = np.empty((3, 2, self.period))
        pulls, diagonal, following = self._work
        self._run(sweeps.evaluate, self.points, *self._table, pulls, diagonal)
        if self._wide is None:
            self._run(sweeps.add_springs, self.points, self.turns, self.winding, pulls)
        else:
            limbs, *table = self._wide
            self._run(fixed_point.wide_pulls, limbs, self.turns, self.winding, *table, pulls)
        *floats, exponent, negatives = sweeps.solve(pulls, diagonal, following, convex)
        defect, size, pull, pull_low, schur, schur_low, mass, sway, minor = map(arb, floats)
        with working_precision(128):
            pull, schur = (pull + pull_low).mid(), (schur + schur_low).mid()
            minor *= power_of_two(int(exponent))
        return Linearised(defect, size, pull, schur, mass, sway, minor, int(negatives))

    def advance(self, damping: arb, slide: arb) -> None:
        assert self._work is not None
        steps, _, following = self._work
        pair = tuple(split([slide])[:, 0])
        self._run(sweeps.move, self.points, steps, following, float(damping), pair)
        if self._wide is not None:
            self._run(fixed_point.accumulate, self._wide[0], steps)

    def hull(self) -> Array:
        self._work = None  # the chain is done with, and the next one is larger
        return np.sort(self.points[0] - np.floor(self.points[0]))

    def from_hulls(self, hulls: Sequence[Array], winding: int) -> Self:
        ring = np.sort(np.concatenate([np.asarray(hull, np.float64) for hull in hulls]))
        period = len(ring)
        widest = int(np.diff(ring, append=ring[0] + 1).argmax())
        turns, places = np.divmod(np.arange(period) * winding + widest, period)
        points = np.zeros((2, period))
        points[0] = ring[places]
        return self._like(winding, points, turns)

    def _shifted(self, stride: int, lowered: int) -> Self:
        turns = np.roll(self.turns, -stride) - lowered
        turns[self.period - stride :] += self.winding
        return self._like(self.winding, np.roll(self.points, -stride, axis=1), turns)

    def _way_to(self, other: Self) -> Array:
        way: Array = other.points[0] - self.points[0] + (other.turns - self.turns)
        return way

    def gaps(self) -> tuple[arb, arb, int]:
        gaps = self._way_to(self.neighbour())
        return arb(float(gaps.min())), arb(float(gaps[0])), int(gaps.argmax())

    def neighbour(self) -> Self:
        return self._shifted(*right_neighbour(self.winding, self.period))

    def blend(self, other: Self, share: arb) -> Self:
        points = np.zeros_like(self.points)
        points[0] = self.points[0] + float(share) * self._way_to(other)
        return self._like(self.winding, points, self.turns)

    def pinned_at(self, index: int) -> Self:
        return self._shifted(index, int(self.turns[index]))

    def on(self, twist: TwistMap) -> Self:
        return type(self)(
            twist, self.winding, self.points.copy(), self.turns, self._nodes, self._jobs
        )

    def balls(self) -> list[arb]:
        with working_precision(192):
            parts = zip(*self.points.tolist(), self.turns.tolist(), strict=True)
            return [(arb(high) + low + turns).mid() for high, low, turns in parts]

    def refined_centres(self, bits: int, step: Linearised, tie: arb) -> tuple[Centres, int]:
        places = (bits + 5) // LIMB_BITS + 2
        limbs = np.zeros((places, self.period), np.int32)
        self._run(fixed_point.accumulate, limbs, self.points)
        try:
            self._wide = (limbs, *fixed_point_table(self.twist, self._nodes, places))
            self.bits = bits
            converge(self, step, solve_bits=_DOUBLE_DOUBLE_BITS)
        finally:
            self._wide, self._work, self.bits = None, None, _DOUBLE_DOUBLE_BITS
        first, lowered = self._nearest_zero(max(float(tie), 1e-29))
        shift = LIMB_BITS * (places - 1)
        width = (shift + (abs(self.winding) + int(np.ptp(self.turns)) + 8).bit_length()) // 8 + 1
        packed = np.empty((self.period, width), np.uint8)
        self._run(fixed_point.pack, limbs, self.turns, self.winding, first, lowered, packed)
        del limbs
        return Centres(packed.tobytes(), width, shift), -first % self.period

    def _nearest_zero(self, tie: float) -> tuple[int, int]:
        """Return the point's index and its whole turns. A tie goes to the positive side."""
        nearest = np.rint(self.points[0])
        offsets = self.points[0] - nearest
        distances = np.abs(offsets)
        close = np.flatnonzero(distances <= distances.min() + 1e-15)
        finer = (distances[close] - distances.min()) + np.sign(offsets[close]) * self.points[
            1, close
        ]
        first = int(close[(finer + tie * (offsets[close] < 0)).argmin()])
        return first, int(self.turns[first] + nearest[first]) - int(offsets[first] == -0.5)
