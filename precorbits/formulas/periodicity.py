"""Prove periodicity on the syntax tree. Enclosures can refute it, and never prove it."""

from collections.abc import Mapping
from math import comb, prod
from typing import NamedTuple

import sympy

from precorbits.formulas.functions.table import TABLE, parity_of
from precorbits.formulas.sizes import check_size
from precorbits.formulas.symbolic import Expression, to_sympy
from precorbits.formulas.syntax import Node, names_in, product_of, refuse_unwritten, whole_exponent


class Shift(NamedTuple):
    """When the variables move, a formula f becomes sign·f + drift, wherever it is defined."""

    sign: int
    drift: Expression  # a constant, exactly 0 if sign is −1


_UNCHANGED = Shift(1, sympy.S.Zero)
_NEGATED = Shift(-1, sympy.S.Zero)
_MOST_TERMS = 500


def shift_of(node: Node, moves: Mapping[str, Expression], variables: set[str]) -> Shift | None:
    """Return what adding `moves[name]` to each name does to a formula; None if unknown.

    Names outside `variables` are constants, and may appear in the drift.
    """
    refuse_unwritten(node)
    if moves.keys().isdisjoint(names_in(node)):
        return _UNCHANGED
    if node.kind == "name":
        return Shift(1, moves[node.name])
    shifts = []
    for arg in node.args:
        shift = shift_of(arg, moves, variables)
        if shift is None:
            return None
        shifts.append(shift)
    first = shifts[0]
    if node.kind == "negative":
        return Shift(first.sign, -first.drift)
    if node.kind == "sum":
        if any(shift.sign != first.sign for shift in shifts):
            return None
        return Shift(first.sign, _settled(sympy.Add(*(shift.drift for shift in shifts))))
    if node.kind == "product":
        return _shift_of_product(node, shifts, variables)
    if node.kind in TABLE and TABLE[node.kind].half_turn and first.drift != 0:
        half_turns = cancelled(first.drift / sympy.pi)
        if not half_turns.is_Integer:
            return None
        return _UNCHANGED if TABLE[node.kind].half_turn == 1 or half_turns % 2 == 0 else _NEGATED
    if all(shift == _UNCHANGED for shift in shifts):
        return _UNCHANGED
    if node.kind == "power":
        exponent = whole_exponent(node)
        if first != _NEGATED or exponent is None:
            return None
        return _NEGATED if exponent % 2 else _UNCHANGED
    if shifts[-1] != _NEGATED or any(shift != _UNCHANGED for shift in shifts[:-1]):
        return None
    parity = -1 if node.kind == "reciprocal" else parity_of(node)
    return Shift(parity, sympy.S.Zero) if parity else None


def _shift_of_product(node: Node, shifts: list[Shift], variables: set[str]) -> Shift | None:
    """Multiply from the left. A drift passes only through factors that are constant."""
    if any(shift.drift != 0 for shift in shifts):  # the parameters' values may be written in
        check_size(product_of(*(arg for arg in node.args if variables.isdisjoint(names_in(arg)))))
    result = shifts[0]
    for at, shift in enumerate(shifts[1:], 1):
        if result.drift == 0 and shift.drift == 0:
            result = _UNCHANGED if result.sign == shift.sign else _NEGATED
            continue
        other = node.args[at] if result.drift != 0 else product_of(*node.args[:at])
        if variables.intersection(names_in(other)):
            return None
        drift = result.drift if result.drift != 0 else shift.drift
        result = Shift(1, _settled(drift * to_sympy(other)))
    return result


def _settled(drift: Expression) -> Expression:
    """Return the drift, or 0 if multiplying out shows it to be that."""
    return sympy.S.Zero if drift.has(sympy.Add) and cancelled(drift) == 0 else drift


def are_equal(left: Node, right: Node) -> bool:
    """True proves that two constants are equal, if both are defined."""
    return left == right or bool(cancelled(to_sympy(left) - to_sympy(right)) == 0)


def cancelled(constant: Expression) -> Expression:
    """Return the constant in lowest terms, or as it is if multiplying it out would take long."""
    return sympy.cancel(constant) if max(_expanded_terms(constant)) <= _MOST_TERMS else constant


def _expanded_terms(constant: Expression) -> tuple[int, int]:
    """Estimate the terms of the numerator and the denominator, once multiplied out."""
    if constant.is_Pow and constant.exp.is_Integer:
        power = min(abs(int(constant.exp)), _MOST_TERMS)
        top, bottom = (comb(n + power - 1, power) for n in _expanded_terms(constant.base))
        if constant.exp < 0:
            top, bottom = bottom, top
    elif constant.is_Add or constant.is_Mul:
        tops, bottoms = zip(*map(_expanded_terms, constant.args), strict=True)
        bottom = prod(bottoms)
        top = sum(tops) * bottom if constant.is_Add else prod(tops)
    else:
        top = bottom = 1
    return min(top, _MOST_TERMS + 1), min(bottom, _MOST_TERMS + 1)
