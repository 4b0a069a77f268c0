"""The work on a twist map's points, a block at a time, so that any process can do it."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from precorbits.independent.arithmetic.intervals import Interval, largest, total
from precorbits.independent.failures import UndefinedError, UnprovedError
from precorbits.independent.formulas.program import Formulas
from precorbits.independent.sharing import results
from precorbits.independent.theorems.twist.elimination import Elimination

BLOCK = 1024

Point = tuple[Interval, Interval, Interval]  # H_jj, the weight, and minus the entry to the next


class Force(NamedTuple):
    """`outputs` are V, V′ + `mean`, V″ and V‴, as formulas in `x`."""

    formulas: Formulas
    outputs: tuple[int, int, int, int]
    x: int
    mean: Interval
    bits: int


class Condensed(NamedTuple):
    """Consecutive points, with all but the first eliminated. The point after them pays the rest."""

    first: Point
    loss: Interval
    gain: Interval
    eliminated: Elimination


class Measured(NamedTuple):
    """`defects` bound |F_j| at the first point, at the last, and at all those between."""

    defects: list[Interval]
    action: Interval
    curvature: Interval  # at least |V″|, within the reach
    condensed: Condensed


def measure_orbit(
    force: Force, centres: Sequence[Interval], lap: Interval, pin: int, reach: Interval
) -> tuple[list[Measured], Elimination, bool]:
    """Apply Lemma 2 to every H within `reach`. Say too whether all pivots but the pin's are > 0."""
    q = len(centres)
    cuts = sorted({pin, q, *range(0, q, BLOCK)})
    tasks = (
        (
            force,
            centres[start - 1] if start else centres[-1] - lap,
            centres[start:stop],
            centres[stop] if stop < q else centres[0] + lap,
            reach,
        )
        for start, stop in pairwise(cuts)
    )
    blocks = results(_measure, tasks, len(cuts) - 1)
    at = cuts.index(pin)
    ring = [block.condensed for block in blocks[at:] + blocks[:at]]
    points = [
        (part.first[0] - ring[k - 1].loss, part.first[1] + ring[k - 1].gain, part.first[2])
        for k, part in enumerate(ring)
    ]
    (corner, weight, link), loss, gain, joints = _condense(points)
    corner, weight = corner - loss - link * 2, weight + gain  # the point after is the pin again
    determinant, index, norm = corner, 0, weight * weight * _inverse(corner).size()
    for part in (joints, *(part.eliminated for part in ring)):
        determinant *= part.determinant
        index, norm = index + part.morse_index, norm + part.inverse_norm
    return blocks, Elimination(determinant, index + (corner < 0), norm.upper()), index == 0


def _measure(task: tuple[Force, Interval, Sequence[Interval], Interval, Interval]) -> Measured:
    (formulas, outputs, x, mean, bits), before, listed, after, reach = task
    centres, one = list(listed), Interval.of(1, bits)
    at_centre = formulas.evaluator(outputs[:3], [x], bits)
    third = formulas.evaluator(outputs[3:], [x], bits)
    potentials, forces, curvatures = zip(*map(at_centre, centres), strict=True)
    steps = [b - a for a, b in pairwise([before, *centres, after])]
    defects = [(steps[j] - steps[j + 1] - force + mean).size() for j, force in enumerate(forces)]
    if len(defects) > 3:
        defects[1:-1] = [largest(defects[1:-1])]
    near = [
        value.around(third(centre.around(reach))[0].size() * reach)
        for centre, value in zip(centres, curvatures, strict=True)
    ]
    return Measured(
        defects,
        total(step * step for step in steps[1:]) / 2 - total(potentials),
        largest(value.size() for value in near),
        _condense([(2 - value, one, one) for value in near]),
    )


def _inverse(pivot: Interval) -> Interval:
    try:
        return pivot.inverse()
    except UndefinedError:
        raise UnprovedError("radius", "the Hessian may be singular within it") from None


def _condense(points: Sequence[Point]) -> Condensed:
    corner, corner_weight, link = points[0]
    loss = gain = norm = corner * 0
    determinant, index = loss + 1, 0
    for entry, own_weight, bond in points[1:]:
        pivot, weight = entry - loss, own_weight + gain
        inverse = _inverse(pivot)
        determinant, index = determinant * pivot, index + (pivot < 0)
        norm += weight * weight * inverse.size()
        back, onward = link * inverse, bond * inverse
        corner, corner_weight = corner - link * back, corner_weight + weight * back.size()
        link, loss, gain = back * bond, onward * bond, weight * onward.size()
    return Condensed(
        (corner, corner_weight, link), loss, gain, Elimination(determinant, index, norm)
    )


def evaluate_rows(
    formulas: Formulas,
    outputs: Sequence[int],
    variables: Sequence[int],
    bits: int,
    rows: Sequence[Sequence[Interval]],
) -> list[list[Interval]]:
    """Return the outputs for each row of values of the variables."""
    evaluate = formulas.evaluator(outputs, variables, bits)
    return [evaluate(*row) for row in rows]
