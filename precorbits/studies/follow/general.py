"""Continue an orbit of a general map by block Newton-Gauss elimination."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import gcd
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_mat

from precorbits.arithmetic.precision import around, ball, magnitude, power_of_two, working_precision
from precorbits.newton.general.block_gauss import Array, rounded
from precorbits.newton.general.refinement import estimate_monodromy, refine_points
from precorbits.newton.general.shooting import FLOAT_BITS
from precorbits.orbits.find import find_orbits
from precorbits.orbits.general.certify import prove_from_points
from precorbits.proof.general.identity import distinct_orbits
from precorbits.proof.general.spectrum import enclose_spectrum
from precorbits.results.orbit import Orbit
from precorbits.studies.follow.tracer import (
    CROSSED,
    Place,
    State,
    TooCostlyError,
    Tracer,
    overshoot,
)

_STRAYED = 5e-3  # of the orbit's size, for any one point
_STRAYED_IN_PHASE = 0.03
_FLOATS_UP_TO = 1000  # period
_MOST_POINT_BITS = 5_000_000


class _Trial(NamedTuple):
    points: Array
    growth: int  # about log₂ of the monodromy's largest entry


@dataclass(frozen=True, kw_only=True)
class GeneralTracer(Tracer):
    """`symplectic` says that the map is so at every value of the parameter."""

    symplectic: bool

    def check(self, place: Place) -> None:
        self.map_at(place).check_hypotheses()

    def starts(self, place: Place, guess: object, search: Any) -> list[tuple[State, Orbit | None]]:
        map = self.map_at(place)
        orbits = find_orbits(map, self.rotation, digits=self.digits, guess=guess, search=search)
        return [(self.state_of(place, orbit), orbit) for orbit in orbits]

    def are_distinct(self, first: Orbit, second: Orbit) -> bool:
        return distinct_orbits(first, second)

    def state_of(self, place: Place, orbit: Orbit) -> State:
        """Start from a proved orbit."""
        with working_precision(orbit.precision_bits):
            points = rounded(np.array(orbit.points(), object))
        assert orbit.trace is not None
        return self._state(place, points, orbit.precision_bits, max(magnitude(orbit.trace), 0))

    def step(self, history: Sequence[State], place: Place) -> State | None:
        older: _Trial = history[0].trial
        newer: _Trial = history[-1].trial
        bits = self._bits(history[-1].residue)
        map = self.map_at(place)
        with working_precision(bits + 64):
            stride = (newer.points - older.points) * ball(overshoot(history, place))
            expected = rounded(newer.points + stride)
            found = refine_points(map, self.rotation, expected.tolist(), bits=bits)
            points = np.array(found, object)
            correction = (points - expected).astype(float)
            mod = float(map.period())
        size = mod if map.angles else np.abs(points.astype(float)).max()
        allowed = _STRAYED * size + 0.3 * np.abs(stride.astype(float)).max()
        slips = np.abs(correction[:, list(map.angle_places)].sum(axis=0)) / mod
        if np.abs(correction).max() > allowed or (slips > _STRAYED_IN_PHASE).any():
            return None
        return self._state(place, points, bits, newer.growth)

    def is_ordered(self, state: State) -> bool:
        windings, period = self.rotation
        if len(windings) != 1 or gcd(period, *windings) > 1:
            return False
        map = self.map_at(state.place)
        with working_precision(64):
            turns = state.trial.points[:, map.angle_places[0]].astype(float) / float(map.period())
        laps, places = np.divmod(np.arange(period) * windings[0], period)
        ring = (turns - laps)[np.argsort(places)]
        return bool((np.diff(ring, append=ring[0] + 1) > -CROSSED).all())

    def _bits(self, residue: arb) -> int:
        period, smallness = self.rotation.period, max(-magnitude(residue), 0)
        if period <= _FLOATS_UP_TO and smallness + period.bit_length() < 16:
            return FLOAT_BITS
        bits = 80 + 4 * period.bit_length() + 2 * smallness
        if period * bits > _MOST_POINT_BITS:
            raise TooCostlyError
        return bits

    def _state(self, place: Place, points: Array, bits: int, growth: int) -> State:
        size = len(self.map.variables)
        bits += 64 + 2 * size * growth  # a determinant cancels the large entries
        monodromy = estimate_monodromy(
            self.map_at(place), self.rotation, points.tolist(), bits=bits
        )
        with working_precision(bits):
            # The estimate is symplectic only to its last bits, which must decide nothing.
            doubt = arb_mat([[around(0, power_of_two(-bits // 2))] * size] * size)
            spectrum = enclose_spectrum([monodromy + doubt], self.symplectic)
            residue = ((1 - monodromy).det() / 4).mid()
        growth = max(0, *map(magnitude, monodromy.entries()))
        neutral = "undecided" if spectrum.determinant is not None and 0 < residue < 1 else None
        return State(place, _Trial(points, growth), residue, spectrum.stability or neutral)

    def prove(self, state: State) -> Orbit:
        return prove_from_points(
            self.map_at(state.place),
            self.rotation,
            state.trial.points.tolist(),
            digits=self.digits,
            method="continuation",
        )
