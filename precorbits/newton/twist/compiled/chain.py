"""A chain in double-double, whose defect widens to fixed point for the last corrections."""

from collections.abc import Callable, Sequence
from math import gcd
from operator import itemgetter
from typing import Any, Self

import numpy as np
from flint import arb

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import working_precision
from precorbits.maps.twist.map import TwistMap
from precorbits.newton.twist.arb_chain import whole_turns
from precorbits.newton.twist.chain import Chain, Linearised, right_neighbour
from precorbits.newton.twist.compiled import sweeps
from precorbits.newton.twist.compiled.packing import packed_centres
from precorbits.newton.twist.compiled.solving import solve
from precorbits.newton.twist.compiled.sweeps import Array
from precorbits.newton.twist.compiled.taylor_tables import (
    UnsuitedError,
    double_double_table,
    fixed_point_table,
    nodes_for,
    split,
)
from precorbits.newton.twist.compiled.threads import in_chunks, over
from precorbits.newton.twist.compiled.wide_points import WidePoints
from precorbits.newton.twist.control import converge
from precorbits.newton.twist.units import Units
from precorbits.newton.twist.widths import DOUBLE_DOUBLE_BITS

_MOST_TURNS = 1 << 30  # so that they, and their differences, fit in 32 bits


class CompiledChain(Chain):
    """Point j is points[0, j] + points[1, j] + turns[j], so that whole turns cost no bits."""

    def __init__(
        self, twist: TwistMap, winding: int, points: Array, turns: Array, nodes: int, jobs: int
    ) -> None:
        self.twist = twist
        self.winding = winding
        self.period = len(turns)
        self.bits = DOUBLE_DOUBLE_BITS
        self.points, self.turns = points, turns.astype(np.int32, copy=False)
        self._nodes, self._jobs = nodes, jobs
        self._table = double_double_table(twist, nodes)
        self._work: list[Array] = []  # −F then s; the diagonal then t
        self._wide: tuple[WidePoints, Array, Array] | None = None  # with its table's two parts
        self._step_waits = False  # in `_work`, until it is known whether it is the last

    @classmethod
    def from_balls(
        cls, twist: TwistMap, winding: int, points: list[arb], goal: int, jobs: int
    ) -> Self:
        """`goal` is the period that this chain or its descendants will reach."""
        turns = [whole_turns(point) for point in points]
        if max(map(abs, turns)) >= _MOST_TURNS:
            raise UnsuitedError
        with working_precision(128):
            parts = split([point - turn for point, turn in zip(points, turns, strict=True)])
        return cls(twist, winding, parts, np.array(turns, np.int32), nodes_for(goal), jobs)

    def _like(self, winding: int, points: Array, turns: Array) -> Self:
        return type(self)(self.twist, winding, points, turns, self._nodes, self._jobs)

    def _run(self, loop: Callable[..., None], *arguments: Any) -> None:
        """Run a kernel over all the points."""
        over(range(self.period), self._jobs, loop, *arguments)

    def linearise(self, convex: bool) -> Linearised:
        if self._wide and self._step_waits:
            self._wide[0].add(self._work[0])
        self._work = self._work or [np.empty((2, self.period)) for _ in range(2)]
        pulls, diagonal = self._work
        self._run(sweeps.evaluate, self.points, *self._table, pulls, diagonal)
        if self._wide:
            self._wide[0].fill_pulls(*self._wide[1:], pulls)
        else:
            self._run(sweeps.add_springs, self.points, self.turns, self.winding, pulls)
        return solve(pulls, diagonal, convex, self._jobs)

    def advance(self, damping: arb, slide: arb) -> None:
        step = *self._work, float(damping), tuple(split([slide])[:, 0])
        self._step_waits = self._wide is not None
        if self._step_waits:
            self._run(sweeps.combine, *step)
        else:
            self._run(sweeps.move, self.points, *step)

    def hull(self) -> Array:
        self._work = []  # the chain is done with, and the next one is larger
        period, ring = self.period, np.empty(self.period)
        stride = pow(self.winding, -1, period) if gcd(self.winding, period) == 1 else 1

        def gather(at: slice) -> None:
            places = self.points[0, np.arange(at.start, at.stop) * stride % period]
            ring[at] = places - np.floor(places)

        in_chunks(range(period), self._jobs, gather)
        ring.sort(kind="stable")  # an ordered orbit is now two sorted runs, which this kind merges
        return ring

    def from_hulls(self, hulls: Sequence[Array], winding: int) -> Self:
        ring = np.concatenate([np.asarray(hull, np.float64) for hull in hulls])
        ring.sort(kind="stable")  # this kind merges sorted runs
        period = len(ring)

        def widest_in(at: slice) -> tuple[float, int]:
            gaps = np.diff(ring[at.start : at.stop + 1])
            return gaps.max(), at.start + int(gaps.argmax())

        closing = ring[0] + 1 - ring[-1], period - 1
        gaps = [*in_chunks(range(period - 1), self._jobs, widest_in), closing]
        widest = max(gaps, key=itemgetter(0))[1]
        chain = self._like(winding, np.zeros((2, period)), np.empty(period, np.int32))

        def deal(at: slice) -> None:
            lifted = np.arange(at.start, at.stop) * winding + widest
            turns = lifted // period
            chain.points[0, at], chain.turns[at] = ring[lifted - turns * period], turns

        in_chunks(range(period), self._jobs, deal)
        return chain

    def _shifted(self, stride: int, lowered: int) -> Self:
        turns = np.roll(self.turns, -stride) - lowered
        turns[self.period - stride :] += self.winding
        return self._like(self.winding, np.roll(self.points, -stride, axis=1), turns)

    def _way_to(self, other: Self) -> Array:
        way: Array = other.points[0] - self.points[0] + (other.turns - self.turns)
        return way

    def gaps(self) -> tuple[arb, arb, int]:
        stride, lowered = right_neighbour(self.winding, self.period)
        places, turns, wraps = self.points[0], self.turns, self.period - stride

        def extremes_in(here: slice) -> tuple[float, ...]:
            laps, ahead = divmod(here.start + stride, self.period)
            there = slice(ahead, ahead + here.stop - here.start)
            whole = turns[there] - turns[here] + (laps * self.winding - lowered)
            gaps = places[there] - places[here] + whole
            return gaps.min(), gaps[0], gaps.max(), here.start + int(gaps.argmax())

        extremes = in_chunks(range(wraps), 1, extremes_in)
        extremes += in_chunks(range(wraps, self.period), 1, extremes_in)
        least, first, widest, where = np.array(extremes).T
        return arb(float(least.min())), arb(float(first[0])), int(where[widest.argmax()])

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

    def refined_centres(
        self, bits: int, step: Linearised, tie: arb, units: Units
    ) -> tuple[Centres, int]:
        nodes = min(self._nodes, nodes_for(self.period // 8))  # this table serves but a few passes
        wide = WidePoints(self.points, self.turns, self.winding, bits, self._jobs)
        try:
            self._wide = (wide, *fixed_point_table(self.twist, nodes, wide.places))
            self._step_waits, self.bits = False, bits
            converge(self, step, solve_bits=DOUBLE_DOUBLE_BITS)
            del self._work[1:]
            wide.add(self._work[0], last=True)
        finally:
            self._wide, self._work, self.bits = None, [], DOUBLE_DOUBLE_BITS
        return self._centres(wide.limbs_at, float(tie), units, wide.shorten)

    def _centres(
        self,
        limbs_at: Callable[[slice], Array],
        tie: float,
        units: Units,
        done_from: Callable[[int], None] | None = None,
    ) -> tuple[Centres, int]:
        """Finish `refined_centres`, given the points in fixed point."""
        start = self._nearest_zero(max(tie, 1e-29))
        points = limbs_at, self.turns, self.winding
        return packed_centres(*points, start, units, self._jobs, done_from), -start[0] % self.period

    def _nearest_zero(self, tie: float) -> tuple[int, int]:
        """Return the point's index and its whole turns. A tie goes to the positive side."""
        distances = np.rint(self.points[0])
        distances -= self.points[0]
        least = np.abs(distances, out=distances).min()
        close = np.flatnonzero(distances <= least + 1e-15)
        high, low = self.points[:, close]
        nearest = np.rint(high)
        offsets = high - nearest
        finer = (distances[close] - least) + np.sign(offsets) * low
        best = int((finer + tie * (offsets < 0)).argmin())
        first = int(close[best])
        return first, int(self.turns[first] + nearest[best]) - int(offsets[best] == -0.5)
