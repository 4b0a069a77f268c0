"""Elementary functions in double-double, with errors near 2^−104 of the value, or of 1."""

import math
from functools import cache

import numpy as np
from flint import arb

from precorbits.arithmetic.precision import working_precision
from precorbits.newton.twist.compiled.double_double import (
    Pair,
    add,
    fma,
    inlined,
    multiply,
    subtract,
)
from precorbits.newton.twist.compiled.sweeps import Array

_NODES = 1024
_SINES, _COSINES, _POWERS, _FACTORIALS, _SPACINGS = range(5)  # the rows of the table
_ONE = (1.0, 0.0)


@cache
def function_table() -> Array:
    """Return sin, cos and 2^u at the nodes, 1/k!, and the nodes' spacings, each as three floats."""
    table = np.zeros((5, _NODES, 3))
    with working_precision(192):
        shares = [arb(node) / _NODES for node in range(_NODES)]
        rows = [
            [(2 * share).sin_pi() for share in shares],
            [(2 * share).cos_pi() for share in shares],
            [2**share for share in shares],
            [1 / arb(math.factorial(degree)) for degree in range(12)],
            [2 * arb.pi() / _NODES, arb(2).log() / _NODES],
        ]
        for at, row in enumerate(rows):
            for part in range(3):
                table[at, : len(row), part] = floats = list(map(float, row))
                row = [value - taken for value, taken in zip(row, floats, strict=True)]
    return table


@inlined
def _entry(table: Array, row: int, at: int) -> Pair:
    return table[row, at, 0], table[row, at, 1]


@inlined
def _reduced(u: Pair, table: Array, which: int) -> tuple[int, Pair]:
    """Return the nearest node's number, and the way from it to u."""
    count = np.rint(u[0] / table[_SPACINGS, which, 0])
    for part in range(3):
        high = count * table[_SPACINGS, which, part]
        u = add(add(u, (-high, 0.0)), (-fma(count, table[_SPACINGS, which, part], -high), 0.0))
    return (int(count) if abs(count) < 1e15 else 0), u


@inlined
def sin_cos(u: Pair, table: Array) -> tuple[Pair, Pair]:
    node, rest = _reduced(u, table, 0)
    square = multiply(rest, (-rest[0], -rest[1]))
    odd = (table[_FACTORIALS, 7, 0] + square[0] * table[_FACTORIALS, 9, 0], 0.0)
    even = (table[_FACTORIALS, 6, 0], table[_FACTORIALS, 6, 1])
    even = add(even, (square[0] * (1 / 40320 + square[0] / 3628800), 0.0))
    for degree in (4, 2, 0):
        odd = add(multiply(odd, square), _entry(table, _FACTORIALS, degree + 1))
        even = add(multiply(even, square), _entry(table, _FACTORIALS, degree))
    odd, node = multiply(odd, rest), node & (_NODES - 1)
    sine, cosine = _entry(table, _SINES, node), _entry(table, _COSINES, node)
    return (
        add(multiply(sine, even), multiply(cosine, odd)),
        subtract(multiply(cosine, even), multiply(sine, odd)),
    )


@inlined
def exp(u: Pair, table: Array) -> Pair:
    if abs(u[0]) > 700:
        return math.exp(u[0]), 0.0
    node, rest = _reduced(u, table, 1)
    total = _entry(table, _FACTORIALS, 8)
    for degree in range(7, -1, -1):
        total = add(multiply(total, rest), _entry(table, _FACTORIALS, degree))
    total = multiply(total, _entry(table, _POWERS, node & (_NODES - 1)))
    scale = math.ldexp(1.0, node // _NODES)
    return total[0] * scale, total[1] * scale


@inlined
def log(u: Pair, table: Array) -> Pair:
    rough = np.log(u[0])
    miss = subtract(multiply(u, exp((-rough, 0.0), table)), _ONE)
    return add((rough, 0.0), subtract(miss, (miss[0] * miss[0] / 2, 0.0)))


@inlined
def sqrt(u: Pair) -> Pair:
    rough = np.sqrt(u[0])
    return add((rough, 0.0), ((fma(-rough, rough, u[0]) + u[1]) / (2 * rough), 0.0))


@inlined
def atan2(y: Pair, x: Pair, table: Array) -> Pair:
    rough = math.atan2(y[0], x[0])
    sine, cosine = sin_cos((rough, 0.0), table)
    across = subtract(multiply(y, cosine), multiply(x, sine))
    return add((rough, 0.0), (across[0] / (x[0] * cosine[0] + y[0] * sine[0]), 0.0))
