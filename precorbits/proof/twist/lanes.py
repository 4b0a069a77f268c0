"""The sweep of a smooth force over many runs of points side by side: docs/proofs/twist.md.

Each run is a lane of a `Vector`. The formulas and the elimination are those of single balls.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from flint import arb

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import around, largest
from precorbits.arithmetic.vectors import FUNCTIONS, Lanes, Vector
from precorbits.formulas.program import Program
from precorbits.proof.twist.elimination import Factored, Stretch, eliminate, join

RUN = 128  # points in a lane

_ON_VECTORS = {"name", "sum", "product", "reciprocal", *FUNCTIONS}


def sweep_lanes(
    derivatives: Program,
    constants: Mapping[str, arb],
    ends: tuple[arb, arb],
    centres: Centres,
    slack: arb,
) -> tuple[arb, arb, tuple[arb, Stretch]]:
    """Return max|F_j|, the action, and the first point with all the others eliminated.

    The centres are whole runs, and lie between the two `ends`. Raises PivotError or VectorError
    unless each pivot is proved to have the same sign in every lane.
    """
    lanes = Lanes(len(centres) // RUN)
    evaluate, two = _evaluator(derivatives, constants, lanes), around(2, slack)
    defects: list[arb] = []
    actions: list[arb] = []  # of each row, if V is known

    def diagonal() -> Iterator[Any]:
        here = lanes.row(centres, 0)
        step = here - lanes.of([ends[0], *list(lanes.row(centres, RUN - 1))[:-1]])
        beyond = lanes.of([*list(here)[1:], ends[1]])
        for row in range(1, RUN + 1):
            after = lanes.row(centres, row) if row < RUN else beyond
            force, curvature, *potential = evaluate(here)
            onward = after - here
            defects.append((step - onward - force).hull())
            if potential:
                actions.append(onward.sum_of_squares() / 2 - potential[0].total())
            yield two - curvature
            here, step = after, onward

    entries = diagonal()
    firsts = list(next(entries))
    stretch, *others = _separated(eliminate(entries))
    for entry, onward in zip(firsts[1:], others, strict=True):
        stretch = join(stretch, entry, onward)
    action = sum(actions, arb(0)) if actions else arb.nan()
    return largest(defects), action, (firsts[0], stretch)


def _evaluator(
    derivatives: Program, constants: Mapping[str, arb], lanes: Lanes
) -> Callable[[Vector], list[Vector]]:
    evaluate = derivatives.evaluator(constants)
    if all(
        derivatives.steps[register].kind in _ON_VECTORS for register in derivatives.varying
    ) and derivatives.varying.issuperset(derivatives.outputs):
        return lambda points: list(evaluate(points))
    return lambda points: list(map(lanes.of, zip(*map(evaluate, points), strict=True)))


def _separated(together: Any) -> Iterator[Stretch]:
    """Yield each lane's own stretch."""
    *parts, (determinants, negatives, norms) = together
    for *own, determinant, norm in zip(*parts, determinants, norms, strict=True):
        yield Stretch._make([*own, Factored(determinant, negatives, norm)])
