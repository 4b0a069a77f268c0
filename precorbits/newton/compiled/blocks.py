"""The cyclic block elimination of `general/block_gauss.py`, compiled, in floats or double-double.

Arrays of float64 are floats, and arrays of complex are double-double, as in `pairs.py`.
"""

from typing import Any

import numba
import numpy as np
from numba.extending import overload

from precorbits.newton.compiled.pairs import Array
from precorbits.newton.twist.compiled.double_double import (
    add,
    inlined,
    kernel,
    multiply,
    reciprocal,
)


def _plus_times(a: Any, b: Any, c: Any) -> Any:
    """Return a + b·c."""
    return a + b * c


def _inverse(a: Any) -> Any:
    return 1 / a


def _paired_plus_times(a: Any, b: Any, c: Any) -> Any:
    high, low = add((a.real, a.imag), multiply((b.real, b.imag), (c.real, c.imag)))
    return complex(high, low)


def _paired_inverse(a: Any) -> Any:
    high, low = reciprocal((a.real, a.imag))
    return complex(high, low)


def _chosen_by_type(plain: Any, paired: Any) -> None:
    options = {"error_model": "numpy", "forceinline": True}
    overload(plain, jit_options=options, strict=False)(
        lambda *types: paired if types[0] == numba.complex128 else plain
    )


_chosen_by_type(_plus_times, _paired_plus_times)
_chosen_by_type(_inverse, _paired_inverse)


@inlined
def _eliminate(rows: Array, columns: int, candidates: int) -> None:
    """Eliminate the first columns. Their pivot rows come first, divided by minus the pivot."""
    height, width = rows.shape
    for done in range(columns):
        best = done
        for row in range(done + 1, candidates):
            if abs(rows[row, done].real) > abs(rows[best, done].real):
                best = row
        scale, zero = -_inverse(rows[best, done]), rows[best, done] - rows[best, done]
        rows[best, done] = rows[done, done]
        for at in range(done + 1, width):
            entry, rows[best, at] = rows[best, at], rows[done, at]
            rows[done, at] = _plus_times(zero, entry, scale)
        for row in range(done + 1, height):
            factor = rows[row, done]
            if factor.real != 0:
                for at in range(done + 1, width):
                    rows[row, at] = _plus_times(rows[row, at], factor, rows[done, at])


@inlined
def _substitute_back(pivots: Array, known: Array, columns: int) -> None:
    """Fill in the first unknowns from the others, for each right-hand side."""
    for side in range(known.shape[1]):
        for row in range(columns - 1, -1, -1):
            known[row, side] = 0
            total = known[row, side]
            for at in range(row + 1, len(known)):
                total = _plus_times(total, pivots[row, at], known[at, side])
            known[row, side] = total


