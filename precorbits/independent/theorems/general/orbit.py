"""Orbits of general maps, as docs/proofs/general.md states them."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial, reduce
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
from precorbits.independent.sharing import in_blocks
from precorbits.independent.theorems.general.stability import spectrum
from precorbits.independent.theorems.general.steps import Box, Step
from precorbits.independent.theorems.general.symplectic import Recogniser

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
        self._check_parameters(table.get("integrable", {}))
        self.formulas = formulas = self.definition.formulas
        self.variables = [formulas.name(name) for name in self.names]
        steps = read.listed(table["step"], "step", 1, MAX_STEPS)
        self.steps = [
            Step(self.definition, read.fields(step, "a step", (), self.names), self.names, angles)
            for step in steps
        ]
        self.width = len(self.names) + sum(len(step.unknowns) for step in self.steps)
        if not all(steps) or set(self.names).difference(*steps):
            raise DamagedError("each step and each variable needs a formula")
        self.definition.check_all_used()
        windings, self.period = read.rotation(document["rotation"], len(angles))
        self.windings = [dict(zip(angles, windings, strict=True)).get(n, 0) for n in self.names]

        self.sheared = False in [step.check_equivariant() for step in self.steps]
        self.forms = Recogniser(self.steps)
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

    def linearisation(
        self, bits: int, varied: Sequence[int] = ()
    ) -> Callable[[Box], tuple[Any, Matrix, Any]]:
        """Return a function from a box and its hints to T, DT and, in the plane, det DT on it.

        The parameters `varied` follow the point, as variables that no step changes.
        """
        return _linearisation(self.steps, len(self.names), bits, varied)

    def _linearised(self, bits: int, rows: Sequence[Box]) -> Iterator[Any]:
        """Return the three columns of `linearisation` along these rows."""
        work = partial(_linearise, self.steps, len(self.names), bits)
        return zip(*in_blocks(work, rows), strict=True)

    def read_rows(self, listed: object, bits: int) -> list[Box]:
        """Read the q centres, each a point and then the hints of the implicit steps."""
        width, rows = self.width, read.listed(listed, "centres")
        flat = [text for row in rows for text in read.listed(row, "a centre", width, width)]
        numbers = read.dyadics(flat, "centres", bits)
        if len(rows) != self.period:
            raise UnprovedError("rotation", "the number of centres is not its period")
        return [numbers[at : at + width] for at in range(0, len(numbers), width)]

    def widened(self, row: Box, radius: Interval) -> Box:
        """Return the row with a box round its point."""
        return [z.around(radius) for z in row[: len(self.names)]] + row[len(self.names) :]

    def turns(self, rows: Sequence[Box], images: Sequence[Box], mod: Interval) -> list[list[int]]:
        """Return each n_j, with a 0 for what is no angle. The last makes up the rotation."""
        turns = [
            [
                ((value - following) / mod).rounded() if self.sheared and name in self.angles else 0
                for name, value, following in zip(self.names, image, row, strict=False)
            ]
            for image, row in zip(images, rows[1:], strict=False)
        ]
        return [*turns, [p - sum(n[k] for n in turns) for k, p in enumerate(self.windings)]]

    def gaps(
        self, rows: Sequence[Box], images: Sequence[Box], turns: list[list[int]], mod: Interval
    ) -> list[Box]:
        """Enclose each F_j = T(z_j) − z_{j+1} − mod·n_j."""
        return [
            [a - (b + mod * n if n else b) for a, b, n in zip(image, row, counts, strict=False)]
            for image, row, counts in zip(images, [*rows[1:], rows[0]], turns, strict=True)
        ]

    def check_turns(self, gaps: list[Box], mod: Interval) -> None:
        """Prove, from F on the boxes, that no orbit in them takes other turns."""
        places = [self.names.index(angle) for angle in self.angles] if self.sheared else []
        if not all(2 * abs(gap[place]) < mod for gap in gaps for place in places):
            raise UnprovedError("radius", "it does not fix the turns between the points")

    def check_period(self, rows: Sequence[Box], mod: Interval, error: Interval) -> None:
        """Prove that an orbit within `error` of the rows' points has no shorter period."""
        n = len(self.names)
        points = [row[:n] for row in rows]
        if self.sheared or self.width > n:
            circular = [name in self.angles for name in self.names]
            check_minimal_period(points, [0] * n, mod, error, circular)
        else:
            check_minimal_period(points, self.windings, mod, error)

    def spectrum(
        self, jacobians: tuple[Matrix, ...], determinants: Box, any_determinant: bool = False
    ) -> dict[str, Any]:
        """Return what is true of an orbit with DT and det DT in these enclosures."""
        determinant = reduce(Interval.__mul__, determinants)
        return spectrum(jacobians, determinant, self.forms.pairs_kept(jacobians), any_determinant)

    def prove(self, entry: object) -> dict[str, Any]:
        """Prove that exactly one orbit lies within the radius, and return what is true of it.

        If ‖DF(z̄)⁻¹‖ ≤ K, ‖F(z̄)‖ ≤ E, DT varies by at most D on the boxes, and K·E + K·D·r < r,
        there is exactly one zero in the ball, and it is within K·E + K·D·r of z̄.
        """
        required = ("certified", "radius", "precision_bits", "centres")
        table = read.fields(entry, "an orbit", required, (*CLAIMS, "method", "pin"))
        bits, n = read.working_bits(table), len(self.names)
        radius = read.decimal(table["radius"], "radius", bits)
        centres = self.read_rows(table["centres"], bits)
        read.whole(table.get("pin", 0), "pin", 0, self.period - 1)

        mod = self.formulas.value(self.definition.mod, bits)
        images, jacobians, _ = self._linearised(bits, centres)
        turns = self.turns(centres, images, mod)
        defects = [
            largest(map(Interval.size, gap)) for gap in self.gaps(centres, images, turns, mod)
        ]
        boxes = [self.widened(centre, radius) for centre in centres]
        spread, varying, _ = self._linearised(bits, boxes)
        variation = largest(
            total((a - b).size() for a, b in zip(row, central_row, strict=True))
            for matrix, central in zip(varying, jacobians, strict=True)
            for row, central_row in zip(matrix, central, strict=True)
        )
        try:
            norm = inverse_norm(jacobians)
        except UndefinedError:
            raise UnprovedError("radius", "the linearised equations may be singular") from None
        least = norm * largest(defects)
        check_radius(
            least + norm * variation * radius, radius, defects, mod if self.angles else None
        )
        error = (least / (1 - norm * variation)).upper()
        self.check_turns(self.gaps(boxes, spread, turns, mod), mod)
        self.check_period(centres, mod, error)

        boxes = [self.widened(centre, error) for centre in centres]
        _, jacobians, determinants = self._linearised(bits, boxes)
        proved = self.spectrum(jacobians, determinants, table.get("determinant") is not None)
        return proved | {"point": dict(zip(self.names, boxes[0][:n], strict=True))}


def inverse_norm(jacobians: tuple[Matrix, ...]) -> Interval:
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


def _linearisation(
    parts: Sequence[Step], n: int, bits: int, varied: Sequence[int] = ()
) -> Callable[[Box], tuple[Any, Matrix, Any]]:
    size = n + len(varied)
    fixed = [[Interval.of(int(i == k), bits) for k in range(size)] for i in range(n, size)]
    steps = [(step.enclosure(bits, list(varied)), len(step.unknowns)) for step in parts]

    def apply(row: Box) -> tuple[Any, Matrix, Any]:
        box, hints = row[:size], row[size:]
        jacobian: Matrix = []
        determinant = Interval.of(1, bits)
        for step, count in steps:
            (box, rows), hints = step(box, hints[:count]), hints[count:]
            box, rows = box + row[n:size], rows + fixed
            jacobian = product(rows, jacobian) if jacobian else rows
            if n == 2:
                determinant *= rows[0][0] * rows[1][1] - rows[0][1] * rows[1][0]
        return box[:n], jacobian, determinant

    return apply


def _linearise(parts: Sequence[Step], n: int, bits: int, rows: Sequence[Box]) -> list[Any]:
    return list(map(_linearisation(parts, n, bits), rows))
