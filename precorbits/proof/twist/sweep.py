"""One pass of Arb over the centres of a twist map's orbit, streamed in blocks.

It bounds F at the centres, sums the action there, and eliminates every Hessian H near them. For
`BondEquations` those are the H within `slack` of the centres. A smooth force has a faster loop,
for every H whose diagonal is within `slack` of 2 − V″(x̄_j).
"""

import gc
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from math import prod
from operator import mul
from typing import TYPE_CHECKING, NamedTuple

from flint import arb, ctx

from precorbits import progress
from precorbits.arithmetic import vectors
from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import around, largest, working_precision
from precorbits.formulas.program import Program
from precorbits.proof.twist.defect import defects_of, steps_between
from precorbits.proof.twist.elimination import (
    Factored,
    PivotError,
    close_ring,
    eliminate,
)
from precorbits.proof.twist.lanes import RUN, sweep_lanes
from precorbits.proof.twist.pairs import Point, close_coupled, shortened_bonds
from precorbits.workers import in_order

if TYPE_CHECKING:  # a smooth force's workers start sooner without it, and so without sympy
    from precorbits.proof.twist.bonds import BondEquations

BLOCK = 2048
_WORTH_A_PROCESS = 60_000  # points
_FEWEST_LANES, _MOST_LANES = 24, 512
_MOST_BALLS = 1 << 18  # in the registers of all lanes
_MOST_BITS_IN_LANES = 1000  # beyond this the arithmetic outweighs the calls


class Equations(NamedTuple):
    """`derivatives` gives V′ and V″, then V if it is known. x_q = x_0 + `lap`."""

    derivatives: Program
    constants: Mapping[str, arb]
    lap: arb


class Sweep(NamedTuple):
    defect: arb  # at least max|F_j(x̄)|
    action: arb  # Σ h(x̄_j, x̄_{j+1}), or NaN if h is not known
    hessian: Factored
    twist: arb  # Π −h₁₂
    size: arb  # at least Σ|H_jk|; NaN for a smooth force, which has a bound of its own

    @property
    def residue(self) -> arb:
        return -self.hessian.determinant / (4 * self.twist)


class _Block(NamedTuple):
    equations: "Equations | BondEquations"
    before: arb
    centres: Centres
    after: arb
    slack: arb
    bits: int

    def part(self, start: int, stop: int) -> "_Block":
        return self._replace(
            before=self.centres.ball(start - 1) if start else self.before,
            centres=self.centres.part(start, stop),
            after=self.centres.ball(stop) if stop < len(self.centres) else self.after,
        )


class _Swept(NamedTuple):
    defect: arb
    action: arb
    left: list[Point]  # the points that are still to be eliminated
    twist: arb = arb(1)
    size: arb = arb.nan()


