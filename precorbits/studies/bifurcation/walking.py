"""Step along a branch by its arc length, so that a fold is passed like any other place."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from flint import arb, arb_mat

from precorbits.arithmetic.precision import power_of_two, working_precision
from precorbits.errors import NotFoundError, PrecorbitsError
from precorbits.studies.bifurcation.solving import Curve, Sample, column

LONGEST_STEP = power_of_two(-4)
_INFINITY = 2**30
_MOST_STEPS = 3000
_MOST_HALVINGS = 40
_MOST_CHANGE = 0.3  # of `change` in one step: about a dozen steps take a trace from 2 to −2
_FIRST_CHANGE = 0.05  # on a new branch
_LEAST_COSINE = 0.95


class LostError(NotFoundError):
    """The branch could not be followed beyond `value`."""

    def __init__(self, value: arb, why: str) -> None:
        super().__init__(why)
        self.value = value


class RunawayError(LostError):
    """The branch goes to infinity near `value`, which is an end of it and no failure."""


class Place(NamedTuple):
    """A sample, and the length of the branch up to it."""

    arc: arb
    sample: Sample


def change(first: arb_mat, second: arb_mat) -> float:
    """Measure how far the multipliers have moved; large ones may move far."""
    pairs = zip(first.charpoly().coeffs(), second.charpoly().coeffs(), strict=True)
    return max(float(abs(a.mid().asinh().asinh() - b.mid().asinh().asinh())) for a, b in pairs)


def settled(
    curve: Curve, state: arb_mat, normal: arb_mat, reach: arb, soft: bool = False
) -> Sample | None:
    """Settle a state. A force whose mean cannot be taken there has no orbit to offer."""
    try:
        return curve.settle(state, normal, reach, soft)
    except PrecorbitsError:
        return None


def at_value(
    curve: Curve, state: arb_mat, value: arb, way: int, reach: arb, soft: bool = False
) -> Sample | None:
    """Settle a state at this value of λ, with the tangent pointing the `way` in λ."""
    *points, _ = state.entries()
    normal = column([arb(0)] * len(points) + [arb(way)])
    return settled(curve, column([*points, value]), normal, reach, soft)


def walk(curve: Curve, start: Sample, step: arb, ends: tuple[arb, arb]) -> Iterator[Place]:
    """Yield the start, and samples after it until one lies at an end."""
    here = Place(arb(0), start)
    yield here
    for _ in range(_MOST_STEPS):
        with working_precision(here.sample.bits):
            for _ in range(_MOST_HALVINGS):
                sample, last = _stepped(curve, here.sample, step, ends)
                moved = change(here.sample.monodromy, sample.monodromy) if sample else 1
                if sample and moved < _MOST_CHANGE:
                    break
                step /= 2
            else:
                raise LostError(here.sample.value, "Newton's method no longer converges")
            here = Place((here.arc + curve.length(sample.state - here.sample.state)).mid(), sample)
            growth = min(2, max(0.8 * _MOST_CHANGE / max(moved, 1e-9), 0.8))
            # Far from its start an orbit may move in longer steps, but the parameter may not.
            far, pace = curve.length(sample.state - start.state), abs(sample.advance) / curve.span
            longest = LONGEST_STEP / pace.max(1 / (1 + 4 * far))
            step = (step * growth).min(longest).mid()
        yield here
        if last:
            return
        if far * curve.scale > _INFINITY * curve.scale.max(1):
            raise RunawayError(here.sample.value, "it runs away")
        if step < power_of_two(-here.sample.bits // 3):
            raise LostError(here.sample.value, "the steps become too short")
    raise LostError(here.sample.value, f"it has taken {_MOST_STEPS:,} steps")


def _stepped(
    curve: Curve, here: Sample, step: arb, ends: tuple[arb, arb]
) -> tuple[Sample | None, bool]:
    """Return the next sample, if it lies straight ahead, and whether it is at an end."""
    way = 1 if here.advance > 0 else -1
    end = ends[way > 0]
    last = bool((here.value + step * here.advance - end) * way >= 0)
    if last:
        state = here.state + here.tangent * ((end - here.value) / here.advance)
        sample = at_value(curve, state, end, way, step / 4, here.soft)
    else:
        sample = settled(curve, here.state + here.tangent * step, here.tangent, step / 4, here.soft)
        last = sample is not None and not ends[0] < sample.value < ends[1]
    straight = sample is not None and curve.inner(sample.tangent, here.tangent) > _LEAST_COSINE
    return sample if straight else None, last


def between(curve: Curve, places: Sequence[Place], arc: arb) -> Place:
    """Return the sample at a length that lies among those of the places."""
    left, right = next((pair for pair in pairwise(places) if arc <= pair[1].arc), places[-2:])
    chord = right.sample.state - left.sample.state
    share, length = (arc - left.arc) / (right.arc - left.arc), curve.length(chord)
    # Hermite's cubic, since near a pitchfork the chord is nearer to the other branch.
    first, last = (place.sample.tangent * length - chord for place in (left, right))
    bow = (first * (1 - share) - last * share) * (share * (1 - share))
    state = left.sample.state + chord * share + bow
    sample = settled(curve, state, chord, length / 2, left.sample.soft)
    if sample is None or not curve.inner(sample.tangent, chord) > length * _LEAST_COSINE**2:
        raise LostError(left.sample.value, "the orbit is lost between two steps")
    return Place(arc, sample)


def leave(
    curve: Curve, state: arb_mat, direction: arb_mat, monodromy: arb_mat, step: arb
) -> tuple[Sample, arb]:
    """Step from a bifurcation onto the branch that `direction` leads to. Return the step too."""
    direction = curve.unit(direction)
    for _ in range(_MOST_HALVINGS):
        sample = settled(curve, state + direction * step, direction, 64 * step)
        if sample and change(monodromy, sample.monodromy) < _FIRST_CHANGE:
            return sample, step
        step /= 3
    raise LostError(state[state.nrows() - 1, 0], "no branch was found to leave it")
