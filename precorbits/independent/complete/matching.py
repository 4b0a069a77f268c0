"""Lemma 3: whether a thin tube holds a known orbit, and whether that orbit stays in the box."""

from fractions import Fraction
from itertools import product
from math import prod
from typing import Any

from precorbits.independent.complete.chain import Chain, Limit, Tube
from precorbits.independent.complete.krawczyk import is_regular
from precorbits.independent.complete.spans import (
    NoSolutionError,
    Span,
    less,
    middle,
    multiples,
    plus,
    times,
)

Boxes = list[list[Span]]


def differ(chain: Chain, first: Boxes, second: Boxes) -> bool:
    """Prove that two sequences differ somewhere, whatever turns are added."""
    for ours, theirs in zip(first, second, strict=True):
        for place, gap in enumerate(map(less, ours, theirs)):
            least, most = multiples(gap, chain.mod) if place in chain.angles else (0, 0)
            if least > most or not (place in chain.angles or gap[0] <= 0 <= gap[1]):
                return True
    return False


def _turned(chain: Chain, span: Span, towards: Span) -> Span:
    count = round(Fraction(middle(less(towards, span))[0], chain.mod[0]))
    return plus(span, times((count, count), chain.mod, 0))


def are_one(chain: Chain, tube: Tube, boxes: Boxes) -> bool:
    """Prove that a solution in the tube and one through the boxes differ only by whole turns."""
    hull: Boxes = []
    for ours, theirs in zip(tube.boxes, boxes, strict=True):
        hull.append([])
        for place, (a, b) in enumerate(zip(ours, theirs, strict=True)):
            near = _turned(chain, b, a) if place in chain.angles else b
            hull[-1].append((min(a[0], near[0]), max(a[1], near[1])))
    both = Tube(hull, tube.turns)
    return is_regular(chain, both) and all(
        possible_turns(chain, both, link) == [turns] for link, turns in enumerate(tube.turns)
    )


def possible_turns(chain: Chain, tube: Tube, link: int) -> list[list[Span]] | None:
    """List all turns that may lead from this link's box to the next; None if they are many."""
    trial = Tube(tube.boxes, list(tube.turns))

    def survives(turns: list[Any]) -> bool:
        trial.turns[link] = turns
        try:
            for _ in range(len(turns) + 1 if turns else 0):
                trial.turns[link] = chain.narrowed(trial, link)[2]
        except NoSolutionError:
            return False
        return True

    if not survives([None] * len(chain.angles)):
        return []
    ranges = trial.turns[link]
    if None in ranges or prod(most - least + 1 for least, most in ranges) > 256:
        return None
    choices = product(*([(n, n) for n in range(least, most + 1)] for least, most in ranges))
    return [list(turns) for turns in choices if survives(list(turns))]


def within(span: Span, limit: Limit | None) -> bool:
    return limit is None or (limit.low[1] <= span[0] and span[1] <= limit.high[0])


def stays_inside(chain: Chain, boxes: Boxes) -> bool:
    """Prove that the orbit through these boxes is within the limits, or exactly on them."""
    moved = [
        [
            _turned(chain, span, limit.outer()) if limit and place in chain.angles else span
            for place, (span, limit) in enumerate(zip(box, limits, strict=True))
        ]
        for box, limits in zip(boxes, chain.limits, strict=True)
    ]
    pairs = [list(zip(*rows, strict=True)) for rows in zip(moved, chain.limits, strict=True)]
    if all(within(*pair) for row in pairs for pair in row):
        return True
    exact: list[list[Any]] = [[_guessed(chain, *pair) for pair in row] for row in pairs]
    if any(None in row for row in exact):
        return False
    tube = Tube([list(map(chain.span, row)) for row in exact], [[]] * len(exact))
    for link in range(len(exact)):
        choices = possible_turns(chain, tube, link)
        if not choices or not _solves(chain, exact, link, choices[0]):
            return False
        tube.turns[link] = choices[0]
    return are_one(chain, tube, moved)


def _guessed(chain: Chain, span: Span, limit: Limit | None) -> int | None:
    """Return a constant in the range that may be the true value: an end, or a simple fraction."""
    formulas, slack = chain.formulas, 1 << chain.bits - 40
    for formula, end in zip(limit.formulas, limit[1:], strict=True) if limit else ():
        if span[0] <= end[1] and end[0] <= span[1]:
            return formula
    for unit in (formulas.one, chain.owner.definition.mod):
        simple = Fraction(middle(span)[0], chain.span(unit)[0]).limit_denominator(10_000)
        guess = formulas.times(formulas.number(simple), unit)
        near = chain.span(guess)
        if span[0] - slack < near[0] < span[1] + slack and within(near, limit):
            return guess
    return None


def _solves(chain: Chain, exact: list[list[int]], link: int, turns: list[Span]) -> bool:
    f, definition, step = chain.formulas, chain.owner.definition, chain.links[link]
    values = exact[link] + exact[(link + 1) % len(exact)]
    for place, (count, _) in zip(chain.angles, turns, strict=True):
        at = chain.size + place
        values[at] = f.plus(values[at], f.times(f.number(count), definition.mod))
    known = dict(zip(step.names, values, strict=True))
    gaps = [f.minus(f.written_in(side, known), values[at]) for at, side in step.equations]
    # That they are defined there is shown by `are_one`.
    return all(f.constant[gap] and definition.exact.is_zero(gap) for gap in gaps)
