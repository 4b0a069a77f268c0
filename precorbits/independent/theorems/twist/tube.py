"""Bounds along the polynomial path through a piece's knots. The letters: docs/proofs/branch.md."""

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from itertools import pairwise
from math import factorial
from typing import NamedTuple

from precorbits.independent.arithmetic.intervals import Interval, largest, total
from precorbits.independent.claims import check_radius
from precorbits.independent.theorems.twist import bonds
from precorbits.independent.theorems.twist.affine import chords
from precorbits.independent.theorems.twist.elimination import Elimination, eliminate, eliminate_ring
from precorbits.independent.theorems.twist.hypotheses import cover_period
from precorbits.independent.theorems.twist.orbit import TwistMap, defect_sizes

MAX_DEGREE = 8

_CELLS = 64


class Piece(NamedTuple):
    """`start` and `stop` are shares of the parameter's interval."""

    start: Fraction
    stop: Fraction
    radius: Interval
    pin: int
    knots: list[list[Interval]]


class Located(NamedTuple):
    """The orbits of one piece, within `error` of its centres."""

    error: Interval
    segments: list[Elimination]
    momentum: Interval
    negated: bool = False


class Tubes:
    """The Taylor coefficients of the parameter and of x along a piece, as more variables.

    The parameter has the `values` at a piece's knots, and gains `pace` from each to the next.
    """

    def __init__(self, twist: TwistMap) -> None:
        self.twist, name = twist, twist.formulas.name
        parameter, self.ends = twist.definition.only_range()
        self.rates = [name(f"rate {order}") for order in range(MAX_DEGREE + 2)]
        self.end_rates = [name(f"end's rate {order}") for order in range(1, MAX_DEGREE + 2)]
        self.series = {(parameter, 1): self.rates[0]}
        for variable, rates in ((twist.x, self.rates[1:]), (twist.end, self.end_rates)):
            self.series |= {(variable, order): rate for order, rate in enumerate(rates, 1)}

    def along_own_boxes(self, piece: Piece, values: list[Interval], pace: Interval) -> Located:
        """Bound the orbits with h enclosed only round their own bonds."""
        twist = self.twist
        formulas, bits, n = twist.formulas, pace.bits, len(values) - 1
        lap, span = twist.mod(bits) * twist.winding, values[0].hull(values[-1])
        variables = [twist.x, twist.end, twist.variables[1]]
        evaluate = formulas.evaluator(twist.bond, variables, bits)
        paths = [_path_coefficients(row, MAX_DEGREE + 1) for row in zip(*piece.knots, strict=True)]
        rates = list(pairwise(path[1:] for path in [*paths, paths[0]]))

        def on(points: list[Interval], reach: Interval, value: Interval) -> list[list[Interval]]:
            boxes = bonds.ends_of([point.around(reach) for point in points], lap)
            return bonds.signed([evaluate(*ends, value) for ends in boxes], negated)

        def coefficients(
            order: int, columns: list[int], reach: Interval
        ) -> list[dict[int, Interval]]:
            """Prove h smooth and twisting along the piece, and enclose these coefficients."""
            on([path[0] for path in paths], reach, span)
            outputs = [formulas.coefficient(twist.bond[at], order, self.series) for at in columns]
            along = formulas.evaluator(outputs, [*variables, *self.rates, *self.end_rates], bits)
            boxes = bonds.ends_of([path[0].around(reach) for path in paths], lap)
            return [
                dict(zip(columns, along(*ends, span, pace, *start, *end), strict=True))
                for ends, (start, end) in zip(boxes, rates, strict=True)
            ]

        def within(reach: Interval) -> tuple[list[Elimination], Interval]:
            bends = coefficients(2, [*range(bonds.BY_END, bonds.END_END + 1)], reach)
            knots = [
                on(knot, reach, value) for knot, value in zip(piece.knots, values, strict=True)
            ]
            diagonals, couplings = (
                chords(list(map(entries, knots)), [bend / 4 for bend in entries(bends)])
                for entries in (bonds.diagonal, bonds.couplings)
            )
            segments = [
                eliminate_ring(*H, piece.pin) for H in zip(diagonals, couplings, strict=True)
            ]
            momentum = reduce(Interval.hull, (knot[-1][bonds.BY_END] for knot in knots))
            return segments, momentum.around(bends[-1][bonds.BY_END] / 4)

        negated = evaluate(*bonds.ends_of(piece.knots[0], lap)[0], values[0])[bonds.MIXED] > 0
        zero = pace * 0
        remainder = largest(
            bonds.defects(coefficients(n + 1, [bonds.BY_START, bonds.BY_END], zero))
        )
        defects = [
            bonds.defects(on(knot, zero, value))
            for knot, value in zip(piece.knots, values, strict=True)
        ]
        defect = 2**n * largest(map(largest, defects)) + remainder * factorial(n) / 4
        error = (largest(each.inverse_norm for each in within(piece.radius)[0]) * defect).upper()
        check_radius(error, piece.radius)
        return Located(error, *within(error), negated)

    def along_smooth_force(self, piece: Piece, values: list[Interval], pace: Interval) -> Located:
        """Bound the orbits with the force enclosed on a whole period."""
        twist = self.twist
        knots, radius, bits, n = piece.knots, piece.radius, pace.bits, len(values) - 1
        speeds = speeds_of(knots)
        remainder, bend, third = self._bounds(n, values[0].hull(values[-1]), pace, speeds)

        at_centre = twist.evaluator(bits, twist.force, twist.curvature)
        steps = [twist.steps(knot) for knot in knots]
        defects, curvatures = [], []
        for knot, step, value in zip(knots, steps, values, strict=True):
            forces, row = zip(*(at_centre(x, value) for x in knot), strict=True)
            defects.append(defect_sizes(step, forces, twist.mean(bits, value)))
            curvatures.append(row)
        defect = (
            2**n * largest(map(largest, defects))
            + remainder * (1 + twist.has_mean) * factorial(n) / 4
        )

        slacks = [bend / 4 + third * radius] * twist.period
        segments = [eliminate(forms, piece.pin) for forms in chords(curvatures, slacks)]
        error = (largest(segment.inverse_norm for segment in segments) * defect).upper()
        check_radius(error, radius, defects[0], twist.mod(bits))
        momentum = reduce(Interval.hull, (step[-1] for step in steps))
        return Located(error, segments, momentum.around(2 * error + speeds[1] / 2))

    def _bounds(
        self, n: int, parameter: Interval, pace: Interval, speeds: list[Interval]
    ) -> list[Interval]:
        """Prove smoothness, and return P, C and L, for every x and the piece's parameters."""
        twist, formulas, bits = self.twist, self.twist.formulas, pace.bits
        remainder = formulas.coefficient(twist.force, n + 1, self.series)
        bend = formulas.coefficient(twist.curvature, 2, self.series)
        outputs = [remainder, bend, twist.third, twist.as_typed]
        evaluate = formulas.evaluator(outputs, [*twist.variables, *self.rates], bits)
        rates, mod = [pace, *(speed.hull(-speed) for speed in speeds)], twist.mod(bits)
        found = list(cover_period(lambda t: evaluate(t * mod, parameter, *rates), bits, _CELLS))
        return [largest(row[at].size() for row in found) for at in range(3)]


