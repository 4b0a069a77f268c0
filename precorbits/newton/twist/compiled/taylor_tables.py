"""Taylor tables of the force, made in Arb from the map's own expressions.

The kernels read a table and never a formula. So they are compiled once for all maps, and a user's
map is as fast as a built-in one.
"""

from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_series
from numpy.typing import NDArray

from precorbits.arithmetic.precision import magnitude, midpoint, series_terms, working_precision
from precorbits.formulas.program import Evaluator
from precorbits.maps.twist.map import TwistMap
from precorbits.maps.twist.multiple import as_multiple
from precorbits.newton.twist.chain import force_in_turns
from precorbits.newton.twist.compiled.double_double import Pair, kernel, multiply
from precorbits.newton.twist.compiled.fixed_point import LIMB_BITS

_MOST_NODES = 1 << 14
_LARGEST_COEFFICIENT = 20  # bits, so that one limb holds the whole part


class UnsuitedError(Exception):
    """The force is too sharp or too strong for a table. Arb does the work instead."""


class Expansions(NamedTuple):
    """Row n holds the coefficients in h of the force at (n + h)/nodes, for |h| ≤ 1/2."""

    rows: list[list[arb]]
    sizes: list[int]  # log₂ of the largest coefficient of each degree


def nodes_for(period: int) -> int:
    """Return a table size that costs little beside a pass over the orbit."""
    return 1 << min(max(period.bit_length() - 10, 5), 11)


def _expand(twist: TwistMap, nodes: int, bits: int) -> Expansions:
    """Raise the degree, then the number of nodes, until the tail is below 2^−bits."""
    with working_precision(bits + 32):
        if multiple := as_multiple(twist):
            with suppress(UnsuitedError):  # the model may be the stronger
                rows, sizes = _model_expanded(multiple.model, nodes, bits)
                factor = multiple.factor()
                rows = [[(factor * value).mid() for value in row] for row in rows]
                return Expansions(rows, [size + magnitude(factor) for size in sizes])
        force = force_in_turns(twist, 1).evaluator(twist.constants(), "series")
        while nodes <= _MOST_NODES:
            # The nearer a singularity, the fewer bits each term gains.
            for gain in range(nodes.bit_length() - 2, max(nodes.bit_length() - 6, 2), -1):
                if rows := _rows(force, nodes, bits // gain + 4, bits):
                    return _trimmed(rows, bits)
            nodes *= 2
    raise UnsuitedError


_model_expanded = lru_cache(maxsize=2)(_expand)


def _rows(force: Evaluator, nodes: int, terms: int, bits: int) -> list[list[arb]]:
    """Return each node's coefficients, or nothing if this many terms are too few."""
    spacing, rows = arb(1) / nodes, []
    try:
        for node in range(nodes):
            with series_terms(terms):
                row = force(arb_series([node * spacing, spacing], prec=terms))[0].coeffs()
            row += [arb(0)] * (terms - len(row))
            tail = abs(row[-1].mid()) + abs(row[-2].mid())
            if not tail.is_finite() or magnitude(tail) - terms > -bits:
                return []
            rows.append([value.mid() for value in row])
    except (ValueError, ZeroDivisionError) as error:
        raise UnsuitedError from error
    return rows


def _trimmed(rows: list[list[arb]], bits: int) -> Expansions:
    sizes = [magnitude(max(map(abs, column))) for column in zip(*rows, strict=True)]
    if max(sizes) > _LARGEST_COEFFICIENT:
        raise UnsuitedError
    while len(sizes) > 2 and sizes[-1] - len(sizes) + 1 < -bits:
        sizes.pop()
    return Expansions([row[: len(sizes)] for row in rows], sizes)


def split(values: list[arb]) -> NDArray[np.float64]:
    """Return the high and low floats of each value, as two rows."""
    with working_precision(128):
        high = list(map(float, values))
        return np.array(
            [high, [float(value - part) for value, part in zip(values, high, strict=True)]]
        )


@lru_cache(maxsize=8)
def double_double_table(twist: TwistMap, nodes: int) -> tuple[NDArray[np.float64], int]:
    """Return each node's high parts by degree, then the low parts needed; and their number."""
    if multiple := as_multiple(twist):
        with suppress(UnsuitedError), working_precision(128):
            model, wide = double_double_table(multiple.model, nodes)
            return _scaled(model, wide, tuple(split([multiple.factor()])[:, 0])), wide
    rows, sizes = _expand(twist, nodes, 124)  # the slope loses log₂(nodes) bits
    table = np.array([split(list(column)) for column in zip(*rows, strict=True)])
    slope_bits = len(rows).bit_length() + 4
    needed = [degree for degree, size in enumerate(sizes) if size - degree + slope_bits > -52]
    wide = max(needed, default=0) + 1
    return np.concatenate([table[:, 0], table[:wide, 1]]).T.copy(), wide


@kernel
def _scaled(table: NDArray[np.float64], wide: int, factor: Pair) -> NDArray[np.float64]:
    scaled, degrees = table * factor[0], table.shape[1] - wide
    for node in range(len(table)):
        for high in range(wide):
            pair = table[node, high], table[node, degrees + high]
            scaled[node, high], scaled[node, degrees + high] = multiply(pair, factor)
    return scaled


def fixed_point_table(twist: TwistMap, nodes: int, limbs: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return balanced limbs by node, degree and place; and each degree's first nonzero place."""
    bits = LIMB_BITS * (limbs - 1)
    rows, sizes = _expand(twist, nodes, bits)
    half = 1 << LIMB_BITS - 1
    bias = sum(half << LIMB_BITS * place for place in range(limbs))
    scaled = np.array(
        [
            [(n << max(e + bits, 0) >> max(-e - bits, 0)) + bias for n, e in map(midpoint, row)]
            for row in rows
        ],
        dtype=object,
    )
    table = np.empty((*scaled.shape, limbs), np.int32)
    for place in range(limbs):
        table[:, :, place] = ((scaled >> bits - LIMB_BITS * place) & 2 * half - 1) - half
    # Horner's sum at a degree is at most twice the largest coefficient from there on.
    largest = np.maximum.accumulate(sizes[::-1])[::-1]
    return table, np.clip((-largest - 3) // LIMB_BITS + 1, 0, limbs - 1)
