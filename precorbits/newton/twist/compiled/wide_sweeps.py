"""The inner loops of Newton-Gauss in fixed point of any width, for a residue that is tiny.

Near an invariant circle the pivots and t are of order 1, so fixed point loses nothing. The work
arrays have a row of limbs for each point, and one more for point q, which is the pin again.
"""

import math
from typing import Any

import numpy as np

from precorbits.newton.twist.compiled.batches import BATCH
from precorbits.newton.twist.compiled.double_double import inlined, kernel
from precorbits.newton.twist.compiled.fixed_point import (
    LIMB_BITS,
    Array,
    balance,
    horner,
    locate,
    round_to_pairs,
)

Size = tuple[int, float]  # the first place that is not zero, and |value| in units of that place

_BASE = 1 << LIMB_BITS
_UNIT = 1.0 / _BASE
_LEAST_PIVOT = 2.0**-20  # its reciprocal must fit the first limb


@kernel
def evaluate(
    start: int,
    stop: int,
    limbs: Array,
    turns: Array,
    winding: int,
    tables: tuple[tuple[Array, Array], ...],
    work: Array,
) -> None:
    """Fill in −F and 2 − V″, from tables of the force and of 2 − V″."""
    places, last, nodes = limbs.shape[0], limbs.shape[1] - 1, tables[0][0].shape[0]
    sums = np.zeros((places, BATCH), np.int64)
    offset, value = np.zeros((places, BATCH), np.int32), np.zeros((places, BATCH), np.int32)
    for first in range(start, stop, BATCH):
        count = min(BATCH, stop - first)
        locate(limbs, first, count, nodes, offset, sums)
        for which, (table, leading) in enumerate(tables):
            horner(offset, table, leading, value, sums)
            for i in range(count):
                for place in range(places):
                    work[which, np.uint64(first + i), place] = value[place, i]
        for at in range(first, first + count):
            before, after = at - 1 if at else last, at + 1 if at < last else 0
            carry = 0
            for place in range(places - 1, -1, -1):
                spring = limbs[place, after] - 2 * limbs[place, at] + limbs[place, before]
                carry = _store(work[0], at, place, carry + work[0, at, place] + spring)
            whole = turns[after] - 2 * turns[at] + turns[before]
            work[0, at, 0] += whole + winding * (int(at == last) - int(at == 0))


