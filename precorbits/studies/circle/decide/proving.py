"""Turn words that have stuck into proved barriers, and those into a result."""

from fractions import Fraction
from math import ceil, floor

from precorbits.arithmetic.precision import fraction
from precorbits.errors import HypothesisError, NotProvedError
from precorbits.formulas.syntax import Node
from precorbits.maps.rotations import Rotation
from precorbits.maps.twist.map import TwistMap
from precorbits.newton.twist.control import Goal, settle
from precorbits.orbits.certify import certify
from precorbits.proof.no_circle.band import has_twist
from precorbits.proof.no_circle.spans import Span
from precorbits.proof.no_circle.stretches import Stretch
from precorbits.results.circles.no_circle import Barrier, NoCircle
from precorbits.seeding.barriers.minimizers import COMPILED_FROM, chain_of
from precorbits.seeding.barriers.words import Stuck

_BAND_PARTS = 64  # of a turn
_BAND_BOXES = 2000


def prove_barrier(task: tuple[TwistMap, Stuck, int, int]) -> Barrier:
    """Prove a word's orbit, made faster by `whole` turns a step, and then its stretches."""
    twist, (word, trial, fast_start), whole, jobs = task
    rotation = Rotation((trial.winding + whole * trial.period,), trial.period)
    found = settle(chain_of(twist, trial, COMPILED_FROM, jobs), Goal.MINIMUM)
    # One digit of the residue already takes a radius far below the margins.
    orbit = certify(found, rotation, digits=1, method="word", jobs=jobs)
    first = orbit.pin or 0
    slow, fast = (
        Stretch((first + start) % trial.period, end.denominator, (end + whole).numerator)
        for start, end in ((0, word.lower), (fast_start, word.upper))
    )
    return Barrier.proved(orbit, slow, fast)


def concluded(twist: TwistMap, ends: tuple[Node, ...], barriers: list[Barrier]) -> NoCircle:
    band = _widest_band(twist, barriers) if twist.given == "generating" else None
    try:
        return NoCircle(map=twist, ends=ends, barriers=tuple(barriers), band=band)
    except HypothesisError as error:
        raise NotProvedError(f"Not proved: a badly ordered orbit was found. {error}") from None


def _widest_band(twist: TwistMap, barriers: list[Barrier]) -> Span:
    """Widen the orbits' own steps by up to a turn each way, while the twist is quick to prove."""
    steps = [fraction(step) * _BAND_PARTS for barrier in barriers for step in barrier.steps()]
    least, most = (
        Fraction(ceil(min(steps)) - 1, _BAND_PARTS),
        Fraction(floor(max(steps)) + 1, _BAND_PARTS),
    )
    band = [least, most]
    for end, sign in enumerate((-1, 1)):
        for halvings in range(_BAND_PARTS.bit_length()):
            move = Fraction(sign, 2**halvings)
            band[end] += move
            if not has_twist(twist, (band[0], band[1]), _BAND_BOXES):
                band[end] -= move
            elif not halvings:
                break
    return band[0], band[1]
