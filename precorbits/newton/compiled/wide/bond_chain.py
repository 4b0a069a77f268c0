"""A generating function's chain in fixed point, as wide as a tiny residue needs."""

from precorbits.newton.compiled.bond_chain import BondChain
from precorbits.newton.compiled.wide.bonds import WideBonds
from precorbits.newton.twist.compiled.fixed_point import Array
from precorbits.newton.twist.compiled.taylor_tables import UnsuitedError
from precorbits.newton.twist.compiled.wide_chain import WideChain

_STRONGEST = 1e6  # so that one limb holds the whole part of the diagonal


class WideBondChain(WideChain, BondChain):
    """The steps in double-double before each wide one find σ, and watch the domain of h."""

    _NARROW = BondChain
    _ROWS = 4

    _bonds: WideBonds | None = None

    def _prepare(self) -> None:
        if not self.strength().second < _STRONGEST:
            raise UnsuitedError

    def _fill(self, limbs: Array, rows: Array) -> bool:
        if not self._solved_sign:
            return False
        self._bonds = self._bonds or WideBonds(self, self._solved_sign, self._jobs)
        return self._bonds.fill_rows(limbs, rows)
