"""Seed a short orbit in Python's floats where they suffice, and hand it back in Arb."""

from collections.abc import Callable
from contextlib import suppress

from precorbits.arithmetic.precision import working_precision
from precorbits.errors import NotFoundError
from precorbits.newton.twist.chain import Chain
from precorbits.newton.twist.control import Goal, Settled, least_schur, settle
from precorbits.newton.twist.float_chain import FloatChain, is_one_wave
from precorbits.seeding.twist.ladder import SURVEYED_RUNGS, climb, ordered_minimum
from precorbits.seeding.twist.survey import Survey, by_action, survey

_LONGEST = 1000  # period; up to here the result is surveyed in any case
_CALM = 0.5  # a residue below which an orbit is close to an invariant circle
_MARGIN = 1000  # over the least S that floats resolve
_MOST_RESIDUE = 1e6  # of an orbit in whose gaps floats can find a saddle


def quick_climb(
    fixed_point: Chain, winding: int, period: int, watch: Callable[[Settled], None]
) -> Settled:
    """Do what `climb` does, but skip the surveys of short rungs where they can change nothing.

    That is so for a force of one harmonic; and near an invariant circle, whose orbits are minima.
    """
    start = FloatChain.beside(fixed_point) if SURVEYED_RUNGS < period <= _LONGEST else None
    if start is None:
        return climb(fixed_point, winding, period, watch)
    one_wave, seen = is_one_wave(start.force), list[Settled]()
    with suppress(NotFoundError), working_precision(64):
        seen.append(climb(start, winding, period, seen.append, surveying=False))
        longer = [found.step for found in seen if found.chain.period > SURVEYED_RUNGS]
        if not one_wave and not all(abs(step.residue) < _CALM for step in longer):
            if not all(map(_has_margin, seen)):
                raise NotFoundError("Floats cannot survey these rungs.")
            seen.append(climb(start, winding, period, lambda _: None))
        found = ordered_minimum(_in_arb(seen[-1].chain), 1e-9)
        if found.resolved:
            return found
    return climb(fixed_point, winding, period, watch, surveying=not one_wave)


def _has_margin(rough: Settled) -> bool:
    with working_precision(64):
        return abs(rough.step.schur) > _MARGIN * least_schur(rough.chain, rough.step)


def _in_arb(chain: Chain) -> Chain:
    if not isinstance(chain, FloatChain):
        raise NotFoundError("The survey left floats, but kept their few bits.")
    return chain.in_arb()


def quick_survey(minimum: Settled, *, saddles: bool) -> Survey | None:
    """Do what `survey` does, if floats resolve the minimum with room to spare."""
    chain, step = FloatChain.beside(minimum.chain), minimum.step
    if chain is None or not minimum.resolved:
        return None
    if saddles and not abs(step.residue) < _MOST_RESIDUE:
        return None
    start = minimum._replace(chain=chain)
    if not _has_margin(start):
        return None
    if not saddles and abs(step.residue) > _CALM and is_one_wave(chain.force):
        return Survey([minimum], [])  # it has one ordered minimum

    def polished(found: Settled) -> Settled:
        if found is start:
            return minimum
        exact = settle(_in_arb(found.chain), Goal.NEAREST)
        if not exact.resolved or exact.step.morse_index != found.step.morse_index:
            raise NotFoundError("Floats were misled.")
        return exact

    with suppress(NotFoundError):
        found = survey(start, saddles=saddles)
        if found.saddles or not saddles:
            return Survey(*(by_action(map(polished, orbits)) for orbits in found))
    return None


def presettled(chain: Chain) -> Chain:
    """Return an Arb chain after floats have taken it towards a minimum; any other as it is."""
    if rough := FloatChain.beside(chain):
        with suppress(NotFoundError):
            return _in_arb(settle(rough, Goal.MINIMUM).chain).steered_as(chain)
    return chain
