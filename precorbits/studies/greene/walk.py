"""Go through the convergents, and seed each one's search from those before it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

from precorbits.arithmetic.precision import fraction, working_precision
from precorbits.errors import HypothesisError, InputError, NotFoundError
from precorbits.formulas.program import constant_value
from precorbits.formulas.syntax import Node
from precorbits.formulas.values import parse_value
from precorbits.maps.base import Map
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation, orbit_name
from precorbits.maps.twist.map import TwistMap
from precorbits.newton.twist.strength import strength
from precorbits.studies.greene.search import (
    HUMP,
    Course,
    Family,
    Located,
    Sample,
    locate,
    rounded,
)
from precorbits.studies.greene.twist import TwistFamily

# Up to the first convergent of this period, each is searched from the integrable limit.
_ANCHOR_OF_TWIST = 50
_ANCHOR_OF_GENERAL = 8
_WEAK = Fraction(1, 3)  # sup|V″| at which the search begins
_BRACKET_STEPS = 8
_MOST_RETREATS = 40


@dataclass(frozen=True)
class Walk:
    """One request: the map, the parameter that varies, and the convergents by rising period."""

    map: Map
    name: str
    rotations: Sequence[Rotation]
    threshold: Node
    bracket: tuple[Fraction, Fraction] | None = None
    jobs: int = 1

    @property
    def anchor(self) -> int:
        """The index of the last convergent that needs none before it."""
        period = _ANCHOR_OF_TWIST if isinstance(self.map, TwistMap) else _ANCHOR_OF_GENERAL
        return min(sum(each.period < period for each in self.rotations), len(self.rotations) - 1)

    @property
    def patience(self) -> int:
        """The period up to which a convergent from the anchor on may still have no crossing."""
        return 8 * _ANCHOR_OF_TWIST if self.bracket else 0

    @property
    def origin(self) -> Fraction:
        """The parameter's integrable value, or else 0."""
        text = (
            dict(self.map.integrable).get(self.name) if isinstance(self.map, GeneralMap) else None
        )
        with working_precision(128):
            value = fraction(constant_value(parse_value(text or "0")))
        return rounded(value, abs(value) / 10**20) if value else value

    def scale(self, value: Fraction) -> Fraction:
        """Return the change of the parameter that would change the map thoroughly."""
        return max(abs(value - self.origin), Fraction(1, 10**30))

    def crossings(self, first: int = 0) -> Iterator[tuple[Family, Located]]:
        """Yield unproved crossings, from the convergent `first` on.

        Short convergents are left out where they have none. From the anchor on, the results do not
        depend on `first`.
        """
        behind: list[Located] = []
        for index, rotation in enumerate(self.rotations[first:], first):
            family = self._family(rotation, [found.sample for found in behind])
            if behind:
                ratio = Fraction(rotation.period, self.rotations[index - 1].period)
                found = self._onward(family, behind[-1], ratio)
            else:
                try:
                    found = self._from_afar(family)
                except NotFoundError:
                    last = rotation is self.rotations[-1]
                    if last or (index >= self.anchor and rotation.period > self.patience):
                        raise
                    continue
            if index >= self.anchor:
                behind = [*behind[-1:], found]
            yield family, found

    def _family(self, rotation: Rotation, parents: list[Sample]) -> Family:
        if isinstance(self.map, TwistMap):
            longest = self.rotations[-1].period
            arguments = (self.map, self.name, rotation, self.threshold)
            return TwistFamily(*arguments, parents=parents, longest=longest, jobs=self.jobs)
        from precorbits.studies.greene.general import GeneralFamily

        return GeneralFamily(self.map, self.name, rotation, self.threshold)

    def _onward(self, family: Family, last: Located, ratio: Fraction) -> Located:
        """Search near the last crossing, unless an earlier peak has now reached the threshold."""
        scale = self.scale(last.value)
        course = Course(last.slope * ratio, self.origin, scale / 4)
        humps = []
        for value in last.humps:
            with suppress(NotFoundError):
                sample = self._family(family.rotation, []).seed(value)
                if sample.excess > 0:
                    return locate(family, sample, course)
                humps += [value] * (sample.excess > HUMP)
        # The last sample's value is close, and its bounds and tables are at hand.
        found = locate(family, family.seed(last.sample.value), course)
        return found._replace(humps=(*humps, *found.humps))

    def _from_afar(self, family: Family) -> Located:
        if self.bracket is not None:
            return self._in_bracket(family, *self.bracket)
        origin = self.origin
        distance = self._first_distance()
        for _ in range(_MOST_RETREATS):
            start = family.seed(origin + distance)
            if start.excess < -2 or (start.excess < 0 and not self._starts_integrable()):
                course = Course(Fraction(1), origin, self._first_distance(), from_afar=True)
                return locate(family, start, course)
            distance /= 2
        raise NotFoundError(
            f"The residue of the {orbit_name(family.rotation)} is past the threshold already "
            f"at {self.name} = {float(origin):g}.",
            "Vary a parameter that makes the map integrable, or give --bracket A..B.",
        )

    def _in_bracket(self, family: Family, lower: Fraction, upper: Fraction) -> Located:
        """Take the first crossing from the end that is nearer the integrable limit."""
        near, far = sorted((lower, upper), key=lambda end: abs(end - self.origin))
        step = (far - near) / _BRACKET_STEPS
        if near == self.origin:
            near += step / 8
        course = Course(step, self.origin, abs(step), abs(step), far, from_afar=True)
        start = family.seed(near)
        while start.excess > 0:  # then the first crossing is one at which the residue falls
            value = start.value + step / 4
            if (value - far) * step > 0:
                raise NotFoundError(
                    f"The residue of the {orbit_name(family.rotation)} is past the threshold "
                    "throughout the bracket.",
                    "Choose another --bracket, or none.",
                )
            ahead = family.move(start, value)
            if ahead.excess < 0:
                return locate(family, start, course._replace(rate=-step, end=None))
            start = ahead
        return locate(family, start, course)

    def _strength(self, value: Fraction) -> Fraction:
        assert isinstance(self.map, TwistMap)
        (winding,), period = self.rotations[-1]
        here = self.map.with_parameters({self.name: value})
        return fraction(strength(here, winding, period).second)

    def _starts_integrable(self) -> bool:
        if isinstance(self.map, GeneralMap):
            return self.name in dict(self.map.integrable)
        with suppress(InputError):
            return self._strength(self.origin) == 0
        return False

    def _first_distance(self) -> Fraction:
        """Return a distance from the origin at which the force is still weak."""
        if not self._starts_integrable():
            return Fraction(1, 100)
        distance = Fraction(1, 4)
        for _ in range(_MOST_RETREATS if isinstance(self.map, TwistMap) else 0):
            try:
                force = self._strength(distance)
            except HypothesisError as error:
                if error.hypothesis != "smoothness" or distance < 1e-6:
                    raise
                force = 4 * _WEAK
            if not force or _WEAK / 2 < force < 3 * _WEAK / 2:
                break
            # The force may grow like a power, so go only part of the way.
            factor = Fraction(max(min(float(_WEAK / force) ** 0.6, 1e3), 1e-3))
            distance = rounded(distance * factor, distance * factor / 2)
        return distance
