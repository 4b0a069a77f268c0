"""Enclose one cycle of a general map, and its derivatives, on a box (docs/proofs/general.md)."""

from collections.abc import Mapping, Sequence
from math import isqrt
from typing import NamedTuple

from flint import arb, arb_mat, ctx

from precorbits.arithmetic.precision import around, largest, power_of_two
from precorbits.formulas.program import Program

Point = list[arb]

_MOST_INFLATIONS = 8


class CompiledStep(NamedTuple):
    """A step z′ = S(z, w) as programs in (z, w), where w are the entries `unknowns` of z′.

    `equations` gives those entries G of S, and then ∂G/∂w by rows.
    """

    program: Program
    unknowns: tuple[int, ...]
    equations: Program


class Enclosed(NamedTuple):
    """The box and its image after each step, DT on the box, and a Lipschitz constant of DT."""

    stages: list[Point]
    jacobian: arb_mat
    lipschitz: arb

    @property
    def image(self) -> Point:
        return self.stages[-1]


class Enclosure:
    """Call it with a row: a box, and then a hint for each unknown of each step, in order.

    A result proves that T is analytic on the box; None means only: not shown. An implicit step
    takes the solution nearest its hints, which is proved the same for all hints in their balls.
    `lipschitz` is NaN unless the steps hold second derivatives. Without `checked`, explicit steps
    are quicker, and their enclosures hold only where T is otherwise proved smooth.
    """

    def __init__(
        self, steps: Sequence[CompiledStep], constants: Mapping[str, arb], checked: bool
    ) -> None:
        self._size = len(steps[0].program.variables) - len(steps[0].unknowns)
        self._steps = [
            (
                program.checked(constants) if checked or unknowns else program.evaluator(constants),
                unknowns,
                equations.checked(constants),
            )
            for program, unknowns, equations in steps
        ]

    def __call__(self, row: Sequence[arb]) -> Enclosed | None:
        size = self._size
        stages, hints = [list(row[:size])], row[size:]
        jacobian, lipschitz = None, arb(0)
        for at, (_, unknowns, _) in enumerate(self._steps):
            step = self._step(at, stages[-1], hints[: len(unknowns)])
            if step is None:
                return None
            hints = hints[len(unknowns) :]
            image, factor, curvature = step
            stages.append(image)
            if jacobian is None:
                jacobian, lipschitz = factor, curvature
                continue
            if curvature.is_finite():
                stretch = _norm(jacobian)
                curvature = curvature * stretch * stretch + _norm(factor) * lipschitz
            jacobian, lipschitz = factor * jacobian, curvature
        return None if jacobian is None else Enclosed(stages, jacobian, lipschitz)

    def _step(self, at: int, box: Point, hints: Sequence[arb]) -> tuple[Point, arb_mat, arb] | None:
        """Return one step's image, its derivative, and a bound on its second derivative."""
        evaluate, unknowns, _ = self._steps[at]
        size, width = len(box), len(box) + len(unknowns)
        solution = self._solve(at, box, hints) if unknowns else []
        outputs = None if solution is None else evaluate(*box, *solution)
        if solution is None or outputs is None:
            return None
        image, second = list(outputs[:size]), outputs[size + size * width :]
        first = arb_mat(size, width, outputs[size : size + size * width])
        curvature = _row_norm(second, size) if second else arb.nan()
        if not unknowns:
            return image, first, curvature

        rows = first.tolist()
        by_old, by_new = (arb_mat([row[part] for row in rows]) for part in _parts(size))
        inverse = _inverse_of_rest([entry for place in unknowns for entry in rows[place][size:]])
        if inverse is None:
            return None
        slopes = inverse * arb_mat([rows[place][:size] for place in unknowns])
        rows = (by_old + by_new * slopes).tolist()
        for place, value, row in zip(unknowns, solution, slopes.tolist(), strict=True):
            image[place], rows[place] = value, row
        if second:
            stretch = largest([arb(1), _norm(slopes)])
            curvature *= stretch * stretch * (1 + _norm(by_new) * _norm(inverse))
        return image, arb_mat(rows), curvature

    def _solve(self, at: int, box: Point, hints: Sequence[arb]) -> Point | None:
        """Enclose the solution of w = G(z, w) nearest the hints, by the interval Newton test.

        With W = hints ± ρ and c in the hints, X = c + (I − ∂G/∂w(box, W))⁻¹·(G(box, c) − c) holds
        every solution in W. If ‖X − hints‖ < ρ there is exactly one, and no other is as near.
        """
        equations, count = self._steps[at][2], len(hints)
        centre = [hint.mid() for hint in hints]
        outputs = equations(*box, *centre)
        if outputs is None:
            return None
        miss = arb_mat([[value - c] for value, c in zip(outputs[:count], centre, strict=True)])
        floor = (1 + largest(centre)) * power_of_two(-ctx.prec)
        reach = arb(0)
        for _ in range(_MOST_INFLATIONS):
            inverse = None if outputs is None else _inverse_of_rest(outputs[count:])
            if inverse is None:
                return None
            moves = (inverse * miss).entries()
            solution = [c + move for c, move in zip(centre, moves, strict=True)]
            distance = largest(value - hint for value, hint in zip(solution, hints, strict=True))
            if distance < reach:
                return solution
            reach = largest([distance * 5 / 4 + floor])
            outputs = equations(*box, *(around(hint, reach) for hint in hints))
        return None


def _parts(size: int) -> tuple[slice, slice]:
    return slice(size), slice(size, None)


def _inverse_of_rest(entries: Sequence[arb]) -> arb_mat | None:
    """Enclose (I − M)⁻¹ for every M with these entries, which proves each invertible."""
    count = isqrt(len(entries))
    rest = [int(at % (count + 1) == 0) - entry for at, entry in enumerate(entries)]
    if count == 1:
        inverse = arb_mat([[1 / rest[0]]])
    else:
        inverse = arb_mat(count, count, rest).inv(nonstop=True)
    return inverse if all(entry.is_finite() for entry in inverse.entries()) else None


def _norm(matrix: arb_mat) -> arb:
    return _row_norm(matrix.entries(), matrix.nrows())


def _row_norm(entries: Sequence[arb], rows: int) -> arb:
    """Bound the largest sum of |entries| in one of `rows` equal rows."""
    width = len(entries) // rows
    return largest(
        sum((abs(entry) for entry in entries[at : at + width]), arb(0))
        for at in range(0, len(entries), width)
    )
