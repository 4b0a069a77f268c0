"""The defect in fixed point of any width, so that Arb need only make the proof's own pass.

A number is a row of limbs, Σ limb[i]·2^(−28i). Limbs are balanced (signed, at most 2^27 in size),
so a small number starts with zeros whatever its sign, and sums of products fit in 64 bits.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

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
from precorbits.newton.twist.compiled.double_double import add, inlined, kernel

Array = NDArray[Any]

LIMB_BITS = 28
_BASE = 1 << LIMB_BITS


def places_for(bits: int) -> int:
    """Return the limbs that leave a defect of 2^−bits, with the whole part and bits to spare."""
    return (bits + 5) // LIMB_BITS + 2


@inlined
def _carries(total: Any) -> Any:
    return shifted_down(plus(total, _BASE // 2), LIMB_BITS)


@inlined
def _keep_balanced(numbers: Array, place: int, total: Any) -> Any:
    """Store the balanced part of a batch of sums, and return the carries."""
    carry = _carries(total)
    store(numbers, place, minus(total, shifted_up(carry, LIMB_BITS)))
    return carry


@inlined
def balance(numbers: Array, top: int, bottom: int) -> None:
    """Balance the places from `bottom` up to `top`. `numbers` has a batch for each place."""
    total = load(numbers, bottom)
    for place in range(bottom, top, -1):
        total = plus(_keep_balanced(numbers, place, total), load(numbers, place - 1))
    store(numbers, top, total)


@kernel
def accumulate(start: int, stop: int, limbs: Array, steps: Array) -> None:
    """Add double-double steps to the fixed-point numbers."""
    places = limbs.shape[0]
    sums = np.zeros((places, BATCH), np.int64)
    high, low = np.zeros(BATCH), np.zeros(BATCH)
    for first in range(start, stop, BATCH):
        count = min(BATCH, stop - first)
        for i in range(count):
            high[i], low[i] = steps[0, np.uint64(first + i)], steps[1, np.uint64(first + i)]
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
def locate(limbs: Array, first: int, count: int, nodes: int, offset: Array, spare: Array) -> None:
    """Find a batch of points in a table. The node takes place 0 of the `offset` from it."""
    places = limbs.shape[0]
    for place in range(places):
        for i in range(count):
            spare[place, i] = limbs[place, np.uint64(first + i)] * nodes
    total = filled(0)
    for place in range(places - 1, -1, -1):
        total = _keep_balanced(offset, place, plus(total, load(spare, place)))
    for i in range(BATCH):
        offset[0, i] &= nodes - 1


@inlined
def horner(offset: Array, table: Array, leading: Array, value: Array, spare: Array) -> None:
    """Evaluate a `fixed_point_table` at the batch that `locate` found."""
    places = table.shape[2]
    value[:] = 0
    for degree in range(table.shape[1] - 1, -1, -1):
        top = leading[degree]
        for place in range(np.uint64(top), np.uint64(places)):
            for i in range(BATCH):
                spare[place, i] = table[np.uint32(offset[0, i]), np.uint64(degree), place]
        total = filled(0)
        for place in range(places, top, -1):  # from a guard place up, so `value` can be reused
            for own in range(max(top, place - places + 1), place):
                total = plus(total, times(load(value, own), load(offset, place - own)))
            carry = _keep_balanced(value, place, total) if place < places else _carries(total)
            total = plus(carry, load(spare, place - 1))
        store(value, top, total)


@inlined
def round_to_pairs(sums: Array, places: int, pairs: Array, first: int, count: int) -> None:
    """Write the leading `places` of a batch as double-double numbers, from `first` on."""
    high, low = pairs[0, first : first + count], pairs[1, first : first + count]
    high[:], low[:] = 0.0, 0.0
    for place in range(places - 1, -1, -1):
        for i in range(count):
            high[i], low[i] = add((float(sums[place, i]), 0.0), (high[i] / _BASE, low[i] / _BASE))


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
    places = limbs.shape[0]
    sums = np.zeros((places, BATCH), np.int64)
    offset, value = np.zeros((places, BATCH), np.int32), np.zeros((places, BATCH), np.int32)
    for first in range(start, stop, BATCH):
        count = min(BATCH, stop - first)
        locate(limbs, first, count, table.shape[0], offset, sums)
        horner(offset, table, leading, value, sums)
        for place in range(places):
            row, force, near = sums[place], value[place], limbs[place, first - 1 :]
            for i in range(count):
                row[i] = force[i] + near[i] - 2 * near[i + 1] + near[i + 2]
        whole = turns[first - 1 :]
        for i in range(count):
            sums[0, i] += whole[i] - 2 * whole[i + 1] + whole[i + 2]
        balance(sums, 0, places - 1)
        round_to_pairs(sums, places, pulls, first, count)