@inlined
def _store(rows: Array, at: Any, place: Any, total: int) -> int:
    """Keep the balanced part of a sum, and return the carry."""
    carry = (total + _BASE // 2) >> LIMB_BITS if place else 0
    rows[np.uint64(at), np.uint64(place)] = total - (carry << LIMB_BITS)
    return carry


@inlined
def _limb(rows: Array, at: Any, place: Any) -> Any:
    return np.int64(rows[np.uint64(at), np.uint64(place)])  # unsigned indices need no wrapping


@inlined
def _scale(s: Array, t: Array, target: int, source: int, factors: Array, keep: int) -> None:
    """Set row `target` of s and t to keep·itself + factors[target]·row `source`."""
    places = s.shape[1]
    s_total = t_total = 0
    for own in range(1, places):  # a guard place
        factor = _limb(factors, target, places - own)
        s_total += factor * _limb(s, source, own)
        t_total += factor * _limb(t, source, own)
    s_total, t_total = (s_total + _BASE // 2) >> LIMB_BITS, (t_total + _BASE // 2) >> LIMB_BITS
    for place in range(places - 1, -1, -1):
        for own in range(place + 1):
            factor = _limb(factors, target, place - own)
            s_total += factor * _limb(s, source, own)
            t_total += factor * _limb(t, source, own)
        s_total = _store(s, target, place, s_total + keep * _limb(s, target, place))
        t_total = _store(t, target, place, t_total + keep * _limb(t, target, place))


@inlined
def _couple(rows: Array, target: int, source: int, couplings: Array, bond: int, sign: int) -> None:
    """Multiply a row by a coupling in place; or, with `sign` −1, subtract that from another."""
    places, total = rows.shape[1], 0
    for own in range(1, places):
        total += _limb(couplings, bond, places - own) * _limb(rows, source, own)
    total = (sign * total + _BASE // 2) >> LIMB_BITS
    for place in range(places - 1, -1, -1):
        product = 0
        for own in range(place + 1):
            product += _limb(couplings, bond, place - own) * _limb(rows, source, own)
        total += product if sign > 0 else _limb(rows, target, place) - product
        total = _store(rows, target, place, total)


@inlined
def _rough(rows: Array, at: int) -> float:
    return float(_limb(rows, at, 0) + (_limb(rows, at, 1) + _limb(rows, at, 2) * _UNIT) * _UNIT)


@inlined
def _invert(rows: Array, at: int, rough: float, left: Array) -> None:
    """Replace a row by its reciprocal, by long division. Floats choose each digit."""
    places = rows.shape[1]
    divisor, remainder, inverse = 0, 1, 1 / rough
    for place in range(places):
        left[divisor, place], left[remainder, place] = _limb(rows, at, place), 0
    left[remainder, 0], left[remainder, places], left[remainder, places + 1] = 1, 0, 0
    for place in range(places):
        lower = _limb(left, remainder, place + 1) + _limb(left, remainder, place + 2) * _UNIT
        digit = int(np.rint((_limb(left, remainder, place) + lower * _UNIT) * inverse))
        rows[np.uint64(at), place] = digit
        for own in range(min(places, places + 1 - place)):
            left[remainder, np.uint64(place + own)] -= digit * _limb(left, divisor, own)
        left[remainder, np.uint64(place + 1)] += _limb(left, remainder, place) << LIMB_BITS


@inlined
def _larger(size: Size, rows: Array, at: int) -> Size:
    for place in range(min(size[0] + 1, rows.shape[1])):
        if _limb(rows, at, place):
            lower = _limb(rows, at, place + 1) if place + 1 < rows.shape[1] else 0
            value = abs(_limb(rows, at, place) + lower * _UNIT)
            return (place, value) if place < size[0] or value > size[1] else size
    return size


@kernel
def solve(s: Array, pivots: Array, t: Array, behind: Array, convex: bool) -> tuple[Any, ...]:
    """Eliminate in place: −F becomes s, and the diagonal each onward coupling over its pivot.

    `behind` has each point's coupling to the one before, or no rows if all are 1. The pin's rows
    are overwritten. Returns the sizes of F and s, then mass, sway, the `minor` as a float and an
    exponent, and the number of pivots that are not positive.
    """
    period, places = s.shape[0] - 1, s.shape[1]
    for at in (0, period):
        s[at], pivots[at], t[at] = 0, 0, 0
        t[at, 0] = 1
    left = np.zeros((2, places + 2), np.int64)
    defect = size = (places, 0.0)
    coupled = len(behind) > 0
    minor, exponent, negatives = 1 / _rough(behind, 1) if coupled else 1.0, 0, 0
    for at in range(1, period):
        defect = _larger(defect, s, at)
        if coupled:
            t[at] = 0
            _couple(pivots, at, at - 1, behind, at, -1)
            _scale(s, t, at, at - 1, behind, 1)
        else:
            for place in range(places):
                pivots[at, place] -= _limb(pivots, at - 1, place)
                s[at, place] += _limb(s, at - 1, place)
                t[at, place] = _limb(t, at - 1, place)
        pivot = _rough(pivots, at)
        if pivot < _LEAST_PIVOT:
            negatives += 1
            if convex or pivot > -_LEAST_PIVOT:
                pivots[at] = 0
                pivots[at, 0] = math.ceil(max(1.0, -pivot)) if convex else 0
                pivots[at, 1] = 0 if convex else int(-_LEAST_PIVOT * _BASE)
                pivot = _rough(pivots, at)
        minor *= pivot / _rough(behind, at + 1) if coupled else pivot
        if not 1e-100 < abs(minor) < 1e100:
            minor, scale = math.frexp(minor)
            exponent += scale
        _invert(pivots, at, pivot, left)
        _scale(s, t, at, at, pivots, 0)
        if coupled:
            _couple(pivots, at, at, behind, at + 1, 1)
    mass = sway = 1.0
    for at in range(period - 1, 0, -1):
        _scale(s, t, at, at + 1, pivots, 1)
        size, follow = _larger(size, s, at), abs(_rough(t, at))
        mass, sway = mass + follow, max(sway, follow)
    return defect, size, mass, sway, minor, exponent, negatives


@kernel
def move(
    start: int, stop: int, limbs: Array, points: Array, s: Array, t: Array, factors: Array
) -> None:
    """Add factors[0]·s + factors[1]·t to the limbs, and round them to double-double `points`."""
    places = limbs.shape[0]
    sums = np.zeros((places + 1, BATCH), np.int64)
    for first in range(start, stop, BATCH):
        count = min(BATCH, stop - first)
        sums[places] = 0
        for place in range(places):
            for i in range(count):
                sums[place, i] = _limb(limbs, place, first + i)
        for which, rows in enumerate((s, t)):
            for own in range(places):
                factor = _limb(factors, which, own)
                for place in range(min(places, places + 1 - own) if factor else 0):
                    for i in range(count):
                        sums[own + place, i] += factor * _limb(rows, first + i, place)
        balance(sums, 0, places)
        for place in range(places):
            for i in range(count):
                limbs[place, np.uint64(first + i)] = sums[place, i]
        round_to_pairs(sums, 5, points, first, count)
