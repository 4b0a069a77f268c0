"""Eliminate a chain's points in double-double, from both sides of the pin towards a middle one.

The two sides can share two threads. A short chain has only one side, and its last point is the
middle. s takes the place of −F, and t that of the diagonal.
"""

import math
from typing import Any

import numpy as np
from flint import arb

from precorbits.arithmetic.precision import power_of_two, working_precision
from precorbits.newton.twist.chain import Linearised
from precorbits.newton.twist.compiled.double_double import (
    Pair,
    add,
    inlined,
    kernel,
    loose_product,
    multiply,
    reciprocal,
    subtract,
)
from precorbits.newton.twist.compiled.sweeps import Array, get, put
from precorbits.newton.twist.compiled.threads import WORTH_A_THREAD, each

_NEGLIGIBLE = 1e-280  # subnormal floats are slow
_STRIDE = 64  # the products of 1/pivots are kept at every so many points, and made again between
_ZERO, _ONE = (0.0, 0.0), (1.0, 0.0)


@inlined
def _usable(pivot: Pair, convex: bool) -> Pair:
    if pivot[0] > 0:
        return pivot
    if convex:
        return max(1.0, -pivot[0]), 0.0
    return (-1e-16, 0.0) if pivot[0] == 0 else pivot


@inlined
def _flushed(a: Pair) -> Pair:
    return a if abs(a[0]) > _NEGLIGIBLE else _ZERO


@kernel
def _inwards(
    first: int, way: int, count: int, kept: Array, pulls: Array, diagonal: Array, convex: bool
) -> tuple[Any, ...]:
    """Eliminate `count` points from `first`, beside the pin, in the direction `way` = ±1."""
    inverse = relax = _ZERO
    follow = _ONE
    defect, minor, exponent, negatives = 0.0, 1.0, 0, 0
    for index in range(count):
        at = np.uint64(first + way * index)
        if index % _STRIDE == 0:
            follow = _flushed(follow)
            put(kept, index // _STRIDE, follow)
        pivot = subtract(get(diagonal, at), inverse)
        if not pivot[0] > 0:
            negatives += 1
            pivot = _usable(pivot, convex)
        minor *= pivot[0]
        if not 1e-100 < abs(minor) < 1e100:
            minor, scale = math.frexp(minor)
            exponent += scale
        defect = max(defect, abs(pulls[0, at]))
        inverse = reciprocal(pivot)
        relax = multiply(add(get(pulls, at), relax), inverse)
        follow = multiply(follow, inverse)
        put(diagonal, at, inverse)
        put(pulls, at, relax)
    return (inverse, relax, follow), defect, minor, exponent, negatives


@kernel
def _meet(
    at: int, left: Any, right: Any, pulls: Array, diagonal: Array, convex: bool
) -> tuple[float, bool]:
    """Solve for the middle point. Return its pivot, and whether that was not positive."""
    pivot = subtract(subtract(get(diagonal, at), left[0]), right[0])
    usable = _usable(pivot, convex)
    inverse = reciprocal(usable)
    put(pulls, at, multiply(add(add(get(pulls, at), left[1]), right[1]), inverse))
    put(diagonal, at, multiply(add(left[2], right[2]), inverse))
    return usable[0], not pivot[0] > 0


@kernel
def _outwards(
    first: int, way: int, count: int, kept: Array, pulls: Array, diagonal: Array
) -> tuple[float, float, float]:
    """Substitute back from the middle. Return max|s|, Σ|t| and max|t|."""
    relax, follow = get(pulls, first + way * count), get(diagonal, first + way * count)
    size = mass = sway = 0.0
    products = np.empty((2, _STRIDE))
    for stretch in range((count - 1) // _STRIDE, -1, -1):
        start, length = first + way * stretch * _STRIDE, min(_STRIDE, count - stretch * _STRIDE)
        product, follow = get(kept, stretch), _flushed(follow)
        for index in range(length):
            product = multiply(product, get(diagonal, np.uint64(start + way * index)))
            put(products, np.uint64(index), product)
        for index in range(length - 1, -1, -1):
            at = np.uint64(start + way * index)
            inverse = get(diagonal, at)
            relax = add(get(pulls, at), loose_product(inverse, relax))
            follow = add(get(products, np.uint64(index)), loose_product(inverse, follow))
            put(pulls, at, relax)
            put(diagonal, at, follow)
            size, sway = max(size, abs(relax[0])), max(sway, abs(follow[0]))
            mass += abs(follow[0])
    return size, mass, sway


@kernel
def _close(pulls: Array, diagonal: Array) -> tuple[Pair, Pair]:
    """Return the pin's pull and Schur complement."""
    last = pulls.shape[1] - 1
    pull, schur = get(pulls, 0), subtract(get(diagonal, 0), (2.0, 0.0))
    if last:
        pull = add(pull, add(get(pulls, 1), get(pulls, last)))
        schur = subtract(get(diagonal, 0), add(get(diagonal, 1), get(diagonal, last)))
    put(pulls, 0, _ZERO)
    put(diagonal, 0, _ONE)
    return pull, schur


def solve(pulls: Array, diagonal: Array, convex: bool, jobs: int) -> Linearised:
    """Eliminate, leaving s in `pulls` and t in `diagonal`. `jobs` changes only the speed."""
    last = pulls.shape[1] - 1
    defect, size, mass, sway, minor, exponent, negatives = 0.0, 0.0, 1.0, 1.0, 1.0, 0, 0
    if last:
        middle, jobs = (last // 2, jobs) if last >= 2 * WORTH_A_THREAD else (last, 1)
        sides = [
            (first, way, count, np.empty((2, count // _STRIDE + 1)), pulls, diagonal)
            for first, way, count in ((1, 1, middle - 1), (last, -1, last - middle))
        ]
        ends, defects, minors, exponents, counts = zip(
            *each(_inwards, [(*side, convex) for side in sides], jobs), strict=True
        )
        defect = max(*defects, abs(pulls.item(0, middle)))
        pivot, negative = _meet(middle, ends[0], ends[1], pulls, diagonal, convex)
        minor, exponent = pivot * math.prod(minors), sum(exponents)
        negatives = sum(counts) + negative
        sizes, masses, sways = zip(*each(_outwards, sides, jobs), strict=True)
        size, follow = max(*sizes, abs(pulls.item(0, middle))), abs(diagonal.item(0, middle))
        mass, sway = 1 + follow + sum(masses), max(1.0, follow, *sways)
    with working_precision(128):
        pull, schur = ((arb(high) + low).mid() for high, low in _close(pulls, diagonal))
        scaled = arb(minor) * power_of_two(exponent)
    return Linearised(arb(defect), arb(size), pull, schur, arb(mass), arb(sway), scaled, negatives)
