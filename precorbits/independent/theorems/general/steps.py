"""One step of a general map, explicit or implicit: read, proved equivariant, and enclosed."""

from collections.abc import Callable
from graphlib import TopologicalSorter
from itertools import accumulate
from typing import Any

from precorbits.independent.arithmetic.intervals import Interval, largest
from precorbits.independent.arithmetic.spectrum import Matrix, dot, solution
from precorbits.independent.definition import Definition
from precorbits.independent.document import typed
from precorbits.independent.failures import DamagedError, UndefinedError, UnprovedError
from precorbits.independent.formulas.parser import tokens
from precorbits.independent.theorems.twist.hypotheses import drift, whole_multiple

MOST_TURNS = 10**6

Box = list[Interval]


class Step:
    """z′ = S(z, w). The unknowns w are the entries of z′ whose formulas lead back to themselves."""

    def __init__(
        self, definition: Definition, table: dict[str, Any], names: list[str], angles: list[str]
    ) -> None:
        self.definition, self.names, self.angles = definition, names, angles
        self.formulas = formulas = definition.formulas
        self.texts: dict[str, str] = {}
        self.moduli: dict[str, int] = {}
        for name in names:
            text, modulus = _unwrapped(typed(table.get(name, name), str, "a formula"))
            self.texts[f"{name}_new"] = text
            if modulus is not None:
                if name not in angles:
                    raise DamagedError(f"{name} is no angle, so its formula cannot have a mod")
                self.moduli[name] = definition.read(modulus, dict.fromkeys(definition.ranges))
        self.uses = {new: self.texts.keys() & tokens(text) for new, text in self.texts.items()}
        self.dropped = {f"{name}_new": formulas.name(f"% {name}") for name in self.moduli}
        self.unknowns = [at for at, new in enumerate(self.texts) if self._needs_itself(new)]
        self.variables = [formulas.name(name) for name in names]
        self.news = [formulas.name(f"{names[at]}_new") for at in self.unknowns]
        self.image = self._written_out({})

    def _needs_itself(self, new: str) -> bool:
        needed = set(self.uses[new])
        for _ in self.uses:
            needed = needed.union(*(self.uses[name] for name in needed))
        return new in needed

    def _written_out(self, additions: dict[str, int]) -> list[int]:
        """Return S, with something added to the formulas of some `_new` names."""
        solved = {f"{self.names[at]}_new" for at in self.unknowns}
        known = {name: self.formulas.name(name) for name in (*self.names, *solved)}
        image = {}
        order = TopologicalSorter({new: used - solved for new, used in self.uses.items()})
        for new in order.static_order():
            formula = self.definition.read(self.texts[new], known)
            image[new] = self.formulas.plus(formula, additions.get(new, self.formulas.zero))
            known.setdefault(new, image[new])
        return [image[new] for new in self.texts]

    def check_equivariant(self) -> bool:
        """Prove that turns of angles, and those that a mod drops, add only turns to angles.

        Return whether the step carries each turn of an angle to that same turn.
        """
        formulas, definition = self.formulas, self.definition
        for angle, modulus in self.moduli.items():
            equal = definition.exact.is_zero(formulas.minus(modulus, definition.mod))
            if not equal or not definition.is_positive(modulus):
                raise UnprovedError("periodicity", f"the modulus of {angle} is not the map's mod")
            # What the other mods drop is left free: it may be a factor of this one's.
            self._turns(self._written_out(self.dropped), self.dropped[f"{angle}_new"], angle)
        turns = [self._turns(self.image, formulas.name(angle), angle) for angle in self.angles]
        return turns == [[int(name == angle) for name in self.names] for angle in self.angles]

    def _turns(self, image: list[int], moved: int, angle: str) -> list[int]:
        """Return the turns that S gains with `moved`, when the unknowns gain the same."""
        formulas, exact, mod = self.formulas, self.definition.exact, self.definition.mod
        moving = {*self.variables, *self.news, *self.dropped.values()}
        assumed = [int(self.names[at] == angle) for at in self.unknowns]
        for _ in range(len(assumed) + 1):
            shifts = [formulas.times(formulas.number(count), mod) for count in assumed]
            along, found = dict(zip(self.news, shifts, strict=True)), []
            for name, part in zip(self.names, image, strict=True):
                gain = drift(exact, part, moved, mod, moving, along)
                count = None if gain is None else self._count(gain)
                if count is None or abs(count) > (MOST_TURNS if name in self.angles else 0):
                    raise _not_periodic(angle)
                found.append(count)
            gained = [found[at] for at in self.unknowns]
            if gained == assumed:
                return found
            assumed = gained
        raise _not_periodic(angle)

    def _count(self, gain: int) -> int | None:
        exact, mod = self.definition.exact, self.definition.mod
        if exact.is_zero(gain):
            return 0
        if exact.is_zero(self.formulas.minus(gain, mod)):
            return 1
        return whole_multiple(exact, gain, mod)

    def enclosure(self, bits: int, varied: list[int]) -> Callable[[Box, Box], tuple[Box, Matrix]]:
        """Return a function from a box and hints to z′ and ∂z′/∂z on it.

        The box may end with the parameters `varied`, and each row of ∂z′/∂z then has their slopes.
        """
        formulas, size, unknowns = self.formulas, len(self.names), self.unknowns
        given = [*self.variables, *varied]
        arguments = [*given, *self.news]
        slopes = [formulas.derivative(part, name) for part in self.image for name in arguments]
        evaluate = formulas.evaluator([*self.image, *slopes], arguments, bits)

        def linearise(box: Box, solved: Box) -> tuple[Box, Matrix]:
            values, width = evaluate(*box, *solved), len(arguments)
            return values[:size], [
                values[at : at + width] for at in range(size, len(values), width)
            ]

        def divide(rows: Matrix, columns: Matrix) -> Matrix:
            """Solve (I − ∂G/∂w)·u = each column, or raise if that may be singular."""
            rest = [
                [int(i == k) - entry for k, entry in enumerate(rows[at][len(given) :])]
                for i, at in enumerate(unknowns)
            ]
            return [solution(rest, side) for side in columns]

        def solve(box: Box, hints: Box) -> Box:
            """Enclose the solution nearest the hints: the only one in hints ± reach."""
            centre = [hint.middle() for hint in hints]
            values, rows = linearise(box, centre)
            miss = [values[at] - c for at, c in zip(unknowns, centre, strict=True)]
            least = (largest(map(abs, centre)) + 1) * Interval.of(1, bits, -bits)
            reach = least * 0
            for _ in range(12):
                found = [c + move for c, move in zip(centre, divide(rows, [miss])[0], strict=True)]
                distance = largest((a - b).size() for a, b in zip(found, hints, strict=True))
                if distance < reach:
                    return found
                reach = (distance * 9 / 8 + least).upper()
                rows = linearise(box, [hint.around(reach) for hint in hints])[1]
            raise UndefinedError("an implicit step is not shown to have one solution near its hint")

        def apply(box: Box, hints: Box) -> tuple[Box, Matrix]:
            if not unknowns:
                return linearise(box, [])
            solved = solve(box, hints)
            image, rows = linearise(box, solved)
            rates = divide(rows, [[rows[at][k] for at in unknowns] for k in range(len(given))])
            rows = [
                [row[k] + dot(row[len(given) :], rate) for k, rate in enumerate(rates)]
                for row in rows
            ]
            for i, at in enumerate(unknowns):
                image[at], rows[at] = solved[i], [rate[i] for rate in rates]
            return image, rows

        return apply


def _not_periodic(angle: str) -> UnprovedError:
    return UnprovedError("periodicity", f"the map is not shown periodic in {angle}")


def _unwrapped(text: str) -> tuple[str, str | None]:
    """Split "mod(u, m)", in any number of brackets, into u and m. Other text has no m."""
    head, word, tail = text.partition("mod")
    if not word or head.strip("( ") or not tail.lstrip(" ").startswith("("):
        return text, None
    depths = list(accumulate((sign == "(") - (sign == ")") for sign in tail))
    opening = tail.index("(")
    closing = next((at for at in range(opening, len(tail)) if not depths[at]), 0)
    commas = [at for at in range(closing) if tail[at] == "," and depths[at] == 1]
    if len(commas) != 1 or tail[closing + 1 :].replace(" ", "") != ")" * head.count("("):
        return text, None
    return tail[opening + 1 : commas[0]], tail[commas[0] + 1 : closing]
