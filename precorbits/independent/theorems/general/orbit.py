"""Orbits of general maps, as docs/proofs/general.md states them."""

from collections.abc import Callable, Sequence
from typing import Any

from precorbits.independent import document as read
from precorbits.independent.arithmetic.intervals import Interval, largest
from precorbits.independent.arithmetic.spectrum import Matrix, product
from precorbits.independent.claims import (
    CLAIMS,
    check_minimal_period,
    check_radius,
)
from precorbits.independent.definition import Definition
from precorbits.independent.failures import DamagedError, UnprovedError
from precorbits.independent.theorems.eigenvectors import saddle_eigenvectors
from precorbits.independent.theorems.general.cycle import Cycle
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

    def mod(self, bits: int) -> Interval:
        return self.formulas.value(self.definition.mod, bits)

    def linearisation(
        self, bits: int, varied: Sequence[int] = ()
    ) -> Callable[[Box], tuple[Any, Matrix, Any]]:
        """Return a function from a box and its hints to T, DT and, in the plane, det DT on it.

        The parameters `varied` follow the point, as variables that no step changes.
        """
        n = len(self.names)
        size = n + len(varied)
        fixed = [[Interval.of(int(i == k), bits) for k in range(size)] for i in range(n, size)]
        steps = [(step.enclosure(bits, list(varied)), len(step.unknowns)) for step in self.steps]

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

    def read_rows(self, listed: object, bits: int) -> list[Box]:
        """Read the q centres, each a point and then the hints of the implicit steps."""
        read.check_room(len(read.listed(listed, "centres")) * self.width, bits)
        return list(read.centres(listed, bits, self.period, self.width))

    def widened(self, row: Box, radius: Interval) -> Box:
        """Return the row with a box round its point."""
        return [z.around(radius) for z in row[: len(self.names)]] + row[len(self.names) :]

    def turns(
        self, following: Sequence[Box], images: Sequence[Box], mod: Interval
    ) -> list[list[int]]:
        """Guess n_j from each image and the row that follows, with a 0 for what is no angle."""
        return [
            [
                ((value - target) / mod).rounded() if self.sheared and name in self.angles else 0
                for name, value, target in zip(self.names, image, row, strict=False)
            ]
            for image, row in zip(images, following, strict=False)
        ]

    def closing_turns(self, others: Sequence[Sequence[int]]) -> list[int]:
        """Return the last n_j, which makes up the rotation."""
        return [p - sum(n[k] for n in others) for k, p in enumerate(self.windings)]

    def turns_round(
        self, rows: Sequence[Box], images: Sequence[Box], mod: Interval
    ) -> list[list[int]]:
        """Return each n_j of a whole orbit."""
        turns = self.turns(rows[1:], images, mod)
        return [*turns, self.closing_turns(turns)]

    def gaps(
        self, rows: Sequence[Box], images: Sequence[Box], turns: list[list[int]], mod: Interval
    ) -> list[Box]:
        """Enclose each F_j = T(z_j) − z_{j+1} − mod·n_j. After the last row comes the first."""
        following = [*rows[1:], rows[0]]
        return [
            [a - (b + mod * n if n else b) for a, b, n in zip(image, row, counts, strict=False)]
            for image, row, counts in zip(images, following[: len(images)], turns, strict=True)
        ]

    def check_turns(self, gaps: list[Box], mod: Interval) -> None:
        """Prove, from F on the boxes, that no orbit in them takes other turns."""
        places = [self.names.index(angle) for angle in self.angles] if self.sheared else []
        if not all(2 * abs(gap[place]) < mod for gap in gaps for place in places):
            raise UnprovedError("radius", "it does not fix the turns between the points")

    def check_period(self, rows: Sequence[Box], mod: Interval, error: Interval) -> None:
        """Prove that an orbit within `error` of the rows' points has no shorter period."""
        n = len(self.names)
        if self.sheared or self.width > n:
            circular = [name in self.angles for name in self.names]
            check_minimal_period(rows, [0] * n, mod, error, circular)
        else:
            check_minimal_period(rows, self.windings, mod, error)

    def prove(self, entry: object) -> dict[str, Any]:
        """Prove that exactly one orbit lies within the radius, and return what is true of it.

        If ‖DF(z̄)⁻¹‖ ≤ K, ‖F(z̄)‖ ≤ E, DT varies by at most D on the boxes, and K·E + K·D·r < r,
        there is exactly one zero in the ball, and it is within K·E + K·D·r of z̄.
        """
        required = ("certified", "radius", "precision_bits", "centres")
        table = read.fields(entry, "an orbit", required, (*CLAIMS, "method", "pin"))
        bits = read.working_bits(table)
        radius = read.decimal(table["radius"], "radius", bits)
        centres = read.centres(table["centres"], bits, self.period, self.width)
        read.whole(table.get("pin", 0), "pin", 0, self.period - 1)

        mod, cycle = self.mod(bits), Cycle(self, centres, bits)
        defects, norm, variation, spread = cycle.bounds(radius)
        least = norm * largest(defects)
        check_radius(
            least + norm * variation * radius, radius, defects, mod if self.angles else None
        )
        error = (least / (1 - norm * variation)).upper()
        self.check_turns(spread, mod)
        self.check_period(centres, mod, error)

        period = cycle.passage(error)
        proved = spectrum(period, self.forms, table.get("determinant") is not None)
        if len(self.names) == 2 and table.get("eigenvectors") is not None:
            determinant = proved["determinant"]
            proved["eigenvectors"] = saddle_eigenvectors(period.derivative, determinant, self.names)
        point = zip(self.names, self.widened(centres[0], error), strict=False)
        return proved | {"point": dict(point)}
