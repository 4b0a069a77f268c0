"""A generating function along a piece: "On the orbit's own boxes" in docs/proofs/branch.md."""

from collections.abc import Sequence
from functools import reduce
from itertools import pairwise
from math import factorial
from typing import Any, NamedTuple

from flint import arb, arb_series

from precorbits.arithmetic.precision import around, largest, series_terms
from precorbits.errors import NotProvedError
from precorbits.formulas.program import program
from precorbits.maps.twist.map import END, Bond, TwistMap
from precorbits.proof.branch.affine import Affine
from precorbits.proof.twist.bonds import (
    BondEquations,
    bond_defects,
    bond_diagonal,
    bond_equations,
    boxes_round,
)


class Segment(NamedTuple):
    """H between two knots. Minus coupling j joins the points j and j + 1."""

    diagonal: list[Affine]
    couplings: list[Affine] | None = None  # all 1


class BondPath(NamedTuple):
    """The centres x̄(s) and the parameter λ(s) of one piece, by their values at the knots."""

    twist: TwistMap
    name: str
    winding: int
    values: list[arb]
    knots: list[list[arb]]

    def equations(self, value: arb) -> BondEquations:
        """Return the equations for this ball of λ, with the sign that the first knot has."""
        first, overrides = self.knots[0], {self.name: self.values[0]}
        opening = bond_equations(self.twist, self.winding, (first[0], first[-1]), overrides)
        return opening._replace(constants=self.twist.constants({self.name: value}))

    def defect(self) -> arb:
        """Return G, which bounds F all along the centres."""
        degree = len(self.knots) - 1
        forces = bond_defects(self._series(arb(0), degree + 2))
        remainder = largest(coefficient_of(force, degree + 1) for force in forces)
        at_knots = largest(largest(bond_defects(bonds)) for bonds in self._at_knots(arb(0)))
        return (1 << degree) * at_knots + remainder * factorial(degree) / 4

    def within(self, radius: arb) -> tuple[list[Segment], list[arb]]:
        """Enclose H within `radius` of the centres; and y_0, in the hull of the second list."""
        series, knots = self._series(radius, 3), self._at_knots(radius)

        def forms(along: Sequence[Any], at_knots: Sequence[Sequence[arb]]) -> list[list[Affine]]:
            slacks = [around(0, coefficient_of(entry, 2) / 4) for entry in along]
            return [chords(left, right, slacks) for left, right in pairwise(at_knots)]

        diagonals = forms(bond_diagonal(series), list(map(bond_diagonal, knots)))
        twists = [[-bond.mixed for bond in bonds[1:]] for bonds in knots]
        couplings = forms([bond.mixed for bond in series[1:]], twists)
        bend = coefficient_of(series[0].by_end, 2) / 4
        momenta = [around(bonds[0].by_end, bend) for bonds in knots]
        return list(map(Segment, diagonals, couplings)), momenta

    def _at_knots(self, radius: arb) -> list[list[Bond]]:
        equations = map(self.equations, self.values)
        return [
            here.at_points(_ring(boxes_round(knot, radius), here.lap))
            for here, knot in zip(equations, self.knots, strict=True)
        ]

    def _series(self, radius: arb, terms: int) -> list[Bond]:
        """Prove h smooth and twisting within `radius`, and enclose its coefficients in s there."""
        span = self.values[0].union(self.values[-1])
        pace = (self.values[-1] - self.values[0]) / (len(self.values) - 1)
        equations = self.equations(span)
        paths = [_coefficients(values, radius) for values in zip(*self.knots, strict=True)]
        equations.on_boxes(_ring([path[0] for path in paths], equations.lap))
        formulas = program(self.twist.bond_formulas(), ("x", END, self.name))
        evaluate = formulas.evaluator(equations.constants, "series")
        try:
            with series_terms(terms):
                points = _ring([arb_series(path, prec=terms) for path in paths], equations.lap)
                parameter = arb_series([span, pace], prec=terms)
                return [Bond.of(evaluate(*ends, parameter)) for ends in pairwise(points)]
        except (ValueError, ZeroDivisionError):
            raise NotProvedError("Not proved: h has no Taylor series along a piece.") from None


def _ring(points: list[Any], lap: arb) -> list[Any]:
    """Put x_{−1} before an orbit's points, and x_q after them."""
    return [points[-1] - lap, *points, points[0] + lap]


def _coefficients(values: Sequence[arb], radius: arb) -> list[arb]:
    """Enclose the Taylor coefficients, for all s, of the polynomial through these values ± r."""
    degree, row, differences = len(values) - 1, list(values), {}
    for order in range(1, degree + 1):
        row = [after - before for before, after in pairwise(row)]
        differences[order] = row[0]
    coefficients = []
    for order, difference in differences.items():
        later = range(order + 1, degree + 1)
        rest = (abs(differences[k]) * degree ** (k - order) / factorial(k - order) for k in later)
        coefficients.append(around(difference, sum(rest, arb(0))) / factorial(order))
    bow = abs(coefficients[1]) / 4 if degree > 1 else 0
    return [around(reduce(arb.union, values), radius + bow), *coefficients]


def chords(left: Sequence[arb], right: Sequence[arb], slacks: Sequence[arb]) -> list[Affine]:
    """Return the forms that run from `left` to `right`, with these balls round 0 added."""
    return [
        Affine((after + before) / 2 + slack, (after - before) / 2)
        for before, after, slack in zip(left, right, slacks, strict=True)
    ]


def coefficient_of(series: Any, order: int) -> arb:
    """A series that was cut short says nothing of this coefficient. A constant has none."""
    if isinstance(series, arb):
        return arb(0)
    return arb(series[order]) if series.prec > order else arb.nan()
