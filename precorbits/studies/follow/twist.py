"""Continue an orbit of a twist map, in the arithmetic that seeded it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from math import fsum, gcd
from typing import NamedTuple

from flint import arb

from precorbits.arithmetic.precision import ball
from precorbits.errors import NotFoundError
from precorbits.newton.twist.chain import Chain, right_neighbour
from precorbits.newton.twist.control import Goal, Settled, settle
from precorbits.newton.twist.widths import is_wide
from precorbits.orbits.certify import certify
from precorbits.orbits.twist import Guess, Options, seed_from_guess, seed_orbits
from precorbits.proof.twist.stability import stability_of
from precorbits.proof.twist.theorem import KINDS
from precorbits.results.orbit import Orbit
from precorbits.seeding.twist import candidates
from precorbits.seeding.twist.action import coincide
from precorbits.seeding.twist.resolution import Resolver
from precorbits.seeding.twist.survey import Survey, pinned_at_widest_gap
from precorbits.studies.follow.arithmetics import cheapest, extrapolated, moved
from precorbits.studies.follow.tracer import (
    CROSSED,
    Place,
    State,
    TooCostlyError,
    Tracer,
    overshoot,
)

_STRAYED = 0.03  # in phase; the minimax orbit is about 0.5 from the minimizing one
_MOST_SWAY = 2
_MOST_POINT_BITS = 600_000  # period times precision, for a substep at raised precision
_LONG_PERIOD = 3000  # beyond it, looking for rivals costs several times the proof


class _Trial(NamedTuple):
    found: Settled
    phase: float  # Σ x_j/mod, which gains 1 as the orbit slides once onto itself


@dataclass(frozen=True, kw_only=True)
class TwistTracer(Tracer):
    """Predicts by the secant, and tells orbits apart by their phase."""

    options: Options

    def check(self, place: Place) -> None:
        candidates.check_isolated(self.map_at(place), self.rotation)

    def afresh(self, place: Place, kind: str | None) -> State:
        options = replace(self.options, kind=kind)
        return _state(place, seed_orbits(self.map_at(place), self.rotation, options)[0][0])

    def guessed(self, place: Place, guess: Guess) -> State:
        """Return the orbit, of any Morse index, that Newton's method reaches from the guess."""
        return _state(
            place, seed_from_guess(self.map_at(place), self.rotation, guess, self.options)
        )

    def step(self, history: Sequence[State], place: Place) -> State | None:
        older: _Trial = history[0].trial
        newer: _Trial = history[-1].trial
        self._check_cost(newer.found.chain)
        self.check(place)
        share = overshoot(history, place)
        chain = newer.found.chain
        if share:
            chain = extrapolated(older.found.chain, chain, ball(share).mid())
        chain = moved(cheapest(chain, history[-1].residue, self.options), self.map_at(place))
        if not newer.found.step.negatives:
            if not chain.linearise(convex=True).negatives:
                chain = settle(chain, Goal.HOLD, 1e-2).chain  # converges from much further
            elif chain.period >= _LONG_PERIOD and newer.found.step.sway < _MOST_SWAY:
                return None  # no pivot was about to vanish: the prediction is poor, so fail fast
        found = settle(chain, Goal.NEAREST)
        if not found.resolved:
            self._check_cost(chain, growth=2)
            found = Resolver(chain.period, None).resolve(found, Goal.NEAREST)
        expected = newer.phase + float(share) * (newer.phase - older.phase)
        state = _state(place, found, expected)
        return state if abs(state.trial.phase - expected) < _STRAYED else None

    def is_ordered(self, state: State) -> bool:
        chain: Chain = state.trial.found.chain
        return gcd(chain.winding, chain.period) == 1 and bool(chain.gaps()[0] > -CROSSED)

    def _check_cost(self, chain: Chain, growth: int = 1) -> None:
        """Refuse to take substeps at a long period whose residue needs a raised precision."""
        bits = chain.bits * growth
        slow = chain.period >= candidates.COMPILED_FROM or chain.period * bits > _MOST_POINT_BITS
        if (bits > 200 or is_wide(chain)) and slow:
            raise TooCostlyError

    def prove(self, state: State) -> Orbit:
        # A proof refines its chain in place, and the walk must go the same way without one.
        found = state.trial.found
        found = found._replace(chain=found.chain.on(found.chain.twist))
        return certify(
            found, self.rotation, digits=self.digits, method="continuation", jobs=self.options.jobs
        )

    def tidied(self, history: Sequence[State]) -> Sequence[State]:
        """Move the pin, if other points have come to move much more than it does."""
        chain, step, _ = history[-1].trial.found
        if step.sway < _MOST_SWAY or gcd(chain.winding, chain.period) > 1:
            return history
        left = chain.gaps()[2]
        right = (left + right_neighbour(chain.winding, chain.period)[0]) % chain.period
        pin = min(left, right, key=lambda at: chain.pinned_at(at).linearise(convex=False).sway)
        pinned = [_pinned_at(state, pin) for state in history]
        first, last = (state.trial.found.chain.balls()[0] for state in (pinned[0], pinned[-1]))
        return pinned if abs(first - last) < 0.5 else pinned[-1:]  # not on the same lift

    def preferred(self, state: State, kind: str) -> State:
        found: Settled = state.trial.found
        if state.kind == kind and found.chain.period > _LONG_PERIOD:
            return state
        with suppress(NotFoundError):
            if best := self._surveyed(found, kind):
                chosen = _state(state.place, best)
                if chosen.kind == kind:
                    return state if state.kind == kind and _as_good(found, best) else chosen
        return state if state.kind == kind else self.afresh(state.place, kind)

    def _surveyed(self, found: Settled, kind: str) -> Settled | None:
        if found.step.morse_index:
            start = pinned_at_widest_gap(found.chain)
            downhill = settle(start.blend(start.neighbour(), arb(0.45)), Goal.MINIMUM)
            found = Resolver(start.period, None).resolve(downhill, Goal.MINIMUM)
        minima, saddles = candidates.completed(
            Survey([found], []), saddles=kind == "minimax", everything=False
        )
        return minima[0] if kind == "minimizing" else saddles[-1] if saddles else None


def _state(place: Place, found: Settled, expected_phase: float = 0) -> State:
    phase = fsum(map(float, found.chain.hull()))
    trial = _Trial(found, phase - round(phase - expected_phase))
    residue = found.step.residue
    return State(place, trial, residue, stability_of(residue), KINDS.get(found.step.morse_index))


def _as_good(first: Settled, second: Settled) -> bool:
    """Say whether these are one orbit, or mirror images with one residue and one action."""
    if first is second or coincide(first.chain, second.chain):
        return True
    # The last elimination came before the last step, so its residue is rough.
    ours, theirs = (each.chain.linearise(convex=False).residue for each in (first, second))
    return abs(ours / theirs - 1) < 1e-6


def _pinned_at(state: State, pin: int) -> State:
    chain = state.trial.found.chain.pinned_at(pin)
    found = Settled(chain, chain.linearise(convex=False), True)
    return state._replace(trial=_Trial(found, state.trial.phase))
