"""Find where the residue of one convergent passes the threshold, and have that proved.

The search works on the excess g = log(R/threshold), which is nearly linear in the parameter.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb

from precorbits.arithmetic.precision import ball, fraction, magnitude, working_precision
from precorbits.arithmetic.text import decimal_exponent, exact_text
from precorbits.errors import NotFoundError, NotProvedError
from precorbits.formulas.program import constant_value
from precorbits.formulas.syntax import Node
from precorbits.maps.base import Map
from precorbits.maps.rotations import Rotation
from precorbits.proof.crossing.twist import Link
from precorbits.studies.greene.chains import Observation

_MOST_SAMPLES = 120
_STEADY_STEPS = 6  # after so many in one direction, the steps grow
_NEAR = 0.05  # an excess below which a sample is taken to be on the crossing's branch
_CLOSE = 1e-9  # the product of two excesses, which is about the error of their secant
HUMP = Fraction(-4)  # a peak of the excess above this may reach the threshold at a longer period
_SETTLED = 0.02  # an excess at the crossing of the convergent before
_MOST_SWITCHES = 2
_MOST_SECANTS = 24
_MOST_PROOFS = 4


class Sample(NamedTuple):
    """An unproved orbit at an exact value of the parameter."""

    value: Fraction
    excess: Fraction
    orbit: Any


class Located(NamedTuple):
    """An unproved crossing, the nearest sample, dg/dλ, and earlier places where g came near 0."""

    value: Fraction
    sample: Sample
    slope: Fraction
    humps: tuple[Fraction, ...] = ()


class Course(NamedTuple):
    """How to search. `rate` is the expected dg/dλ, and its sign the way in which g rises."""

    rate: Fraction
    origin: Fraction  # distances from it set the scale of a step
    least_scale: Fraction
    longest_step: Fraction | None = None
    end: Fraction | None = None  # a value not to be passed while g is negative
    from_afar: bool = False  # then `rate` is only a direction, and R grows like a power

    def scale(self, value: Fraction) -> Fraction:
        return max(abs(value - self.origin), self.least_scale)


class Family(ABC):
    """The orbits of one rotation and one sign of the residue, as a parameter varies."""

    def __init__(self, map: Map, name: str, rotation: Rotation, threshold: Node) -> None:
        self.map, self.name, self.rotation, self.threshold = map, name, rotation, threshold
        # The convergent. Round a fixed point, it is not the `rotation` of the map's own angle.
        self.turning = Fraction(rotation.windings[0], rotation.period)
        with working_precision(64):
            self.positive = constant_value(threshold) > 0

    def excess(self, residue: arb, bits: int = 64) -> Fraction:
        """Return log|R/threshold|."""
        with working_precision(bits + 16):
            return fraction(abs(residue.mid() / constant_value(self.threshold)).log())

    @abstractmethod
    def seed(self, value: Fraction) -> Sample:
        """Find the orbit afresh."""

    @abstractmethod
    def move(self, sample: Sample, value: Fraction) -> Sample:
        """Continue an orbit to another value."""

    def rival(self, sample: Sample) -> Sample | None:
        """Return an orbit of lower action at the same value, if one is found."""
        return None

    def observation(self, sample: Sample) -> Observation | None:
        """Say where the orbit lies, if the map may have several chains of one rotation."""
        return None

    @abstractmethod
    def link_bits(self, sample: Sample) -> int:
        """Return n such that a link of relative width 2^−n should be proved."""

    @abstractmethod
    def polish(self, sample: Sample, value: Fraction, bits: int) -> Sample:
        """Continue an orbit to a close value, with its excess right to about 2^−bits."""

    @abstractmethod
    def link(self, sample: Sample, ends: tuple[str, str], bits: int) -> Link:
        """Prove the branch between two close decimals, with residues right to 2^−bits."""


def rounded(value: Fraction, within: Fraction) -> Fraction:
    """Return a short decimal that is nearer to `value` than `within`."""
    with working_precision(64):
        unit = Fraction(10) ** (decimal_exponent(ball(within)) - 1)
    return round(value / unit) * unit


def _secant(first: Sample, second: Sample) -> Fraction:
    return (second.excess - first.excess) / (second.value - first.value)


def locate(family: Family, start: Sample, course: Course) -> Located:
    """Return a crossing near `start`, on the orbit of least action where that has one."""
    found = _follow(family, start, course)
    # Where the convergents already repeat one another, the minimum has no rival.
    settled = abs(start.excess) < _SETTLED and not course.from_afar
    for _ in range(0 if settled else _MOST_SWITCHES):
        rival = family.rival(found.sample)
        if rival is None:
            break
        nearby = course._replace(rate=found.slope, from_afar=False)
        found = _follow(family, rival, nearby)._replace(humps=found.humps)
    return found


def _follow(family: Family, start: Sample, course: Course) -> Located:
    """Go up until g > 0, and then come down along that orbit's own branch.

    Going up, the orbit may change branch and g may jump. Coming down it cannot jump past the
    threshold, because a branch ends only where R = 0.
    """
    way = 1 if course.rate > 0 else -1
    samples, ascent = [start], [start]
    high: Sample | None = None
    wall: Fraction | None = None  # where continuing from `high` gave g < 0
    for count in range(_MOST_SAMPLES):
        last = samples[-1]
        if last.excess > 0:
            high = last
        elif high is not None:
            wall = last.value
        elif count:
            ascent.append(last)
        scale = course.scale(last.value)
        rate = way * family.rotation.period / scale if course.from_afar else course.rate
        measured = count > 0 and _secant(*samples[-2:]) * way > 0
        slope = _secant(*samples[-2:]) if measured else rate
        step = -last.excess / slope
        sizes = [abs(sample.excess) for sample in samples[-2:]]
        if measured and max(sizes) < _NEAR and sizes[0] * sizes[1] < _CLOSE:
            return Located(last.value + step, last, slope, humps_among(ascent))

        growth = Fraction(4, 3) ** max(count - _STEADY_STEPS, 0)
        longest = min(max(abs(last.excess), Fraction(1, 2)) / abs(rate) * growth, scale / 4)
        longest = min(longest, course.longest_step or longest)
        shortest = Fraction(1, 10**5) / abs(slope)  # a secant must stand clear of the noise
        if high is None and count and not measured:
            step = longest
        size = min(max(abs(step), shortest), longest)
        value = rounded(last.value + (-way if last.excess > 0 else way) * size, size / 10**6)
        if high is not None and wall is not None:
            inside = min(wall, high.value) < value < max(wall, high.value)
            if not inside or (count > 2 * _STEADY_STEPS and count % 3 == 0):
                value = rounded((wall + high.value) / 2, abs(wall - high.value) / 100)
        elif high is None and course.end is not None and (value - course.end) * way > 0:
            if last.value == course.end:
                break
            value = course.end
        source = last if high is None or abs(last.excess) < _NEAR else high
        samples.append(family.move(source, value))
    raise NotFoundError(
        f"The residue of the {family.turning} orbit was not found to pass the threshold, from "
        f"{family.name} = {float(start.value):.6g} to {float(samples[-1].value):.6g}.",
        "Choose another range with --bracket A..B.",
    )


def humps_among(ascent: Sequence[Sample]) -> tuple[Fraction, ...]:
    """Return the values at which the excess had a high peak."""
    triples = zip(ascent, ascent[1:], ascent[2:], strict=False)
    return tuple(
        here.value
        for before, here, after in triples
        if here.excess > max(before.excess, after.excess, HUMP)
    )


def prove(family: Family, found: Located, scale: Fraction, places: int) -> tuple[Link, arb]:
    """Return a link, at most 2^−places wide, that holds a crossing; and an estimate of dR/dλ."""
    half = min(scale / 2 ** family.link_bits(found.sample), Fraction(1, 2 ** (places + 3)))
    with working_precision(64):
        bits = 12 - magnitude(ball(half * found.slope))
    value, sample = _sharpened(family, found, half, bits)
    failure = NotProvedError("Not proved: the residue does not pass the threshold there.")
    for _ in range(_MOST_PROOFS):
        lower, upper = (rounded(value + side * half, half / 4) for side in (-1, 1))
        try:
            link = family.link(sample, (exact_text(lower), exact_text(upper)), bits + 12)
        except NotProvedError as error:
            failure, half, bits = error, half / 2**12, bits + 24
            continue
        with working_precision(2 * bits + 64):
            threshold = constant_value(family.threshold)
            slope = ((link.last - link.first) / ball(upper - lower)).mid()
            if link.crosses(threshold):
                return link, slope
            if not slope.is_zero():  # the proved residues are better than the search's
                value = lower + fraction((threshold - link.first) / slope)
        bits += 12
    raise NotProvedError(
        f"The crossing of the {family.turning} orbit near {family.name} = {float(value):.12g} was "
        f"not proved: {failure.cause.removeprefix('Not proved: ')}",
        "Move another parameter or the threshold a little.",
    )


def _sharpened(
    family: Family, found: Located, half: Fraction, bits: int
) -> tuple[Fraction, Sample]:
    """Go on by secants until the crossing should be known to a small part of `half`."""
    value, slope, sample = found.value, found.slope, found.sample
    before: Sample | None = None
    for _ in range(_MOST_SECANTS):
        sample = family.polish(sample, rounded(value, half / 64), bits)
        doubt = abs(found.sample.excess) + Fraction(1, 10**3)  # the slope's relative error
        if before is not None:
            if not abs(sample.excess) < abs(before.excess) / 2:
                break  # rounding has the last word
            slope, doubt = _secant(before, sample), abs(before.excess)
        step = -sample.excess / slope
        value, before = sample.value + step, sample
        if abs(step) * doubt < half / 16 or abs(step) < half / 4:
            break
    return value, sample
