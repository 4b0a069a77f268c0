"""Keep a chain in the cheapest arithmetic that resolves its residue, as that changes."""

from dataclasses import dataclass

from flint import arb

from precorbits.arithmetic.precision import magnitude
from precorbits.maps.twist.map import TwistMap
from precorbits.newton.twist.arb_chain import ArbChain
from precorbits.newton.twist.chain import Chain
from precorbits.newton.twist.widths import narrowed
from precorbits.orbits.twist import Options
from precorbits.seeding.twist import candidates

_COMPILED_FROM = 80  # period: below it, a new table for each step costs more than it saves
_COMPILED_SMALLNESS = 70  # bits: double-double resolves a residue above about q³·2^−90


@dataclass(frozen=True, kw_only=True)
class RepeatedOptions(Options):
    """Options for work that is done for each of `rows` rows, which repays loading numba sooner."""

    rows: int = 1

    def compiled(self, period: int) -> bool:
        return period >= _COMPILED_FROM and super().compiled(period * self.rows)


def cheapest(chain: Chain, residue: arb, options: Options) -> Chain:
    """Give back the precision that a smaller residue needed earlier."""
    smallness = 3 * chain.period.bit_length() + max(-magnitude(residue), 0)
    if not isinstance(chain, ArbChain):
        return narrowed(chain) if smallness < _COMPILED_SMALLNESS else chain
    if options.compiled(chain.period) and smallness < _COMPILED_SMALLNESS:
        return candidates.new_chain(
            chain.twist, chain.winding, chain.balls(), compiled_for=chain.period, jobs=options.jobs
        )
    bits = min(chain.bits, 128 + smallness * 5 // 4)
    return ArbChain(chain.twist, chain.winding, chain.balls(), bits)


def extrapolated(older: Chain, newer: Chain, share: arb) -> Chain:
    """Return newer + share·(newer − older), in Arb if either is."""
    if isinstance(older, ArbChain) != isinstance(newer, ArbChain):
        older, newer = _in_arb(older), _in_arb(newer)
    return newer.blend(older, -share)


def moved(chain: Chain, twist: TwistMap) -> Chain:
    """Return the points as a seed for a nearby map, whose force may not fit a table."""
    if isinstance(chain, ArbChain):
        return chain.on(twist)
    from precorbits.newton.twist.compiled.taylor_tables import UnsuitedError

    try:
        return chain.on(twist)
    except UnsuitedError:
        return _in_arb(chain).on(twist)


def _in_arb(chain: Chain) -> Chain:
    if isinstance(chain, ArbChain):
        return chain
    return candidates.new_chain(chain.twist, chain.winding, chain.balls())