def speeds_of(knots: list[list[Interval]]) -> list[Interval]:
    """Return v_1, v_2, …: bounds on the Taylor coefficients of the centres along a piece."""
    n, zero = len(knots) - 1, knots[0][0] * 0
    differences = {}
    for k in range(1, n + 1):
        knots = [[b - a for a, b in zip(*rows, strict=True)] for rows in pairwise(knots)]
        differences[k] = largest(value.size() for value in knots[0])

    def term(i: int, k: int) -> Interval:
        return differences[k] * int(n ** (k - i)) / (factorial(i) * factorial(k - i))

    return [total([zero, *(term(i, k) for k in range(i, n + 1))]) for i in range(1, MAX_DEGREE + 2)]


def _path_coefficients(values: Sequence[Interval], highest: int) -> list[Interval]:
    """Enclose coefficients 0 to `highest`, on [0, n], of the polynomial through the values."""
    n, zero = len(values) - 1, values[0] * 0
    rows = [list(values)]
    while len(rows) <= n:
        rows.append([b - a for a, b in pairwise(rows[-1])])
    found = [zero] * (highest + 1)
    for i in range(1, n + 1):
        rest = [rows[k][0].size() * n ** (k - i) / factorial(k - i) for k in range(i + 1, n + 1)]
        found[i] = rows[i][0].around(total([zero, *rest])) / factorial(i)
    found[0] = reduce(Interval.hull, values).around(found[2] / 4)
    return found
