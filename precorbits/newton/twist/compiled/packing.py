"""Turn a compiled chain's fixed-point numbers into the proof's centres, in the map's units."""

from collections.abc import Callable
from io import BytesIO
from itertools import pairwise

import numpy as np

from precorbits.arithmetic.centres import Centres
from precorbits.newton.twist.compiled.batches import BATCH, filled, load, plus, store, times
from precorbits.newton.twist.compiled.double_double import kernel
from precorbits.newton.twist.compiled.fixed_point import LIMB_BITS, Array, balance
from precorbits.newton.twist.compiled.threads import CHUNK, in_chunks
from precorbits.newton.twist.units import Units

_WHOLE = 3  # places for the whole part
_MASK = (1 << LIMB_BITS) - 1
_PACKED_AT_ONCE = 64 * CHUNK


@kernel
def _pack(limbs: Array, turns: Array, factor: Array, dropped: int, packed: Array) -> None:
    """Write (limbs + turns)·factor as little-endian integers, less their `dropped` lowest bytes."""
    last = limbs.shape[0] + _WHOLE - 2
    lifted = np.zeros((last + 1, BATCH), np.int64)
    product = np.zeros((last + 2, BATCH), np.int64)  # with a guard place
    for first in range(0, len(turns), BATCH):
        count = min(BATCH, len(turns) - first)
        lifted[:] = 0
        for place in range(limbs.shape[0]):
            for i in range(count):
                lifted[place + _WHOLE - 1, i] = limbs[place, np.uint64(first + i)]
        for i in range(count):
            lifted[_WHOLE - 1, i] += turns[np.uint64(first + i)]
        balance(lifted, 0, last)
        for place in range(last + 2):
            total = filled(0)
            for own in range(max(place - last, 0), min(place + 1, len(factor))):
                total = plus(total, times(load(lifted, place - own), factor[own]))
            store(product, place, total)
        for place in range(last + 1, 0, -1):  # only the first place keeps a sign
            lower, upper = product[place], product[place - 1]
            for i in range(BATCH):
                upper[i] += lower[i] >> LIMB_BITS
                lower[i] &= _MASK
        for byte in range(packed.shape[1]):
            up, bit = divmod(8 * (byte + dropped), LIMB_BITS)
            lower, upper = product[last - up], product[last - up - 1]
            for i in range(count):
                packed[np.uint64(first + i), byte] = (lower[i] + (upper[i] << LIMB_BITS)) >> bit


def packed_centres(
    limbs_at: Callable[[slice], Array],
    turns: Array,
    winding: int,
    start: tuple[int, int] = (0, 0),
    units: Units | None = None,
    jobs: int = 1,
    done_from: Callable[[int], None] | None = None,
) -> Centres:
    """Return the lifted points. `start` is the first of them, and the turns to take off them all.

    Without `units` they keep every bit. They are read from the end, and `done_from` is told which
    are no longer needed.
    """
    period, (first, lowered) = len(turns), start
    shift = LIMB_BITS * (len(limbs_at(slice(0, 1))) - 1)
    units = units or Units(0, 1, 0, shift)
    size = max(int(turns.max()) - lowered, lowered - int(turns.min())) + abs(winding) + 8
    size += abs(units.turns) * period
    if size.bit_length() > LIMB_BITS * (_WHOLE - 1) - 16:
        return units.of(packed_centres(limbs_at, turns, winding, start, None, jobs, done_from))
    point = units.mantissa.bit_length() - 1  # the factor is from 1 to 2
    factor = [
        (units.mantissa << LIMB_BITS * place >> point) & _MASK
        for place in range(-(-point // LIMB_BITS) + 1)
    ]
    width = (shift + (size * units.mantissa >> point).bit_length()) // 8 + 1
    shift -= point + units.exponent
    dropped = min(max(shift - units.places - 3, 0) // 8, width - 1)
    width -= dropped
    # These zeros take no memory until they are written, and `getvalue` copies nothing.
    stream = BytesIO(bytes(period * width))

    def pack(at: slice) -> None:
        target, count = (at.start - first) % period, at.stop - at.start
        whole = np.arange(target, target + count, dtype=np.int64) * units.turns + turns[at]
        whole += winding * (at.start < first) - lowered
        packed = np.frombuffer(stream.getbuffer(), np.uint8).reshape(period, width)
        limbs = np.ascontiguousarray(limbs_at(at))
        _pack(limbs, whole, np.array(factor, np.int32), dropped, packed[target : target + count])

    cuts = sorted({first, period, *range(0, period, _PACKED_AT_ONCE)})
    for low, high in reversed(list(pairwise(cuts))):
        in_chunks(range(low, high), jobs, pack)
        if done_from:
            done_from(low)
    return Centres(stream.getvalue(), width, shift - 8 * dropped)
