"""The cyclic block elimination of `general/block_gauss.py`, compiled, in double-double.

The orbit is cut into 64 equal runs, or lanes, which advance together so that the loops vectorise.
Inside the kernels an array's last two axes are the high and low float, and the lane. A segment
from a to b has n rows in (u_a, u_b, ν, 1), and d more that sum S·u over it. Its entries are
listed by rows, and then comes a zero.
"""

from functools import cache

import numpy as np

from precorbits.newton.compiled.pairs import Array
from precorbits.newton.twist.compiled.double_double import (
    Pair,
    add,
    inlined,
    kernel,
    loose_product,
    multiply,
    reciprocal,
)

_LANES = 64


def solve_cyclic(
    jacobians: Array, defects: Array, directions: Array, means: Array, targets: Array, passed: int
) -> tuple[Array, Array]:
    """As `block_gauss.solve_cyclic`, for one system whose D and S are the same at each point.

    The arrays hold pairs, or floats. Only the first `passed` equations have the term −u_{j+1}.
    """
    (period, n), (d, count) = defects.shape, targets.shape
    leaves = np.zeros((2, n + d, 2 * n + d + 1))  # a step, and the identity that pads the last runs
    leaves[0, :passed, n : n + passed], leaves[0, :n, 2 * n : -1] = -np.eye(passed), directions
    leaves[0, n:, :n], leaves[1, :n, :n], leaves[1, :n, n : 2 * n] = means, np.eye(n), -np.eye(n)
    joining, closing = _sources(n, d, count)
    rows, length = np.empty((*joining.shape[:2], 2, _LANES)), -(-period // _LANES)
    pivots, joins = np.empty((length - 1, n, *rows.shape[1:])), np.empty((length - 1, 3), np.int64)
    jacobians, defects = (np.ascontiguousarray(part, complex) for part in (jacobians, defects))
    runs, across = (
        _condense(jacobians, defects, leaves, joining, rows, pivots, joins),
        list[Array](),
    )

    # The runs are joined in turn, and end in lane 0. What other lanes then hold is never read.
    while (stride := 1 << len(across)) < _LANES:
        _join(runs, np.roll(runs, -stride, axis=-1), joining, rows, n, 2 * n)
        across.append(rows[:n].copy())
        runs[:-1] = rows[n:, n:].reshape(-1, 2, _LANES)
    sums = np.zeros((d * count, 2, _LANES))
    sums[:, 0] = -targets.reshape(-1, 1)
    closed = np.empty((*closing.shape[:2], 2, _LANES))
    _join(np.concatenate([sums, runs]), runs, closing, closed, n + d, n + d)
    whole = np.zeros((closed.shape[1], 1 + count, 2, _LANES))
    whole[n + d :, :, 0] = np.eye(1 + count)[..., None]
    _substitute_back(closed, whole)

    known = np.zeros((rows.shape[1], *whole.shape[1:]))  # (u_m, u_a, u_b, ν, 1)
    known[3 * n :], starts = whole[n : n + d + 1, ..., :1], whole[:n]
    while across:
        stride = 1 << len(across) - 1
        known[n : 3 * n] = np.concatenate([starts, np.roll(starts, -2 * stride, axis=-1)])
        _substitute_back(across.pop(), known)
        starts[..., stride :: 2 * stride] = known[:n, ..., :: 2 * stride]
    inner = np.empty((length + 1, *starts.shape))
    inner[0], inner[-1] = starts, np.roll(starts, -1, axis=-1)
    moves = np.empty((period, n, 1 + count), complex)
    _expand(pivots, joins, known, inner, moves)
    return moves, whole[n : n + d, :, :, 0].copy().view(complex)[..., 0]


@cache
def _sources(n: int, d: int, count: int) -> tuple[Array, Array]:
    """Say which two entries add up to each one of two joined segments, and of a closed one."""
    entries = np.arange((n + d) * (2 * n + d + 1)).reshape(n + d, -1)
    first, second, rest = np.split(entries, [n, 2 * n], axis=1)
    none = np.full(first.shape, -1)
    left, right = np.hstack([second, first, none, rest]), np.hstack([first, none, second, rest])
    blank = np.full(left[:n].shape, -1)
    joining = np.dstack([np.vstack([left[:n], blank, left[n:]]), np.vstack([blank, right])])
    sums = np.vstack([np.full((n, count), -1), np.arange(d * count).reshape(d, count)])
    left = np.hstack([first + d * count, rest + d * count, sums])
    return joining, np.dstack([left, np.hstack([second, np.full((n + d, d + 1 + count), -1)])])


@inlined
def _get(block: Array, row: int, column: int, lane: int) -> Pair:
    return block[row, column, 0, lane], block[row, column, 1, lane]


@inlined
def _put(block: Array, row: int, column: int, lane: int, value: Pair) -> None:
    block[row, column, 0, lane], block[row, column, 1, lane] = value


@inlined
def _copy(target: Array, source: Array) -> None:
    into, flat = target.reshape(-1), source.reshape(-1)
    for at in range(len(flat)):
        into[at] = flat[at]


@kernel
def _join(
    left: Array, right: Array, sources: Array, rows: Array, columns: int, candidates: int
) -> None:
    """Fill the rows and eliminate their first columns. Pivot rows are divided by −pivot."""
    height, width = rows.shape[:2]
    for row in range(height):
        for at in range(width):
            a, b = sources[row, at, 0], sources[row, at, 1]
            for i in range(_LANES):
                total = add((left[a, 0, i], left[a, 1, i]), (right[b, 0, i], right[b, 1, i]))
                _put(rows, row, at, i, total)
    high, low = np.empty(_LANES), np.empty(_LANES)
    for done in range(columns):
        for row in range(done + 1, candidates):
            for i in range(_LANES):
                high[i] = abs(rows[row, done, 0, i]) - abs(rows[done, done, 0, i])
            for at in range(done, width):
                for part in range(2):
                    for i in range(_LANES):
                        upper, lower = rows[done, at, part, i], rows[row, at, part, i]
                        rows[done, at, part, i] = lower if high[i] > 0 else upper
                        rows[row, at, part, i] = upper if high[i] > 0 else lower
        for i in range(_LANES):
            high[i], low[i] = reciprocal((-rows[done, done, 0, i], -rows[done, done, 1, i]))
        for at in range(done + 1, width):
            for i in range(_LANES):
                _put(rows, done, at, i, multiply(_get(rows, done, at, i), (high[i], low[i])))
            for row in range(done + 1, height):
                for i in range(_LANES):
                    term = loose_product(_get(rows, row, done, i), _get(rows, done, at, i))
                    _put(rows, row, at, i, add(_get(rows, row, at, i), term))


@kernel
def _substitute_back(pivots: Array, known: Array) -> None:
    """Fill in the first unknowns from the others, for each right-hand side."""
    for side in range(known.shape[1]):
        for row in range(len(pivots) - 1, -1, -1):
            for i in range(_LANES):
                _put(known, row, side, i, (0.0, 0.0))
            for at in range(row + 1, len(known)):
                for i in range(_LANES):
                    term = loose_product(_get(pivots, row, at, i), _get(known, at, side, i))
                    _put(known, row, side, i, add(_get(known, row, side, i), term))


@kernel
def _condense(
    jacobians: Array,
    defects: Array,
    leaves: Array,
    sources: Array,
    rows: Array,
    pivots: Array,
    joins: Array,
) -> Array:
    """Return each run as one segment, and note the pivot rows and the (a, m, b) of each join."""
    (period, n), (_, height, width), length = defects.shape, leaves.shape, len(joins) + 1
    # Segments wait on a stack, and two are joined when they are equally long, or at the end.
    depth = int(np.log2(length)) + 2
    stack, starts = np.zeros((depth, height * width + 1, 2, _LANES)), np.zeros(depth, np.int64)
    top = joined = 0
    for j in range(length):
        steps = max(-((j - period) // length), 0)  # how many lanes are still on the orbit
        for row in range(height):
            for k in range(width):
                at, step, padding = row * width + k, leaves[0, row, k], leaves[1, row, k]
                for i in range(_LANES):
                    stack[top, at, 0, i], stack[top, at, 1, i] = step if i < steps else padding, 0
        for i in range(steps):
            for row in range(n):
                for k in range(n + 1):
                    value = (
                        jacobians[i * length + j, row, k] if k < n else defects[i * length + j, row]
                    )
                    at = row * width + (k if k < n else width - 1)
                    stack[top, at, 0, i], stack[top, at, 1, i] = value.real, value.imag
        starts[top], top = j, top + 1
        while top > 1:
            a, m = starts[top - 2], starts[top - 1]
            if m - a != j + 1 - m and j + 1 < length:
                break
            _join(stack[top - 2], stack[top - 1], sources, rows, n, 2 * n)
            _copy(pivots[joined], rows[:n])
            for row in range(height):
                _copy(stack[top - 2, row * width :], rows[n + row, n:])
            joins[joined, 0], joins[joined, 1], joins[joined, 2] = a, m, j + 1
            top, joined = top - 1, joined + 1
    runs: Array = stack[0]
    return runs


@kernel
def _expand(pivots: Array, joins: Array, known: Array, inner: Array, moves: Array) -> None:
    """Find the points of each run from its ends, and list them all in `moves`."""
    (period, n, sides), length = moves.shape, len(inner) - 1
    for at in range(len(joins) - 1, -1, -1):
        _copy(known[n:], inner[joins[at, 0]])
        _copy(known[2 * n :], inner[joins[at, 2]])
        _substitute_back(pivots[at], known)
        _copy(inner[joins[at, 1]], known[:n])
    for j in range(length):
        for i in range(-((j - period) // length)):
            for row in range(n):
                for side in range(sides):
                    high, low = inner[j, row, side, 0, i], inner[j, row, side, 1, i]
                    moves[i * length + j, row, side] = complex(high, low)


@kernel
def _add_to(totals: Array, terms: Array) -> None:
    for at in range(len(totals)):
        high, low = add((totals[at].real, totals[at].imag), (terms[at].real, terms[at].imag))
        totals[at] = complex(high, low)


def added(first: Array, *others: Array) -> Array:
    """Return the sum of double-double arrays of one shape."""
    total = np.array(first, complex, order="C")
    for other in others:
        _add_to(total.reshape(-1), np.ascontiguousarray(other, complex).reshape(-1))
    return total


@kernel
def composed(later: Array, earlier: Array) -> Array:
    """Return the product of two square matrices at each point."""
    products, size = np.empty_like(later), later.shape[1]
    for j in range(len(later)):
        for i in range(size):
            for k in range(size):
                total = 0.0, 0.0
                for at in range(size):
                    a, b = later[j, i, at], earlier[j, at, k]
                    total = add(total, loose_product((a.real, a.imag), (b.real, b.imag)))
                products[j, i, k] = complex(total[0], total[1])
    return products
