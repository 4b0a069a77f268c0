"""Orbits of twist maps. The equations and Lemma 2 are those of docs/proofs/twist.md."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from itertools import pairwise
from math import gcd
from typing import Any, NamedTuple

from precorbits.independent import document as read
from precorbits.independent.arithmetic.intervals import Interval, largest, total
from precorbits.independent.arithmetic.rectangles import Rectangle
from precorbits.independent.arithmetic.spectrum import Matrix, composition, quadratic_roots
from precorbits.independent.claims import (
    CLAIMS,
    check_minimal_period,
    check_radius,
    residue_stability,
)
from precorbits.independent.definition import Definition
from precorbits.independent.failures import DamagedError, UnprovedError
from precorbits.independent.theorems.eigenvectors import saddle_eigenvectors
from precorbits.independent.theorems.twist import blocks, bonds
from precorbits.independent.theorems.twist.elimination import Elimination
from precorbits.independent.theorems.twist.hypotheses import check_smooth, drift, periodic_mean
from precorbits.independent.theorems.twist.ring import Block, Ring

KINDS = {0: "minimizing", 1: "minimax"}

_HEADINGS = {"potential": "V(x)", "force": "V'(x)", "generating": "h(x, X)"}


class _Located(NamedTuple):
    """One orbit, within `error` of the centres."""

    error: Interval
    morse_index: int
    residue: Interval
    momentum: Interval
    action: Interval | None
    negated: bool = False


class _AsPoints(Sequence[Any]):
    """Each centre as a point with one coordinate, so that a long list stays compressed."""

    def __init__(self, centres: Sequence[Interval]) -> None:
        self._centres = centres

    def __len__(self) -> int:
        return len(self._centres)

    def __getitem__(self, index: Any) -> Any:
        return [self._centres[index]]


def defect_sizes(
    steps: list[Interval], forces: Sequence[Interval], mean: Interval
) -> list[Interval]:
    """Bound each |F_j|."""
    return [(steps[j - 1] - steps[j] - force + mean).size() for j, force in enumerate(forces)]


class TwistMap:
    """A twist map that is proved periodic, and the rotation that its orbits claim."""

    def __init__(self, document: dict[str, Any]) -> None:
        self.given = given = next((key for key in _HEADINGS if key in document["map"]), "force")
        generating = given == "generating"
        keys = (given, "mod") if generating else (given, "mod", "zero_mean")
        table = read.fields(document["map"], "map", keys, ("name",))
        zero_mean = read.typed(table.get("zero_mean", False), bool, "zero_mean")
        self.definition = definition = Definition(document, ["x", "y"] + ["X"] * generating)
        self.formulas = formulas = definition.formulas
        self.x = x = formulas.name("x")
        self.variables = [x, *map(formulas.name, definition.ranges)]
        self.end = formulas.name("the next x")
        self.as_typed = definition.read(
            table[given], {"x": x} | ({"X": self.end} if generating else {})
        )
        definition.check_all_used()
        (self.winding,), self.period = read.rotation(document["rotation"], 1)
        self.lines = [
            f"{_HEADINGS[given]} = {table[given]}" + ", less the force's mean" * zero_mean,
            f"x mod {table['mod']}",
            *definition.lines,
        ]
        self.bond: list[int] = []  # the columns of a bond, where the proof is on the orbit's boxes
        if generating:
            self._read_generating(table)
        else:
            self._read_force(table, zero_mean)

    def _read_generating(self, table: dict[str, Any]) -> None:
        formulas, definition, x, h = self.formulas, self.definition, self.x, self.as_typed
        if not {x, self.end} <= set(formulas.below(h)):
            raise DamagedError("a generating function must hold both x and X")
        gap = formulas.name("the gap")
        in_gap = definition.read(table["generating"], {"x": x, "X": formulas.node("+", x, gap)})
        if not bonds.gains_a_constant(definition.exact, in_gap, x, gap, definition.mod):
            raise UnprovedError("periodicity", f"h is not shown to have period {table['mod']}")
        self._set_bond(h, formulas.derivative(h, x), formulas.derivative(h, self.end))

    def _set_bond(self, value: int, by_start: int, by_end: int) -> None:
        seconds = (by_start, self.x), (by_start, self.end), (by_end, self.end)
        self.bond = [value, by_start, by_end, *(self.formulas.derivative(*of) for of in seconds)]

    def _read_force(self, table: dict[str, Any], zero_mean: bool) -> None:
        formulas, definition, x, given = self.formulas, self.definition, self.x, self.given
        gain = drift(definition.exact, self.as_typed, x, definition.mod, {x})
        if gain is None or (given == "force" and gain != formulas.zero):
            raise UnprovedError(
                "periodicity", f"the force is not shown to have period {table['mod']}"
            )
        self.potential = self.as_typed if given == "potential" else None
        if self.potential is not None and zero_mean:
            mean = formulas.times(gain, formulas.node("inverse", definition.mod))
            self.potential = formulas.minus(self.potential, formulas.times(mean, x))
        self.has_mean = zero_mean and self.potential is None  # left to subtract from `force`
        self.force = (
            self.as_typed if self.potential is None else formulas.derivative(self.potential, x)
        )
        self.curvature = formulas.derivative(self.force, x)
        self.third = formulas.derivative(self.curvature, x)
        corners = [at for at in formulas.below(self.as_typed) if bonds.has_corner(formulas, at)]
        if not zero_mean and x in formulas.below(*corners):
            step = formulas.minus(self.end, x)
            kinetic = formulas.node(
                "*", formulas.number(Fraction(1, 2)), formulas.times(step, step)
            )
            # For a force this is no h, but it still proves the formula as typed smooth.
            value = formulas.minus(kinetic, self.as_typed)
            self._set_bond(value, formulas.minus(formulas.node("-", step), self.force), step)

    def evaluator(self, bits: int, *outputs: int) -> Callable[..., list[Any]]:
        """Return a function of x, and of the parameter that has an interval if one does."""
        return self.formulas.evaluator(outputs, self.variables, bits)

    def mod(self, bits: int) -> Interval:
        return self.formulas.value(self.definition.mod, bits)

    def mean(self, bits: int, *parameter: Interval) -> Interval:
        """Enclose what is left to subtract from `force`."""
        if not self.has_mean:
            return Interval.of(0, bits)
        force, mod = self.evaluator(bits, self.force), self.mod(bits)
        return periodic_mean(lambda share: force(share * mod, *parameter)[0], bits)

    def check_smooth(self, bits: int) -> None:
        """Prove the potential or the force analytic on the whole line."""
        formula, mod = self.evaluator(bits, self.as_typed), self.mod(bits)
        check_smooth(lambda share: formula(share * mod), bits)

    def centres(self, listed: object, bits: int) -> list[Interval]:
        """Read all of an orbit's centres at once."""
        read.check_room(len(read.listed(listed, "centres")), bits)
        return list(read.centres(listed, bits, self.period))

    def steps(self, centres: list[Interval]) -> list[Interval]:
        """Return x_{j+1} − x_j. The last is also y_0."""
        closing = self.mod(centres[0].bits) * self.winding - (centres[-1] - centres[0])
        return [*(b - a for a, b in pairwise(centres)), closing]

    def is_ordered(self, centres: Sequence[Interval], radius: Interval) -> bool | None:
        """Say whether all points within `radius` are in the order of the rotation, or none are."""
        p, q, mod = self.winding, self.period, self.mod(radius.bits)
        if gcd(p, q) > 1:
            return None
        ahead = pow(p, -1, q)
        laps = [mod * (lap * p - (ahead * p - 1) // q) for lap in (0, 1)]
        gaps = (centres[(j + ahead) % q] - centres[j] + laps[j + ahead >= q] for j in range(q))
        least = -largest(-gap for gap in gaps).around(2 * radius)
        return True if least > 0 else False if least < 0 else None

    def prove(self, entry: object) -> dict[str, Any]:
        """Prove that exactly one orbit lies within the radius, and return what is true of it.

        If every H on the ball has ‖H⁻¹‖ ≤ N, and N·‖F(x̄)‖ < r, there is exactly one zero in the
        ball, and it is within N·‖F(x̄)‖ of x̄ (Theorem A of docs/proofs/second-opinion.md).
        """
        required = ("certified", "radius", "precision_bits", "centres")
        table = read.fields(entry, "an orbit", required, (*CLAIMS, "method", "pin"))
        bits, q = read.working_bits(table), self.period
        radius = read.decimal(table["radius"], "radius", bits)
        centres = read.centres(table["centres"], bits, q)
        pin = read.whole(table.get("pin", 0), "pin", 0, q - 1)
        ring = Ring(centres, self.mod(bits) * self.winding, pin)
        locate = self._on_own_boxes if self.bond else self._with_smooth_force
        error, index, residue, momentum, action, negated = locate(ring, radius, bits)
        if gcd(self.winding, q) > 1:
            check_minimal_period(_AsPoints(centres), [self.winding], self.mod(bits), error)
        eigenvectors = None
        if table.get("eigenvectors") is not None:
            parts = ring.each(partial(self._jacobian, negated, error, bits), by_halves=True)
            eigenvectors = saddle_eigenvectors(composition(parts), Interval.of(1, bits), ["x", "y"])
        half_trace, discriminant = 1 - 2 * residue, 4 * residue * (residue - 1)
        return {
            "kind": KINDS.get(index),
            "morse_index": index,
            "stability": residue_stability(residue),
            "ordered": self.is_ordered(centres, error),
            "negated": negated if self.given == "generating" else None,
            "residue": residue,
            "point": {"x": centres[0].around(error), "y": momentum},
            "multipliers": quadratic_roots(
                Rectangle.real(half_trace), Rectangle.real(discriminant), Interval.of(1, bits)
            ),
            "lyapunov": 2 * largest([-residue, residue - 1]).root().asinh() / q,
            "action": action,
            "eigenvectors": eigenvectors,
        }

    def _generator(self, negated: bool, bits: int) -> blocks.Generator:
        return blocks.Generator(self.formulas, self.bond, [self.x, self.end], negated, bits)

    def _jacobian(self, negated: bool, reach: Interval, bits: int, block: Block) -> Matrix:
        """Enclose the derivative of the steps from a block's points."""
        points, one = block.points(reach)[1:], Interval.of(1, bits)
        if self.bond:
            rows = [
                row[bonds.START_START :] for row in self._generator(negated, bits).along(points)
            ]
        else:
            curvature = self.evaluator(bits, self.curvature)
            rows = [[1 - curvature(x)[0], -one, one] for x in points[:-1]]
        return composition([bonds.jacobian(*row) for row in rows])

    def _on_own_boxes(self, ring: Ring, radius: Interval, bits: int) -> _Located:
        centres = ring.centres
        closing = centres[-1], centres[0] + ring.lap
        mixed = self.formulas.evaluator([self.bond[bonds.MIXED]], [self.x, self.end], bits)
        generator = self._generator(mixed(*closing)[0] > 0, bits)
        defects, values = zip(*ring.each(partial(blocks.defect_and_action, generator)), strict=True)
        error = (
            blocks.eliminate_bonds(ring, generator, radius)[0].inverse_norm * largest(defects)
        ).upper()
        check_radius(error, radius)
        (determinant, index, _), size = blocks.eliminate_bonds(ring, generator, error)
        momentum = generator.along([end.around(error) for end in closing])[0][bonds.BY_END]
        action = None if self.given == "force" else total(values).around(size * error * error / 2)
        return _Located(error, index, -determinant / 4, momentum, action, generator.negated)

    def _with_smooth_force(self, ring: Ring, radius: Interval, bits: int) -> _Located:
        self.check_smooth(bits)
        potential = self.formulas.zero if self.potential is None else self.potential
        outputs, q = (potential, self.force, self.curvature, self.third), self.period
        force = blocks.Force(self.formulas, outputs, self.x, self.mean(bits), bits)

        def within(reach: Interval) -> tuple[list[blocks.Measured], Elimination, bool]:
            parts = ring.each(partial(blocks.measure_force, force, reach))
            return parts, *ring.closed([part.condensed for part in parts])

        parts, hessian, definite = within(radius)
        defects = [size for part in parts for size in part.defects]
        error = (hessian.inverse_norm * largest(defects)).upper()
        check_radius(error, radius, defects, self.mod(bits))
        # Positive pivots give sharp enclosures, so a long orbit is spared the narrower pass.
        if not (ring.is_long() and definite):
            parts, hessian, _ = within(error)
        hessian_norm = largest(part.curvature for part in parts) + 4
        action = total(part.action for part in parts).around(q * hessian_norm * error * error / 2)
        return _Located(
            error,
            hessian.morse_index,
            -hessian.determinant / 4,
            (ring.lap - (ring.centres[-1] - ring.centres[0])).around(2 * error),
            None if self.potential is None else action,
        )
