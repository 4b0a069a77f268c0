"""Orbits of general maps, as docs/proofs/general.md states them."""

from collections.abc import Callable
from functools import reduce
from graphlib import CycleError, TopologicalSorter
from typing import Any

from precorbits.independent import document as read
from precorbits.independent.arithmetic.intervals import Interval, largest, total
from precorbits.independent.arithmetic.spectrum import (
    Matrix,
    product,
    reduce_rows,
    substitute,
)
from precorbits.independent.claims import (
    CLAIMS,
    check_minimal_period,
    check_radius,
)
from precorbits.independent.definition import Definition
from precorbits.independent.failures import DamagedError, UndefinedError, UnprovedError
from precorbits.independent.formulas.parser import tokens
from precorbits.independent.theorems.hypotheses import drift
from precorbits.independent.theorems.stability import spectrum
from precorbits.independent.theorems.symplectic import recognise

MAX_VARIABLES = 16
MAX_STEPS = 1000


class GeneralMap:
    """A general map that is proved equivariant, and the rotation that its orbits claim."""

    def __init__(self, document: dict[str, Any]) -> None:
        required = ("variables", "angles", "mod", "step")
        table = read.fields(document["map"], "map", required, ("name", "integrable"))
        self.names, angles = (
            [
                read.typed(name, str, key)
                for name in read.listed(table[key], key, least, MAX_VARIABLES)
            ]
            for key, least in (("variables", 1), ("angles", 0))
        )
        self.angles = angles
        if len(set(angles) & set(self.names)) != len(angles):
            raise DamagedError("angles must name different variables")
        self.definition = Definition(document, [*self.names, *(f"{n}_new" for n in self.names)])
        if self.definition.ranges:
            raise DamagedError("a general map's parameters must have single values")
        self._check_parameters(table.get("integrable", {}))
        self.formulas = formulas = self.definition.formulas
        self.variables = [formulas.name(name) for name in self.names]
        steps = read.listed(table["step"], "step", 1, MAX_STEPS)
        self.images = [self._image(read.fields(step, "a step", (), self.names)) for step in steps]
        if not all(steps) or set(self.names).difference(*steps):
            raise DamagedError("each step and each variable needs a formula")
        self.definition.check_all_used()
        windings, self.period = read.rotation(document["rotation"], len(angles))
        self.windings = [dict(zip(angles, windings, strict=True)).get(n, 0) for n in self.names]

        for angle in angles:
            self._check_equivariant(angle)
        self.jacobians = [
            [[formulas.derivative(part, variable) for variable in self.variables] for part in image]
            for image in self.images
        ]
        self.symplectic = recognise(formulas, self.jacobians)
        self.lines = [
            f"step {number}: " * (len(steps) > 1) + f"{name}_new = {text}"
            for number, step in enumerate(steps, 1)
            for name, text in step.items()
        ]
        self.lines += [f"{', '.join(angles)} mod {table['mod']}"] * bool(angles)
        self.lines += self.definition.lines

    def _check_parameters(self, integrable: object) -> None:
        parameters = self.definition.meanings
        if any(name.endswith("_new") for name in (*self.names, *parameters)):
            raise DamagedError("only a variable's new value has a name that ends in _new")
        for name, text in read.fields(integrable, "integrable", (), parameters).items():
            if len(self.definition.read_typed(name, text)[1]) > 1:
                raise DamagedError("integrable must give single values")

    def _image(self, step: dict[str, Any]) -> list[int]:
        """Return the new value of each variable, in terms of the old values."""
        texts = {f"{n}_new": read.typed(step.get(n, n), str, "a formula") for n in self.names}
        uses = {new: texts.keys() & tokens(text) for new, text in texts.items()}
        known = dict(zip(self.names, self.variables, strict=True))
        try:
            for new in TopologicalSorter(uses).static_order():
                known[new] = self.definition.read(texts[new], known)
        except CycleError:
            raise DamagedError("the _new names of a step form a cycle") from None
        return [known[new] for new in texts]

    def _check_equivariant(self, name: str) -> None:
        exact, mod, angle = self.definition.exact, self.definition.mod, self.formulas.name(name)
        for image in self.images:
            for variable, part in zip(self.variables, image, strict=True):
                gain = drift(exact, part, angle, mod, set(self.variables))
                wanted = mod if variable == angle else self.formulas.zero
                if gain is None or not exact.is_zero(self.formulas.minus(gain, wanted)):
                    raise UnprovedError("periodicity", f"the map is not shown periodic in {name}")

    def _linearisation(self, bits: int) -> Callable[[list[Interval]], tuple[Any, Matrix, Any]]:
        """Return a function from a box to T, DT and, in two dimensions, det DT on it."""
        n = len(self.names)
        steps = [
            self.formulas.evaluator(
                [*image, *(e for row in rows for e in row)], self.variables, bits
            )
            for image, rows in zip(self.images, self.jacobians, strict=True)
        ]

        def apply(box: list[Interval]) -> tuple[Any, Matrix, Any]:
            jacobian: Matrix = []
            determinant = Interval.of(1, bits)
            for step in steps:
                values = step(*box)
                box, *rows = (values[at : at + n] for at in range(0, len(values), n))
                jacobian = product(rows, jacobian) if jacobian else rows
                if n == 2 and not self.symplectic:
                    determinant *= rows[0][0] * rows[1][1] - rows[0][1] * rows[1][0]
            return box, jacobian, determinant

        return apply

    def prove(self, entry: object) -> dict[str, Any]:
        """Prove that exactly one orbit lies within the radius, and return what is true of it.

        If ‖DF(z̄)⁻¹‖ ≤ K, ‖F(z̄)‖ ≤ E, DT varies by at most D on the boxes, and K·E + K·D·r < r,
        there is exactly one zero in the ball, and it is within K·E + K·D·r of z̄.
        """
        required = ("certified", "radius", "precision_bits", "centres")
        table = read.fields(entry, "an orbit", required, (*CLAIMS, "method", "pin"))
        bits, n = read.working_bits(table), len(self.names)
        radius = read.decimal(table["radius"], "radius", bits)
        rows = read.listed(table["centres"], "centres")
        flat = [text for row in rows for text in read.listed(row, "a centre", n, n)]
        numbers = read.dyadics(flat, "centres", bits)
        centres = [numbers[at : at + n] for at in range(0, len(numbers), n)]
        if len(centres) != self.period:
            raise UnprovedError("rotation", "the number of centres is not its period")
        read.whole(table.get("pin", 0), "pin", 0, self.period - 1)

        apply, mod = self._linearisation(bits), self.formulas.value(self.definition.mod, bits)
        images, jacobians, _ = zip(*map(apply, centres), strict=True)
        closing = [z + mod * winding for z, winding in zip(centres[0], self.windings, strict=True)]
        defects = [
            largest((a - b).size() for a, b in zip(image, following, strict=True))
            for image, following in zip(images, [*centres[1:], closing], strict=True)
        ]
        variation = largest(
            total((a - b).size() for a, b in zip(row, central_row, strict=True))
            for centre, central in zip(centres, jacobians, strict=True)
            for row, central_row in zip(
                apply([z.around(radius) for z in centre])[1], central, strict=True
            )
        )
        try:
            norm = _inverse_norm(jacobians)
        except UndefinedError:
            raise UnprovedError("radius", "the linearised equations may be singular") from None
        least = norm * largest(defects)
        check_radius(
            least + norm * variation * radius, radius, defects, mod if self.angles else None
        )
        error = (least / (1 - norm * variation)).upper()
        check_minimal_period(centres, self.windings, mod, error)

        boxes = [[z.around(error) for z in centre] for centre in centres]
        _, jacobians, determinants = zip(*map(apply, boxes), strict=True)
        proved = spectrum(jacobians, reduce(Interval.__mul__, determinants), self.symplectic)
        return proved | {"point": dict(zip(self.names, boxes[0], strict=True))}


