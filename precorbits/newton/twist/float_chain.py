"""A chain in Python's own floats: for short periods, where numba would take too long to load."""

import math
from collections.abc import Sequence
from functools import lru_cache
from operator import sub
from typing import Self

from flint import arb

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import power_of_two, working_precision
from precorbits.formulas.program import Evaluator
from precorbits.formulas.syntax import FUNCTIONS
from precorbits.maps.twist.map import TwistMap
from precorbits.newton.twist.arb_chain import ArbChain
from precorbits.newton.twist.chain import Chain, Linearised, force_in_turns, right_neighbour
from precorbits.newton.twist.units import Units

_KNOWN = {"name", "sum", "product", "reciprocal", *FUNCTIONS}
_PLACES = (0.23, 0.47, 0.61, 0.89)  # at which a force is sampled
_STRONGEST = 32  # slope of a force; a stronger one crowds the points closer than floats can tell


@lru_cache(maxsize=8)
def float_force(twist: TwistMap) -> Evaluator | None:
    """Return u ↦ the force and its slope in floats, if they are mild and floats get them right."""
    if twist.on_own_boxes:
        return None
    program = force_in_turns(twist, 1, 2)
    if any(program.steps[register].kind not in _KNOWN for register in program.varying):
        return None
    with working_precision(128):
        constants = twist.constants()
        exact, rough = program.evaluator(constants), program.evaluator(constants, "float")
        try:
            pairs = [pair for u in _PLACES for pair in zip(exact(arb(u)), rough(u), strict=True)]
        except (ArithmeticError, ValueError):
            return None
        return rough if all(abs(a - b) < 1e-14 and abs(b) < _STRONGEST for a, b in pairs) else None


def is_one_wave(force: Evaluator) -> bool:
    """Guess whether the force is its first harmonic alone, to a hundredth."""
    pairs = [(math.tau * force(u + 0.25)[0], force(u)[1]) for u in _PLACES]
    return bool(max(abs(a - b) for a, b in pairs) < max(abs(b) for _, b in pairs) / 100)