@kernel
def solve_cyclic(
    jacobians: Array, defects: Array, directions: Array, means: Array, targets: Array
) -> tuple[Array, Array]:
    """As `block_gauss.solve_cyclic`, for one system whose D and S are the same at each point."""
    (period, n), (d, count), kind = defects.shape, targets.shape, defects.dtype
    one = np.ones(1, kind)[0]
    # Segments wait on a stack, and two are joined when they are equally long, or at the end.
    stack, starts = np.zeros((66, n + d, 2 * n + d + 1), kind), np.zeros(67, np.int64)
    rows = np.zeros((2 * n + d, 3 * n + d + 1), kind)  # in (u_m, u_a, u_b, ν, 1)
    pivots, joins = np.empty((period, n, 3 * n + d + 1), kind), np.empty((period, 3), np.int64)
    top = joined = 0
    for j in range(period):
        for i in range(n):
            for k in range(n):
                stack[top, i, k], stack[top, i, n + k] = jacobians[j, i, k], -1.0 if i == k else 0.0
            for k in range(d):
                stack[top, i, 2 * n + k] = directions[i, k]
            stack[top, i, 2 * n + d] = defects[j, i]
        for i in range(d):
            for k in range(2 * n + d + 1):
                stack[top, n + i, k] = means[i, k] if k < n else 0
        starts[top], top = j, top + 1
        while top > 1:
            a, m = starts[top - 2], starts[top - 1]
            if m - a != j + 1 - m and j + 1 < period:
                break
            left, right = top - 2, top - 1
            for i in range(n):
                for k in range(n):
                    rows[i, k], rows[i, n + k] = stack[left, i, n + k], stack[left, i, k]
                    rows[n + i, k] = stack[right, i, k]
                    rows[i, 2 * n + k] = rows[n + i, n + k] = 0
                    rows[n + i, 2 * n + k] = stack[right, i, n + k]
                for k in range(2 * n, 2 * n + d + 1):
                    rows[i, n + k], rows[n + i, n + k] = stack[left, i, k], stack[right, i, k]
            for i in range(n, n + d):
                for k in range(n):
                    rows[n + i, k] = _plus_times(stack[left, i, n + k], one, stack[right, i, k])
                    rows[n + i, n + k] = stack[left, i, k]
                    rows[n + i, 2 * n + k] = stack[right, i, n + k]
                for k in range(2 * n, 2 * n + d + 1):
                    rows[n + i, n + k] = _plus_times(stack[left, i, k], one, stack[right, i, k])
            _eliminate(rows, n, 2 * n)
            for i in range(n):
                for k in range(3 * n + d + 1):
                    pivots[joined, i, k] = rows[i, k]
            for i in range(n + d):
                for k in range(2 * n + d + 1):
                    stack[left, i, k] = rows[n + i, n + k]
            joins[joined, 0], joins[joined, 1], joins[joined, 2] = a, m, (j + 1) % period
            top, joined = top - 1, joined + 1

    closed = np.zeros((n + d, n + d + 1 + count), kind)
    whole = np.zeros((n + d + 1 + count, 1 + count), kind)
    for i in range(n + d):
        for k in range(n + d + 1):
            closed[i, k] = stack[0, i, n + k]
        for k in range(n):
            closed[i, k] = _plus_times(closed[i, k], one, stack[0, i, k])
        for k in range(count if i >= n else 0):
            closed[i, n + d + 1 + k] = -targets[i - n, k]
    for side in range(1 + count):
        whole[n + d + side, side] = 1
    _eliminate(closed, n + d, n + d)
    _substitute_back(closed, whole, n + d)

    moves, known = (
        np.empty((period, n, 1 + count), kind),
        np.zeros((rows.shape[1], 1 + count), kind),
    )
    for side in range(1 + count):
        for i in range(n):
            moves[0, i, side] = whole[i, side]
        for i in range(d + 1):
            known[3 * n + i, side] = whole[n + i, side]
    for at in range(joined - 1, -1, -1):
        a, m, b = joins[at, 0], joins[at, 1], joins[at, 2]
        for i in range(n):
            for side in range(1 + count):
                known[n + i, side], known[2 * n + i, side] = moves[a, i, side], moves[b, i, side]
        _substitute_back(pivots[at], known, n)
        for i in range(n):
            for side in range(1 + count):
                moves[m, i, side] = known[i, side]
    return moves, whole[n : n + d]


@kernel
def _add_to(totals: Array, terms: Array) -> None:
    for at in range(len(totals)):
        totals[at] = _plus_times(totals[at], terms[at], 1 + 0j)


def added(first: Array, *others: Array) -> Array:
    """Return the sum of double-double arrays of one shape."""
    total = np.array(first, complex, order="C")
    for other in others:
        _add_to(total.reshape(-1), np.ascontiguousarray(other, complex).reshape(-1))
    return total


@kernel
def composed(later: Array, earlier: Array) -> Array:
    """Return the product of two square matrices at each point."""
    products = np.zeros_like(later)
    for j in range(len(later)):
        for i in range(later.shape[1]):
            for k in range(later.shape[1]):
                for at in range(later.shape[1]):
                    total = products[j, i, k]
                    products[j, i, k] = _plus_times(total, later[j, i, at], earlier[j, at, k])
    return products
