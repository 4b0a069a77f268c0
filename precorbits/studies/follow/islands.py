"""Continue the orbits of an island chain, each at the phase where its closing force vanishes."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from flint import arb

from precorbits.arithmetic.precision import ball, fraction, working_precision
from precorbits.errors import BudgetError, NotFoundError, NotProvedError
from precorbits.files.columns import Point
from precorbits.maps.twist.map import TwistMap
from precorbits.newton.general.block_gauss import Array, rounded, tree_product
from precorbits.newton.general.ring import Ring
from precorbits.newton.general.shooting import FLOAT_BITS
from precorbits.orbits.islands.centre import find_centre, island_of
from precorbits.orbits.islands.proving import prove_ring
from precorbits.orbits.twist import Options
from precorbits.proof.twist.stability import stability_of
from precorbits.results.island import SENSES, about, in_plane
from precorbits.results.orbit import Orbit
from precorbits.seeding.general.steps import as_general
from precorbits.seeding.islands.broken import coincide
from precorbits.seeding.islands.chains import RingSeed, closed_orbit, island_seeds, resolve
from precorbits.studies.follow.tracer import Place, State, TooCostlyError, Tracer, overshoot

_STRAYED = 5e-3  # of the orbit's size, for any one point
_FIRM = 1e-3  # a residue at which plain Newton will do
_WEAK_FOR_FLOATS = 30  # bits
_MOST_POINT_BITS = 1_000_000


class _Trial(NamedTuple):
    seed: RingSeed
    turns: list[int]
    sense: str

    @property
    def size(self) -> float:
        return float(np.ptp(self.seed.points.astype(float), axis=0).max())


@dataclass(frozen=True, kw_only=True)
class IslandTracer(Tracer):
    """The `rotation` is about the fixed point `near` this one, which moves on with the rows."""

    near: Point = field(hash=False)
    kind: str | None = None

    @property
    def winding(self) -> Fraction:
        return Fraction(self.rotation.windings[0], self.rotation.period)

    def check(self, place: Place) -> None:
        with working_precision(128):
            self.map_at(place).constants()

    def starts(self, place: Place, guess: object, search: Any) -> list[tuple[State, Orbit | None]]:
        island = island_of(self._centre(place))
        seeds, clockwise = island_seeds(island, self.winding)
        states = [self._state(place, _Trial(s, island.turns, SENSES[clockwise])) for s in seeds]
        if self.kind in ("minimizing", "minimax"):
            states = [state for state in states if (state.residue > 0) == (self.kind == "minimax")]
        if not states:
            raise NotFoundError(f"Only {self.winding} orbits of the other kind were found.")
        states.sort(key=lambda state: (state.trial.seed.chain, state.residue))
        return [(state, None) for state in states]

    def _centre(self, place: Place) -> Orbit:
        centre = find_centre(self.map_at(place), self.near, self.digits)
        self.near.update((name, fraction(value)) for name, value in centre.point.items())
        return centre

    def _ring(self, place: Place, trial: _Trial, bits: int) -> Ring:
        map = self.map_at(place)
        general = as_general(map) if isinstance(map, TwistMap) else map
        return Ring(general, trial.turns, self.winding, bits)

    def step(self, history: Sequence[State], place: Place) -> State | None:
        older, newer = history[0].trial, history[-1].trial
        weakness = newer.seed.weakness
        bits = FLOAT_BITS if weakness < _WEAK_FOR_FLOATS else weakness + 96
        if bits * self.rotation.period > _MOST_POINT_BITS:
            raise TooCostlyError
        ring = self._ring(place, newer, bits)
        with ring.active():
            before, last = ring.array(older.seed.points), ring.array(newer.seed.points)
            stride = (last - before) * ring.array([ball(overshoot(history, place))])
            expected = rounded(last + stride)
        if (seed := self._corrected(ring, expected, abs(history[-1].residue) > _FIRM)) is None:
            return None
        correction = np.abs(seed.points.astype(float) - expected.astype(float)).max()
        if correction > _STRAYED * newer.size + 0.3 * np.abs(stride.astype(float)).max():
            return None
        trial = newer._replace(seed=seed._replace(chain=newer.seed.chain))
        # The fixed point solves the same equations.
        return self._state(place, trial) if trial.size > newer.size / 8 else None

    def _corrected(self, ring: Ring, expected: Array, firm: bool) -> RingSeed | None:
        with ring.active():
            if (firm or self.rotation.period < 3) and (orbit := ring.settle(expected)):
                return RingSeed(orbit.points, 0)
            pseudo = ring.hold(expected)
        with suppress(BudgetError):
            resolved = pseudo and resolve(ring, pseudo)
            return resolved and closed_orbit(*resolved)
        return None

    def _state(self, place: Place, trial: _Trial) -> State:
        ring = self._ring(place, trial, 2 * trial.seed.weakness + 128)
        with ring.active():
            monodromy = tree_product(ring.advance(ring.array(trial.seed.points))[1])
            residue: arb = ((2 - monodromy.trace()) / 4).mid()
        return State(place, trial, residue, stability_of(residue))

    def prove(self, state: State) -> Orbit:
        trial: _Trial = state.trial
        options = Options(digits=self.digits)
        orbit = prove_ring(self.map_at(state.place), trial.turns, trial.seed, options)
        with suppress(NotFoundError, NotProvedError):  # a chain may outlive its centre's stability
            return about(orbit, self._centre(state.place), self.winding, trial.sense)
        return orbit

    def are_distinct(self, first: Orbit, second: Orbit) -> bool:
        with working_precision(first.precision_bits):
            return not coincide(*(np.array(in_plane(each), float) for each in (first, second)))

    def is_ordered(self, state: State) -> bool:
        """Reoccurrence is counted from an integrable limit at 0, and an island has none."""
        return False

    def vanishes(self, older: State, newer: State, within: Fraction) -> bool:
        """At its birth a chain's size goes like a square root, or at a strong resonance a line."""
        ratio = older.trial.size / newer.trial.size
        behind = abs(newer.place.number - older.place.number)
        return bool(ratio > 1 and behind / (ratio * ratio - 1) < within)