def sweep(
    equations: "Equations | BondEquations", centres: Centres, slack: arb, pin: int, jobs: int = 1
) -> Sweep:
    """Sweep at the working precision. Any `pin` gives true bounds; a good one gives sharp ones."""
    period = len(centres)
    in_lanes, length, smooth = False, BLOCK, isinstance(equations, Equations)
    if _suits_lanes(period):
        in_lanes, length = True, RUN * _lanes_for(equations.derivatives)
    cuts = sorted({pin, period, *range(0, period, length)})

    def centre(index: int) -> arb:
        laps, at = divmod(index, period)
        return centres.ball(at) + laps * equations.lap

    def blocks(bits: int) -> Iterator[_Block]:
        for start, stop in pairwise(cuts):
            part = centres.part(start, stop)
            yield _Block(equations, centre(start - 1), part, centre(stop), slack, bits)

    swept = []
    jobs = max(1, min(jobs, period // (_WORTH_A_PROCESS * (2 if in_lanes and smooth else 1))))
    with progress.task("Proving", len(cuts) - 1) as advance:
        for result in in_order(_sweep_block, blocks(ctx.prec), jobs):
            swept.append(result)
            advance(1)
    first = cuts.index(pin)
    whole = _joined(swept[first:] + swept[:first])
    hessian = close_ring(whole.left) if smooth else close_coupled(whole.left)
    known = isinstance(equations, Equations) or equations.twist.given != "force"
    action = whole.action if known else arb.nan()
    return Sweep(whole.defect, action, hessian, whole.twist, whole.size)


def _joined(swept: Sequence[_Swept]) -> _Swept:
    return _Swept(
        largest(block.defect for block in swept),
        sum((block.action for block in swept), arb(0)),
        [point for block in swept for point in block.left],
        prod((block.twist for block in swept), start=arb(1)),
        sum((block.size for block in swept), arb(0)),
    )


def _sweep_block(block: _Block) -> _Swept:
    collecting = gc.isenabled()
    gc.disable()  # nothing here makes a cycle, and the collector would take a fifth of the time
    try:
        with working_precision(block.bits):
            return _enclose(block)
    finally:
        if collecting:
            gc.enable()


def _enclose_bonds(equations: "BondEquations", block: _Block) -> _Swept:
    from precorbits.proof.twist.bonds import bond_defects, bond_diagonal, boxes_round, hessian_size

    points = [block.before, *block.centres.balls(), block.after]
    near = equations.on_boxes(boxes_round(points, block.slack))
    central = equations.at_points(points)
    couplings = [-bond.mixed for bond in near[1:]]
    return _Swept(
        largest(bond_defects(central)),
        sum((bond.value for bond in central[1:]), arb(0)),
        shortened_bonds(bond_diagonal(near), couplings),
        prod(couplings, start=arb(1)),
        hessian_size(near[1:]),
    )


def _suits_lanes(points: int) -> bool:
    long = points >= _FEWEST_LANES * RUN
    return long and ctx.prec <= _MOST_BITS_IN_LANES and vectors.available()


def _lanes_for(derivatives: Program) -> int:
    """Give a long formula fewer lanes, since each of its registers takes a ball in every one."""
    return min(_MOST_LANES, max(_FEWEST_LANES, _MOST_BALLS // len(derivatives.steps)))


def _enclose(block: _Block) -> _Swept:
    """Take whole runs in lanes where that succeeds, and the other points one by one."""
    count, done, swept, equations = len(block.centres), 0, [], block.equations
    if _suits_lanes(count):
        runs = block.part(0, count // RUN * RUN)
        with suppress(PivotError, vectors.VectorError):
            done, swept = len(runs.centres), [_enclose_runs(runs)]
    for at in range(done, count, BLOCK):
        part = block.part(at, at + BLOCK)
        if isinstance(equations, Equations):
            swept.append(_enclose_smooth(equations, part))
        else:
            swept.append(_enclose_bonds(equations, part))
    return _joined(swept)


def _enclose_runs(runs: _Block) -> _Swept:
    equations, given = runs.equations, ((runs.before, runs.after), runs.centres, runs.slack)
    if isinstance(equations, Equations):
        defect, action, point = sweep_lanes(equations.derivatives, equations.constants, *given)
        return _Swept(defect, action, [point])
    from precorbits.proof.twist.bond_lanes import sweep_bond_lanes

    return _Swept(*sweep_bond_lanes(equations, *given))


def _enclose_smooth(equations: Equations, block: _Block) -> _Swept:
    points = block.centres.balls()
    evaluate = equations.derivatives.evaluator(equations.constants)
    forces, curvatures, *potentials = zip(*map(evaluate, points), strict=True)
    steps = steps_between(block.before, points, block.after)
    onward = steps[1:]

    high = low = arb(0)
    for defect in defects_of(steps, forces):
        if not low <= defect <= high:
            high = largest((high, defect))
            low = high.neg(exact=True)

    action = arb.nan()
    if potentials:
        action = sum(map(mul, onward, onward), arb(0)) / 2 - sum(potentials[0], arb(0))

    two = around(2, block.slack)
    diagonal = [two - curvature for curvature in curvatures]
    return _Swept(high, action, [(diagonal[0], eliminate(diagonal[1:]))])
