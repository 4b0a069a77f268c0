"""Enclose F and H on a block of a twist map's points: for a smooth force, and for bonds."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial, reduce
from itertools import pairwise
from operator import mul
from typing import NamedTuple

from precorbits.independent.arithmetic.intervals import Interval, largest, total
from precorbits.independent.document import check_room
from precorbits.independent.failures import UnprovedError
from precorbits.independent.formulas.program import Formulas
from precorbits.independent.theorems.twist import bonds
from precorbits.independent.theorems.twist.elimination import Elimination, eliminate_ring
from precorbits.independent.theorems.twist.ring import Block, Condensed, Point, Ring, condense


class Force(NamedTuple):
    """`outputs` are V, V′ + `mean`, V″ and V‴, as formulas in `x`."""

    formulas: Formulas
    outputs: tuple[int, int, int, int]
    x: int
    mean: Interval
    bits: int


class Generator(NamedTuple):
    """`bond` holds h and its derivatives, as formulas in the two `ends`."""

    formulas: Formulas
    bond: list[int]
    ends: list[int]
    negated: bool
    bits: int

    def along(self, points: Sequence[Interval]) -> list[list[Interval]]:
        """Enclose the bonds between consecutive points, and prove that they twist."""
        evaluate = self.formulas.evaluator(self.bond, self.ends, self.bits)
        return bonds.signed([evaluate(*ends) for ends in pairwise(points)], self.negated)


class Measured(NamedTuple):
    """`defects` bound |F_j| at the first point, at the last, and at all those between."""

    defects: list[Interval]
    action: Interval
    curvature: Interval  # at least |V″|, within the reach
    condensed: Condensed


def measure_force(force: Force, reach: Interval, block: Block) -> Measured:
    """Bound the defects at the centres, and eliminate in every H within `reach` of them."""
    formulas, outputs, x, mean, bits = force
    points, one = block.points(), Interval.of(1, bits)
    at_centre = formulas.evaluator(outputs[:3], [x], bits)
    third = formulas.evaluator(outputs[3:], [x], bits)
    potentials, forces, curvatures = zip(*map(at_centre, points[1:-1]), strict=True)
    steps = [b - a for a, b in pairwise(points)]
    defects = [(steps[j] - steps[j + 1] - force + mean).size() for j, force in enumerate(forces)]
    if len(defects) > 3:
        defects[1:-1] = [largest(defects[1:-1])]
    near = [
        value.around(third(centre.around(reach))[0].size() * reach)
        for centre, value in zip(points[1:-1], curvatures, strict=True)
    ]
    return Measured(
        defects,
        total(step * step for step in steps[1:]) / 2 - total(potentials),
        largest(value.size() for value in near),
        condense([(2 - value, one, one) for value in near]),
    )


def defect_and_action(generator: Generator, block: Block) -> tuple[Interval, Interval]:
    """Bound |F| at the centres, and add up h on the bonds that leave them."""
    central = generator.along(block.points())
    return largest(bonds.defects(central)[1:]), total(bond[bonds.VALUE] for bond in central[1:])


def eliminate_bonds(
    ring: Ring, generator: Generator, reach: Interval
) -> tuple[Elimination, Interval]:
    """Apply Lemma 2 to every H within `reach`, and bound the sum of the sizes of its entries.

    Positive pivots can be taken singly, in blocks. Others may need pairs, and the whole cycle.
    """
    if ring.is_long():
        with suppress(UnprovedError):
            parts = ring.each(partial(_condensed_rows, generator, reach))
            hessian, definite = ring.closed([part for part, _ in parts])
            if definite:
                return hessian, total(size for _, size in parts)
    check_room(len(ring.centres), generator.bits)
    found = ring.each(partial(_hessian_rows, generator, reach))
    diagonal, _, couplings = map(
        list, zip(*(row for rows, _ in found for row in rows), strict=True)
    )
    return eliminate_ring(diagonal, couplings, ring.pin), total(size for _, size in found)


def _hessian_rows(
    generator: Generator, reach: Interval, block: Block
) -> tuple[list[Point], Interval]:
    near, one = generator.along(block.points(reach)), Interval.of(1, generator.bits)
    pairs = zip(bonds.diagonal(near)[1:], bonds.couplings(near)[1:], strict=True)
    size = 4 * total(largest(v.size() for v in bond[bonds.START_START :]) for bond in near[1:])
    return [(entry, one, coupling) for entry, coupling in pairs], size


def _condensed_rows(
    generator: Generator, reach: Interval, block: Block
) -> tuple[Condensed, Interval]:
    """Eliminate in a block's rows, and divide the determinant by the couplings."""
    rows, size = _hessian_rows(generator, reach, block)
    found = condense(rows)
    determinant = found.eliminated.determinant / reduce(mul, (row[2] for row in rows))
    return found._replace(eliminated=found.eliminated._replace(determinant=determinant)), size
