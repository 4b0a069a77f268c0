"""The defect in fixed point of any width, so that Arb need only make the proof's own pass.

A number is a row of limbs, Σ limb[i]·2^(−28i). Limbs are balanced (signed, at most 2^27 in size),
so a small number starts with zeros whatever its sign, and sums of products fit in 64 bits.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from precorbits.newton.twist.compiled.double_double import add, inlined, kernel

Array = NDArray[Any]

LIMB_BITS = 28
_BASE = 1 << LIMB_BITS
BATCH = 64  # points that advance together, so that the loops vectorise


@inlined
def balance(numbers: Array, top: int, bottom: int) -> None:
    """Balance the places from `bottom` up to `top`. `numbers` has a row for each place."""
    for place in range(bottom, top, -1):
        lower, upper = numbers[place], numbers[place - 1]
        for i in range(BATCH):
            carry = (lower[i] + _BASE // 2) >> LIMB_BITS
            lower[i] -= carry << LIMB_BITS
            upper[i] += carry


@kernel
def accumulate(start: int, stop: int, limbs: Array, steps: Array) -> None:
    """Add double-double steps to the fixed-point numbers."""
    places = limbs.shape[0]
    sums = np.zeros((places, BATCH), np.int64)
    high, low = np.zeros(BATCH), np.zeros(BATCH)
    for first in range(start, stop, BATCH):
        count = min(BATCH, stop - first)
        for i in range(count):
            high[i], low[i] = steps[0, first + i], steps[1, first + i]
        for place in range(places):
            row, stored = sums[place], limbs[place, first : first + count]
            for i in range(count):
                whole, whole_low = np.rint(high[i]), np.rint(low[i])
                row[i] = stored[i] + int(whole + whole_low)
                high[i], low[i] = (high[i] - whole) * _BASE, (low[i] - whole_low) * _BASE
        balance(sums, 0, places - 1)
        for place in range(places):
            row, stored = sums[place], limbs[place, first : first + count]
            for i in range(count):
                stored[i] = row[i]


@inlined
def horner(
    offset: Array, node: Array, table: Array, leading: Array, value: Array, spare: Array
) -> None:
    places = table.shape[2]
    value[:] = 0
    for degree in range(table.shape[1] - 1, -1, -1):
        top = leading[degree]
        for place in range(top, places + 1):  # one guard place
            row = spare[place]
            for i in range(BATCH):
                row[i] = table[node[i], degree, place] if place < places else 0
            for own in range(max(top, place - places + 1), min(place + 1, places)):
                left, right = value[own], offset[place - own]
                for i in range(BATCH):
                    row[i] += np.int64(left[i]) * np.int64(right[i])
        balance(spare, top, places)
        for place in range(top, places):
            row, target = spare[place], value[place]
            for i in range(BATCH):
                target[i] = row[i]


@kernel
def wide_pulls(
    start: int,
    stop: int,
    limbs: Array,
    turns: Array,
    table: Array,
    leading: Array,
    pulls: Array,
) -> None:
    """Fill in −F, computed in fixed point and then rounded to double-double.

    Each point from `start` to `stop` must have both its neighbours in the arrays.
    """
    places, nodes = limbs.shape[0], table.shape[0]
    sums = np.zeros((places + 1, BATCH), np.int64)
    offset, value = np.zeros((places, BATCH), np.int32), np.zeros((places, BATCH), np.int32)
    node = np.zeros(BATCH, np.uint32)
    for first in range(start, stop, BATCH):
        count = min(BATCH, stop - first)
        for place in range(places):
            for i in range(count):
                sums[place, i] = limbs[place, first + i] * nodes
        balance(sums, 0, places - 1)
        for i in range(count):
            node[i] = sums[0, i] & (nodes - 1)
        for place in range(1, places):
            for i in range(count):
                offset[place, i] = sums[place, i]
        horner(offset, node, table, leading, value, sums)
        for place in range(places):
            row, force, near = sums[place], value[place], limbs[place, first - 1 :]
            for i in range(count):
                row[i] = force[i] + near[i] - 2 * near[i + 1] + near[i + 2]
        for i in range(count):
            sums[0, i] += turns[first + i - 1] - 2 * turns[first + i] + turns[first + i + 1]
        balance(sums, 0, places - 1)
        for i in range(count):
            total = (0.0, 0.0)
            for place in range(places - 1, -1, -1):
                total = add((float(sums[place, i]), 0.0), (total[0] / _BASE, total[1] / _BASE))
            pulls[0, first + i], pulls[1, first + i] = total


@kernel
def pack(
    start: int,
    stop: int,
    limbs: Array,
    turns: Array,
    winding: int,
    first: int,
    lowered: int,
    packed: Array,
) -> None:
    """Write the lifted points from `first` on, less `lowered`, as little-endian integers."""
    places, period = limbs.shape
    for index in range(start, stop):
        laps, at = divmod(first + index, period)
        pending, filled, written = 0, 0, 0
        for place in range(places - 1, -1, -1):
            # Whatever is borrowed from the next place stays in the sign of `pending`.
            limb: Any = np.int64(limbs[place, at])
            if place == 0:
                limb += turns[at] + laps * winding - lowered
            pending += limb << filled
            filled += LIMB_BITS
            while written < packed.shape[1] and (filled >= 8 or place == 0):
                packed[index, written] = pending & 0xFF
                pending >>= 8
                filled -= 8
                written += 1
