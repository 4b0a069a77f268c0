"""One pass of Arb over a block of a long orbit: "Long orbits" in docs/proofs/general.md.

Worker processes run this, so it imports no map, and hence no sympy.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise
from math import prod
from typing import NamedTuple

from flint import arb, arb_mat

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import around, largest, working_precision
from precorbits.formulas.program import Program
from precorbits.maps.general.enclosure import CompiledStep, Enclosure, Point


class Block(NamedTuple):
    """Consecutive rows, the point that follows them, and where their stretches start and end.

    `turning` are the places of a sheared map's angles, whose whole turns are read off the images.
    """

    steps: Sequence[CompiledStep]
    values: Sequence[Program]  # the steps without derivatives
    constants: Mapping[str, arb]
    centres: Centres
    after: Point
    cuts: list[int]
    radius: arb
    bits: int
    turning: Sequence[int]
    mod: arb


class Swept(NamedTuple):
    """E and g for the block; and each stretch's P, by its entries, and in the plane det P.

    `turns` has Σ n_j for each turning place.
    """

    defect: arb
    growth: arb
    products: list[list[arb]]
    determinants: list[arb]
    turns: list[int]


class Gaps:
    """Gathers the entries of F, and the whole turns that were taken out of them."""

    def __init__(self, block: Block) -> None:
        self.defects: list[arb] = []
        self.turns = dict.fromkeys(block.turning, 0)
        self._mod = block.mod

    def unwind(self, place: int, gaps: Iterable[arb], on_boxes: Iterable[arb]) -> None:
        """Take each T(z̄_j) − z̄_{j+1} less the turns that T(B_j) − B_{j+1} is proved nearest."""
        mod = self._mod
        for gap, loose in zip(gaps, on_boxes, strict=True):
            count = (loose / mod).unique_fmpz()
            if count is None or not 2 * abs(loose - count * mod) < mod:
                self.defects.append(arb.nan())
                return
            self.defects.append(gap - count * mod)
            self.turns[place] += int(count)


def sweep_block(block: Block) -> Swept | None:
    """Prove the map smooth on each box, and enclose it. None means only: not shown."""
    with working_precision(block.bits):
        flat, size, spread = block.centres.balls(), len(block.after), around(0, block.radius)
        width = len(flat) // block.cuts[-1]
        rows = [flat[at : at + width] for at in range(0, len(flat), width)]
        enclose, image_of = Enclosure(block.steps, block.constants, True), _images(block)
        jacobians, gaps = [], Gaps(block)
        for row, target in zip(rows, [*rows[1:], block.after], strict=True):
            if (cycle := enclose([value + spread for value in row[:size]] + row[size:])) is None:
                return None
            jacobians.append(cycle.jacobian)
            for place, (image, loose) in enumerate(zip(image_of(row), cycle.image, strict=True)):
                gap = image - target[place]
                if place in block.turning:
                    gaps.unwind(place, [gap], [loose - target[place] + spread])
                else:
                    gaps.defects.append(gap)
        stretches = [jacobians[start:stop] for start, stop in pairwise(block.cuts)]
        return Swept(
            largest(gaps.defects),
            largest(map(_growth, stretches)),
            [tree_product(stretch).entries() for stretch in stretches],
            [prod(map(arb_mat.det, stretch), start=arb(1)) for stretch in stretches if size == 2],
            list(gaps.turns.values()),
        )


def tree_product(jacobians: Sequence[arb_mat]) -> arb_mat:
    """Return J_{m−1}···J_0, multiplied as a balanced tree."""
    if len(jacobians) == 1:
        return jacobians[0]
    middle = len(jacobians) // 2
    return tree_product(jacobians[middle:]) * tree_product(jacobians[:middle])


def _growth(jacobians: Sequence[arb_mat]) -> arb:
    """Bound every ‖u_k‖, where u_{k+1} = J_k·u_k − e_k, and ‖u_0‖ and each ‖e_k‖ are at most 1."""
    size = jacobians[0].nrows()
    reach = arb_mat(size, 1, [arb(0, 1)] * size)
    for jacobian in jacobians:
        reach = jacobian * reach + reach  # the second term holds −e_k, and every earlier u
    return largest(reach.entries())


def _images(block: Block) -> Callable[[Point], Sequence[arb]]:
    """Return what encloses T at a row, once T is proved smooth on the box round it."""
    enclose = Enclosure(block.steps, block.constants, False)
    evaluators = [step.evaluator(block.constants) for step in block.values]

    def implicit(row: Point) -> Sequence[arb]:
        cycle = enclose(row)
        return [arb.nan()] * len(block.after) if cycle is None else cycle.image

    def explicit(row: Sequence[arb]) -> Sequence[arb]:
        for evaluate in evaluators:
            row = evaluate(*row)
        return row

    return implicit if any(step.unknowns for step in block.steps) else explicit
