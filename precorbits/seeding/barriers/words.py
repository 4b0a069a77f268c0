"""Lay copies of a slow and a fast minimizer end to end, and see whether the disorder survives.

Where the circles between them exist, lowering the action sorts the points. Where they are broken,
it sticks in a local minimum that keeps a slow and a fast stretch.
"""

import heapq
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import takewhile
from typing import NamedTuple

import numpy as np
from flint import arb

from precorbits.arithmetic.farey import parents
from precorbits.arithmetic.precision import working_precision
from precorbits.errors import HypothesisError, NotFoundError
from precorbits.newton.twist.control import wavenumber
from precorbits.seeding.barriers.minimizers import Array, Minimizers, Trial, trial_of

HOLDS_FROM = 0.6  # no word has been seen to stick while both residues were smaller
_LEAST_MARGIN = 1e-10  # a repeated orbit has margins of exactly 0, and floats blur them
_LONGEST_STAY = 600  # a word that needs more is pinned too weakly for our arithmetic to see
_MOST_STEPS = 40
_LONGEST_MOVE = 0.2  # of the margin, which is about the widest gap
_AT_REST = 1e-7  # likewise


class Word(NamedTuple):
    """Copies of two minimizers, which should exclude the rotation numbers `lower` to `upper`."""

    slow: Fraction
    slow_copies: int
    fast: Fraction
    fast_copies: int
    lower: Fraction
    upper: Fraction

    @property
    def period(self) -> int:
        return self.slow_copies * self.slow.denominator + self.fast_copies * self.fast.denominator


class Stuck(NamedTuple):
    """A word at rest. Its slow stretch starts at point 0, and its fast one at `fast_start`."""

    word: Word
    trial: Trial
    fast_start: int


def _mixed(first: tuple[int, int], copies: int, second: Fraction) -> Fraction:
    return Fraction(first[0] + copies * second.numerator, first[1] + copies * second.denominator)


def between(slow: Fraction, slow_copies: int, fast: Fraction, fast_copies: int) -> Word:
    """Return AⁱBʲ for Farey neighbours A < B. It is slower than Aⁱ⁻¹B, and faster than ABʲ⁻¹.

    >>> word = between(Fraction(1, 2), 2, Fraction(2, 3), 3)
    >>> word.period, str(word.lower), str(word.upper)
    (13, '3/5', '5/8')
    """
    lower = _mixed(fast.as_integer_ratio(), slow_copies - 1, slow)
    upper = _mixed(slow.as_integer_ratio(), fast_copies - 1, fast)
    return Word(slow, slow_copies, fast, fast_copies, lower, upper)


def around(rational: Fraction) -> Iterator[Word]:
    """Yield ever longer words, which exclude ever less on both sides of a rational number.

    Each passes the rational's orbit twice from below and twice from above, lingering near it.
    """
    below, above = parents(rational)
    if rational.denominator > 1:
        yield between(Fraction(*below), 3, Fraction(*above), 3)
    stay = 1
    while stay <= _LONGEST_STAY:
        slow, fast = _mixed(below, stay, rational), _mixed(above, stay, rational)
        lower, upper = _mixed(below, stay + 1, rational), _mixed(above, stay + 1, rational)
        yield Word(slow, 2, fast, 2, lower, upper)
        stay += 1 + stay // 6


def _closest(first: Trial, second: Trial) -> tuple[int, int]:
    """Return a point of each orbit, such that the two are about the closest in the phase plane."""
    ours, theirs = first.places % 1, second.places % 1
    our_steps, their_steps = first.gains(1, 0), second.gains(1, 0)
    order = np.argsort(theirs)
    beside = np.searchsorted(theirs[order], ours)
    best = (np.inf, 0, 0)
    for side in (-1, 0):
        others = order[(beside + side) % second.period]
        apart = (theirs[others] - ours + 0.5) % 1 - 0.5
        distances = np.abs(apart) + np.abs(apart + their_steps[others] - our_steps)
        at = int(distances.argmin())
        best = min(best, (distances[at], at, int(others[at])))
    return best[1:]


def _laid_out(word: Word, slow: Trial, fast: Trial) -> Trial:
    cuts = _closest(slow, fast)
    slow, fast = slow.started_at(cuts[0]), fast.started_at(cuts[1])
    fast = fast._replace(places=fast.places + round(slow.places[0] - fast.places[0]))
    pieces = [slow] * word.slow_copies + [fast] * word.fast_copies
    turns: list[Array] = []
    winding = 0
    for piece in pieces:
        turns.append(piece.turns + winding)
        winding += piece.winding
    return Trial(winding, np.concatenate([piece.places for piece in pieces]), np.concatenate(turns))


def _stretches(word: Word, trial: Trial) -> tuple[float, int, int]:
    """Return the lesser margin, and where the slowest and the fastest stretch start."""
    lags = -trial.gains(word.lower.denominator, word.lower.numerator)
    leads = trial.gains(word.upper.denominator, word.upper.numerator)
    slow, fast = int(lags.argmax()), int(leads.argmax())
    return float(min(lags[slow], leads[fast])), slow, fast


def stick(word: Word, minimizers: Minimizers) -> Stuck | None:
    """Lower the word's action until it rests. Give up as soon as a stretch is lost."""
    try:
        return _lowered(word, minimizers)
    except (NotFoundError, HypothesisError):  # a generating function may be singular on the way
        return None


def _lowered(word: Word, minimizers: Minimizers) -> Stuck | None:
    slow, fast = minimizers[word.slow], minimizers[word.fast]
    if max(slow.size, fast.size) < HOLDS_FROM:
        return None
    trial = _laid_out(word, slow.trial, fast.trial)
    first_margin, start, _ = _stretches(word, trial)
    if not first_margin > _LEAST_MARGIN:
        return None
    chain = minimizers.chain(trial.started_at(start))
    with working_precision(64):
        longest = min(_LONGEST_MOVE * first_margin, 0.8 / wavenumber(chain))
        for _ in range(_MOST_STEPS):
            step = chain.linearise(convex=True)
            slide = float(step.pull / abs(step.schur))
            move = float(step.size) + abs(slide) * float(step.sway)
            if not np.isfinite(move):
                return None
            damping = longest / max(move, longest)
            chain.advance(arb(damping), arb(damping * slide))
            trial = trial_of(chain)
            margin, start, fast_start = _stretches(word, trial)
            if not margin > max(first_margin / 100, _LEAST_MARGIN):
                return None
            if move < _AT_REST * margin:
                return Stuck(word, trial.started_at(start), (fast_start - start) % trial.period)
    return None


def holding(lower: Fraction, upper: Fraction, convergents: Sequence[Fraction]) -> Iterator[Word]:
    """Yield, by rising period, words that would exclude a number known to lie in a closed span."""

    def holds(word: Word) -> bool:
        return word.lower < lower and upper < word.upper

    def near(convergent: Fraction) -> Iterator[Word]:
        if convergent.denominator > 1:
            slow, fast = (Fraction(*parent) for parent in parents(convergent))
            yield from filter(holds, (between(slow, 2, fast, 3), between(slow, 3, fast, 2)))
        # These spare a number with a huge partial quotient the orbit of its next convergent.
        yield from takewhile(holds, around(convergent))

    return heapq.merge(*map(near, convergents), key=lambda word: word.period)
