"""A chain's points to any width, in little more memory than their double-double.

Each is its double-double, rounded to fixed point, plus a tail of limbs. Whole rows of limbs exist
only for a few thousand points at a time.
"""

import numpy as np

from precorbits.newton.twist.compiled import fixed_point, sweeps
from precorbits.newton.twist.compiled.fixed_point import LIMB_BITS, Array, places_for
from precorbits.newton.twist.compiled.threads import in_chunks

_LEADING = 4  # places in which a point agrees with its double-double
_DEFERRED = 98  # the lowest bits, which the last step can fill in unaided
_ALWAYS_KEPT = 7  # places; with fewer, the square of a rounding could show in the defect
_SAMPLE = 4096  # steps that show how large they all are


class WidePoints:
    """Moving these moves `points` too. Place 0 is the whole part, without the `turns`."""

    def __init__(self, points: Array, turns: Array, winding: int, bits: int, jobs: int) -> None:
        self._points, self._turns, self._winding = points, turns, winding
        self.places, self._jobs = places_for(bits), jobs
        self._tail = [np.zeros(len(turns), np.int16)]  # a double-double has most of this place
        self._keep(max((bits - _DEFERRED - 1) // LIMB_BITS + 2, _ALWAYS_KEPT))

    @property
    def _kept(self) -> int:
        return _LEADING + len(self._tail)

    def _keep(self, places: int) -> None:
        while self._kept < min(places, self.places):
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
        """Move by double-double steps. Only the `last` is kept to the full width.

        Steps that are little more than the tail's rounding, and yet not the last, lengthen it.
        """
        before = self._kept
        stalled = np.abs(steps[0, :_SAMPLE]).max() < 2.0 ** (12 - LIMB_BITS * (before - 1))
        self._keep(self.places if last else before + int(stalled))

        def add(at: slice) -> None:
            limbs = self._limbs(at, before, self._kept)
            sweeps.move(at.start, at.stop, self._points, steps, steps, 1.0, (0.0, 0.0))
            for change in (steps[:, at].copy(), -self._points[:, at]):
                fixed_point.accumulate(0, limbs.shape[1], limbs, change)
            for place, row in enumerate(self._tail, _LEADING):
                row[at] = limbs[place]

        in_chunks(range(len(self._turns)), self._jobs, add)

    def fill_pulls(self, table: Array, leading: Array, pulls: Array) -> None:
        """Fill in −F, from the force's `fixed_point_table`."""
        period = len(self._turns)

        def fill(own: slice) -> None:
            at: slice | Array = slice(own.start - 1, own.stop + 1)
            laps: int | Array = 0
            if own.start == 0 or own.stop == period:
                laps, at = np.divmod(np.arange(own.start - 1, own.stop + 1), period)
            limbs = self._limbs(at, self._kept, self.places)
            turns = self._turns[at].astype(np.int64) + laps * self._winding
            part = np.empty((2, len(turns)))
            fixed_point.wide_pulls(1, len(turns) - 1, limbs, turns, table, leading, part)
            pulls[:, own] = part[:, 1:-1]

        in_chunks(range(period), self._jobs, fill)

    def limbs_at(self, at: slice) -> Array:
        """Return these points to the full width, once the last step is taken."""
        return self._limbs(at, self.places, self.places)

    def shorten(self, length: int) -> None:
        """Give up the tails of the points from this one on."""
        for row in self._tail:
            row.resize(length, refcheck=False)  # no view of it is left
