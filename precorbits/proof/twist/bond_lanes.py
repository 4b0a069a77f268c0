"""The sweep of a generating function over many runs of points side by side: docs/proofs/twist.md.

It does what `bonds.py` and `pairs.py` do ball by ball, provided that every pivot is positive.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise
from math import prod
from typing import Any

from flint import arb

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import around, largest
from precorbits.arithmetic.vectors import Lanes, Vector, VectorError
from precorbits.formulas.columns import on_columns
from precorbits.formulas.program import Program, program
from precorbits.maps.twist.map import Bond
from precorbits.proof.twist.bonds import BondEquations
from precorbits.proof.twist.elimination import Factored, Stretch
from precorbits.proof.twist.lanes import RUN
from precorbits.proof.twist.pairs import Point, shortened


def sweep_bond_lanes(
    equations: BondEquations, ends: tuple[arb, arb], centres: Centres, radius: arb
) -> tuple[arb, arb, list[Point], arb, arb]:
    """Return max|F_j|, Σ σ·h, the points left to eliminate, Π −σ·h₁₂, and a bound on Σ|H_jk|.

    The centres are whole runs, and lie between the two `ends`. Raises VectorError unless h is
    proved smooth and twisting, and each pivot positive, in every lane.
    """
    lanes, spread = Lanes(len(centres) // RUN), around(0, radius)
    formulas = Bond(*equations.twist.bond_formulas())
    firsts = formulas.by_start, formulas.by_end, formulas.value
    on_boxes = _evaluator(equations, equations.derivatives, lanes, checked=True)
    at_points = _evaluator(
        equations, program(firsts, equations.derivatives.variables), lanes, checked=False
    )
    defects: list[arb] = []
    sizes: list[arb] = []
    action: Any = 0
    twist: Any = 1

    def bonds() -> Iterator[tuple[Any, ...]]:
        """Yield the bond into each run's first point, and then the one out of each point."""
        here = lanes.of([ends[0], *list(lanes.row(centres, RUN - 1))[:-1]])
        beyond = lanes.of([*list(lanes.row(centres, 0))[1:], ends[1]])
        box = here + spread
        for row in range(RUN + 1):
            after = lanes.row(centres, row) if row < RUN else beyond
            next_box = after + spread
            near = Bond(*on_boxes(box, next_box))
            coupling = -near.mixed
            if not coupling > 0:
                raise VectorError
            yield near, coupling, *at_points(here, after)
            here, box = after, next_box

    def entries() -> Iterator[tuple[Vector, Vector]]:
        nonlocal action, twist
        for (before, _, _, by_end, _), (near, coupling, by_start, _, value) in pairwise(bonds()):
            defects.append((by_end + by_start).hull())
            sizes.append(largest(part.hull() for part in near[2:5]))
            action, twist = action + value, twist * coupling
            yield before.twice_by_end + near.twice_by_start, coupling

    points = shortened(_eliminated(entries()))
    size = 4 * lanes.count * sum(sizes, arb(0))
    return largest(defects), sum(action, arb(0)), points, prod(twist, start=arb(1)), size


def _evaluator(
    equations: BondEquations, formulas: Program, lanes: Lanes, *, checked: bool
) -> Callable[[Vector, Vector], list[Vector]]:
    """Return an evaluator of σ times the formulas, which gives a vector even for a constant."""
    evaluate = on_columns(formulas, equations.constants, lanes.of, checked=checked)
    constants: dict[int, Vector] = {}

    def signed(start: Vector, end: Vector) -> list[Vector]:
        values = evaluate(start, end)
        for at, value in enumerate(values):
            if isinstance(value, arb):
                values[at] = constants[at] = constants.get(at) or lanes.of([value] * lanes.count)
        return values if equations.sign > 0 else [-value for value in values]

    return signed


def _eliminated(entries: Iterator[tuple[Any, Any]]) -> list[Point]:
    """Eliminate each lane's points but its first, given H_jj and the positive onward couplings."""
    firsts, coupling = next(entries)
    left_loss = right_loss = left_gain = right_gain = norm = 0 * coupling
    determinant = 1 + norm
    for entry, onward in entries:
        pivot = entry - right_loss
        if not pivot > 0:
            raise VectorError
        inverse, weight = 1 / pivot, 1 + right_gain
        ratio, share = coupling * inverse, weight * inverse
        left_loss += coupling * ratio
        left_gain += coupling * share
        right_loss, right_gain, coupling = onward * onward * inverse, share * onward, ratio * onward
        determinant *= pivot
        norm += weight * share
    columns = firsts, left_loss, right_loss, coupling, left_gain, right_gain, determinant, norm
    return [
        (first, Stretch._make([*own, Factored(product, 0, bound)]))
        for first, *own, product, bound in zip(*columns, strict=True)
    ]
