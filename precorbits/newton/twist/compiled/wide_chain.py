"""A compiled chain in fixed point, as wide as a tiny residue needs."""

from functools import lru_cache
from typing import ClassVar, Self

import numpy as np
from flint import arb

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import magnitude, midpoint, power_of_two, working_precision
from precorbits.maps.twist.map import TwistMap
from precorbits.newton.twist.chain import UNDEFINED, Linearised
from precorbits.newton.twist.compiled import fixed_point, wide_sweeps
from precorbits.newton.twist.compiled.chain import CompiledChain
from precorbits.newton.twist.compiled.fixed_point import LIMB_BITS, Array, places_for
from precorbits.newton.twist.compiled.packing import packed_centres
from precorbits.newton.twist.compiled.taylor_tables import fixed_point_table, nodes_for
from precorbits.newton.twist.control import double_precision
from precorbits.newton.twist.units import Units

Table = tuple[Array, Array]  # limbs by node, degree and place; each degree's first place

_HALF = 1 << LIMB_BITS - 1
_NARROW_DEFECT = 2.0**-96  # down to which double-double relaxes, at a twentieth of the cost
_MOST_NARROW_STEPS = 8
_SPARE_BITS = 16  # of a step that only heals


class WideChain(CompiledChain):
    """Its `bits` may be raised at any time. `points` follow the limbs, and serve for seeds."""

    _NARROW: ClassVar[type[CompiledChain]] = CompiledChain
    _ROWS = 3

    _limbs: Array | None = None  # made from `points` when first needed
    _rows: Array | None = None  # −F then s; the diagonal then ratios; t; any couplings
    _last: Linearised | None = None
    _foreseen: Linearised | None = None  # the next elimination, where it can tell nothing new
    _healed = 0  # about −log₂ of the defect at the limbs
    _final_bits = 0  # that refinement is heading for, so that one table serves all the way

    @classmethod
    def widening(cls, chain: CompiledChain, bits: int, final_bits: int = 0) -> Self:
        """Return a copy at `bits`. Raises UnsuitedError if the force fits no table so wide."""
        points = chain.points.copy()
        wide = cls(chain.twist, chain.winding, points, chain.turns, chain._nodes, chain._jobs)
        wide.bits, wide._final_bits = bits, final_bits
        wide._prepare()
        if isinstance(chain, WideChain):
            chain._rows = None  # its memory is wanted
        return wide._with_limbs_of(chain)

    def narrowed(self) -> CompiledChain:
        """Return a copy in double-double."""
        points = self.points.copy()
        return self._NARROW(self.twist, self.winding, points, self.turns, self._nodes, self._jobs)

    def _with_limbs_of(self, other: CompiledChain, stride: int = 0) -> Self:
        if isinstance(other, WideChain) and other._limbs is not None:
            self._limbs, self._healed = np.roll(other._limbs, -stride, axis=1), other._healed
        return self

    def _like(self, winding: int, points: Array, turns: Array) -> Self:
        chain = super()._like(winding, points, turns)
        chain.bits = self.bits
        return chain

    def _shifted(self, stride: int, lowered: int) -> Self:
        return super()._shifted(stride, lowered)._with_limbs_of(self, stride)

    def on(self, twist: TwistMap) -> Self:
        return self.widening(super().on(twist), self.bits)._with_limbs_of(self)

    def _fitted_limbs(self, bits: int = 0) -> Array:
        places, old = places_for(bits or self.bits), self._limbs
        if old is not None and len(old) == places:
            return old
        self._limbs = limbs = np.zeros((places, self.period), np.int32)
        if old is None:
            self._run(fixed_point.accumulate, limbs, self.points)
        else:
            limbs[: len(old)] = old[:places]
        return limbs

    def _prepare(self) -> None:
        """Make what `_fill` needs, or raise UnsuitedError."""
        self._wide_tables(places_for(self.bits))

    def _fill(self, limbs: Array, rows: Array) -> bool:
        """Fill in the equations, and say whether they are defined."""
        tables = self._wide_tables(len(limbs))
        self._run(wide_sweeps.evaluate, limbs, self.turns, self.winding, tables, rows)
        return True

    def _wide_tables(self, places: int) -> tuple[Table, Table]:
        nodes = nodes_for(4 * self.period)  # many passes repay a finer table
        widest = places_for(max(self.bits, self._final_bits))
        return _tables(self.twist, nodes, places, widest)

    def _relax_narrowly(self) -> None:
        """Take the first of the steps that heal a slide in double-double, and then in few limbs.

        A step only squares the defect, so it needs no more than twice the bits that are right.
        """
        least = _NARROW_DEFECT * 2.0 ** self.strength().lost
        for _ in range(_MOST_NARROW_STEPS):
            step = super().linearise(convex=False)
            if step.negatives or not (step.defect > least and step.size < 1e-3):
                break
            super().advance(arb(1), arb(0))
            self._limbs = None
        self._work = []
        if step.negatives or not step.defect <= least:
            return
        if self._limbs is None:
            self._healed = -magnitude(arb(least))
        widths = [self.bits // 2 + _SPARE_BITS]
        while widths[-1] > self._healed + 4 * _SPARE_BITS:
            widths.append(widths[-1] // 2 + _SPARE_BITS)
        for bits in reversed(widths[:-1]):
            step = self._eliminate(False, bits)
            if step.negatives or not step.size < 1e-3:
                return
            self._move(arb(1), arb(0))

    def linearise(self, convex: bool) -> Linearised:
        foreseen, self._foreseen, self._last = self._foreseen, None, None
        if foreseen and convex and self._rows is not None:
            self._rows[0] = 0
            return foreseen
        self._relax_narrowly()
        self._last = self._eliminate(convex)
        return self._last

    def _eliminate(self, convex: bool, bits: int = 0) -> Linearised:
        limbs = self._fitted_limbs(bits)
        places = len(limbs)
        if self._rows is None or self._rows.shape[2] != places:
            self._rows = None
            self._rows = np.empty((self._ROWS, self.period + 1, places), np.int32)
        if not self._fill(limbs, self._rows):
            return UNDEFINED
        s, diagonal, t, *coupled = self._rows
        behind = coupled[0] if coupled else t[:0]
        with working_precision(LIMB_BITS * (places + 1)):
            pull, schur = _number(s[0]), _number(diagonal[0])
            *sizes, mass, sway, minor, exponent, negatives = wide_sweeps.solve(
                s, diagonal, t, behind, convex
            )
            out, back = map(_number, behind[[1, -1]]) if coupled else (1, 1)
            pull += out * _number(s[1]) + back * _number(s[-2])
            schur -= out * _number(t[1]) + back * _number(t[-2])
            defect, size = (value * power_of_two(-LIMB_BITS * place) for place, value in sizes)
            minor *= power_of_two(exponent)
            return Linearised(defect, size, pull, schur, arb(mass), arb(sway), minor, negatives)

    def _move(self, damping: arb, slide: arb) -> None:
        assert self._rows is not None
        s, _, t, *_ = self._rows
        factors = np.array([limbs_of(each, s.shape[1]) for each in (damping, slide)], np.int32)
        self._run(wide_sweeps.move, self._limbs, self.points, s, t, factors)

    def advance(self, damping: arb, slide: arb) -> None:
        self._move(damping, slide)
        last, self._last = self._last, None
        self._healed = min(-2 * magnitude(abs(slide) + (last.size if last else 0)), self.bits)
        if last and slide.is_zero() and damping == 1 and not last.negatives:
            change = last.size * last.mass * (1 + self.strength().third * self.twist.period())
            if 1024 * change < abs(last.schur):
                self._foreseen = last._replace(size=(change * last.size).mid())

    def hull(self) -> Array:
        self._rows = None
        return super().hull()

    def balls(self) -> list[arb]:
        limbs = self._fitted_limbs()
        centres = packed_centres(lambda at: limbs[:, at], self.turns, self.winding)
        with working_precision(self.bits + abs(self.winding).bit_length() + 2 * LIMB_BITS):
            return [u.mid() for u in centres.balls()]

    def refined_centres(
        self, bits: int, step: Linearised, tie: arb, units: Units
    ) -> tuple[Centres, int]:
        try:
            double_precision(self, bits, step)
        finally:
            self._rows = None
        limbs = self._fitted_limbs()
        return self._centres(lambda at: limbs[:, at], float(tie), units)


def _number(row: Array) -> arb:
    whole = sum(limb << LIMB_BITS * place for place, limb in enumerate(row[::-1].tolist()))
    return arb((whole, -LIMB_BITS * (len(row) - 1)))


def limbs_of(value: arb, places: int) -> list[int]:
    """Return a midpoint in fixed point, the whole part first."""
    mantissa, exponent = midpoint(value)
    exponent += LIMB_BITS * (places - 1)
    whole, limbs = mantissa << max(exponent, 0) >> max(-exponent, 0), []
    for _ in range(places):
        whole, limb = divmod(whole + _HALF, 2 * _HALF)
        limbs.append(limb - _HALF)
    return limbs[::-1]


@lru_cache(maxsize=8)
def _tables(twist: TwistMap, nodes: int, places: int, widest: int) -> tuple[Table, Table]:
    """Return tables of the force and of 2 − V″, cut from those of `widest` places."""
    if places < widest:
        force, diagonal = (table for table, _ in _tables(twist, nodes, widest, widest))
    else:
        force = fixed_point_table(twist, nodes, places + 1)[0]  # a slope loses a limb
        diagonal = force[:, 1:] * (-len(force) * np.arange(1, force.shape[1]))[:, None]
        diagonal[:, 0, 0] += 2
        for place in range(places, 0, -1):
            carry = (diagonal[:, :, place] + _HALF) >> LIMB_BITS
            diagonal[:, :, place] -= carry << LIMB_BITS
            diagonal[:, :, place - 1] += carry
    return _cut(force, places), _cut(diagonal, places)


def _cut(table: Array, places: int) -> Table:
    """Round to fewer places, which for balanced limbs is to drop the others."""
    used = np.asarray(table[:, :, :places].any(axis=0))
    degrees = int(np.flatnonzero(used.any(axis=1)).max(initial=0)) + 1
    leading = np.where(used.any(axis=1), used.argmax(axis=1), places - 1)[:degrees]
    from_there_on = np.minimum.accumulate(leading[::-1])[::-1].copy()
    return np.ascontiguousarray(table[:, :degrees, :places], np.int32), from_there_on
