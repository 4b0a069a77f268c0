"""Block Gauss elimination of the cyclic system, on arrays of floats or of Arb numbers.

The paper (section 4.3) eliminates u_1, u_2, … in turn, so rounding errors grow like the orbit's
multipliers. Here every second block is eliminated at once, with row pivoting, and then every second
of the rest. The cost is still linear in the period. The results are proposals, and prove nothing.
"""

import math
from typing import Any

import numpy as np
from flint import arb
from numpy.typing import NDArray

from precorbits.arithmetic.precision import magnitude

Array = NDArray[Any]  # of float64, or of arb objects whose radii mean nothing

_midpoints = np.frompyfunc(lambda value: arb(value).mid(), 1, 1)


def rounded(values: Array) -> Array:
    """Drop the radii of Arb numbers, so that they act as floating point."""
    result: Array = _midpoints(values) if values.dtype == object else values
    return result


def log_size(values: Array) -> float:
    """Return about log₂ max|value|: −inf for zeros, and +inf if a value is not finite."""
    size = float(np.abs(values.astype(float)).max(initial=0))
    if not math.isfinite(size):
        return math.inf
    if size < 1e-300 and values.dtype == object:
        return max(magnitude(value) for value in rounded(values).flat)
    return math.log2(size) if size else -math.inf


def tree_product(factors: Array) -> Array:
    """Return J_{q−1}···J_0, multiplied in pairs."""
    while len(factors) > 1:
        paired = len(factors) - len(factors) % 2
        factors = np.concatenate([rounded(factors[1::2] @ factors[:paired:2]), factors[paired:]])
    return rounded(factors[0])


def solve_small(matrix: Array, columns: Array) -> Array:
    """Solve matrix·x = columns; leading axes are separate systems."""
    size, count = columns.shape[-2:]
    pivot_rows, _ = _eliminate(np.concatenate([matrix, -columns], axis=-1), size, size)
    return _substitute_back(pivot_rows, _filled(np.eye(count), matrix))


def solve_cyclic(
    jacobians: Array, defects: Array, directions: Array, means: Array, targets: Array
) -> tuple[Array, Array]:
    """Solve J_j·u_j − u_{j+1} + D·ν + e_j = 0 with u_q = u_0, and Σ_j S·u_j = 0, for u and ν.

    The shapes are J (…, q, n, n), e (…, q, n), `directions` D (…, n, d) and `means` S (d, n), and
    d may be 0. That solution is column 0 of the results u (…, q, n, 1 + k) and ν (…, d, 1 + k).
    The others solve the system with e = 0 and Σ_j S·u_j = a column of `targets` (d, k).
    D and S may also differ from point to point, as (q, n, d) and (q, d, n).
    """
    size, (forces, count) = jacobians.shape[-1], targets.shape
    # A segment from a to b has n rows in (u_a, u_b, ν, 1), and d more that sum S·u over it.
    rows = _filled(np.zeros((size + forces, 2 * size + forces + 1)), jacobians)
    rows[..., :size, :size] = jacobians
    rows[..., :size, size : 2 * size] = _filled(-np.eye(size), jacobians[..., :1, :, :])
    at_each_point = directions.ndim == jacobians.ndim
    rows[..., :size, 2 * size : -1] = directions if at_each_point else directions[..., None, :, :]
    rows[..., :size, -1] = defects
    rows[..., size:, :size] = means

    levels = []
    while (segments := rows.shape[-3]) > 1:
        paired = segments - segments % 2
        stacked = _stack(rows[..., :paired:2, :, :], rows[..., 1::2, :, :], size)
        pivot_rows, merged = _eliminate(stacked, size, 2 * size)
        levels.append(pivot_rows)
        rows = np.concatenate([rounded(merged), rows[..., paired:, :, :]], axis=-3)

    whole = rows[..., 0, :, :]
    closed = [whole[..., :size] + whole[..., size : 2 * size], whole[..., 2 * size : -1]]
    columns = _filled(np.zeros((size + forces, 1 + count)), whole)
    columns[..., 0] = -whole[..., -1]
    columns[..., size:, 1:] = targets
    solution = rounded(solve_small(np.concatenate(closed, axis=-1), columns))[..., None, :, :]
    known = solution[..., :size, :]
    shared = np.concatenate([solution[..., size:, :], _filled(np.eye(1, 1 + count), solution)], -2)

    for pivot_rows in reversed(levels):
        pairs = pivot_rows[0].shape[-2]
        ends = [known[..., :pairs, :, :], np.roll(known, -1, axis=-3)[..., :pairs, :, :]]
        ends.append(np.repeat(shared, pairs, axis=-3))
        middles = _substitute_back(pivot_rows, np.concatenate(ends, axis=-2))
        known = np.insert(known, np.arange(1, pairs + 1), middles, axis=-3)
    return known, solution[..., 0, size:, :]


def _filled(block: Array, like: Array) -> Array:
    """Repeat a matrix of floats along the leading axes of `like`, in its arithmetic."""
    result = np.empty(like.shape[:-2] + block.shape, like.dtype)
    result[...] = rounded(block.astype(like.dtype))
    return result


def _stack(left: Array, right: Array, size: int) -> Array:
    """Join the rows of the segments a…m and m…b, in the unknowns (u_m, u_a, u_b, ν, 1)."""
    zeros = _filled(np.zeros((left.shape[-2], size)), left)
    left = np.concatenate(
        [left[..., size : 2 * size], left[..., :size], zeros, left[..., 2 * size :]], axis=-1
    )
    right = np.concatenate([right[..., :size], zeros, right[..., size:]], axis=-1)
    sums = left[..., size:, :] + right[..., size:, :]
    return np.concatenate([left[..., :size, :], right[..., :size, :], sums], axis=-2)


def _eliminate(rows: Array, columns: int, candidates: int) -> tuple[list[Array], Array]:
    """Eliminate the first columns, with pivots from the first `candidates` rows.

    Return the pivot rows, each divided by minus its pivot, and what remains of the other rows.
    """
    batch = rows.shape[:-2]
    rows = rows.reshape(-1, *rows.shape[-2:])
    every = np.arange(len(rows))
    pivot_rows = []
    for done in range(columns):
        best = np.abs(rows[:, : candidates - done, 0].astype(float)).argmax(axis=1)
        pivot_row = rows[every, best]
        rows[every, best] = rows[:, 0]
        scaled = pivot_row[:, 1:] / -rounded(pivot_row[:, :1])
        rows = rows[:, 1:, 1:] + rows[:, 1:, :1] * scaled[:, None, :]
        pivot_rows.append(scaled.reshape(*batch, -1))
    return pivot_rows, rows.reshape(*batch, *rows.shape[-2:])


def _substitute_back(pivot_rows: list[Array], known: Array) -> Array:
    for row in reversed(pivot_rows):
        known = np.concatenate([row[..., None, :] @ known, known], axis=-2)
    return known[..., : len(pivot_rows), :]
