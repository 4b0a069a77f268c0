"""Show exactly that a general map is symplectic, as docs/proofs/symplectic.md states it."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cache, partial, reduce
from heapq import heappop, heappush
from itertools import combinations

from precorbits.independent.arithmetic.intervals import Interval, total
from precorbits.independent.arithmetic.spectrum import Matrix
from precorbits.independent.formulas.program import Formulas
from precorbits.independent.formulas.relations import Relations
from precorbits.independent.theorems.general.steps import Step

Pairs = tuple[tuple[int, int], ...]

_MOST_UNKNOWNS = 6
_MOST_NODES = 300_000
_MOST_WEDGES = 1_000_000


class _TooLargeError(Exception):
    """Pulling the form back would take too long."""


class Recogniser:
    """The forms that a cycle of steps preserves. Each is looked into once, when it is needed."""

    def __init__(self, steps: Sequence[Step]) -> None:
        self.steps = steps
        self._powers: dict[Pairs, int | None] = {}

    def power(self, pairs: Pairs) -> int | None:
        if pairs not in self._powers:
            self._powers[pairs] = self._least_power(pairs)
        return self._powers[pairs]

    def pairs_kept(self, first: Matrix, factors: dict[Pairs, Interval]) -> Pairs:
        """Return the pairs of an Ω that a product of DT is proved to preserve, or none.

        `first` is one of those DT, and `factors` are their `form_factors`.
        """
        n = len(first)
        for pairs, factor in factors.items():
            misses = (
                abs(_wedge(first, pairs, *columns)) - int(columns in pairs)
                for columns in combinations(range(n), 2)
            )
            if any(abs(miss) > 0 for miss in misses):
                continue  # no algebra could show it
            power = self.power(pairs)
            if power == 1 or (power == 2 and factor > 0):
                return pairs
        return ()

    def _least_power(self, pairs: Pairs) -> int | None:
        """Return 1 if DTᵀ·Ω·DT = Ω is proved, and 2 if only that it is c·Ω with c² = 1."""
        alone, steps = cache(lambda step: _power_of([step], pairs)), list(self.steps)
        for end in (0, -1):
            while steps and alone(steps[end]) == 1:
                del steps[end]
        if not steps:
            return 1
        whole = _power_of(steps, pairs) if len(steps) > 1 else None
        return whole or (2 if all(map(alone, steps)) else None)


def form_factors(jacobians: Sequence[Matrix]) -> dict[Pairs, Interval]:
    """For each Ω that is tried, enclose the product of the c, should each JᵀΩJ be c·Ω."""
    n = len(jacobians[0])
    halves = tuple((i, i + n // 2) for i in range(n // 2))
    tried = () if n % 2 else (halves, tuple((i, i + 1) for i in range(0, n, 2)))
    return {
        pairs: reduce(Interval.__mul__, (_wedge(matrix, pairs, *pairs[0]) for matrix in jacobians))
        for pairs in dict.fromkeys(tried)
    }


def _wedge(jacobian: Matrix, pairs: Pairs, i: int, k: int) -> Interval:
    """Enclose an entry of JᵀΩJ."""
    entry: Interval = total(
        jacobian[a][i] * jacobian[b][k] - jacobian[b][i] * jacobian[a][k] for a, b in pairs
    )
    return entry


def _power_of(steps: Sequence[Step], pairs: Pairs) -> int | None:
    with suppress(_TooLargeError):
        composed = _Composition(steps)
        formulas, form = composed.formulas, composed.pull_back(pairs)
        start, zero = composed.start, formulas.zero
        factor = form.get((start[pairs[0][1]], start[pairs[0][0]]), zero)
        others = [
            formulas.minus(
                form.get((start[k], start[i]), zero), factor if (i, k) in pairs else zero
            )
            for i, k in combinations(range(len(start)), 2)
            if (i, k) != pairs[0]
        ]
        # Without a sign or a root, c² = 1 only where c is a constant, and −c is cheaper to test.
        kinds = {formulas.nodes[place].kind for place in formulas.below(factor)}
        other = factor if kinds & {"abs", "sign", "sqrt", "log"} else formulas.number(-1)
        ones = [formulas.minus(c, formulas.one) for c in (factor, formulas.times(other, factor))]
        spellings = [ones + others]
        if composed.equals:
            spellings.append(composed.copy(formulas, ones + others, composed.equals))
        algebras = [Relations(formulas, composed.moving()) for _ in spellings]
        for power in (1, 2):
            for algebra, zeros in zip(algebras, spellings, strict=True):
                if all(map(algebra.is_zero, [*zeros[2:], zeros[power - 1]])):
                    return power
    return None


class _Composition:
    """Steps written into one another, in a list of formulas of their own."""

    def __init__(self, steps: Sequence[Step]) -> None:
        self.formulas = formulas = Formulas()
        self.start = self.end = [formulas.name(name) for name in steps[0].names]
        self.rates: dict[int, list[tuple[int, int]]] = {}  # dw in the values before w's step
        self.equals: dict[int, int] = {}  # z = z + (w − G)/(∂G/∂z), where w = G
        for number, step in enumerate(steps):
            if len(step.news) > _MOST_UNKNOWNS:
                raise _TooLargeError
            news = [formulas.name(f"{number} {at}") for at in step.unknowns]
            meanings = dict(zip(step.variables + step.news, self.end + news, strict=True))
            slopes = [
                self.copy(
                    step.formulas,
                    [step.formulas.derivative(step.image[at], u) for u in meanings],
                    meanings,
                )
                for at in step.unknowns
            ]
            self._invert(slopes, news)
            olds, self.end = self.end, self.copy(step.formulas, step.image, meanings)
            for at, new, row in zip(step.unknowns, news, slopes, strict=True):
                if olds[at] == self.start[at] and self._cannot_vanish(row[at]):
                    miss, scale = (
                        formulas.minus(new, self.end[at]),
                        formulas.node("inverse", row[at]),
                    )
                    self.equals[olds[at]] = formulas.plus(olds[at], formulas.times(miss, scale))
                self.end[at] = new

    def copy(self, source: Formulas, wanted: list[int], meanings: dict[int, int]) -> list[int]:
        """Write formulas of `source` here, with these meanings for some names."""
        copies = dict(meanings)
        for place in source.below(*wanted):
            if place not in copies:
                kind, args, detail = source.nodes[place]
                plain = {"+": self.formulas.plus, "*": self.formulas.times}.get(kind)
                make = plain or partial(self.formulas.node, kind, detail=detail)
                copies[place] = make(*(copies[arg] for arg in args))
                self._check_size(0)
        return [copies[place] for place in wanted]

    def _cannot_vanish(self, formula: int) -> bool:
        kind, args, detail = self.formulas.nodes[formula]
        if kind in ("*", "-") or (kind == "^" and detail > 0):
            return all(map(self._cannot_vanish, args))
        return kind in ("inverse", "exp", "^") or (kind == "number" and detail != 0)

    def _check_size(self, wedges: int) -> None:
        if len(self.formulas.nodes) > _MOST_NODES or wedges > _MOST_WEDGES:
            raise _TooLargeError

    def _invert(self, slopes: list[list[int]], news: list[int]) -> None:
        """Write dw = adj(A)·S₁·dz/det A, with A = I − S₂."""
        formulas, n, every = self.formulas, len(self.end), frozenset(range(len(news)))

        @cache
        def minor(rows: frozenset[int], columns: frozenset[int]) -> int:
            result = formulas.zero if rows else formulas.one
            for order, k in enumerate(sorted(columns)):
                i = min(rows)
                entry = formulas.minus(formulas.number(int(i == k)), slopes[i][n + k])
                term = formulas.times(entry, minor(rows - {i}, columns - {k}))
                result = (formulas.minus if order % 2 else formulas.plus)(result, term)
            return result

        for k, new in enumerate(news):
            self.rates[new] = []
            for column, old in enumerate(self.end):
                rate = formulas.zero
                for i in every:
                    term = formulas.times(minor(every - {i}, every - {k}), slopes[i][column])
                    rate = (formulas.minus if (i + k) % 2 else formulas.plus)(rate, term)
                scale = formulas.node("inverse", minor(every, every))
                self.rates[new].append((old, formulas.times(rate, scale)))

    def moving(self) -> set[int]:
        """Return the formulas so far that depend on a variable or an unknown."""
        found = {*self.start, *self.rates}
        for place, node in enumerate(self.formulas.nodes):
            if found.intersection(node.args):
                found.add(place)
        return found

    def pull_back(self, pairs: Pairs) -> dict[tuple[int, int], int]:
        """Write Σ dZ_a∧dZ_b in the first values. The key (v, u) has u < v, and means du∧dv."""
        formulas, moving = self.formulas, self.moving()
        form: dict[tuple[int, int], int] = {}
        latest: list[tuple[int, int]] = []

        def include(u: int, v: int, weight: int) -> None:
            if u == v or weight == formulas.zero or u not in moving or v not in moving:
                return
            key = (max(u, v), min(u, v))
            if key not in form:
                heappush(latest, (-key[0], -key[1]))
            join = formulas.plus if u < v else formulas.minus
            form[key] = join(form.get(key, formulas.zero), weight)

        for a, b in pairs:
            include(self.end[a], self.end[b], formulas.one)
        wedges = 0
        while latest and -latest[0][0] > self.start[-1]:
            v, u = (-place for place in heappop(latest))
            weight = form.pop((v, u))
            rates = self.rates.get(v) or [
                (arg, formulas.slope(v, position))
                for position, arg in enumerate(formulas.nodes[v].args)
                if arg in moving
            ]
            for part, rate in rates:
                include(u, part, formulas.times(weight, rate))
            self._check_size(wedges := wedges + len(rates))
        return form
