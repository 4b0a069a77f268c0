"""Greene's criterion for a circle round an elliptic fixed point, as a parameter varies.

Such a circle has no integrable limit. It is born from the fixed point, where the tune passes its
rotation number, and moves outwards until it breaks.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice, pairwise

import numpy as np
from flint import arb

from precorbits.arithmetic.precision import working_precision
from precorbits.errors import HypothesisError, NotFoundError, NotProvedError
from precorbits.files.columns import Point
from precorbits.maps.rotations import Rotation
from precorbits.maps.twist.map import TwistMap
from precorbits.newton.general.block_gauss import Array
from precorbits.newton.twist.control import Goal, settle
from precorbits.orbits.islands.centre import find_centre, island_of
from precorbits.orbits.islands.proving import lifted_ring, settled_ring
from precorbits.seeding.islands.chains import RingSeed, island_seeds
from precorbits.seeding.islands.island import Island
from precorbits.studies.greene.chains import Observation
from precorbits.studies.greene.general import GeneralFamily
from precorbits.studies.greene.search import Course, Family, Located, Sample, locate, rounded
from precorbits.studies.greene.twist import TwistFamily
from precorbits.studies.greene.walk import Walk

_ANCHOR = 20  # up to the first convergent of this period, each is searched afresh
_BRACKET_STEPS = 16
_BISECTIONS = 7
_TRIALS = [Fraction(f"{1e-3 * 1.08**at:.3g}") for at in range(150)]  # values, in search of a birth
_DEPARTURES = [Fraction(f"{2 ** (at / 2 - 9):.2g}") for at in range(22)]  # from it, as shares of it


class _Around(Family):
    """Seeds from the island, and keeps a continued orbit only if it still winds as it should."""

    near: Point

    def _island(self, value: Fraction) -> Island:
        return island_of(find_centre(self.map.with_parameters({self.name: value}), self.near, 16))

    def _from_ring(self, value: Fraction, island: Island, seed: RingSeed) -> Sample:
        raise NotImplementedError

    def _continued(self, sample: Sample, value: Fraction) -> tuple[Sample, Array]:
        """Return where Newton's method leads, and its points in the island's plane."""
        raise NotImplementedError

    def seed(self, value: Fraction) -> Sample:
        island = self._island(value)
        for seed in island_seeds(island, self.turning, innermost=True, explain=False)[0]:
            with suppress(NotFoundError):
                return self._from_ring(value, island, seed)
        raise self._not_found(value)

    def _not_found(self, value: Fraction) -> NotFoundError:
        return NotFoundError(
            f"No {self.turning} orbit with a residue of the threshold's sign was found at "
            f"{self.name} = {float(value):g}.",
            "Lower --max-period, or choose another range with --bracket A..B.",
        )

    def move(self, sample: Sample, value: Fraction) -> Sample:
        if sample.excess > -8:
            with suppress(NotFoundError):
                moved, points = self._continued(sample, value)
                laps, period = self.turning.as_integer_ratio()
                island = self._island(value)
                if island.winding(island.beside(points)) in (laps, period - laps):
                    return moved
        return self.seed(value)

    def rival(self, sample: Sample) -> Sample | None:
        return None


class _GeneralAround(_Around, GeneralFamily):
    def observation(self, sample: Sample) -> Observation | None:  # type: ignore[override]
        """The twist along an angle of the map says nothing of an island."""
        return None

    def _from_ring(self, value: Fraction, island: Island, seed: RingSeed) -> Sample:
        self.rotation, points = lifted_ring(self._at(value), seed)
        return self._sample(value, points, self._search_bits(seed.weakness))

    def _continued(self, sample: Sample, value: Fraction) -> tuple[Sample, Array]:
        moved = self._sample(value, sample.orbit.points, self._search_bits())
        return moved, np.array(moved.orbit.points, float)

    def _sample(self, value: Fraction, points: Sequence[Sequence[arb]], bits: int) -> Sample:
        if (map := self._at(value)).is_sheared():  # then the rotation belongs to the listing
            self.rotation, points = lifted_ring(map, RingSeed(np.array(points, object), bits))
        return super()._sample(value, points, bits)


class _TwistAround(_Around, TwistFamily):
    def _from_ring(self, value: Fraction, island: Island, seed: RingSeed) -> Sample:
        period = self.rotation.period
        self.rotation = self.rotation._replace(windings=(island.turns[0] * period,))
        return self._signed(self._sample(value, settled_ring(self._at(value), island.turns, seed)))

    def _continued(self, sample: Sample, value: Fraction) -> tuple[Sample, Array]:
        found = settle(sample.orbit.chain.on(self._at(value)), Goal.NEAREST)
        chain, laps = found.chain, self.rotation.windings[0]
        places = np.array(chain.balls(), float)
        steps = np.diff(places, prepend=places[-1] - chain.winding)
        with working_precision(64):
            mod = float(chain.twist.period())
        points = np.stack([places, steps + (laps - chain.winding) / chain.period], axis=1) * mod
        return self._signed(self._sample(value, found)), points

    def _signed(self, sample: Sample) -> Sample:
        if (sample.orbit.step.residue > 0) != self.positive:
            raise self._not_found(sample.value)
        return sample


@dataclass(frozen=True, kw_only=True)
class IslandWalk(Walk):
    """The `rotations` are about the fixed point `near` this one."""

    near: Point

    @property
    def anchor(self) -> int:
        return min(sum(each.period < _ANCHOR for each in self.rotations), len(self.rotations) - 1)

    @property
    def origin(self) -> Fraction:
        return Fraction(0)

    @property
    def patience(self) -> int:
        return 400

    def _family(self, rotation: Rotation, parents: list[Sample]) -> Family:
        arguments = (self.name, rotation, self.threshold)
        family: _Around
        if isinstance(self.map, TwistMap):
            family = _TwistAround(self.map, *arguments, parents=[], longest=0, jobs=self.jobs)
        else:
            family = _GeneralAround(self.map, *arguments)
        family.near = self.near
        return family

    def _onward(self, family: Family, last: Located, ratio: Fraction) -> Located:
        return super()._onward(family, last._replace(humps=()), ratio)

    def _from_afar(self, family: Family) -> Located:
        for values in self._ways(family.turning):
            if pair := _straddling(family, values):
                low, high = pair
                rate = (high.excess - low.excess) / (high.value - low.value)
                gap = abs(high.value - low.value)
                start = min(pair, key=lambda sample: abs(sample.excess))
                return locate(family, start, Course(rate, self.origin, 4 * gap, gap / 2))
        where = "in the bracket" if self.bracket else f"as {self.name} leaves the chain's birth"
        raise NotFoundError(
            f"The residue of the {family.turning} chain did not reach the threshold {where}.",
            "Give a --bracket A..B in which the island contains this rotation.",
        )

    def _ways(self, winding: Fraction) -> list[list[Fraction]]:
        if self.bracket is not None:
            lower, upper = self.bracket
            step = (upper - lower) / _BRACKET_STEPS
            return [[lower + at * step for at in range(_BRACKET_STEPS + 1)]]
        # Where the parameter is the tune itself, ν and 1 − ν are both births.
        births = list(islice(self._births(winding), 1 + (winding > 0.5)))
        if not births:
            raise NotFoundError(
                f"The tune at the fixed point was not seen to pass {winding}, for {self.name} "
                f"from {float(_TRIALS[0]):g} to {float(_TRIALS[-1]):g}.",
                "Give a --bracket A..B in which the island contains this rotation.",
            )
        ways = [[births[-1] * (1 + side * share) for share in _DEPARTURES] for side in (1, -1)]
        return [[value for value in way if value > 0] for way in ways]

    def _births(self, winding: Fraction) -> Iterator[Fraction]:
        """Yield values at which the fixed point's residue, sin²(π·tune), is that of the winding."""

        def miss(value: Fraction) -> float:
            with suppress(NotFoundError, NotProvedError, HypothesisError):
                centre = find_centre(self.map.with_parameters({self.name: value}), self.near, 8)
                return float(centre.residue or 0) - math.sin(math.pi * winding) ** 2
            return math.nan

        for (lower, below), (upper, above) in pairwise((value, miss(value)) for value in _TRIALS):
            if below * above <= 0:
                for _ in range(12):
                    middle = (lower + upper) / 2
                    lower, upper = (middle, upper) if miss(middle) * below > 0 else (lower, middle)
                yield rounded(lower, lower / 10**5)


def _straddling(family: Family, values: Sequence[Fraction]) -> tuple[Sample, Sample] | None:
    """Return the first two neighbours with residues below and above the threshold."""

    def tried(value: Fraction) -> Sample | None:
        with suppress(NotFoundError, NotProvedError):
            return family.seed(value)
        return None

    for ends in pairwise((value, tried(value)) for value in values):
        (_, low), (far, high) = sorted(ends, key=lambda end: end[1].excess if end[1] else math.inf)
        if low is None or low.excess > 0 or (high is None and low.excess < -30):
            continue
        for _ in range(_BISECTIONS):  # the chain may be lost soon after it passes the threshold
            if high is not None and high.excess < 3:
                break
            value = (low.value + far) / 2
            if (middle := tried(value)) is None or middle.excess > 0:
                far, high = value, middle
            else:
                low = middle
        if high is not None and high.excess > 0:
            return low, high
    return None
