"""A generating function's equations in fixed point, scaled as in `twist/bonds.py`."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from precorbits.arithmetic.precision import working_precision
from precorbits.formulas.program import program
from precorbits.formulas.syntax import named, product_of, substitute
from precorbits.maps.twist.map import END, TwistMap
from precorbits.newton.compiled.wide.machine import WideMachine
from precorbits.newton.twist.compiled.chain import CompiledChain
from precorbits.newton.twist.compiled.double_double import add, kernel
from precorbits.newton.twist.compiled.fixed_point import LIMB_BITS, Array
from precorbits.newton.twist.compiled.threads import each
from precorbits.newton.twist.strength import strength

_BLOCK = 4095  # points, whose bonds fill whole batches
_BASE = 1 << LIMB_BITS
_MOST_SPREAD = 2000  # bits


@lru_cache(maxsize=16)
def _machine(
    twist: TwistMap, rotation: tuple[int, int], sign: int, count: int, width: int
) -> WideMachine:
    """Give the first `count` parts of a bond from u and U, with the signs of −F, H and −H."""
    ends = {name: product_of(named("<mod>"), named(name)) for name in ("x", END)}
    factors = ("<pull>", "<pull>", "<own>", "<coupling>", "<own>")[:count]
    formulas = tuple(
        product_of(named(factor), substitute(formula, ends))
        for factor, formula in zip(factors, twist.bond_formulas(), strict=False)
    )
    with working_precision(LIMB_BITS * (width + 2)):
        mod, own = twist.period(), sign / strength(twist, *rotation).twist
        constants = {"<mod>": mod, "<pull>": -own / mod, "<own>": own, "<coupling>": -own}
        return WideMachine(program(formulas, ("x", END)), twist.constants() | constants, width)


class WideBonds:
    """The equations of σ·h on one chain. Each method says whether they are defined."""

    def __init__(self, chain: CompiledChain, sign: int, jobs: int) -> None:
        self._twist, self._turns, self._sign, self._jobs = chain.twist, chain.turns, sign, jobs
        self._rotation = chain.winding, chain.period
        self._lost = chain.strength().lost
        self._spread = 12  # bits that are allowed for small divisors

    def fill_pulls(self, limbs: Array, pulls: Array) -> bool:
        """Fill in −F, rounded to double-double."""

        def keep(start: int, bonds: Array) -> None:
            rows = np.empty((bonds.shape[2] - 1, len(limbs)), np.int32)
            _join(bonds[1], bonds[0], rows)
            _round(rows, pulls, start)

        return self._along(limbs, 2, keep)

    def fill_rows(self, limbs: Array, rows: Array) -> bool:
        """Fill in −F, the diagonal and the couplings, as `wide_sweeps.solve` takes them."""

        def keep(start: int, bonds: Array) -> None:
            stop = start + bonds.shape[2] - 1
            _join(bonds[1], bonds[0], rows[0, start:stop])
            _join(bonds[4], bonds[2], rows[1, start:stop])
            rows[3, start + 1 : stop + 1] = bonds[3, :, 1:].T

        return self._along(limbs, 5, keep)

    def _along(self, limbs: Array, count: int, keep: Callable[[int, Array], None]) -> bool:
        """Hand `keep` each block's first point, and the bonds that touch the block."""
        winding, period = self._rotation

        def block(start: int, machine: WideMachine) -> float:
            laps, at = np.divmod(np.arange(start - 1, min(start + _BLOCK, period) + 1), period)
            points = limbs.take(at, axis=1)
            ends = np.stack([points[:, :-1], points[:, 1:]])
            ends[1, 0] += np.diff(self._turns[at] + laps * winding)
            bonds, spread = machine(ends)
            keep(start, bonds)
            return spread

        while self._spread < _MOST_SPREAD:
            width = len(limbs) - (self._lost + self._spread) // -LIMB_BITS
            machine = _machine(self._twist, self._rotation, self._sign, count, width)
            parts = [(start, machine) for start in range(0, period, _BLOCK)]
            spread = max(each(block, parts, self._jobs))
            if spread <= self._spread:
                return True
            self._spread = int(min(spread, 2 * self._spread + 200)) + 8
        return False


@kernel
def _join(before: Array, after: Array, rows: Array) -> None:
    """Add up what the bonds before and after each point give it, modulo a whole limb."""
    for at in range(len(rows)):
        total = 0
        for place in range(rows.shape[1] - 1, -1, -1):
            total += before[place, at] + after[place, at + 1] + _BASE // 2
            rows[at, place], total = (total & _BASE - 1) - _BASE // 2, total >> LIMB_BITS


@kernel
def _round(rows: Array, pairs: Array, start: int) -> None:
    for at in range(len(rows)):
        total = (0.0, 0.0)
        for place in range(rows.shape[1] - 1, -1, -1):
            total = add((float(rows[at, place]), 0.0), (total[0] / _BASE, total[1] / _BASE))
        pairs[0, start + at], pairs[1, start + at] = total
