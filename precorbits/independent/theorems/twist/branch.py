"""Branches of orbits over an interval of one parameter, as docs/proofs/branch.md states them."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from itertools import pairwise
from math import factorial
from typing import Any, NamedTuple

from precorbits.independent import document as read
from precorbits.independent.arithmetic.intervals import Interval, largest, total
from precorbits.independent.claims import check_minimal_period, check_radius, residue_stability
from precorbits.independent.failures import DamagedError
from precorbits.independent.theorems.pieces import check_joined, read_shares
from precorbits.independent.theorems.twist import bonds
from precorbits.independent.theorems.twist.elimination import Elimination, eliminate, eliminate_ring
from precorbits.independent.theorems.twist.hypotheses import FINEST, cover
from precorbits.independent.theorems.twist.orbit import (
    KINDS,
    TwistMap,
    defect_sizes,
)

MAX_DEGREE = 8

_CLAIMS = ("kind", "stability", "ordered", "negated", "morse_index", "residue", "point")
_CELLS = 64


@dataclass(frozen=True, slots=True)
class Affine:
    """A function of t in [−1, 1], whose value lies in centre + slope·t."""

    centre: Interval
    slope: Interval

    def range(self) -> Interval:
        return self.centre.around(self.slope)

    def size(self) -> Interval:
        return self.range().size()

    def upper(self) -> Interval:
        return self.range().upper()

    def __lt__(self, bound: int) -> bool:
        return self.range() < bound

    def __neg__(self) -> "Affine":
        return Affine(-self.centre, -self.slope)

    def __add__(self, other: "Affine | int") -> "Affine":
        return Affine(self.centre + other, self.slope) if isinstance(other, int) else self - -other

    def __sub__(self, other: "Affine") -> "Affine":
        return Affine(self.centre - other.centre, self.slope - other.slope)

    def __mul__(self, other: "Affine | int") -> "Affine":
        if isinstance(other, int):
            return Affine(self.centre * other, self.slope * other)
        return Affine(
            self.centre * other.centre + _times_t_squared(self.slope * other.slope),
            self.centre * other.slope + self.slope * other.centre,
        )

    def inverse(self) -> "Affine":
        ratio = self.slope / self.centre
        rest = _times_t_squared(ratio.square() / self.range())
        return Affine(self.centre.inverse() + rest, -ratio / self.centre)


def _times_t_squared(value: Interval) -> Interval:
    return value.hull(value * 0)


class _Piece(NamedTuple):
    start: Fraction
    stop: Fraction
    radius: Interval
    pin: int
    knots: list[list[Interval]]


class _Located(NamedTuple):
    """The orbits of one piece, within `error` of its centres."""

    error: Interval
    segments: list[Elimination]
    momentum: Interval
    negated: bool = False


class TwistBranch(TwistMap):
    """A twist map with an interval for one parameter."""

    def __init__(self, document: dict[str, Any]) -> None:
        super().__init__(document)
        if len(self.definition.ranges) != 1:
            raise DamagedError("exactly one parameter of a branch must be an interval")
        # The Taylor coefficients of the parameter and of x along a piece are more variables.
        self.rates = [self.formulas.name(f"rate {order}") for order in range(MAX_DEGREE + 2)]
        self.series = {(self.x, order): self.rates[order] for order in range(1, MAX_DEGREE + 2)}
        self.series[self.variables[1], 1] = self.rates[0]
        self.end_rates = [self.formulas.name(f"end's rate {k}") for k in range(1, MAX_DEGREE + 2)]
        self.series |= {(self.end, order): rate for order, rate in enumerate(self.end_rates, 1)}

    def prove(self, entry: object) -> dict[str, Any]:
        """Prove that one continuous branch lies along the pieces, and return what is true of it."""
        required = ("certified", "precision_bits", "pieces")
        table = read.fields(entry, "a branch", required, (*_CLAIMS, "method"))
        bits = read.working_bits(table)
        pieces = [self._piece(piece, bits) for piece in read.listed(table["pieces"], "pieces")]
        check_joined([piece[:2] for piece in pieces], [piece.knots for piece in pieces])

        residues, indices, xs, ys, ordered, negated = zip(
            *(self._prove_piece(piece, bits) for piece in pieces), strict=True
        )
        residue, x, y = (reduce(Interval.hull, ranges) for ranges in (residues, xs, ys))
        return {
            "kind": KINDS.get(indices[0]),  # H is never singular, so its index cannot change
            "morse_index": indices[0],
            "stability": residue_stability(residue),
            "ordered": all(ordered) or None,
            "negated": negated[0] if self.given == "generating" else None,
            "residue": residue,
            "point": {"x": x, "y": y},
        }

    def _piece(self, piece: object, bits: int) -> _Piece:
        table = read.fields(piece, "a piece", ("from", "to", "radius", "pin", "centres"))
        shares = read_shares(table)
        knots = read.listed(table["centres"], "a piece's centres", 2, MAX_DEGREE + 1)
        centres = [self.centres(knot, bits) for knot in knots]
        radius = read.decimal(table["radius"], "radius", bits)
        pin = read.whole(table["pin"], "pin", 0, self.period - 1)
        return _Piece(*shares, radius, pin, centres)

    def _prove_piece(self, piece: _Piece, bits: int) -> tuple[Any, ...]:
        """Return the residue's range, the index, the ranges of x_0 and y_0, the order and sign."""
        knots, mod = piece.knots, self.mod(bits)
        n = len(knots) - 1
        (ends,) = self.definition.ranges.values()
        low, high = (self.formulas.value(end, bits) for end in ends)
        pace = (high - low) * Interval.of((piece.stop - piece.start) / n, bits)
        values = [
            low + (high - low) * Interval.of(piece.start, bits) + pace * k for k in range(n + 1)
        ]
        speeds = _speeds(knots)
        locate = self._along_own_boxes if self.bond else self._along_smooth_force
        error, segments, momentum, negated = locate(piece, values, pace)
        for knot in knots:
            check_minimal_period([[x] for x in knot], [self.winding], mod, error + speeds[0])
        reach = error + speeds[1] / 4
        return (
            -reduce(Interval.hull, (segment.determinant.range() for segment in segments)) / 4,
            segments[0].morse_index,
            reduce(Interval.hull, (knot[0] for knot in knots)).around(reach),
            momentum,
            all(self.is_ordered(knot, reach) for knot in knots),
            negated,
        )

    def _along_own_boxes(self, piece: _Piece, values: list[Interval], pace: Interval) -> _Located:
        formulas, bits, n = self.formulas, pace.bits, len(values) - 1
        lap, span = self.mod(bits) * self.winding, values[0].hull(values[-1])
        variables = [self.x, self.end, self.variables[1]]
        evaluate = formulas.evaluator(self.bond, variables, bits)
        paths = [
            bonds.path_coefficients(row, MAX_DEGREE + 1) for row in zip(*piece.knots, strict=True)
        ]
        rates = list(pairwise(path[1:] for path in [*paths, paths[0]]))

        def on(points: list[Interval], reach: Interval, value: Interval) -> list[list[Interval]]:
            boxes = bonds.ends_of([point.around(reach) for point in points], lap)
            return bonds.signed([evaluate(*ends, value) for ends in boxes], negated)

        def coefficients(
            order: int, columns: list[int], reach: Interval
        ) -> list[dict[int, Interval]]:
            """Prove h smooth and twisting along the piece, and enclose these coefficients."""
            on([path[0] for path in paths], reach, span)
            outputs = [formulas.coefficient(self.bond[at], order, self.series) for at in columns]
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
                _chords(list(map(entries, knots)), [bend / 4 for bend in entries(bends)])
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
        check_radius(error, piece.radius, defects[0], None)
        return _Located(error, *within(error), negated)

    def _along_smooth_force(
        self, piece: _Piece, values: list[Interval], pace: Interval
    ) -> _Located:
        knots, radius, bits, n = piece.knots, piece.radius, pace.bits, len(values) - 1
        speeds = _speeds(knots)
        remainder, bend, third = self._bounds(n, values[0].hull(values[-1]), pace, speeds)

        at_centre = self.evaluator(bits, self.force, self.curvature)
        steps = [self.steps(knot) for knot in knots]
        defects, curvatures = [], []
        for knot, step, value in zip(knots, steps, values, strict=True):
            forces, row = zip(*(at_centre(x, value) for x in knot), strict=True)
            defects.append(defect_sizes(step, forces, self.mean(bits, value)))
            curvatures.append(row)
        defect = (
            2**n * largest(map(largest, defects))
            + remainder * (1 + self.has_mean) * factorial(n) / 4
        )

        slacks = [bend / 4 + third * radius] * self.period
        segments = [eliminate(forms, piece.pin) for forms in _chords(curvatures, slacks)]
        error = (largest(segment.inverse_norm for segment in segments) * defect).upper()
        check_radius(error, radius, defects[0], self.mod(bits))
        momentum = reduce(Interval.hull, (step[-1] for step in steps))
        return _Located(error, segments, momentum.around(2 * error + speeds[1] / 2))

    def _bounds(
        self, n: int, parameter: Interval, pace: Interval, speeds: list[Interval]
    ) -> list[Interval]:
        """Prove smoothness, and return P, C and L, for every x and the piece's parameters."""
        formulas, bits = self.formulas, pace.bits
        remainder = formulas.coefficient(self.force, n + 1, self.series)
        bend = formulas.coefficient(self.curvature, 2, self.series)
        outputs = [remainder, bend, self.third, self.as_typed]
        evaluate = formulas.evaluator(outputs, [*self.variables, *self.rates], bits)
        rates, mod = [pace, *(speed.hull(-speed) for speed in speeds)], self.mod(bits)
        cells = [[(Fraction(k, _CELLS), Fraction(k + 1, _CELLS))] for k in range(_CELLS)]
        found = [
            row
            for cell in cells
            for row in cover(lambda t: evaluate(t * mod, parameter, *rates), cell, bits, FINEST)
        ]
        return [largest(row[at].size() for row in found) for at in range(3)]


def _chords(knots: Sequence[Sequence[Interval]], slacks: list[Interval]) -> list[list[Affine]]:
    """Return, for each segment, the forms that join its knots' values, widened by the slacks."""
    return [
        [
            Affine(((a + b) / 2).around(slack), (b - a) / 2)
            for a, b, slack in zip(*rows, slacks, strict=True)
        ]
        for rows in pairwise(knots)
    ]


def _speeds(knots: list[list[Interval]]) -> list[Interval]:
    """Return v_1, v_2, …: bounds on the Taylor coefficients of the centres along a piece."""
    n, zero = len(knots) - 1, knots[0][0] * 0
    differences = {}
    for k in range(1, n + 1):
        knots = [[b - a for a, b in zip(*rows, strict=True)] for rows in pairwise(knots)]
        differences[k] = largest(value.size() for value in knots[0])
    return [
        total(
            [
                zero,
                *(
                    differences[k] * n ** (k - i) / (factorial(i) * factorial(k - i))
                    for k in range(i, n + 1)
                ),
            ]
        )
        for i in range(1, MAX_DEGREE + 2)
    ]
