"""The orbits of one convergent of a general area-preserving map, for Greene's criterion."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import magnitude, power_of_two, working_precision
from precorbits.arithmetic.text import exact_text
from precorbits.errors import NotFoundError, NotProvedError
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import orbit_name
from precorbits.newton.general.listing import centres_of
from precorbits.newton.general.refinement import Points, estimate_monodromy, refine_points
from precorbits.newton.general.shooting import FLOAT_BITS
from precorbits.proof.crossing.general import link_general
from precorbits.proof.crossing.twist import End, Link
from precorbits.proof.general.theorem import check_room, general_bounds
from precorbits.seeding.general.phases import continued_seeds
from precorbits.studies.greene.chains import Observation, observe
from precorbits.studies.greene.search import Family, Sample

_FLOATS_UP_TO = 1000  # period, beyond which a residue needs more than float64
_LOSS = 8  # bits for each doubling of the period, which products of balls may cost
_WORTH_CONTINUING = -12  # the least excess from which Newton's method is tried


class _Points(NamedTuple):
    points: Points
    bits: int  # to which they were refined


class GeneralFamily(Family):
    """Of the orbits that continue from the integrable limit, the first with the residue's sign."""

    map: GeneralMap
    _norm_bits = 0  # log₂ of the proof's K·L, once it is known
    _rivals: Sequence[Points] = ()  # the orbits that were last seeded

    def observation(self, sample: Sample) -> Observation:
        return observe(self._at(sample.value), sample.orbit.points, self._rivals)

    def _at(self, value: Fraction | str) -> GeneralMap:
        text = value if isinstance(value, str) else exact_text(value)
        return self.map.with_parameters({self.name: text})

    def _spare_bits(self) -> int:
        return _LOSS * self.rotation.period.bit_length() + 32

    def _sample(self, value: Fraction, points: Points, bits: int) -> Sample:
        here = self._at(value)
        points = refine_points(here, self.rotation, points, bits=bits)
        wide = bits + self._spare_bits()
        with working_precision(wide):
            trace = estimate_monodromy(here, self.rotation, points, bits=wide).trace()
            residue = ((2 - trace) / 4).mid()
        if not (residue > 0 if self.positive else residue < 0):
            raise NotFoundError(
                f"No {self.rotation} orbit with a residue of the threshold's sign was found at "
                f"{self.name} = {float(value):g}.",
                "Choose another range with --bracket A..B.",
            )
        return Sample(value, self.excess(residue, max(bits, 64)), _Points(points, bits))

    def _search_bits(self, weakness: int = 0) -> int:
        in_floats = self.rotation.period <= _FLOATS_UP_TO and weakness < 30
        return FLOAT_BITS if in_floats else 96 + 2 * weakness

    def seed(self, value: Fraction) -> Sample:
        *others, last = continued_seeds(self._at(value), self.rotation)
        self._rivals = [seed.points for seed in (*others, last)]
        for seed in others:
            with suppress(NotFoundError):
                return self._sample(value, seed.points, self._search_bits(seed.weakness))
        return self._sample(value, last.points, self._search_bits(last.weakness))

    def move(self, sample: Sample, value: Fraction) -> Sample:
        if sample.excess > _WORTH_CONTINUING:
            with suppress(NotFoundError):
                return self._sample(value, sample.orbit.points, self._search_bits())
        return self.seed(value)

    def _centres(self, value: Fraction | str, points: Points, bits: int) -> Centres:
        check_room(self.map, self.rotation, bits)
        refined = refine_points(self._at(value), self.rotation, points, bits=bits)
        return centres_of(self._at(value), refined, bits)

    def link_bits(self, sample: Sample) -> int:
        """The ball for the parameter gives Y = K·width, so the width must be below 1/(K²·L)."""
        for bits in (self._spare_bits() * factor for factor in (2, 4, 8)):
            centres = self._centres(sample.value, sample.orbit.points, bits)
            here, reach = self._at(sample.value), power_of_two(-bits // 2)
            product: arb = general_bounds(here, self.rotation, centres, bits, reach=reach).Z2
            if product.is_finite():
                self._norm_bits = max(magnitude(product), 0)
                return 2 * self._norm_bits + 8
        raise NotProvedError(
            f"Not proved: the {orbit_name(self.rotation)} could not be shown to be isolated.",
            "Lower --max-period.",
        )

    def polish(self, sample: Sample, value: Fraction, bits: int) -> Sample:
        # Each secant about doubles the digits, so the early ones need few.
        known = max(
            sample.excess.denominator.bit_length() - sample.excess.numerator.bit_length(), 0
        )
        wanted = min(bits, 5 * known + 64) + 4 * self.rotation.period.bit_length() + 16
        return self._sample(value, sample.orbit.points, wanted)

    def link(self, sample: Sample, ends: tuple[str, str], bits: int) -> Link:
        bits += self._norm_bits + self._spare_bits() + 24
        first, last = (End(end, self._centres(end, sample.orbit.points, bits)) for end in ends)
        return link_general(self.map, self.name, self.rotation, (first, last), bits)
