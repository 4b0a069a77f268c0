"""Show exactly that a map is symplectic, in bounded time: docs/proofs/symplectic.md.

The form Σ dX∧dP of the new values is pulled back term by term, latest first. Since du∧du = 0, a
shear drops out whatever its formula, and only what is left needs algebra.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from itertools import dropwhile
from typing import NamedTuple

from precorbits.formulas.exact.graph import Graph, TooHardError
from precorbits.formulas.exact.identities import vanish
from precorbits.formulas.symbolic import derivative
from precorbits.maps.general.steps import NEW, Image

_MOST_UNKNOWNS = 6
_MOST_WEDGES = 200_000

Pairs = tuple[tuple[int, int], ...]


class Step(NamedTuple):
    """z′ = S(z, w), where w holds the entries of z′ at the places `unknowns`."""

    formulas: Image
    unknowns: tuple[int, ...]


class Form(NamedTuple):
    """DTᵀ·Ω·DT = Ω for the Ω with these pairs; or, if `up_to_sign`, ±Ω at each point."""

    pairs: Pairs
    up_to_sign: bool


@lru_cache(maxsize=256)
def preserved_form(steps: tuple[Step, ...], variables: tuple[str, ...]) -> Form | None:
    """Return a form that the cycle of steps is proved to preserve. None means only: not shown.

    Ω pairs the first half of the variables with the second half, or else pairs neighbours.
    """
    half, odd = divmod(len(variables), 2)
    apart = tuple((i, half + i) for i in range(half))
    neighbours = tuple((2 * i, 2 * i + 1) for i in range(half))
    best = None
    for pairs in () if odd else dict.fromkeys((apart, neighbours)):
        sign = _sign_of_cycle(steps, variables, pairs)
        if sign == 1:
            return Form(pairs, False)
        if sign == 0:
            best = best or Form(pairs, True)
    return best


def _sign_of_cycle(steps: Sequence[Step], variables: tuple[str, ...], pairs: Pairs) -> int | None:
    """Try the steps alone, from both ends. Between those that fail, one may undo another."""
    alone = cache(lambda step: _sign_of((step,), variables, pairs))
    for _ in range(2):
        steps = list(dropwhile(lambda step: alone(step) == 1, steps))[::-1]
    if not steps:
        return 1
    together = _sign_of(steps, variables, pairs) if len(steps) > 1 else None
    return 0 if together is None and None not in map(alone, steps) else together


def _sign_of(steps: Sequence[Step], variables: tuple[str, ...], pairs: Pairs) -> int | None:
    """Return 1 if the steps take Ω to Ω, 0 if to c·Ω with c² = 1, and None if neither is shown."""
    with suppress(TooHardError):
        cycle = _Cycle(steps, variables)
        form = cycle.pulled_back(pairs)
        factor, *others = (form.pop(pair, cycle.zero) for pair in pairs)
        excess = [*form.values(), *(cycle.plus(other, cycle.negative(factor)) for other in others)]
        for sign, size in ((1, factor), (0, cycle.times(factor, factor))):
            zeros = [cycle.plus(size, cycle.number(-1)), *excess]
            if vanish(cycle, zeros):
                return sign
            if cycle.on_solution and vanish(cycle, cycle.replaced(zeros, cycle.on_solution)):
                return sign
    return None


class _Cycle(Graph):
    """The values after some steps, in terms of those before and of the steps' unknowns."""

    def __init__(self, steps: Sequence[Step], variables: tuple[str, ...]) -> None:
        super().__init__()
        self.solved: dict[int, list[tuple[int, int]]] = {}  # the differential of each unknown
        self.on_solution: dict[int, int] = {}  # what an old value equals where w = G(z, w)
        self.before = self.after = [self.variable() for _ in variables]
        for step in steps:
            unknowns = {at: self.variable() for at in step.unknowns}
            names = dict(zip(variables, self.after, strict=True))
            names |= {f"{variables[at]}{NEW}": unknown for at, unknown in unknowns.items()}
            if unknowns:
                self._solve(step, names)
            self.after = [
                unknowns[at] if at in unknowns else self.read(formula, names)
                for at, formula in enumerate(step.formulas)
            ]

    def _solve(self, step: Step, names: dict[str, int]) -> None:
        """Find dw from (I − S₂)·dw = S₁·dz by Cramer's rule, which divides only by det(I − S₂)."""
        size, count = len(step.formulas), len(step.unknowns)
        if count > _MOST_UNKNOWNS:
            raise TooHardError
        rows = [
            [self.read(derivative(step.formulas[at], name), names) for name in names]
            for at in step.unknowns
        ]
        terms = list(names.values())
        for place, row, unknown in zip(step.unknowns, rows, terms[size:], strict=True):
            if terms[place] == self.before[place] and self.is_never_zero(row[place]):
                miss = self.plus(unknown, self.negative(self.read(step.formulas[place], names)))
                move = self.times(miss, self.power(row[place], -1))
                self.on_solution[terms[place]] = self.plus(terms[place], move)
        for at, row in enumerate(rows):
            row[size:] = map(self.negative, row[size:])
            row[size + at] = self.plus(self.one, row[size + at])
        minor, square = self._minors(rows), tuple(range(size, size + count))
        inverse = self.power(minor(square), -1)
        for at in range(count):
            self.solved[terms[size + at]] = [
                (terms[old], self.times(minor((*square[:at], old, *square[at + 1 :])), inverse))
                for old in range(size)
            ]

    def _minors(self, rows: list[list[int]]) -> Callable[[tuple[int, ...]], int]:
        @cache
        def minor(columns: tuple[int, ...]) -> int:
            total = self.zero if columns else self.one
            for at, column in enumerate(columns):
                rest = minor(columns[:at] + columns[at + 1 :])
                term = self.times(rows[-len(columns)][column], rest)
                total = self.plus(total, self.negative(term) if at % 2 else term)
            return total

        return minor

    def pulled_back(self, pairs: Pairs) -> dict[tuple[int, int], int]:
        """Return the coefficient of each dz_i∧dz_k, i < k, in Σ dZ_a∧dZ_b over the pairs."""
        form: dict[int, dict[int, int]] = defaultdict(dict)  # c·d(earlier)∧d(later), later first

        def add(first: int, second: int, weight: int) -> None:
            if first != second and weight != self.zero and {first, second} <= self.moving:
                row, earlier = form[max(first, second)], min(first, second)
                weight = weight if first < second else self.negative(weight)
                row[earlier] = self.plus(row.get(earlier, self.zero), weight)

        for first, second in pairs:
            add(self.after[first], self.after[second], self.one)
        wedges = 0
        for later in range(max(self.after), self.before[-1], -1):
            if row := form.pop(later, None):
                for part, slope in self.solved.get(later) or self.differential(later):
                    if (wedges := wedges + len(row)) > _MOST_WEDGES:
                        raise TooHardError
                    for earlier, weight in row.items():
                        add(earlier, part, self.times(weight, slope))
        return {
            (self.before.index(earlier), self.before.index(later)): weight
            for later, row in form.items()
            for earlier, weight in row.items()
        }
