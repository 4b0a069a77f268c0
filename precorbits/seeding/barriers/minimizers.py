"""The minimizing orbits of one map, kept in floats. Each is seeded from its Farey parents."""

from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from flint import arb
from numpy.typing import NDArray

from precorbits.arithmetic.farey import parents
from precorbits.arithmetic.precision import working_precision
from precorbits.errors import HypothesisError, NotFoundError
from precorbits.maps.twist.map import TwistMap
from precorbits.newton.twist.arb_chain import ArbChain
from precorbits.newton.twist.chain import Chain
from precorbits.newton.twist.control import Settled
from precorbits.seeding.twist.candidates import check_size, new_chain
from precorbits.seeding.twist.ladder import climb, ordered_minimum
from precorbits.seeding.twist.survey import least_minimum

Array = NDArray[Any]

COMPILED_FROM = 400  # a search settles many chains, so numba pays sooner than for one orbit
_SURVEYED = 8  # up to this period, look for a lower minimum
_LONGEST_CLIMB = 200
_TOLERANCE = 1e-4


class Trial(NamedTuple):
    """A periodic sequence in turns: u_j = places[j] + turns[j], and u_{j+q} = u_j + winding."""

    winding: int
    places: Array
    turns: Array

    @property
    def period(self) -> int:
        return len(self.turns)

    def started_at(self, index: int) -> "Trial":
        """Return the same orbit from another point, whose whole turns become 0."""
        turns = np.roll(self.turns, -index) - self.turns[index]
        turns[self.period - index :] += self.winding
        return Trial(self.winding, np.roll(self.places, -index), turns)

    def gains(self, steps: int, turns: int) -> Array:
        """Return u_{j+steps} − u_j − turns for each j."""
        laps, ahead = divmod(steps, self.period)
        whole = np.roll(self.turns, -ahead) - self.turns + (laps * self.winding - turns)
        whole[self.period - ahead :] += self.winding
        gains: Array = np.roll(self.places, -ahead) - self.places + whole
        return gains


def trial_of(chain: Chain) -> Trial:
    """Round a chain of either arithmetic to floats."""
    if isinstance(chain, ArbChain):
        turns, places = np.divmod(np.array([float(u) for u in chain.points]), 1)
        return Trial(chain.winding, places, turns.astype(np.int64))
    return Trial(chain.winding, chain.points[0].copy(), chain.turns)  # type: ignore[attr-defined]


def chain_of(twist: TwistMap, trial: Trial, compiled_from: int, jobs: int) -> Chain:
    """Return a chain through the points, if it fits in memory."""
    goal = trial.period * (trial.period >= compiled_from)
    chain: Any = new_chain(twist, 0, [arb(0)], compiled_for=goal, jobs=jobs)
    if trial.period > 10_000:
        check_size(chain, trial.period)
    if isinstance(chain, ArbChain):
        with working_precision(128):
            parts = zip(trial.places.tolist(), trial.turns.tolist(), strict=True)
            points = [(arb(place) + turn).mid() for place, turn in parts]
        return new_chain(twist, trial.winding, points)
    pairs = np.stack([trial.places, np.zeros(trial.period)])
    compiled: Chain = chain._like(trial.winding, pairs, trial.turns)
    return compiled


class Minimizer(NamedTuple):
    """An ordered minimum of the action. `size` estimates |residue|; 0 if rounding hides it."""

    trial: Trial
    size: float


class Minimizers:
    """Finds each rotation number's minimizer once."""

    def __init__(self, twist: TwistMap, jobs: int = 1, compiled_from: int = COMPILED_FROM) -> None:
        self.twist, self.jobs, self.compiled_from = twist, jobs, compiled_from
        self._known: dict[Fraction, Minimizer | None] = {}

    @property
    def probed(self) -> int:
        """The period up to which residues take only seconds."""
        return 1000 if self.twist.on_own_boxes else 40_000

    def chain(self, trial: Trial) -> Chain:
        return chain_of(self.twist, trial, self.compiled_from, self.jobs)

    def forget(self) -> None:
        """Free the memory."""
        self._known.clear()

    def __getitem__(self, rotation: Fraction) -> Minimizer:
        """Raises NotFoundError: a billiard, for one, has no fixed point."""
        whole = self.twist.whole_turns(*rotation.as_integer_ratio())
        part = rotation - whole
        if part not in self._known:
            self._known[part] = None
            with working_precision(64), suppress(NotFoundError, HypothesisError):
                self._known[part] = self._find(part)
        if (found := self._known[part]) is None:
            raise NotFoundError(
                f"Not decided: no minimizing orbit of rotation {rotation} was found.",
                "Leave that number out of the range.",
            )
        if not whole:
            return found
        (winding, places, turns), size = found
        period = len(turns)
        faster = Trial(winding + whole * period, places, turns + whole * np.arange(period))
        return Minimizer(faster, size)

    def _find(self, rotation: Fraction) -> Minimizer:
        winding, period = rotation.as_integer_ratio()
        found: Settled | None = None
        if period > 1:
            with suppress(NotFoundError):
                found = ordered_minimum(self.chain(self._seed(rotation)), _TOLERANCE)
        if found is None:  # the ladder can do without a parent
            if period > _LONGEST_CLIMB:
                raise NotFoundError("Too long to climb to in Arb.")
            fixed_point = new_chain(self.twist, winding // period, [arb(0.23)])
            found = climb(fixed_point, winding, period, lambda _: None)
        if 1 < period <= _SURVEYED:
            found = least_minimum(found)
        size = float(abs(found.step.residue).min(arb(1e300))) if found.resolved else 0.0
        return Minimizer(trial_of(found.chain), size)

    def _seed(self, rotation: Fraction) -> Trial:
        """Deal out the parents' points, as the ladder does. A long quotient is halved."""
        winding, period = rotation.as_integer_ratio()
        turns, steps = min(parents(rotation), key=lambda parent: parent[1])
        copies = max(period // steps // 2, 1)
        rest = Fraction(winding - copies * turns, period - copies * steps)
        parts = [self[rest], *[self[Fraction(turns, steps)]] * copies]
        ring = np.sort(np.concatenate([part.trial.places for part in parts]) % 1)
        widest = int(np.diff(ring, append=ring[0] + 1).argmax())
        whole, places = np.divmod(np.arange(period) * winding + widest, period)
        return Trial(winding, ring[places], whole)
