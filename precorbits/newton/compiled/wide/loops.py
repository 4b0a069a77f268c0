"""The kernel of the wide machine. A register holds a batch of numbers in balanced limbs.

The batch shares one exponent, so its places are numbered as in `fixed_point.py` but may start
anywhere. A result keeps `width` places from the first that any of its numbers uses.
"""

import math
from enum import IntEnum

import numpy as np

from precorbits.newton.twist.compiled.batches import (
    BATCH,
    filled,
    load,
    minus,
    plus,
    shifted_down,
    shifted_up,
    store,
    times,
)
from precorbits.newton.twist.compiled.double_double import inlined, kernel
from precorbits.newton.twist.compiled.fixed_point import LIMB_BITS, Array

NODES = 1024  # of a table

# FUSED is a·b + c. The next three read a table at the whole number a. The rest are taken in floats,
# and OCTAVE is 2^⌊a/NODES⌋.
Action = IntEnum(
    "Action", "FUSED SINE COSINE POWER WHOLE OCTAVE RECIPROCAL INVERSE_ROOT LOG ATAN2 SIGN", start=0
)

_BASE = 1 << LIMB_BITS
_ORIGIN, _TOP, _BOTTOM = range(3)  # of a span: the place of row 0, the first used, the first beyond
_LAST_IN_FLOATS = 34  # place; subnormal floats are slow
_NOWHERE = 1 << 20  # the top and the bottom of zero


@inlined
def _is_zero(limbs: Array, register: int, row: int) -> bool:
    used = 0
    for i in range(BATCH):
        used |= limbs[register, row, i]
    return used == 0


@inlined
def _trim(limbs: Array, spans: Array, target: int, origin: int, rows: int, width: int) -> None:
    """Record which of the rows that were just written are in use."""
    first = 0
    while first < rows and _is_zero(limbs, target, first):
        first += 1
    rows = min(rows, first + width)
    while rows > first and _is_zero(limbs, target, rows - 1):
        rows -= 1
    origin = origin if rows > first else _NOWHERE - first
    spans[target, _ORIGIN], spans[target, _TOP] = origin, origin + first
    spans[target, _BOTTOM] = origin + rows


