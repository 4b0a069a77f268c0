"""Bounds along a polynomial path of centres: "One piece" in docs/proofs/branch.md.

Knot k holds the centres at s = k, for s from 0 to n, and the parameter is linear in s.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from math import factorial
from operator import sub
from typing import NamedTuple

from flint import arb, arb_series

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import (
    around,
    largest,
    series_terms,
    working_precision,
)
from precorbits.errors import NotProvedError
from precorbits.formulas.cover import Box, NoCoverError, cover_period
from precorbits.formulas.program import program
from precorbits.maps.base import Map
from precorbits.maps.rotations import Rotation
from precorbits.maps.twist.hypotheses import BITS, bounds_over_period, check_periodic
from precorbits.maps.twist.map import TwistMap
from precorbits.proof.branch.bonds import BondPath, coefficient_of
from precorbits.proof.branch.interval import parameter_at, varied_name
from precorbits.proof.twist.defect import defects_of, steps_round

_MOST_BOXES = 10_000


class Tube(NamedTuple):
    """Upper bounds that hold for every s."""

    defect: arb  # G, of |F_j|
    lipschitz: arb  # L, of |V‴|
    bend: arb  # C, of the second coefficient of V″
    speeds: list[arb]  # v_1 … v_n, of the coefficients of the centres
    diagonals: list[list[arb]]  # encloses 2 − V″ at each knot
    bonds: BondPath | None = None  # on the orbit's own boxes, this encloses H in place of L and C


@lru_cache(maxsize=16)
def varied_parameter(twist: TwistMap) -> str:
    """Return the one parameter that is an interval, and prove the force periodic throughout."""
    name = varied_name(twist)
    with working_precision(BITS):
        check_periodic(twist)
    return name


def value_at(twist: TwistMap, share: Fraction) -> arb:
    """Enclose A + share·(B − A), where A..B is the map's interval."""
    varied_parameter(twist)
    return parameter_at(twist, share)


def bound_tube(
    twist: TwistMap, rotation: Rotation, start: Fraction, stop: Fraction, knots: Sequence[Centres]
) -> Tube:
    """Prove the map smooth between two shares of the interval, and bound F and H there."""
    name, degree = varied_parameter(twist), len(knots) - 1
    if degree < 1 or any(len(knot) != rotation.period for knot in knots):
        raise NotProvedError(f"Not proved: these centres are no path of {rotation} orbits.")
    values = [value_at(twist, start + (stop - start) * k / degree) for k in range(degree + 1)]
    points = [knot.balls() for knot in knots]
    speeds = _speeds(points)
    if twist.on_own_boxes:
        path = BondPath(twist, name, rotation.windings[0], values, points)
        return Tube(path.defect(), arb(0), arb(0), speeds, [], path)
    span, pace = values[0].union(values[-1]), (values[-1] - values[0]) / degree
    with working_precision(BITS):
        (lipschitz,) = bounds_over_period(twist, [twist.typed_derivative(3)], {name: span})
        remainder, bend = path_coefficients(twist, name, span, pace, speeds)

    lap = rotation.windings[0] * twist.period()
    defects, diagonals = [], []
    for value, knot in zip(values, points, strict=True):
        evaluate = twist.program(1, 2).evaluator(twist.constants({name: value}))
        forces, curvatures = zip(*map(evaluate, knot), strict=True)
        defects.append(largest(defects_of(steps_round(knot, lap), forces)))
        diagonals.append([2 - curvature for curvature in curvatures])
    defect = 2**degree * largest(defects) + remainder * factorial(degree) / 4
    return Tube(defect, lipschitz, bend, speeds, diagonals)


def _speeds(points: list[list[arb]]) -> list[arb]:
    degree, differences = len(points) - 1, {}
    for order in range(1, degree + 1):
        points = [list(map(sub, *pair)) for pair in zip(points[1:], points, strict=False)]
        differences[order] = largest(points[0])
    return [
        sum(
            (
                differences[k] * degree ** (k - i) / (factorial(i) * factorial(k - i))
                for k in range(i, degree + 1)
            ),
            arb(0),
        )
        for i in range(1, degree + 1)
    ]


def path_coefficients(
    twist: TwistMap, name: str, span: arb, pace: arb, speeds: Sequence[arb]
) -> tuple[arb, arb]:
    """Return P and C: bounds of coefficient n + 1 of V′, and of coefficient 2 of V″.

    They hold along every polynomial of degree n whose coefficients are at most `speeds`, while the
    parameter moves within `span` at this `pace`. The force must be periodic and smooth there.
    """
    orders, terms = (len(speeds) + 1, 2), len(speeds) + 2
    formulas = program((twist.typed_derivative(1), twist.typed_derivative(2)), ("x", name))
    evaluate = formulas.evaluator(Map.constants(twist, {name: span}), "series")
    period, moves = twist.period(), [around(0, speed) for speed in speeds]

    def sizes_on(box: Box) -> list[arb] | None:
        x = arb_series([period * box.ball(), *moves], prec=terms)
        try:
            series = evaluate(x, arb_series([span, pace], prec=terms))
        except (ValueError, ZeroDivisionError):
            return None
        sizes = list(map(coefficient_of, series, orders))
        return sizes if all(size.is_finite() for size in sizes) else None

    try:
        with series_terms(terms):
            found = cover_period(sizes_on, first_depth=7, deepest=_MOST_BOXES, most=_MOST_BOXES)
    except NoCoverError:
        return arb.nan(), arb.nan()
    remainder, bend = map(largest, zip(*found, strict=True))
    return remainder * (2 if twist.zero_mean else 1), bend
