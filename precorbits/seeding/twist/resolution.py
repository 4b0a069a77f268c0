"""Raise the precision until a tiny residue stands clear of rounding, or refuse early.

Below breakup log|R| falls in proportion to q, so a short convergent predicts what p/q needs.
"""

from contextlib import suppress

from flint import arb

from precorbits import progress
from precorbits.arithmetic.precision import magnitude, working_precision
from precorbits.errors import BudgetError, NotFoundError
from precorbits.limits import MAX_BITS, check_memory
from precorbits.newton.twist.arb_chain import ArbChain
from precorbits.newton.twist.chain import Chain
from precorbits.newton.twist.control import Goal, Settled, least_schur, settle
from precorbits.newton.twist.stiff_chain import StiffChain
from precorbits.newton.twist.widths import can_widen, widened

_MEASURED_UP_TO = 300  # period of a convergent whose residue is worth resolving for a forecast
_BUDGET = 4e6  # periods times `_cost`: about ten minutes
_MOST_BITS = 100_000
_COMPILED_GAIN = 8  # over Arb, with the proof's own pass counted


def _cost(bits: int) -> float:
    """Return the time of one point's Newton step, relative to that at low precision."""
    return float(1 + (min(bits, 10**12) / 500) ** 1.6)


def check_arb_memory(period: int, bits: int) -> int:
    """Refuse an orbit whose Newton steps in Arb would not fit in memory."""
    return check_memory(
        period * 10 * (110 + bits // 8),
        f"An orbit of period {period:,} at {bits:,} bits in Arb",
        "Ask for a shorter period or fewer digits.",
    )


def check_wide_memory(period: int, bits: int) -> int:
    """Refuse an orbit whose Newton steps in compiled fixed point would not fit in memory."""
    return check_memory(
        period * (100 + bits),  # five rows of limbs, and the packed centres twice
        f"An orbit of period {period:,} at {bits:,} bits",
        "Ask for a shorter period or fewer digits.",
    )


class Resolver:
    """Watches the convergents of one request. `insisted` is the user's --prec, if any."""

    def __init__(self, period: int, insisted: int | None) -> None:
        self.period = period
        self.insisted = insisted or 0
        self._bits_a_step = 0.0
        self._unresolved = 0
        self._background = (0, 0)  # the winding and period of the last convergent without kinks

    def watch(self, convergent: Settled) -> None:
        """Learn from a convergent, and refuse once two in a row show the request hopeless."""
        self._unresolved = 0 if convergent.resolved else self._unresolved + 1
        chain, step = convergent.chain, convergent.step
        if convergent.resolved:
            self._bits_a_step = 0
            if not _has_kinks(convergent):
                self._background = chain.winding, chain.period
        elif self._unresolved == 1 or (self._unresolved == 2 and chain.period <= _MEASURED_UP_TO):
            size: arb = least_schur(chain, step) * step.minor
            if chain.period <= _MEASURED_UP_TO:
                size = self._resolve(convergent, Goal.MINIMUM, 0).step.residue
            self._bits_a_step = max(-magnitude(size), 0) / chain.period
        if self._unresolved >= 2:
            self._check(chain, self.period, int(self._bits_a_step * self.period))

    def resolve(self, found: Settled, goal: Goal) -> Settled:
        """Return the chain settled at a precision that resolves its residue."""
        if found.resolved:
            return found
        return self._resolve(found, goal, int(self._bits_a_step * self.period))

    def _resolve(self, found: Settled, goal: Goal, forecast: int) -> Settled:
        old = found.chain
        bits = old.bits
        kinked = _has_kinks(found)
        # An orbit has one kink on its Farey parent, and the pin can hold that one.
        winding, period = self._background
        stiff = kinked and abs(old.winding * period - old.period * winding) != 1
        arithmetic = StiffChain if kinked or isinstance(old, StiffChain) else ArbChain
        spare = 3 * old.period.bit_length() + 64
        with working_precision(64), progress.task("Resolving a tiny residue") as advance:
            while not found.resolved:
                known = -magnitude(least_schur(found.chain, found.step))
                self._check(None if stiff else found.chain, old.period, max(forecast, known))
                least = forecast * 9 // 8 + spare
                wider = None if stiff else _compiled(found.chain, goal, max(least, bits * 3 // 2))
                if wider is None:
                    bits = max(least, 2 * bits)
                    check_arb_memory(old.period, bits)
                    chain = arithmetic(old.twist, old.winding, found.chain.balls(), bits)
                    wider = settle(chain, goal)
                found, bits = wider, wider.chain.bits
                advance(1)
        return found

    def _check(self, chain: Chain | None, period: int, smallness: int) -> None:
        """`smallness` is about log₂(1/|R|); the proof takes twice as many bits."""
        bits = 2 * smallness + 200
        gain = _COMPILED_GAIN if chain and can_widen(chain, period, bits) else 1
        affordable = bits <= _MOST_BITS and period * _cost(bits) <= _BUDGET * gain
        if affordable or bits <= self.insisted:
            return
        insist = f", or insist with --prec {bits * 5 // 4}" if bits * 5 // 4 <= MAX_BITS else ""
        raise BudgetError(
            f"Not proved: the residue is estimated at 1e-{smallness * 3 // 10} or less, and a "
            f"proof would need {bits:,} bits or more at period {period:,}. The map is near "
            "integrable here, or the orbit sits exactly on a bifurcation.",
            f"Take a shorter period or another strength of force{insist}.",
        )


def _has_kinks(found: Settled) -> bool:
    """A tiny S beside a huge det M means kinks, each of which may be nearly free."""
    return magnitude(found.step.minor) > 3 * found.chain.period.bit_length() + 20


def _compiled(chain: Chain, goal: Goal, bits: int) -> Settled | None:
    """Settle in compiled fixed point, if that serves."""
    if wide := widened(chain, bits):
        check_wide_memory(chain.period, bits)
        with suppress(NotFoundError):  # its range is narrow, and Arb may yet succeed
            return settle(wide, goal)
    return None
