"""The inner loops of Newton-Gauss in double-double. Arrays of such numbers have two rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from precorbits.newton.twist.compiled.double_double import (
    Pair,
    add,
    inlined,
    kernel,
    loose_product,
    loose_sum,
    multiply,
    subtract,
)

Array = NDArray[Any]

_BATCH = 64  # points whose polynomials advance together, so that the loops vectorise


@inlined
def get(array: Array, at: Any) -> Pair:
    return array[0, at], array[1, at]


@inlined
def put(array: Array, at: Any, value: Pair) -> None:
    array[0, at], array[1, at] = value


@kernel
def evaluate(
    start: int, stop: int, points: Array, table: Array, wide: int, forces: Array, diagonal: Array
) -> None:
    """Fill in the force and 2 − V″. Degrees from `wide` on are small enough for plain floats."""
    nodes, degrees = table.shape[0], table.shape[1] - wide
    terms = np.empty((table.shape[1], _BATCH))
    offset, offset_low = np.empty(_BATCH), np.empty(_BATCH)
    value, value_low = np.empty(_BATCH), np.empty(_BATCH)
    slope, slope_low = np.empty(_BATCH), np.empty(_BATCH)
    node = np.empty(_BATCH, np.uint32)
    for first in range(start, stop, _BATCH):
        count = min(_BATCH, stop - first)
        for i in range(count):
            at = np.uint64(first + i)
            scaled = points[0, at] * nodes
            nearest = np.rint(scaled)
            node[i] = int(nearest) & (nodes - 1)
            offset[i], offset_low[i] = add((scaled - nearest, 0.0), (points[1, at] * nodes, 0.0))
            value[i] = value_low[i] = slope[i] = slope_low[i] = 0.0
        for column in range(table.shape[1]):
            term = terms[column]
            for i in range(count):
                term[i] = table[node[i], column]
        for degree in range(degrees - 1, -1, -1):
            term = terms[degree]
            if degree >= wide:
                for i in range(count):
                    slope[i] = slope[i] * offset[i] + value[i]
                    value[i] = value[i] * offset[i] + term[i]
                continue
            term_low = terms[degrees + degree]
            for i in range(count):
                h, so_far = (offset[i], offset_low[i]), (value[i], value_low[i])
                slope[i], slope_low[i] = loose_sum(
                    loose_product((slope[i], slope_low[i]), h), so_far
                )
                value[i], value_low[i] = loose_sum(loose_product(so_far, h), (term[i], term_low[i]))
        for i in range(count):
            at = np.uint64(first + i)
            put(forces, at, add((value[i], 0.0), (value_low[i], 0.0)))
            put(diagonal, at, subtract((2.0, 0.0), (slope[i] * nodes, slope_low[i] * nodes)))


@inlined
def _add_spring(
    before: Any, at: Any, after: Any, points: Array, turns: Array, laps: int, pulls: Array
) -> None:
    whole = turns[after] - 2 * turns[at] + turns[before] + laps
    ends = add(add(get(points, after), get(points, before)), (float(whole), 0.0))
    spring = subtract(ends, (2 * points[0, at], 2 * points[1, at]))
    put(pulls, at, add(get(pulls, at), spring))


@kernel
def add_springs(
    start: int, stop: int, points: Array, turns: Array, winding: int, pulls: Array
) -> None:
    """Turn the forces into −F, by adding u_{j+1} − 2u_j + u_{j−1}."""
    last = points.shape[1] - 1
    for at in range(max(start, 1), min(stop, last)):
        # Unsigned indices need no test for wrapping, so that this loop vectorises.
        _add_spring(np.uint64(at - 1), np.uint64(at), np.uint64(at + 1), points, turns, 0, pulls)
    if start == 0:
        _add_spring(last, 0, min(1, last), points, turns, -winding if last else 0, pulls)
    if stop > last > 0:
        _add_spring(last - 1, last, 0, points, turns, winding, pulls)


@inlined
def _step(at: Any, relaxing: Array, following: Array, damping: float, slide: Pair) -> Pair:
    return add(multiply(get(relaxing, at), (damping, 0.0)), multiply(get(following, at), slide))


@kernel
def combine(
    start: int, stop: int, relaxing: Array, following: Array, damping: float, slide: Pair
) -> None:
    """Leave the step damping·s + slide·t in `relaxing`."""
    for at in range(np.uint64(start), np.uint64(stop)):
        put(relaxing, at, _step(at, relaxing, following, damping, slide))


@kernel
def move(
    start: int,
    stop: int,
    points: Array,
    relaxing: Array,
    following: Array,
    damping: float,
    slide: Pair,
) -> None:
    """Add damping·s + slide·t to the points, and leave that step in `relaxing`."""
    for at in range(np.uint64(start), np.uint64(stop)):
        step = _step(at, relaxing, following, damping, slide)
        put(relaxing, at, step)
        put(points, at, add(get(points, at), step))