class FloatChain(Chain):
    """Point j is places[j] + turns[j], so that whole turns cost no bits. `exact` is in Arb."""

    bits = 51

    def __init__(
        self, exact: ArbChain, force: Evaluator, winding: int, places: list[float], turns: list[int]
    ) -> None:
        self.twist, self.winding, self.period = exact.twist, winding, len(places)
        self.places, self.turns = places, turns
        self.force, self._exact = force, exact
        self._strength = exact.strength()
        self._relaxing: list[float] = []
        self._following: list[float] = []

    @classmethod
    def beside(cls, chain: Chain) -> Self | None:
        """Return a plain Arb chain's points in floats; None for any other, or a force unsuited."""
        if type(chain) is not ArbChain or chain.twist.on_own_boxes:  # a billiard has no 0/1
            return None
        if chain.strength().second > 2 * _STRONGEST or not (force := float_force(chain.twist)):
            return None
        turns = [math.floor(float(u)) for u in chain.points]
        with working_precision(64):
            places = list(map(float, map(sub, chain.points, turns)))
        return cls(chain, force, chain.winding, places, turns)

    def in_arb(self) -> ArbChain:
        """Return the points in the arithmetic that they came from."""
        return self._exact._like(self.winding, self.balls())

    def _like(self, winding: int, places: list[float], turns: list[int]) -> Self:
        return type(self)(self._exact, self.force, winding, places, turns)

    def linearise(self, convex: bool) -> Linearised:
        try:
            return self._eliminate(convex)
        except (ArithmeticError, ValueError):
            return Linearised._make([*[arb.nan()] * 7, 0])

    def _eliminate(self, convex: bool) -> Linearised:
        places, turns = self.places, self.turns
        whole = map(sub, [*turns[1:], turns[0] + self.winding], turns)
        ahead = zip([*places[1:], places[0]], places, whole, strict=True)
        steps = [after - here + laps for after, here, laps in ahead]
        forces, slopes = zip(*map(self.force, places), strict=True)
        pulls = list(map(sub, forces, map(sub, [steps[-1], *steps], steps)))
        inverse = relax = 0.0
        follow = minor = 1.0
        exponent = negatives = 0
        inverses, relaxing, following = [], [], []
        for slope, pull in zip(slopes[1:], pulls[1:], strict=True):
            pivot = 2 - slope - inverse
            if not pivot > 0:
                negatives += 1
                pivot = max(1.0, -pivot) if convex else pivot or -1e-8
            minor *= pivot
            if not -1e100 < minor < 1e100:
                minor, scale = math.frexp(minor)
                exponent += scale
            inverse = 1 / pivot
            relax = (pull + relax) * inverse
            follow *= inverse
            inverses.append(inverse)
            relaxing.append(relax)
            following.append(follow)
        relax, follow = 0.0, 1.0
        for at in range(len(inverses) - 1, -1, -1):
            inverse = inverses[at]
            relaxing[at] = relax = relaxing[at] + inverse * relax
            following[at] = follow = following[at] + inverse * follow
        self._relaxing, self._following = [0.0, *relaxing], [1.0, *following]
        pull = pulls[0] + relax + self._relaxing[-1]
        schur = 2 - slopes[0] - follow - self._following[-1]
        defect, size = max(map(abs, pulls[1:]), default=0), max(map(abs, self._relaxing))
        sways = list(map(abs, self._following))
        estimates = map(arb, (defect, size, pull, schur, sum(sways), max(sways)))
        return Linearised._make([*estimates, minor * power_of_two(exponent), negatives])

    def advance(self, damping: arb, slide: arb) -> None:
        share, way = float(damping), float(slide)
        parts = zip(self.places, self._relaxing, self._following, strict=True)
        self.places = [u + (share * s + way * t) for u, s, t in parts]

    def hull(self) -> list[float]:
        return sorted([u % 1 for u in self.places])

    def from_hulls(self, hulls: Sequence[Sequence[float]], winding: int) -> Self:
        ring = sorted([float(u) for hull in hulls for u in hull])
        gaps = list(map(sub, [*ring[1:], ring[0] + 1], ring))
        widest, period = gaps.index(max(gaps)), len(ring)
        lifted = [widest + j * winding for j in range(period)]
        places = [ring[at % period] for at in lifted]
        return self._like(winding, places, [at // period for at in lifted])

    def _shifted(self, stride: int, lowered: int) -> Self:
        turns = self.turns[stride:] + [turn + self.winding for turn in self.turns[:stride]]
        places = self.places[stride:] + self.places[:stride]
        return self._like(self.winding, places, [turn - lowered for turn in turns])

    def _way_to(self, other: Self) -> list[float]:
        parts = zip(self.places, other.places, self.turns, other.turns, strict=True)
        return [v - u + (theirs - ours) for u, v, ours, theirs in parts]

    def gaps(self) -> tuple[arb, arb, int]:
        gaps = self._way_to(self.neighbour())
        return arb(min(gaps)), arb(gaps[0]), gaps.index(max(gaps))

    def neighbour(self) -> Self:
        return self._shifted(*right_neighbour(self.winding, self.period))

    def blend(self, other: Self, share: arb) -> Self:
        part, pairs = float(share), zip(self.places, self._way_to(other), strict=True)
        return self._like(self.winding, [u + part * way for u, way in pairs], self.turns)

    def pinned_at(self, index: int) -> Self:
        return self._shifted(index, self.turns[index])

    def on(self, twist: TwistMap) -> Self:
        assert twist == self.twist  # another force may not suit floats
        return self._like(self.winding, self.places, self.turns)

    def balls(self) -> list[arb]:
        with working_precision(128):
            return [(arb(u) + turn).mid() for u, turn in zip(self.places, self.turns, strict=True)]

    def refined_centres(
        self, bits: int, step: Linearised, tie: arb, units: Units
    ) -> tuple[Centres, int]:
        return self.in_arb().refined_centres(bits, step, tie, units)
