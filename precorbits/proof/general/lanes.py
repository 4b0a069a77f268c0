"""The pass of `stretches.py`, with equally long stretches side by side as the lanes of `Vector`s.

A matrix is a list of rows, and each entry is a vector, or one ball that serves for every lane.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial, reduce
from itertools import pairwise
from operator import mul
from typing import Any

from flint import arb, ctx

from precorbits.arithmetic import vectors
from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import around, largest, power_of_two, working_precision
from precorbits.arithmetic.vectors import Lanes, Vector, VectorError
from precorbits.formulas.columns import Column, dot, on_columns
from precorbits.proof.general.stretches import Block, Gaps, Swept, sweep_block

Matrix = list[list[Column]]

_MOST_INFLATIONS = 8
_MOST_BYTES = 1 << 26  # in the registers of all lanes
_FEWEST_LANES = 8  # that must fit


def sweep_in_lanes(block: Block) -> Swept | None:
    """Return what `sweep_block` does, and leave to it whatever the lanes cannot show together."""
    if vectors.available() and _most_lanes(block) >= _FEWEST_LANES:
        with suppress(VectorError), working_precision(block.bits):
            return _sweep(block)
    return sweep_block(block)


def _most_lanes(block: Block) -> int:
    """Each lane holds a ball for every constant, and for every register of the step in hand."""
    programs = [step.program for step in block.steps]
    constants = sum(len(program.steps) - len(program.varying) for program in programs)
    balls = constants + max(len(program.varying) for program in programs)
    return _MOST_BYTES // (balls * (100 + block.bits // 8))


def _batches(block: Block) -> Iterator[tuple[list[int], int]]:
    """Yield the starts of stretches that go side by side, and their length."""
    stretches, most = list(pairwise(block.cuts)), _most_lanes(block)
    for length in {stop - start for start, stop in stretches}:
        starts = [start for start, stop in stretches if stop - start == length]
        for at in range(0, len(starts), most):
            yield starts[at : at + most], length


def _sweep(block: Block) -> Swept:
    size = len(block.after)
    gaps, growths, determinants = Gaps(block), list[arb](), list[arb]()
    products: dict[int, Sequence[arb]] = {}
    for starts, length in _batches(block):
        lanes = Lanes(len(starts))
        jacobians = _jacobians(block, lanes, starts, length, gaps)
        reach = [lanes.of([arb(0, 1)] * lanes.count)] * size
        for jacobian in jacobians:
            reach = [dot(row, reach) + own for row, own in zip(jacobian, reach, strict=True)]
        growths += map(Vector.hull, reach)
        entries = (_spread(entry, lanes) for row in _tree_product(jacobians) for entry in row)
        products.update(zip(starts, zip(*entries, strict=True), strict=True))
        if size == 2:
            each = (dot([a], [d]) - dot([b], [c]) for (a, b), (c, d) in jacobians)
            determinants.extend(_spread(reduce(mul, each), lanes))
    in_order = [list(products[start]) for start in block.cuts[:-1]]
    turns = list(gaps.turns.values())
    return Swept(largest(gaps.defects), largest(growths), in_order, determinants, turns)


def _jacobians(
    block: Block, lanes: Lanes, starts: list[int], length: int, gaps: Gaps
) -> list[Matrix]:
    """Enclose DT on the boxes of these stretches, and hand their defects to `gaps`."""
    centres, size, spread = block.centres, len(block.after), around(0, block.radius)
    width, cycle = len(centres) // block.cuts[-1], _Cycle(block, lanes)
    parts = (centres.part(start * width, (start + length) * width).data for start in starts)
    runs = Centres(b"".join(parts), centres.width, centres.shift)
    ends = [
        centres.part(stop * width, stop * width + size).balls() or block.after
        for stop in (start + length for start in starts)
    ]
    rows = [[lanes.row(runs, at * width + k) for k in range(width)] for at in range(length)]
    rows.append([lanes.of(column) for column in zip(*ends, strict=True)])
    jacobians = []
    for row, target in pairwise(rows):
        on_box, jacobian = cycle([value + spread for value in row[:size]], row[size:], order=1)
        jacobians.append(jacobian)
        for place, image in enumerate(cycle(row[:size], row[size:], order=0)[0]):
            gap = image - target[place]
            if place in block.turning:
                gaps.unwind(place, gap, on_box[place] - target[place] + spread)
            else:
                gaps.defects.append(gap.hull())
    return jacobians


class _Cycle:
    """`Enclosure` on vectors. It returns T, and at order 1 DT, or raises VectorError."""

    def __init__(self, block: Block, lanes: Lanes) -> None:
        checked = partial(on_columns, constants=block.constants, column_of=lanes.of, checked=True)
        self._lanes = lanes
        self._steps = [
            ((checked(values), checked(program)), unknowns, checked(equations))
            for values, (program, unknowns, equations) in zip(
                block.values, block.steps, strict=True
            )
        ]

    def __call__(
        self, box: list[Vector], hints: list[Vector], order: int
    ) -> tuple[list[Vector], Matrix]:
        size, jacobian = len(box), list[list[Column]]()
        for evaluators, unknowns, equations in self._steps:
            own, hints = hints[: len(unknowns)], hints[len(unknowns) :]
            solution = _solution(equations, box, own) if unknowns else []
            outputs = evaluators[order](*box, *solution)
            box = [_spread(value, self._lanes) for value in outputs[:size]]
            for place, value in zip(unknowns, solution, strict=True):
                box[place] = value
            if order:
                factor = _derivative(_rows(outputs[size:], size), unknowns)
                jacobian = _product(factor, jacobian) if jacobian else factor
        return box, jacobian


def _derivative(rows: Matrix, unknowns: Sequence[int]) -> Matrix:
    """From (∂S/∂z, ∂S/∂w), return the derivative of a step whose unknowns w follow z."""
    size = len(rows)
    if not unknowns:
        return rows
    slopes = _divided([rows[at][size:] for at in unknowns], [rows[at][:size] for at in unknowns])
    return [
        slopes[unknowns.index(at)]
        if at in unknowns
        else [a + b for a, b in zip(row[:size], _product([row[size:]], slopes)[0], strict=True)]
        for at, row in enumerate(rows)
    ]


def _solution(equations: Any, box: list[Vector], hints: list[Vector]) -> list[Vector]:
    """The interval Newton test of `Enclosure`, with c the hints, and one ρ for all the lanes."""
    count, outputs = len(hints), equations(*box, *hints)
    misses = [[value - hint] for value, hint in zip(outputs[:count], hints, strict=True)]
    floor, reach = (1 + largest(map(Vector.hull, hints))) * power_of_two(-ctx.prec), arb(0)
    for _ in range(_MOST_INFLATIONS):
        moves = [move for (move,) in _divided(_rows(outputs[count:], count), misses)]
        distance = largest(map(Vector.hull, moves))
        if distance < reach:
            return [hint + move for hint, move in zip(hints, moves, strict=True)]
        reach = largest([distance * 5 / 4 + floor])
        outputs = equations(*box, *(hint + around(0, reach) for hint in hints))
    raise VectorError


def _divided(slopes: Matrix, columns: Matrix) -> Matrix:
    """Enclose (I − M)⁻¹·columns for every M in `slopes`, which proves each I − M invertible."""
    rows = [
        [int(i == k) - entry for k, entry in enumerate(row)] + others
        for i, (row, others) in enumerate(zip(slopes, columns, strict=True))
    ]
    for at in range(len(rows)):
        pivot, *rest = rows.pop(at)
        if not (pivot > 0 or pivot < 0):
            raise VectorError
        scaled = [entry / pivot for entry in rest]
        rows = [[a - row[0] * b for a, b in zip(row[1:], scaled, strict=True)] for row in rows]
        rows.insert(at, scaled)
    return rows


def _tree_product(factors: Sequence[Matrix]) -> Matrix:
    if len(factors) == 1:
        return factors[0]
    middle = len(factors) // 2
    return _product(_tree_product(factors[middle:]), _tree_product(factors[:middle]))


def _product(left: Matrix, right: Matrix) -> Matrix:
    return [[dot(row, column) for column in zip(*right, strict=True)] for row in left]


def _rows(entries: list[Column], count: int) -> Matrix:
    width = len(entries) // count
    return [entries[at : at + width] for at in range(0, len(entries), width)]


def _spread(entry: Column, lanes: Lanes) -> Vector:
    return entry if isinstance(entry, Vector) else lanes.of([entry] * lanes.count)
