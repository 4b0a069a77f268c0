"""Newton-Gauss elimination for a twist map in Arb, at any precision, in O(q) time and memory."""

from collections.abc import Callable, Sequence
from functools import partial
from operator import sub
from typing import Any, Self, TypeVar

from flint import arb

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import power_of_two, working_precision
from precorbits.formulas.program import Evaluator
from precorbits.maps.twist.map import TwistMap
from precorbits.newton.twist.bonds import Bonds, Linear, solve_coupled
from precorbits.newton.twist.chain import (
    UNDEFINED,
    Chain,
    Linearised,
    force_in_turns,
    right_neighbour,
)
from precorbits.newton.twist.control import double_precision
from precorbits.newton.twist.strength import Strength
from precorbits.newton.twist.units import Units

Kept = TypeVar("Kept")

_MOST_RETREATS = 30  # halvings of a step that leaves the generating function's domain


def _extent(values: Sequence[arb]) -> arb:
    return max(abs(max(values).mid()), abs(min(values).mid())) if values else arb(0)


class ArbChain(Chain):
    """A chain whose points are exact midpoints. Its `bits` may be raised at any time."""

    _couplings: Sequence[arb] = ()
    _sign = 1
    _ahead: tuple[list[arb], int, Linear] | None = None  # the equations that `advance` tried

    def __init__(self, twist: TwistMap, winding: int, points: list[arb], bits: int) -> None:
        self.twist = twist
        self.winding = winding
        self.period = len(points)
        self.bits = bits
        self.points = points
        self._relaxing: list[arb] = []
        self._following: list[arb] = []
        self._evaluators: dict[object, Any] = {}  # shared by the chains of one map

    def _like(self, winding: int, points: list[arb]) -> Self:
        chain = type(self)(self.twist, winding, points, self.bits)
        chain._evaluators = self._evaluators
        return chain

    def _precision(self) -> int:
        """Whole turns take bits too, and `bits` counts those after the point."""
        return self.bits + abs(self.winding).bit_length() + 2

    def _kept(self, key: object, make: Callable[[], Kept]) -> Kept:
        """Looking a map up in a cache hashes its whole formula, and this does not."""
        if key not in self._evaluators:
            self._evaluators[key] = make()
        kept: Kept = self._evaluators[key]
        return kept

    def strength(self) -> Strength:
        return self._strength or self._kept((self.winding, self.period), super().strength)

    def _force(self) -> Evaluator:
        with working_precision(self.bits + 64):
            return force_in_turns(self.twist, 1, 2).evaluator(self.twist.constants())

    def linear(self, points: list[arb]) -> Linear | None:
        """Return the equations at these points, or None outside the map's domain."""
        if self.twist.given == "generating":
            if self._ahead and self._ahead[0] is points and self._ahead[1] == self.bits:
                return self._ahead[2]
            key = self.winding, self.period, self._precision()
            return self._kept(key, partial(Bonds, self.twist, *key)).linear(points)
        with working_precision(self._precision()):
            forces, slopes = zip(*map(self._kept(self.bits, self._force), points), strict=True)
            ahead, behind = (
                [*points, points[0] + self.winding],
                [points[-1] - self.winding, *points],
            )
            steps = list(map(sub, ahead, behind))
            return Linear(list(map(sub, forces, map(sub, steps, steps[1:]))), slopes)

    def linearise(self, convex: bool) -> Linearised:
        equations, self._ahead = self.linear(self.points), None
        if equations is None:
            return UNDEFINED
        pulls, slopes, self._couplings, self._sign = equations
        first, last = (self._couplings[0], self._couplings[-1]) if self._couplings else (1, 1)
        with working_precision(self._precision()):
            minor, negatives = self._solve(slopes[1:], pulls[1:], convex)
            relaxing, following = self._relaxing, self._following
            pull, schur = pulls[0], -slopes[0]
            if following:
                pull += first * relaxing[0] + last * relaxing[-1]
                schur += 2 - first * following[0] - last * following[-1]
            else:
                schur += 2 - first - last
            mass = sum(map(abs, following) if negatives else following, arb(1))
            sway = _extent([arb(1), *following])
            estimates = (_extent(pulls[1:]), _extent(relaxing), pull, schur, mass, sway, minor)
            return Linearised._make([*(value.mid() for value in estimates), negatives])

    def _solve(self, slopes: Sequence[arb], pulls: Sequence[arb], convex: bool) -> tuple[arb, int]:
        if self._couplings:
            self._relaxing, self._following, minor, negatives = solve_coupled(
                slopes, pulls, self._couplings, convex, power_of_two(-self.bits // 2)
            )
            return minor, negatives
        zero, one, two = arb(0), arb(1), arb(2)
        inverse = relax = zero
        follow = minor = one
        negatives = 0
        inverses, relaxing, following = [], [], []
        for slope, pull in zip(slopes, pulls, strict=True):
            pivot = two - slope - inverse
            if not pivot > zero:
                negatives += 1
                pivot = pivot.mid()
                if convex:
                    pivot = max(one, -pivot)
                elif pivot.is_zero():
                    pivot = power_of_two(-self.bits // 2).neg()
            minor *= pivot
            inverse = one / pivot
            relax = (pull + relax) * inverse
            follow *= inverse
            inverses.append(inverse)
            relaxing.append(relax)
            following.append(follow)
        relax, follow = zero, one
        for at in reversed(range(len(inverses))):
            inverse = inverses[at]
            relaxing[at] = relax = relaxing[at] + inverse * relax
            following[at] = follow = following[at] + inverse * follow
        self._relaxing, self._following = relaxing, following
        return minor, negatives

    def advance(self, damping: arb, slide: arb) -> None:
        with working_precision(self._precision()):
            moves = self._relaxing if damping == 1 else [damping * s for s in self._relaxing]
            if not slide.is_zero():
                moves = [s + slide * t for s, t in zip(moves, self._following, strict=True)]
            moves = [slide, *moves]
            for _ in range(_MOST_RETREATS):
                points = [(u + move).mid() for u, move in zip(self.points, moves, strict=True)]
                if not self._couplings:
                    break
                if (equations := self.linear(points)) and equations.sign == self._sign:
                    self._ahead = points, self.bits, equations
                    break
                moves = [move / 2 for move in moves]
            self.points = points

    def hull(self) -> list[arb]:
        with working_precision(self._precision()):
            return sorted((u - u.floor().mid()).mid() for u in self.points)

    def from_hulls(self, hulls: Sequence[list[arb]], winding: int) -> Self:
        ring = sorted(u for hull in hulls for u in hull)
        period = len(ring)
        with working_precision(self.bits + abs(winding).bit_length() + 2):
            gaps = [float(gap) for gap in map(sub, [*ring[1:], ring[0] + 1], ring)]
            widest = gaps.index(max(gaps))
            places = (divmod(widest + j * winding, period) for j in range(period))
            return self._like(winding, [(ring[at] + turns).mid() for turns, at in places])

    def _shifted(self, stride: int, turns: int) -> list[arb]:
        with working_precision(self._precision()):
            return [(u - turns).mid() for u in self.points[stride:]] + [
                (u + (self.winding - turns)).mid() for u in self.points[:stride]
            ]

    def gaps(self) -> tuple[arb, arb, int]:
        with working_precision(self._precision()):
            gaps = [gap.mid() for gap in map(sub, self.neighbour().points, self.points)]
        return min(gaps), gaps[0], max(range(self.period), key=gaps.__getitem__)

    def neighbour(self) -> Self:
        return self._like(self.winding, self._shifted(*right_neighbour(self.winding, self.period)))

    def blend(self, other: Self, share: arb) -> Self:
        with working_precision(self._precision()):
            pairs = zip(self.points, other.points, strict=True)
            return self._like(self.winding, [(u + share * (v - u)).mid() for u, v in pairs])

    def pinned_at(self, index: int) -> Self:
        return self._like(self.winding, self._shifted(index, whole_turns(self.points[index])))

    def on(self, twist: TwistMap) -> Self:
        return type(self)(twist, self.winding, self.points, self.bits)

    def balls(self) -> list[arb]:
        return self.points

    def refined_centres(
        self, bits: int, step: Linearised, tie: arb, units: Units
    ) -> tuple[Centres, int]:
        double_precision(self, bits, step)
        with working_precision(self._precision()):
            turns = list(map(whole_turns, self.points))
            offsets = [(u - turn).mid() for u, turn in zip(self.points, turns, strict=True)]
            right = min(range(self.period), key=offsets.__getitem__)
            left = max(range(self.period), key=offsets.__getitem__)
            to_the_left = 1 - offsets[left] + tie < offsets[right]
            first = left if to_the_left else right
            points = self._shifted(first, turns[first] + to_the_left)
            return units.of(Centres.from_balls(points, bits)), -first % self.period

    def __getstate__(self) -> dict[str, object]:
        work = dict.fromkeys(("_relaxing", "_following", "_couplings"), ())
        return self.__dict__ | work | {"_evaluators": {}, "_ahead": None}


def whole_turns(point: arb) -> int:
    """Return ⌊point⌋ for an exact point."""
    mantissa, exponent = point.man_exp()
    return int(mantissa) << max(int(exponent), 0) >> max(-int(exponent), 0)
