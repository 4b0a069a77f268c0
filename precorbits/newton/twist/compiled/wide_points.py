"""A chain's points to any width, in little more memory than their double-double.

Each is its double-double, rounded to fixed point, plus a tail of limbs. Whole rows of limbs exist
only for a few thousand points at a time.
"""

from io import BytesIO
from itertools import pairwise

import numpy as np

from precorbits.arithmetic.centres import Centres
from precorbits.newton.twist.compiled import fixed_point, sweeps
from precorbits.newton.twist.compiled.fixed_point import LIMB_BITS, Array
from precorbits.newton.twist.compiled.threads import over

_LEADING = 4  # places in which a point agrees with its double-double
_DEFERRED = 3  # the lowest places, which the last step can fill in unaided
_ALWAYS_KEPT = 8  # places; with fewer, the square of a rounding could show in the defect
_CHUNK = 1 << 14
_PACKED_AT_ONCE = 1 << 20


class WidePoints:
    """Moving these moves `points` too. Place 0 is the whole part, without the `turns`."""

    def __init__(self, points: Array, turns: Array, winding: int, places: int, jobs: int) -> None:
        self._points, self._turns, self._winding = points, turns, winding
        self._places, self._jobs = places, jobs
        self._tail: list[Array] = []
        self._keep(min(places, max(places - _DEFERRED, _ALWAYS_KEPT)))

    def _keep(self, places: int) -> None:
        while _LEADING + len(self._tail) < places:
            self._tail.append(np.zeros(len(self._turns), np.int32))

    def _limbs(self, at: slice | Array, rounded: int, places: int) -> Array:
        """Return these points in `places` limbs, with their double-double cut to `rounded`."""
        pairs = np.ascontiguousarray(self._points[:, at])
        limbs = np.zeros((places, pairs.shape[1]), np.int32)
        for place, row in enumerate(self._tail, _LEADING):
            limbs[place] = row[at]
        fixed_point.accumulate(0, pairs.shape[1], limbs[:rounded], pairs)
        return limbs

    def add(self, steps: Array, last: bool = False) -> None:
        """Move by double-double steps. Only the `last` is kept to the full width."""
        before = _LEADING + len(self._tail)
        after = self._places if last else before
        self._keep(after)

        def add(start: int, stop: int) -> None:
            for first in range(start, stop, _CHUNK):
                at = slice(first, min(first + _CHUNK, stop))
                limbs = self._limbs(at, before, after)
                sweeps.move(at.start, at.stop, self._points, steps, steps, 1.0, (0.0, 0.0))
                for change in (steps[:, at].copy(), -self._points[:, at]):
                    fixed_point.accumulate(0, at.stop - first, limbs, change)
                for place, row in enumerate(self._tail, _LEADING):
                    row[at] = limbs[place]

        over(range(len(self._turns)), self._jobs, add)

    def fill_pulls(self, table: Array, leading: Array, pulls: Array) -> None:
        """Fill in −F, from the force's `fixed_point_table`."""
        period = len(self._turns)

        def fill(start: int, stop: int) -> None:
            for first in range(start, stop, _CHUNK):
                count = min(_CHUNK, stop - first)
                at: slice | Array = slice(first - 1, first + count + 1)
                laps: int | Array = 0
                if first == 0 or first + count == period:
                    laps, at = np.divmod(np.arange(first - 1, first + count + 1), period)
                limbs = self._limbs(at, _LEADING + len(self._tail), self._places)
                turns = self._turns[at].astype(np.int64) + laps * self._winding
                part = np.empty((2, count + 2))
                fixed_point.wide_pulls(1, count + 1, limbs, turns, table, leading, part)
                pulls[:, first : first + count] = part[:, 1:-1]

        over(range(period), self._jobs, fill)

    def into_centres(self, first: int, lowered: int) -> Centres:
        """Return the lifted points from `first` on, less `lowered`. The tail is given up."""
        period, shift = len(self._turns), LIMB_BITS * (self._places - 1)
        span = int(self._turns.max()) - int(self._turns.min())
        width = (shift + (abs(self._winding) + span + 8).bit_length()) // 8 + 1
        # These zeros take no memory until they are written, and `getvalue` copies nothing.
        stream = BytesIO(bytes(period * width))

        def pack(start: int, stop: int) -> None:
            packed = np.frombuffer(stream.getbuffer(), np.uint8).reshape(period, width)
            for source in range(start, stop, _CHUNK):
                count, target = min(_CHUNK, stop - source), (source - first) % period
                at = slice(source, source + count)
                limbs = self._limbs(at, self._places, self._places)
                lower = lowered - self._winding * (source < first)
                part = packed[target : target + count]
                fixed_point.pack(0, count, limbs, self._turns[at], 0, 0, lower, part)

        cuts = sorted({first, period, *range(0, period, _PACKED_AT_ONCE)})
        for start, stop in reversed(list(pairwise(cuts))):
            over(range(start, stop), self._jobs, pack)
            for row in self._tail:
                row.resize(start, refcheck=False)  # no view of it is left
        return Centres(stream.getvalue(), width, shift)
