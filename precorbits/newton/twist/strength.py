"""How strong and how sharp a map is near one rotation. These steer a search, and prove nothing.

A smooth force is bounded on the whole line. Any other map is sampled along the rigid rotation,
and is measured in units of its twist |h₁₂|, which is 1 for a force.
"""

from functools import lru_cache
from typing import NamedTuple

from flint import arb

from precorbits.arithmetic.precision import (
    around,
    largest,
    magnitude,
    power_of_two,
    working_precision,
)
from precorbits.errors import HypothesisError
from precorbits.maps.twist.hypotheses import check_periodic, force_bounds
from precorbits.maps.twist.map import Bond, TwistMap

_SAMPLES = 16
_BITS = (192, 2048)  # the second tells a very weak map from an integrable one
_SPACING = 0.6180339887  # no harmonic is in step with it
_NUDGE = -24  # log₂ of the step of a difference quotient


class Strength(NamedTuple):
    """The fields' meaning for a force is in brackets."""

    second: arb  # the largest slope of F along the rigid rotation (sup|V″|); 0 if F vanishes there
    third: arb  # the largest curvature of F (sup|V‴|)
    twist: arb = arb(1)  # the largest |h₁₂|
    lost: int = 0  # bits that an enclosure of h's derivatives loses to cancellation
    walls: tuple[int | None, int | None] = (None, None)  # whole steps at which h is singular


def strength(twist: TwistMap, winding: int, period: int) -> Strength:
    """Check what can be checked before a search, and measure the map near p/q."""
    if twist.on_own_boxes:
        return _sampled(twist, winding, period)
    return Strength(*force_bounds(twist))


def check_hypotheses(twist: TwistMap) -> None:
    """Refuse a map that would fail at every rotation."""
    if twist.on_own_boxes:
        with working_precision(_BITS[0]):
            twist.constants()
        check_periodic(twist)
    else:
        force_bounds(twist)


@lru_cache(maxsize=256)
def _sampled(twist: TwistMap, winding: int, period: int) -> Strength:
    check_hypotheses(twist)
    for bits in _BITS:
        with working_precision(bits):
            found = _measure(twist, winding, period, bits)
        if not found.second.is_zero():
            break
    return found


def _measure(twist: TwistMap, winding: int, period: int, bits: int) -> Strength:
    mod, program, constants = twist.period(), twist.bond_program(), twist.constants()
    evaluate, checked = program.evaluator(constants), program.checked(constants)
    step, nudge = mod * winding / period, mod * power_of_two(_NUDGE)
    blur = around(0, mod * power_of_two(-bits))

    def at(x: arb) -> tuple[Bond, arb, arb]:
        """Return the bond that starts at x, and F and its slope there."""
        before, after = Bond.of(evaluate(x - step, x)), Bond.of(evaluate(x + blur, x + step))
        slope = before.twice_by_end + before.mixed + after.mixed + after.twice_by_start
        return after, before.by_end + after.by_start, slope

    rows = []
    for sample in range(_SAMPLES):
        x = mod * ((0.23 + sample * _SPACING) % 1)
        bond, defect, slope = at(x)
        curvature = (at(x + nudge)[2] - slope) / nudge
        if defect.is_finite() and curvature.is_finite() and abs(bond.mixed) > 0:
            rows.append((x, bond, defect, slope, curvature))
    if not rows:
        raise _no_twist(twist, winding, period, checked(mod * 0.23, mod * 0.23 + step) is not None)
    places, bonds, defects, slopes, curvatures = zip(*rows, strict=True)
    x = places[0]
    if twist.given != "force":
        _check_exact(Bond.of(evaluate(x + mod, x + step + mod)).value - bonds[0].value)

    def wall(turns: int) -> int | None:
        values = checked(x, x + turns * mod)
        return turns if values is None or Bond.of(values).mixed.contains(0) else None

    unit = largest(bond.mixed for bond in bonds)
    errors = [part.rad() for bond in bonds for part in (*bond[2:5], bond[0] / mod, bond[1] / mod)]
    flat = all(defect.contains(0) for defect in defects)
    return Strength(
        second=arb(0) if flat else (largest([*slopes, largest(defects) / mod]) / unit).mid(),
        third=(largest(curvatures) / unit).mid(),
        twist=unit,
        lost=max(magnitude(largest(errors) / unit) + bits, 0),
        walls=(wall(-(-winding // period) - 1), wall(winding // period + 1)),
    )


def _check_exact(gain: arb) -> None:
    if abs(gain) > 0:
        raise HypothesisError(
            "zero_mean",
            f"The generating function gains {gain.str(6, radius=False)} in each period of x, so "
            "the map is not exact and orbits drift in y.",
            "Take out the term that is linear in x.",
        )


def _no_twist(twist: TwistMap, winding: int, period: int, smooth: bool) -> HypothesisError:
    steps = f"on steps X − x of {winding}/{period} of mod"
    if smooth:
        return HypothesisError(
            "twist",
            f"The twist h₁₂ of {twist.formula} is 0 {steps}.",
            "Ask for another rotation, or write the map as a general map.",
        )
    return HypothesisError(
        "smoothness",
        f"The {twist.noun} {twist.formula} is not real and smooth {steps}.",
        "Ask for another rotation, or look for a pole, or a root or logarithm of something that "
        "is not positive.",
    )
