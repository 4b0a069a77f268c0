"""A long orbit's numbers in Arb, cut into equal runs that advance side by side. It proves nothing.

Row k of a table holds point k of every run, as one column of balls for each coordinate. The runs
wrap round the orbit, and one more row holds the points that follow them.
"""

import ctypes
from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import arb, arb_mat

from precorbits.arithmetic import vectors
from precorbits.arithmetic.precision import magnitude, power_of_two, working_precision
from precorbits.arithmetic.vectors import Lanes, Vector
from precorbits.formulas.columns import Column
from precorbits.newton.compiled.pairs import Array, balls_of, pairs_of
from precorbits.newton.general.block_gauss import rounded

Table = list[list[Column]]

_MOST_RUNS = 1024
_LEAST_LENGTH = 12  # the extra row should cost little


def runs_of(period: int) -> "Runs":
    """Return the quickest runs that this python-flint allows."""
    return (_VectorRuns if vectors.available() else Runs)(period)


class Runs:
    """Columns are numpy arrays of balls."""

    def __init__(self, period: int) -> None:
        self.period, self.length = period, max(-(-period // _MOST_RUNS), min(_LEAST_LENGTH, period))
        self.count = -(-period // self.length)
        starts = self.length * np.arange(self.count)
        self.places = (np.arange(self.length + 1)[:, None] + starts) % period

    def of(self, balls: Sequence[arb]) -> Column:
        return np.fromiter(balls, object, self.count)

    def spread(self, entry: Column) -> Column:
        """Return a column, also for one number."""
        return self.of([arb(entry)] * self.count) if isinstance(entry, arb | int) else entry

    def column(self, values: Array, exponent: int = 0) -> Column:
        """Return floats, one for each run, times 2^exponent."""
        return balls_of(values) * power_of_two(exponent)

    def rounded(self, column: Column) -> Column:
        """Drop the radii, for Arb takes no more care over a function than they deserve."""
        return rounded(column)

    def table(self, values: Array, exponent: int = 0) -> Table:
        """Return pairs (q, width), times 2^exponent."""
        return [[self.column(part, exponent) for part in values[at].T] for at in self.places]

    def balls(self, table: Table) -> Array:
        """Return a table's numbers in orbit order, (q, width)."""
        return self._in_order(
            np.array([[np.fromiter(part, object) for part in row] for row in table[: self.length]])
        )

    def pairs(self, table: Table) -> tuple[Array, int]:
        """Return pairs (q, width) of size about 1 at most, and the power of two that they lack."""
        balls = self.balls([list(map(self.spread, row)) for row in table])
        if not all(value.is_finite() for value in balls.flat):
            return np.full(balls.shape, np.nan, complex), 0
        exponent = max(map(magnitude, balls.flat)) if any(u.mid() != 0 for u in balls.flat) else 0
        return pairs_of((balls * power_of_two(-exponent)).flat).reshape(balls.shape), exponent

    def _in_order(self, values: Array) -> Array:
        return values.transpose(2, 0, 1).reshape(-1, values.shape[1])[: self.period]


class _VectorRuns(Runs):
    """Columns are `Vector`s, and short numbers go in and out through their memory.

    In the versions of FLINT that vectors accept, a ball is six words. They are the exponent, twice
    the count of limbs plus the sign, up to two limbs with the leading one last, and the radius.
    """

    def __init__(self, period: int) -> None:
        super().__init__(period)
        self._lanes = Lanes(self.count)
        self._written = Vector(self._lanes, arb_mat(self.count, 1))  # never holds a long number
        self._zero = Vector(self._lanes, arb_mat(self.count, 1))
        self._words = self._words_of(self._written)

    def of(self, balls: Sequence[arb]) -> Column:
        return self._lanes.of(balls)

    def column(self, values: Array, exponent: int = 0) -> Column:
        return self._sum(_as_words(values[None], exponent))

    def table(self, values: Array, exponent: int = 0) -> Table:
        rows = (values[at].T for at in self.places)
        parts = (_as_words(np.stack([row.real, row.imag], axis=1), exponent) for row in rows)
        return [list(map(self._sum, row)) for row in parts]

    def _sum(self, parts: Array) -> Vector:
        total = self._zero
        for words in parts:
            self._words[:, :3] = words
            total = total + self._written
        return total

    def rounded(self, column: Column) -> Column:
        self._words_of(column)[:, 4:] = 0
        return column

    def pairs(self, table: Table) -> tuple[Array, int]:
        words = np.empty((4, self.length, len(table[0]), self.count), np.int64)
        with working_precision(128):
            for at, row in enumerate(table[: self.length]):
                for place, entry in enumerate(row):
                    short = self._zero + entry
                    words[:, at, place] = self._words_of(short)[:, :4].T
        powers, limbs, (first, second) = words[0], words[1] >> 1, words[2:].view(np.uint64)
        if np.abs(powers).max() > 1 << 40 or powers[limbs == 0].any():  # huge, or not finite
            return np.full((self.period, len(table[0])), np.nan, complex), 0
        exponent = int(powers[limbs > 0].max()) if limbs.any() else 0
        leading, trailing = np.where(limbs == 2, second, first), np.where(limbs == 2, first, 0)
        unit = np.ldexp(
            (limbs > 0) * (1.0 - 2 * (words[1] & 1)), np.clip(powers - exponent, -999, 0)
        )
        pairs = np.empty(unit.shape, complex)
        pairs.real = (leading >> np.uint64(11)) * 2.0**-53 * unit
        pairs.imag = ((leading & np.uint64(2047)) * 2.0**-64 + trailing * 2.0**-128) * unit
        return self._in_order(pairs), exponent

    def _words_of(self, vector: Vector) -> Array:
        entries = ctypes.c_void_p.from_address(vector.address).value
        assert entries is not None
        memory: Any = (ctypes.c_int64 * (6 * self.count)).from_address(entries)
        return np.ndarray((self.count, 6), np.int64, memory)


def _as_words(floats: Array, exponent: int) -> Array:
    """Return the first three words of each float times 2^exponent. One that is not finite is 0."""
    fractions, powers = np.frexp(np.where(np.isfinite(floats), floats, 0))
    words = np.empty((*floats.shape, 3), np.int64)
    words[..., 0] = (powers + np.int64(exponent)) * (fractions != 0)
    words[..., 1] = 2 * (fractions != 0) + (fractions < 0)
    words[..., 2] = (np.abs(fractions) * 2.0**53).astype(np.int64) << 11
    return words
