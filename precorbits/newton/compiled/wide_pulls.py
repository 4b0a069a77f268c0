"""A generating function's −F in Arb, for the last corrections. Workers load this without numba."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from flint import arb

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import working_precision
from precorbits.formulas.program import Program
from precorbits.newton.compiled.pairs import Array, pairs_of
from precorbits.workers import in_order

_BLOCK = 8192
_WORTH_A_PROCESS = 150_000  # points


class Pulls(NamedTuple):
    """`slopes` gives h₁ and h₂, and −F_j is `scale` times their sum at x_j = `mod`·u_j."""

    slopes: Program
    constants: Mapping[str, arb]
    mod: arb
    scale: arb
    bits: int

    def along(self, points: Centres, winding: int, jobs: int) -> Iterator[Array]:
        """Yield −F in double-double, a block at a time."""
        period = len(points)

        def point(index: int) -> arb:
            with working_precision(self.bits):
                return points.ball(index % period) + index // period * winding

        blocks = (
            (point(at - 1), points.part(at, at + _BLOCK), point(min(at + _BLOCK, period)))
            for at in range(0, period, _BLOCK)
        )
        return in_order(self._block, blocks, max(1, min(jobs, period // _WORTH_A_PROCESS)))

    def _block(self, block: tuple[arb, Centres, arb]) -> Array:
        with working_precision(self.bits):
            xs = [block[0], *block[1].balls(), block[2]]
            if self.mod != 1:
                xs = [u * self.mod for u in xs]
            starts, ends = zip(*map(self.slopes.evaluator(self.constants), xs, xs[1:]), strict=True)
            scale = self.scale
            return pairs_of((a + b) * scale for a, b in zip(starts[1:], ends, strict=False))
