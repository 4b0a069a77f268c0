"""Periodicity, proved on the formula; smoothness and the mean, proved on covers of one period."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from math import prod
from typing import Any

from precorbits.independent.arithmetic.intervals import Interval, largest, total
from precorbits.independent.arithmetic.rectangles import Rectangle
from precorbits.independent.failures import UndefinedError, UnprovedError
from precorbits.independent.formulas.functions import TABLE, parity
from precorbits.independent.formulas.identities import Identities

_FINEST = Fraction(1, 2**60)
_MOST_CELLS = 200_000
_MOST_SAMPLES = 10_000_000


def drift(
    exact: Identities,
    formula: int,
    angle: int,
    mod: int,
    moving: set[int],
    along: dict[int, int] | None = None,
) -> int | None:
    """Return c, free of the variables `moving`, such that f(angle + mod) = f(angle) + c; or None.

    Each part becomes sign·part + c, and c is 0 where the sign is −1. `along` gives the shifts of
    other names that move with the angle.
    """
    formulas = exact.formulas
    zero = formulas.zero
    signs: dict[int, int] = {}
    drifts: dict[int, int] = {}
    moves = set(moving)
    for place in formulas.below(formula):
        kind, args, detail = formulas.nodes[place]
        moves.update([place] if moves.intersection(args) else [])
        sign, shift = 1, mod if place == angle else (along or {}).get(place, zero)
        inner = [signs[arg] for arg in args]
        drifting = [arg for arg in args if drifts[arg] != zero]
        if kind == "+":
            if inner[0] != inner[1]:
                return None
            sign, shift = inner[0], formulas.plus(*(drifts[arg] for arg in args))
        elif not drifting:
            if kind not in TABLE:
                sign = 1 if kind == "^" and detail % 2 == 0 else prod(inner)
            elif -1 in inner and not (sign := parity(kind, detail)):
                return None
        elif kind == "-":
            shift = formulas.minus(zero, drifts[args[0]])
        elif kind == "*" and not moves.issuperset(args):
            (factor,) = set(args) - moves
            shift = formulas.times(drifts[drifting[0]], factor)
        elif kind in TABLE and TABLE[kind].half_turn:
            half_turns = whole_multiple(exact, drifts[args[0]], formulas.pi)
            if half_turns is None:
                return None
            sign = TABLE[kind].half_turn if half_turns % 2 else 1
        else:
            return None
        signs[place], drifts[place] = sign, zero if exact.is_zero(shift) else shift
    return drifts[formula] if signs[formula] == 1 else None


def whole_multiple(exact: Identities, shift: int, unit: int) -> int | None:
    """Return n if the shift is exactly n times the unit."""
    formulas = exact.formulas
    names = [place for place in formulas.below(shift) if formulas.nodes[place].kind == "name"]
    pi = Interval.pi(512)
    try:
        top, bottom = formulas.evaluator([shift, unit], names, pi.bits)(*[pi] * len(names))
        guess = (top / bottom).rounded()
    except UndefinedError:
        return None
    multiple = formulas.times(formulas.number(guess), unit)
    return int(guess) if exact.is_zero(formulas.minus(shift, multiple)) else None


def cover(
    function: Callable[..., Any],
    sides: list[tuple[Fraction, Fraction]],
    bits: int,
    finest: Fraction,
) -> Iterator[Any]:
    """Yield the function's enclosures on cells that cover a box, halving where it is undefined."""
    cells = [sides]
    for _ in range(_MOST_CELLS):
        cell = cells.pop()
        try:
            yield function(*(Interval.of(a, bits).hull(Interval.of(b, bits)) for a, b in cell))
        except UndefinedError:
            at, (low, high) = max(enumerate(cell), key=lambda side: side[1][1] - side[1][0])
            if high - low < finest:
                raise
            halves = (low, (low + high) / 2), ((low + high) / 2, high)
            cells += [[*cell[:at], half, *cell[at + 1 :]] for half in halves]
        if not cells:
            return
    raise UndefinedError("the cover needs too many cells")


def cover_period(function: Callable[[Interval], Any], bits: int, cells: int = 1) -> Iterator[Any]:
    """Yield the function's enclosures on a cover of [0, 1], from this many equal cells."""
    for k in range(cells):
        yield from cover(function, [(Fraction(k, cells), Fraction(k + 1, cells))], bits, _FINEST)


def check_smooth(function: Callable[[Interval], Any], bits: int) -> None:
    """Prove that the function is defined, and so analytic, on [0, 1]."""
    for _ in cover_period(function, bits):
        pass


def strip_bound(function: Callable[[Any], Any], height: Fraction, bits: int) -> Interval:
    """Prove a real function of period 1 analytic on |Im t| ≤ height, and bound it there.

    The lower half of the strip mirrors the upper one.
    """
    strip = [(Fraction(0), Fraction(1)), (Fraction(0), height)]
    return largest(
        cover(lambda re, im: function(Rectangle(re, im)).size(), strip, bits, height / 16)
    )


def periodic_mean(function: Callable[[Any], Any], bits: int) -> Interval:
    """Enclose the mean of a real analytic function of period 1.

    If it is analytic with |f| ≤ M on |Im t| ≤ a, the average of n evenly spaced values is within
    2M/(exp(2πan) − 1) of the mean.
    """
    height = Fraction(1, 4)
    while (count := int(bits / (9 * height))) < _MOST_SAMPLES:
        try:
            bound = strip_bound(function, height, bits)
        except UndefinedError:
            height /= 2
            continue
        if bound.magnitude() <= 4 * bits or height < Fraction(1, 4096):
            break
        height /= 2
    else:
        raise UnprovedError("zero_mean", "the force is too near a pole for its mean to be enclosed")
    count += int(min(max(bound.magnitude(), 0), 4 * bits) / (9 * height)) + 1  # 2π/log 2 > 9
    samples = (function(Interval.of(Fraction(k, count), bits)) for k in range(count))
    decay = (2 * Interval.pi(bits) * Interval.of(height * count, bits)).exp() - 1
    average: Interval = total(samples) / count
    return average.around(2 * bound / decay)