@inlined
def _fuse(limbs: Array, spans: Array, target: int, a: int, b: int, c: int, width: int) -> None:
    origin = min(spans[a, _TOP] + spans[b, _TOP], spans[c, _TOP]) - 1
    beyond = max(
        origin if spans[c, _TOP] == _NOWHERE else spans[c, _BOTTOM],
        spans[a, _BOTTOM] + spans[b, _BOTTOM] - 1,
    )
    beyond = min(beyond, origin + width + 2)  # a place for the carry, and a guard
    rows, total = limbs.shape[1], filled(0)
    left, right = a * rows - spans[a, _ORIGIN], b * rows - spans[b, _ORIGIN]
    for place in range(beyond - 1, origin - 1, -1):
        first = max(spans[a, _TOP], place - spans[b, _BOTTOM] + 1)
        for own in range(first, min(spans[a, _BOTTOM], place - spans[b, _TOP] + 1)):
            total = plus(total, times(load(limbs, left + own), load(limbs, right + place - own)))
        if spans[c, _TOP] <= place < spans[c, _BOTTOM]:
            total = plus(total, load(limbs, c * rows + place - spans[c, _ORIGIN]))
        carry = shifted_down(plus(total, _BASE // 2), LIMB_BITS)
        store(limbs, target * rows + place - origin, minus(total, shifted_up(carry, LIMB_BITS)))
        total = carry
    _trim(limbs, spans, target, origin, beyond - origin, width)


@inlined
def _to_floats(limbs: Array, spans: Array, register: int, floats: Array) -> None:
    floats[:] = 0.0
    for place in range(spans[register, _BOTTOM] - 1, spans[register, _TOP] - 1, -1):
        if place > _LAST_IN_FLOATS:
            continue
        row, unit = place - spans[register, _ORIGIN], math.ldexp(1.0, -LIMB_BITS * place)
        for i in range(BATCH):
            floats[i] += limbs[register, row, i] * unit


@inlined
def _from_floats(limbs: Array, spans: Array, target: int, floats: Array) -> bool:
    """Store floats, as far as the rows reach. Say whether they are all finite."""
    size = 0.0
    for i in range(BATCH):
        size += abs(floats[i])
    if not size < 1e250:
        return False
    origin = -(math.frexp(size)[1] + 1) // LIMB_BITS + 1 if size > 1e-250 else 0
    rows, scale = 0, math.ldexp(1.0, LIMB_BITS * origin)
    left = 1
    while left and rows < limbs.shape[1]:
        left = 0
        for i in range(BATCH):
            whole = np.rint(floats[i] * scale)
            limbs[target, rows, i], floats[i] = whole, floats[i] * scale - whole
            left += floats[i] != 0
        rows, scale = rows + 1, float(_BASE)
    _trim(limbs, spans, target, origin, rows, rows)
    return True


@inlined
def _spread(floats: Array) -> float:
    least, most = math.inf, 0.0
    for i in range(BATCH):
        least, most = min(least, abs(floats[i])), max(most, abs(floats[i]))
    return most / least


@inlined
def _roughly(action: int, u: Array, v: Array) -> None:
    if action == Action.WHOLE:
        for i in range(BATCH):
            u[i] = np.rint(u[i])
    elif action == Action.RECIPROCAL:
        for i in range(BATCH):
            u[i] = 1 / u[i]
    elif action == Action.INVERSE_ROOT:
        for i in range(BATCH):
            u[i] = 1 / np.sqrt(u[i])
    else:
        for i in range(BATCH):
            if action == Action.OCTAVE:
                u[i] = np.exp2(np.floor(u[i] / NODES))
            elif action == Action.LOG:
                u[i] = np.log(u[i])
            else:
                u[i] = math.atan2(u[i], v[i]) if action == Action.ATAN2 else np.sign(u[i])


@kernel
def run(
    code: Array,
    constants: Array,
    origins: Array,
    tables: Array,
    outputs: Array,
    points: Array,
    results: Array,
) -> float:
    """Follow `code`, whose rows are an action, its target, a, b, c and a width.

    The registers start with the variables, and then the constants. Returns the largest ratio
    in a batch of divisors, or of arguments of a root or logarithm; infinity if one is undefined.
    """
    variables, widest, total_count = len(points), constants.shape[1], points.shape[2]
    size = max(variables + len(constants), code[:, 1].max() + 1)
    limbs, spans = np.zeros((size, widest + 2, BATCH), np.int32), np.zeros((size, 3), np.int64)
    u, v = np.empty(BATCH), np.empty(BATCH)
    spread = 1.0
    for at in range(len(constants)):
        for row in range(widest):
            limbs[variables + at, row] = constants[at, row]
        _trim(limbs, spans, variables + at, origins[at], widest, widest)
    for first in range(0, total_count, BATCH):
        count = min(BATCH, total_count - first)
        for at in range(variables):
            for row in range(points.shape[1]):
                for i in range(count):
                    limbs[at, row, i] = points[at, row, np.uint64(first + i)]
                for i in range(count, BATCH):
                    limbs[at, row, i] = limbs[at, row, 0]
            _trim(limbs, spans, at, 0, points.shape[1], widest)
        for line in range(len(code)):
            action, target, a, b = code[line, 0], code[line, 1], code[line, 2], code[line, 3]
            width = code[line, 5]
            if action == Action.FUSED:
                _fuse(limbs, spans, target, a, b, code[line, 4], width)
                continue
            _to_floats(limbs, spans, a, u)
            if action <= Action.POWER:
                for i in range(BATCH):
                    node = np.uint64(int(u[i]) & NODES - 1)
                    for row in range(width):
                        limbs[target, row, i] = tables[action - 1, node, row]
                _trim(limbs, spans, target, 0, width, width)
                continue
            _to_floats(limbs, spans, b, v)
            if Action.RECIPROCAL <= action <= Action.LOG:
                spread = max(spread, _spread(u))
            _roughly(action, u, v)
            if not _from_floats(limbs, spans, target, u):
                return math.inf
        for at, source in enumerate(outputs):
            for place in range(max(spans[source, _TOP], 0), results.shape[1]):
                row = place - spans[source, _ORIGIN]
                for i in range(count if place < spans[source, _BOTTOM] else 0):
                    results[at, place, np.uint64(first + i)] = limbs[source, row, i]
    return spread
