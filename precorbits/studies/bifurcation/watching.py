"""Notice what happens between the samples of a branch. All of it is observed, and none proved."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

from flint import arb

from precorbits.arithmetic.precision import power_of_two, working_precision
from precorbits.proof.bifurcation.theorem import DOUBLING, FOLD
from precorbits.studies.bifurcation.solving import Curve, Sample
from precorbits.studies.bifurcation.walking import LostError, Place, between

CROSSING = "branch-point"  # of two branches, until it is known better
MERGING = "merging"  # the parameter turns back just where another branch crosses
TANGENCY, LEAVING = "tangency", "leaving"

_ROUGH_BITS = 12
_MOST_PARABOLAS = 30
_TOUCHING_BITS = 64

Test = Callable[[Sample], arb]


class Event(NamedTuple):
    """Something that lies between two places, where `test` changes sign if it has one."""

    kind: str
    left: Place
    right: Place
    test: Test | None
    destabilising: bool = False


def events(curve: Curve, places: Iterator[Place]) -> Iterator[Event]:
    """Yield the events in order. Each stretch waits for the next, which may show a dip in it."""
    window: list[Place] = []
    waiting: list[Event] = []
    lost = None
    try:
        for place in places:
            window.append(place)
            with working_precision(place.sample.bits):
                for multiplier in (-1, 1) if len(window) > 2 else ():
                    _look_into_dip(curve, window, multiplier, waiting)
            while len(window) > 2:
                yield from _in_stretch(curve, window.pop(0), window[0], waiting)
    except LostError as error:
        lost = error
    if len(window) == 2:
        yield from _in_stretch(curve, window[0], window[1], waiting)
    if lost:
        raise lost


def narrowed(curve: Curve, event: Event, bits: int) -> Event:
    """Shrink the stretch by 2^−bits, or as far as it will go.

    Samples are taken on either side of the secant's zero, never at it: at a branch point Newton's
    method is singular.
    """
    test, left, right = event.test, event.left, event.right
    if test is None:
        return event
    with (
        working_precision(max(left.sample.bits, right.sample.bits) + 3 * bits),
        suppress(LostError),
    ):
        whole, slow = right.arc - left.arc, event.kind == LEAVING
        while (width := right.arc - left.arc) > whole * power_of_two(-bits):
            share = test(left.sample) / (test(left.sample) - test(right.sample))
            margin = (width / whole).sqrt() / 16
            shares = [arb(15) / 32] if slow else [share - margin, share + margin]
            for arc in [(left.arc + width * each).mid() for each in shares]:
                if left.arc < arc < right.arc:
                    middle = between(curve, [left, right], arc)
                    if _differ(test, left, middle):
                        right = middle
                    else:
                        left = middle
            slow = event.kind == LEAVING or (not slow and not 2 * (right.arc - left.arc) < width)
    return event._replace(left=left, right=right)


def _differ(test: Test, left: Place, right: Place) -> bool:
    return bool(test(left.sample) > 0) != bool(test(right.sample) > 0)


def _in_stretch(curve: Curve, left: Place, right: Place, waiting: list[Event]) -> list[Event]:
    tests: dict[str, Test] = {
        DOUBLING: lambda sample: sample.gap(-1),
        FOLD: lambda sample: sample.advance,
        CROSSING: lambda sample: sample.regularity,
    }
    with working_precision(max(left.sample.bits, right.sample.bits)):
        tests = {kind: test for kind, test in tests.items() if _differ(test, left, right)}
        before, after = left.sample.outside, right.sample.outside
        if FOLD in tests and CROSSING in tests:
            tests[MERGING] = tests.pop(CROSSING)
            del tests[FOLD]
        if abs(after - before) > len(tests):  # each of those takes one multiplier across
            tests[LEAVING] = lambda sample: arb(2 * abs(sample.outside - before) - 3)
        found = [
            narrowed(curve, Event(kind, left, right, test, after > before), _ROUGH_BITS)
            for kind, test in tests.items()
        ]
        if LEAVING not in tests:  # two multipliers that cross together also make a dip
            found += [event for event in waiting if event.left.arc < right.arc]
        waiting[:] = [event for event in waiting if not event.left.arc < right.arc]
        return sorted(found, key=lambda event: event.left.arc)


def _look_into_dip(
    curve: Curve, window: list[Place], multiplier: int, waiting: list[Event]
) -> None:
    """Where det(M ∓ I) dips towards 0, find its least value by parabolas.

    A sample beyond 0 joins the window, and so shows two crossings. One at 0 is a tangency.
    """
    sign = 1 if window[-2].sample.gap(multiplier) > 0 else -1

    def height(place: Place) -> arb:
        return (sign * place.sample.gap(multiplier)).mid()

    best = window[-3:]
    first, middle, last = map(height, best)
    if not (middle < first and middle <= last):
        return
    nothing = first.max(last) * power_of_two(-_TOUCHING_BITS)
    for _ in range(_MOST_PARABOLAS):
        (a, p), (b, q), (c, r) = ((place.arc, height(place)) for place in best)
        slope = (q - p) / (b - a)
        bend = ((r - q) / (c - b) - slope) / (c - a)
        arc = ((a + b - slope / bend) / 2).mid()
        least = p + (arc - a) * (slope + bend * (arc - b))
        if not (bend > 0 and window[0].arc < arc < window[-1].arc and least < 0.9 * min(p, q, r)):
            return
        try:
            place = between(curve, window, arc)
        except LostError:
            return
        if abs(height(place)) < nothing:
            doubt = 4 * (nothing / bend).sqrt()
            with suppress(LostError):
                sides = (between(curve, window, (arc + way * doubt).mid()) for way in (-1, 1))
                waiting.append(Event(TANGENCY, next(sides), next(sides), None))
            return
        if height(place) < 0:
            window[:] = sorted([*window, place], key=lambda each: each.arc)
            return
        best = sorted([*best, place], key=height)[:3]
