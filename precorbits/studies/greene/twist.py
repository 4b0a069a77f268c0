"""The orbits of one convergent of a twist map, for the search of Greene's criterion."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

from flint import arb

from precorbits.arithmetic.precision import magnitude, power_of_two, working_precision
from precorbits.arithmetic.text import decimal_above, exact_text
from precorbits.errors import HypothesisError, NotFoundError, NotProvedError
from precorbits.formulas.syntax import Node
from precorbits.maps.rotations import Rotation
from precorbits.maps.twist.map import TwistMap
from precorbits.maps.twist.multiple import factors_of
from precorbits.newton.twist.arb_chain import ArbChain
from precorbits.newton.twist.chain import Chain, Hull
from precorbits.newton.twist.control import (
    Goal,
    Settled,
    converge,
    inverse_norm,
    least_schur,
    settle,
)
from precorbits.newton.twist.widths import widened
from precorbits.orbits.certify import refined_centres
from precorbits.proof.crossing.twist import End, Link, link_twist
from precorbits.seeding.twist import candidates
from precorbits.seeding.twist.ladder import ordered_minimum
from precorbits.seeding.twist.quick import presettled, quick_climb, quick_survey
from precorbits.seeding.twist.survey import Survey, least_minimum
from precorbits.studies.greene.search import Family, Sample

_COMPILED_FROM = 200  # period, once numba is loaded anyway, if each value needs a table of its own
_SCALED_FROM = 50  # if the parameter only scales one table
WORTH_NUMBA = 1500  # the longest period of a study
_SURVEYED_UP_TO = 30_000  # period
_MOST_COPIES = 4  # of the last convergent in a seed; a larger partial quotient needs the ladder
_RIGID_UP_TO = 100  # period that is seeded by a rigid rotation, which is quicker than the ladder
_TOLERANCE = 1e-9
POLISHED_BITS = 72  # the accuracy asked of a residue, beyond which Arb must polish it
_TIE = -60
_VERY_CLOSE = Fraction(1, 1000)  # a relative change of the parameter that changes no scale


class TwistFamily(Family):
    """`parents` are samples of the two convergents before this one, near the same value."""

    map: TwistMap

    def __init__(
        self,
        twist: TwistMap,
        name: str,
        rotation: Rotation,
        threshold: Node,
        *,
        parents: Sequence[Sample],
        longest: int,
        jobs: int,
    ) -> None:
        super().__init__(twist, name, rotation, threshold)
        self.parents, self.jobs, self.longest = list(parents), jobs, longest
        least = _SCALED_FROM if name in factors_of(twist) else _COMPILED_FROM
        compiled = longest >= WORTH_NUMBA and rotation.period >= least
        self.compiled_for = rotation.period * compiled
        self.winding = candidates.searched_winding(twist, rotation.windings[0], rotation.period)

    def _at(self, value: Fraction | str) -> TwistMap:
        text = value if isinstance(value, str) else exact_text(value)
        return self.map.with_parameters({self.name: text})

    def _moved(self, sample: Sample, value: Fraction) -> Chain:
        old: Chain = sample.orbit.chain
        chain = old.on(self._at(value))
        close = abs(value - sample.value) < _VERY_CLOSE * min(abs(value), Fraction(1))
        return chain.steered_as(old) if close and not self.map.on_own_boxes else chain

    def _sample(self, value: Fraction, found: Settled, bits: int = 64) -> Sample:
        step = found.step
        with working_precision(bits + 16):
            # A residue that is lost in rounding is far below any threshold, and a bound will do.
            size = step.residue if found.resolved else least_schur(found.chain, step) * step.minor
        return Sample(value, self.excess(size, bits), found)

    def seed(self, value: Fraction) -> Sample:
        twist, winding, period = self._at(value), self.winding, self.rotation.period
        candidates.check_isolated(twist)
        try:
            candidates.check_isolated(twist, self.rotation)
        except (HypothesisError, NotProvedError) as error:
            if period == self.longest:
                raise
            # A billiard has no fixed point, and that says nothing of later convergents.
            raise NotFoundError(error.cause, error.remedy) from None
        with working_precision(64):
            start = candidates.new_chain(
                twist,
                winding // period,
                [arb(0.23)],
                compiled_for=self.compiled_for,
                jobs=self.jobs,
            )
            # A force that fits no table here will need Arb for the last convergent too.
            unsuited = self.compiled_for and isinstance(start, ArbChain)
            candidates.check_size(start, self.longest if unsuited else period)
            found = self._from_hulls(start, value) or quick_climb(
                start, winding, period, lambda _: None
            )
        if self.positive and found.resolved:
            saddles = candidates.completed(Survey([found], []), saddles=True, everything=False)[1]
            if not saddles:
                raise NotFoundError(
                    f"No minimax {self.rotation} orbit was found at {self.name}={float(value):g}.",
                    "Use a negative --residue, for the minimizing orbit.",
                )
            found = saddles[-1]
        return self._sample(value, found)

    def _from_hulls(self, start: Chain, value: Fraction) -> Settled | None:
        period = self.rotation.period
        hulls = self._parents_hulls(start, value)
        if not hulls and period <= _RIGID_UP_TO:
            hulls = [[(arb(at + 0.45) / period).mid() for at in range(period)]]
        if hulls:
            with suppress(NotFoundError):
                return ordered_minimum(
                    presettled(start.from_hulls(hulls, self.winding)), _TOLERANCE
                )
        return None

    def _parents_hulls(self, start: Chain, value: Fraction) -> list[Hull]:
        """Return the seed of the ladder's last rung, from minima found at close values."""
        parents, self.parents = self.parents, []  # their memory is wanted
        if len(parents) != 2 or self.positive or value != parents[1].value:
            return []
        older, newer = (parent.orbit.chain for parent in parents)
        copies, remainder = divmod(self.rotation.period - older.period, newer.period)
        mixed = isinstance(start, ArbChain) and not all(
            isinstance(chain, ArbChain) for chain in (older, newer)
        )
        if remainder or copies > _MOST_COPIES or mixed:
            return []
        return [older.hull()] + [newer.hull()] * copies

    def move(self, sample: Sample, value: Fraction) -> Sample:
        if sample.orbit.resolved:
            with suppress(NotFoundError):
                chain = self._moved(sample, value)
                if not self.positive:
                    return self._sample(value, ordered_minimum(presettled(chain), _TOLERANCE))
                found = settle(chain, Goal.NEAREST, _TOLERANCE)
                if found.step.morse_index == 1:
                    return self._sample(value, found)
        return self.seed(value)

    def rival(self, sample: Sample) -> Sample | None:
        if self.positive or self.rotation.period > _SURVEYED_UP_TO:
            return None
        if self.map.on_own_boxes and not candidates.cheap_to_survey(sample.orbit.chain):
            return None
        quick = quick_survey(sample.orbit, saddles=False)
        least = quick.minima[0] if quick else least_minimum(sample.orbit)
        other = self._sample(sample.value, least)
        # The mirror image of an orbit has its residue, and is no rival.
        return other if abs(other.excess - sample.excess) > 1e-5 else None

    def _norm_bits(self, found: Settled) -> int:
        """Return about log₂ of the proof's N·L·mod, which has no unit."""
        scales = found.chain.strength()
        with working_precision(64):
            third = (scales.third * found.chain.twist.period()).max(1)
            return max(magnitude(inverse_norm(found.chain, found.step) * third), 0) + scales.lost

    def link_bits(self, sample: Sample) -> int:
        # On its own boxes a link has one centre, so the defect grows with its width.
        return self._norm_bits(sample.orbit) * (1 + self.map.on_own_boxes) + 6

    def polish(self, sample: Sample, value: Fraction, bits: int) -> Sample:
        found: Settled = sample.orbit
        chain, lost = self._moved(sample, value), self._norm_bits(found)
        if not isinstance(chain, ArbChain) and bits > max(POLISHED_BITS, lost + 8):
            wider = widened(chain, max(chain.bits, bits + lost + 16))
            wider = wider or ArbChain(chain.twist, chain.winding, chain.balls(), chain.bits)
            chain = wider.steered_as(chain)
        if isinstance(chain, ArbChain):
            chain.bits = max(chain.bits, bits + lost + 16)
        converge(chain, found.step, chain.bits)
        return self._sample(value, Settled(chain, chain.linearise(convex=False), True), bits)

    def link(self, sample: Sample, ends: tuple[str, str], bits: int) -> Link:
        found: Settled = sample.orbit
        lost = self._norm_bits(found)
        with working_precision(64):
            mod = found.chain.twist.period()
            radius = decimal_above(power_of_two(-bits - lost) * mod)
            places = bits + 2 * lost + 6 - magnitude(mod)
            whole = magnitude((abs(self.rotation.windings[0]) + 2) * mod)

            def end(value: str) -> End:
                moved = found._replace(chain=found.chain.on(self._at(value)))
                centres, pin = refined_centres(moved, self.rotation, places, power_of_two(_TIE))
                return End(value, centres, radius, pin)

            refined = end(ends[0]), end(ends[1])
        with working_precision(places + max(whole, 0) + found.chain.strength().lost + 2):
            return link_twist(self.map, self.name, self.rotation, refined, self.jobs)
