"""Move a chain to the quickest arithmetic that has enough bits."""

from contextlib import suppress
from typing import Any

from precorbits.newton.twist.arb_chain import ArbChain
from precorbits.newton.twist.chain import Chain

DOUBLE_DOUBLE_BITS = 104
WIDEST = 1400  # bits; beyond them Arb's sine is quicker than a table
_WIDEST_BONDS = 2000  # bits; beyond them Arb's functions are quicker than plain series
_WORTH_A_TABLE = 1.5  # points for each bit


def can_widen(chain: Chain, period: int, bits: int) -> bool:
    """Say whether compiled fixed point would serve an orbit of this period on the chain's map."""
    most = _WIDEST_BONDS if chain.twist.on_own_boxes else min(WIDEST, period / _WORTH_A_TABLE)
    return not isinstance(chain, ArbChain) and bits <= most


def widened(chain: Chain, bits: int, heading_for: int = 0) -> Chain | None:
    """Return a copy of a compiled chain in fixed point, or None if Arb must do the work."""
    if not can_widen(chain, chain.period, max(bits, heading_for)):
        return None
    from precorbits.newton.compiled.wide.bond_chain import WideBondChain
    from precorbits.newton.twist.compiled.chain import CompiledChain
    from precorbits.newton.twist.compiled.taylor_tables import UnsuitedError
    from precorbits.newton.twist.compiled.wide_chain import WideChain

    assert isinstance(chain, CompiledChain)
    kind = WideBondChain if chain.twist.on_own_boxes else WideChain
    with suppress(UnsuitedError):
        return kind.widening(chain, max(bits, DOUBLE_DOUBLE_BITS + 1), heading_for)
    return None


def is_wide(chain: Chain) -> bool:
    """Say whether the chain is compiled, and wider than double-double."""
    return not isinstance(chain, ArbChain) and chain.bits > DOUBLE_DOUBLE_BITS


def narrowed(chain: Any) -> Chain:
    """Return a wide chain in double-double, and any other as it is."""
    narrow: Chain = chain.narrowed() if is_wide(chain) else chain
    return narrow