def _inverse_norm(jacobians: tuple[Matrix, ...]) -> Interval:
    """Bound every solution of J_j·u_j − u_{j+1} = e_j with ‖e‖ ≤ 1, by condensing as a tree."""
    n, bits = len(jacobians[0]), jacobians[0][0][0].bits
    zero, one = Interval.of(0, bits), Interval.of(1, bits)
    minus_identity = [[-one if i == k else zero for k in range(n)] for i in range(n)]
    pivots: dict[int, Matrix] = {}

    def condense(a: int, b: int) -> Matrix:
        if b == a + 1:
            return [[*jacobians[a][i], *minus_identity[i], zero.around(one)] for i in range(n)]
        middle, gap = (a + b) // 2, [zero] * n
        rows = [[*row[n:-1], *row[:n], *gap, row[-1]] for row in condense(a, middle)]
        rows += [[*row[:n], *gap, *row[n:]] for row in condense(middle, b)]
        pivots[middle], remaining = reduce_rows(rows, n)
        return remaining

    def spread(a: int, b: int, first: list[Interval], last: list[Interval]) -> Interval:
        if b == a + 1:
            return largest(value.size() for value in first)
        middle = (a + b) // 2
        between = substitute(pivots.pop(middle), first + last)
        return largest([spread(a, middle, first, between), spread(middle, b, between, last)])

    rows = condense(0, len(jacobians))
    closed = [[*(row[k] + row[n + k] for k in range(n)), row[-1]] for row in rows]
    start = substitute(reduce_rows(closed, n)[0], [])
    return spread(0, len(jacobians), start, start)
