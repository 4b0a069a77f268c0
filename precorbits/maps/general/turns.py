"""Prove that a map is one on a cylinder or a torus, and find what a turn of each angle does."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from precorbits.errors import HypothesisError
from precorbits.formulas.periodicity import are_equal, cancelled, shift_of
from precorbits.formulas.symbolic import Expression, to_sympy
from precorbits.formulas.syntax import Node, named, substitute, sum_of
from precorbits.maps.general.steps import (
    NEW,
    Image,
    TypedStep,
    is_wrapped,
    lifted,
    unknown_places,
    written_out,
)

MOST_TURNS = 10**6  # that one turn may add in one step
_WRAP = "%"  # before a variable, it names what its mod drops; no parameter has such a name

Turns = tuple[int, ...]  # whole multiples of mod, one for each variable


class Shifts(NamedTuple):
    """What adding `mod` to an angle does. Each field has an entry for each angle.

    `image` is the column of the matrix A in T(z + mod·k) = T(z) + mod·A·k. `row` is the change of
    the point and of the unknowns of all steps. An angle is `plain` if no step changes its turn.
    """

    image: tuple[Turns, ...]
    row: tuple[Turns, ...]
    plain: tuple[bool, ...]


@lru_cache(maxsize=256)
def prove_shifts(
    steps: tuple[TypedStep, ...],
    variables: tuple[str, ...],
    angles: tuple[str, ...],
    mod: Node,
    values: tuple[tuple[str, Node], ...],
) -> Shifts:
    """Prove hypothesis 2 of docs/proofs/general.md, with these values of parameters written in."""
    units = [tuple(int(name == angle) for name in variables) for angle in angles]
    images, rows, plain = list(units), list(units), [True] * len(angles)
    for number, step in enumerate(steps, 1):
        where = f" of step {number}" * (len(steps) > 1)
        prover = _Prover(step, variables, angles, mod, dict(values), where)
        prover.check_wraps()
        columns = [prover.turn(angle) for angle in angles]
        for at, before in enumerate(images):
            counts = [before[variables.index(angle)] for angle in angles]
            images[at] = combined(columns, counts)
            rows[at] += tuple(images[at][place] for place in prover.unknowns)
            plain[at] &= columns[at] == units[at]
    return Shifts(tuple(images), tuple(rows), tuple(plain))


def combined(columns: Sequence[Turns], counts: Sequence[int]) -> Turns:
    """Return Σ count·column."""
    return tuple(
        sum(count * entry for count, entry in zip(counts, row, strict=True))
        for row in zip(*columns, strict=True)
    )


class _Prover:
    def __init__(
        self,
        step: TypedStep,
        variables: tuple[str, ...],
        angles: tuple[str, ...],
        mod: Node,
        values: dict[str, Node],
        where: str,
    ) -> None:
        self.step, self.variables, self.angles = step, variables, angles
        self.mod, self.values, self.where = mod, values, where
        self.unknowns = unknown_places(lifted(step), variables)
        self.period = to_sympy(substitute(mod, values))

    def turn(self, angle: str) -> Turns:
        """Return what a turn of the angle adds to the new values."""
        found = self._follow(written_out(lifted(self.step), self.variables), angle, angle)
        if isinstance(found, str):
            effect = "add whole turns to" if found in self.angles else "leave unchanged"
            raise HypothesisError(
                "periodicity",
                f"The map is not shown to be periodic in the angle {angle}: adding "
                f"{self.mod} to it must {effect} the new {found}{self.where}.",
                'If the angle is in radians, set mod = "2*pi". Write pi, not its '
                f"digits. If {angle} is no angle, take it out of `angles`.",
            )
        return found

    def check_wraps(self) -> None:
        """Prove that the turns which each mod(…, m) takes away change only turns of angles.

        That must hold whatever the others take away, since two may be multiplied together.
        """
        loose = tuple(
            (name, sum_of(part.args[0], named(_WRAP + name)) if is_wrapped(part) else part)
            for name, part in self.step
        )
        for angle, formula in self.step:
            if not is_wrapped(formula):
                continue
            if not are_equal(*(substitute(m, self.values) for m in (formula.args[1], self.mod))):
                raise HypothesisError(
                    "periodicity",
                    f"The new {angle}{self.where} is taken modulo {formula.args[1]}, which is not "
                    f"shown to equal mod = {self.mod}.",
                    f'Set mod = "{formula.args[1]}". All the angles share it.',
                )
            found = self._follow(written_out(loose, self.variables), _WRAP + angle, angle)
            if isinstance(found, str):
                raise HypothesisError(
                    "periodicity",
                    f"The new {found}{self.where} jumps where {angle}{NEW} is reduced modulo "
                    f"{self.mod}, or is not shown to be smooth there.",
                    f"Drop the mod from the formula for {angle}: an angle needs none.",
                )

    def _follow(self, image: Image, moved: str, angle: str) -> Turns | str:
        """Return the turns that `moved` + mod adds to the new values, or the variable that fails.

        The unknowns must gain what their own formulas gain. So they are given a turn of `angle`
        at first, and then what was last found, until that stays the same.
        """
        formulas = [substitute(part, self.values) for part in image]
        news = [name + NEW for name in self.variables]
        moving = {*self.variables, *news, *(_WRAP + name for name in self.angles)}
        trial = tuple(int(name == angle) for name in self.variables)
        for _ in range(len(self.unknowns) + 1):
            moves = {news[at]: trial[at] * self.period for at in self.unknowns if trial[at]}
            found = []
            for name, formula in zip(self.variables, formulas, strict=True):
                shift = shift_of(formula, moves | {moved: self.period}, moving)
                count = None if shift is None or shift.sign != 1 else self._count(shift.drift)
                if count is None or (count and name not in self.angles):
                    return name
                found.append(count)
            changed = [at for at in self.unknowns if found[at] != trial[at]]
            trial = tuple(found)
            if not changed:
                return trial
        return self.variables[changed[0]]

    def _count(self, drift: Expression) -> int | None:
        """Return n if the drift is exactly n·mod."""
        for count in (0, 1):
            if cancelled(drift - count * self.period) == 0:
                return count
        ratio = cancelled(drift / self.period)
        return int(ratio) if ratio.is_Integer and abs(ratio) <= MOST_TURNS else None
