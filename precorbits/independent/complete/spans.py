"""Intervals whose ends are whole multiples of 2^−bits, and formulas on them.

Sums and products are far quicker so than in mpmath, which still encloses every function.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from mpmath import libmp as mp

from precorbits.independent.arithmetic.intervals import Interval, power
from precorbits.independent.arithmetic.transform import whole_ends
from precorbits.independent.failures import UndefinedError
from precorbits.independent.formulas.functions import evaluation, special_value
from precorbits.independent.formulas.program import Formulas

Span = tuple[int, int]
Loose = Span | None  # None stands for every number

_LARGEST_BITS = 4096
_BOUNDS = {"sin": 1, "cos": 1, "tanh": 1, "sign": 1, "erf": 1, "atan": 2, "atan2": 4}
_BOUNDS |= {"asin": 2, "acos": 4}


class NoSolutionError(Exception):
    """The intervals are proved to hold no solution."""


def span_of(value: Interval, bits: int) -> Span:
    """Round outwards."""
    if value.magnitude() > _LARGEST_BITS:
        raise UndefinedError("a number is too large")
    if value.magnitude() < -bits:
        return -(not -value <= 0), int(not value <= 0)
    return whole_ends(value, bits)


@lru_cache(maxsize=64)  # mpmath's sine and cosine of one and the same interval are one call
def interval_of(span: Span, bits: int) -> Interval:
    low = mp.from_man_exp(span[0], -bits, bits, mp.round_floor)
    return Interval((low, mp.from_man_exp(span[1], -bits, bits, mp.round_ceiling)), bits)


def plus(a: Span, b: Span) -> Span:
    return a[0] + b[0], a[1] + b[1]


def less(a: Span, b: Span) -> Span:
    return a[0] - b[1], a[1] - b[0]


def times(a: Span, b: Span, bits: int) -> Span:
    """With no `bits`, one factor is in whole numbers."""
    corners = a[0] * b[0], a[0] * b[1], a[1] * b[0], a[1] * b[1]
    return min(corners) >> bits, -(-max(corners) >> bits)


def over(a: Span, b: Span, bits: int) -> Loose:
    if b[0] <= 0 <= b[1]:
        return None
    low, high = (a[0] << bits, a[1] << bits) if b[0] > 0 else (-a[1] << bits, -a[0] << bits)
    near, far = (b[0], b[1]) if b[0] > 0 else (-b[1], -b[0])
    return low // (far if low > 0 else near), -(-high // (near if high > 0 else far))


def common(a: Loose, b: Loose) -> Any:
    """Return the intersection, or raise if there is none."""
    if a is None or b is None:
        return a or b
    low, high = max(a[0], b[0]), min(a[1], b[1])
    if low > high:
        raise NoSolutionError
    return low, high


def multiples(gap: Span, mod: Span) -> Span:
    """Return the least and greatest n for which n·mod may be in the gap. They may be reversed."""
    return min(-(-gap[0] // end) for end in mod), max(gap[1] // end for end in mod)


def middle(a: Span) -> Span:
    return ((a[0] + a[1]) >> 1,) * 2


@lru_cache(maxsize=4096)  # narrowing meets most intervals several times
def _function(kind: str, detail: Any, bits: int, *spans: Span) -> Span:
    arguments = [interval_of(span, bits) for span in spans]
    if kind in ("^", "inverse"):
        return span_of(power(arguments[0], detail if kind == "^" else -1), bits)
    return span_of(evaluation(kind, detail)(*arguments), bits)


class Evaluator:
    """Formulas on intervals. `inputs` may end with names whose values are `fixed`."""

    def __init__(
        self,
        formulas: Formulas,
        outputs: Sequence[int],
        inputs: Sequence[int],
        fixed: Sequence[Span],
        bits: int,
    ) -> None:
        self.bits, self.count = bits, len(inputs) - len(fixed)
        self.start: list[Any] = [*[None] * self.count, *fixed]
        self.program: list[tuple[int, str, list[int], Any]] = []
        slots = {name: at for at, name in enumerate(inputs)}
        for place in formulas.below(*outputs):
            kind, args, detail = formulas.nodes[place]
            if kind == "name":
                continue
            slots[place] = len(self.start)
            if formulas.constant[place]:
                self.start.append(span_of(formulas.value(place, bits + 64), bits))
            else:
                self.program.append((len(self.start), kind, [slots[arg] for arg in args], detail))
                self.start.append(None)
        self.outputs = [slots[place] for place in outputs]

    def __call__(self, box: Sequence[Loose]) -> tuple[list[Any], bool]:
        """Bound the outputs wherever they are defined, and say if they are proved smooth."""
        values: list[Any] = [*box, *self.start[self.count :]]
        bits, smooth = self.bits, None not in box
        for slot, kind, args, detail in self.program:
            a, b = values[args[0]], values[args[-1]]
            if a is None or b is None:
                values[slot] = self._rough(kind, a)
            elif kind == "+":
                values[slot] = a[0] + b[0], a[1] + b[1]
            elif kind == "*":
                values[slot] = times(a, b, bits)
            elif kind == "-":
                values[slot] = -a[1], -a[0]
            elif kind == "^" and detail in (1, 2):
                size = max(a[0], -a[1], 0), max(a[1], -a[0])
                values[slot] = a if detail == 1 else times(size, size, bits)
            else:
                try:
                    values[slot] = _function(kind, detail, bits, *(values[arg] for arg in args))
                except UndefinedError:
                    values[slot], smooth = self._rough(kind, a), False
        return [values[slot] for slot in self.outputs], smooth

    def _rough(self, kind: str, a: Loose) -> Loose:
        """Bound a function that may have a corner or a pole, or may not be defined."""
        one = 1 << self.bits
        if a and kind in ("sqrt", "log", "acosh") and a[1] < (one if kind == "acosh" else 0):
            raise NoSolutionError
        if a and kind in ("asin", "acos", "atanh") and (a[0] > one or a[1] < -one):
            raise NoSolutionError
        if a and kind in ("asin", "acos"):  # they are monotonic
            grain = one >> 32  # an end is ±1, or well inside
            wide = common((a[0] // grain * grain, -(-a[1] // grain) * grain), (-one, one))
            ends = (interval_of((end, end), self.bits) for end in wide)
            low, high = (special_value(kind, end) or evaluation(kind, None)(end) for end in ends)
            return span_of(low.hull(high), self.bits)
        if kind in _BOUNDS:
            return -_BOUNDS[kind] * one, _BOUNDS[kind] * one
        if a is None:
            return None
        if kind == "sqrt":
            return span_of(interval_of((0, a[1]), self.bits).root(), self.bits)
        return (0, max(a[1], -a[0])) if kind == "abs" else None
