"""Orbits of twist maps. The equations and Lemma 2 are those of docs/proofs/twist.md."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from math import gcd
from typing import Any, NamedTuple

from precorbits.independent import document as read
from precorbits.independent.arithmetic.intervals import Interval, largest, total
from precorbits.independent.arithmetic.rectangles import Rectangle
from precorbits.independent.arithmetic.spectrum import quadratic_roots
from precorbits.independent.claims import (
    CLAIMS,
    check_minimal_period,
    check_radius,
    residue_stability,
)
from precorbits.independent.definition import Definition
from precorbits.independent.failures import UndefinedError, UnprovedError
from precorbits.independent.theorems.hypotheses import check_smooth, drift, periodic_mean

KINDS = {0: "minimizing", 1: "minimax"}


class Elimination(NamedTuple):
    """What holds for every matrix H that was enclosed."""

    determinant: Any
    morse_index: int
    inverse_norm: Interval


def eliminate(curvatures: Sequence[Any], pin: int) -> Elimination:
    """Apply Lemma 2 to H, with the pin last. V″ is given as intervals or affine forms."""
    *chain, corner = (-value + 2 for value in (*curvatures[pin + 1 :], *curvatures[: pin + 1]))
    if not chain:
        corner = -curvatures[0]
    one = corner * 0 + 1
    link, inverse, determinant, index = -one, one * 0, one, 0
    norm = weight = one.size() * 0
    corner_weight = one.size()
    try:
        for remaining, entry in zip(range(len(chain), 0, -1), chain, strict=True):
            pivot, weight = entry - inverse, weight * inverse.size() + 1
            link = link - one if remaining == 1 else link  # the pin is its next neighbour too
            inverse = pivot.inverse()
            determinant, index = determinant * pivot, index + (pivot < 0)
            norm += weight * weight * inverse.size()
            corner -= link * link * inverse
            link *= inverse
            corner_weight += weight * link.size()
        norm += corner_weight * corner_weight * corner.inverse().size()
    except UndefinedError:
        raise UnprovedError("radius", "the Hessian may be singular within it") from None
    return Elimination(determinant * corner, index + (corner < 0), norm.upper())


def defect_sizes(
    steps: list[Interval], forces: Sequence[Interval], mean: Interval
) -> list[Interval]:
    """Bound each |F_j|."""
    return [(steps[j - 1] - steps[j] - force + mean).size() for j, force in enumerate(forces)]


class TwistMap:
    """A twist map that is proved periodic, and the rotation that its orbits claim."""

    def __init__(self, document: dict[str, Any]) -> None:
        given = "potential" if "potential" in document["map"] else "force"
        table = read.fields(document["map"], "map", (given, "mod", "zero_mean"), ("name",))
        zero_mean = read.typed(table["zero_mean"], bool, "zero_mean")
        self.definition = definition = Definition(document, ["x", "y"])
        self.formulas = formulas = definition.formulas
        self.x = x = formulas.name("x")
        self.variables = [x, *map(formulas.name, definition.ranges)]
        self.as_typed = definition.read(table[given], {"x": x})
        definition.check_all_used()
        (self.winding,), self.period = read.rotation(document["rotation"], 1)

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
        function = "V(x)" if given == "potential" else "V'(x)"
        self.lines = [
            f"{function} = {table[given]}" + ", less the force's mean" * zero_mean,
            f"x mod {table['mod']}",
            *definition.lines,
        ]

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

    def centres(self, listed: object, bits: int) -> list[Interval]:
        centres = read.dyadics(listed, "centres", bits)
        if len(centres) != self.period:
            raise UnprovedError("rotation", "the number of centres is not its period")
        return centres

    def steps(self, centres: list[Interval]) -> list[Interval]:
        """Return x_{j+1} − x_j. The last is also y_0."""
        closing = self.mod(centres[0].bits) * self.winding - (centres[-1] - centres[0])
        return [*(b - a for a, b in pairwise(centres)), closing]

    def is_ordered(self, centres: list[Interval], radius: Interval) -> bool | None:
        """Say whether all points within `radius` are in the order of the rotation, or none are."""
        p, q, mod = self.winding, self.period, self.mod(radius.bits)
        if gcd(p, q) > 1:
            return None
        ahead = pow(p, -1, q)
        laps = [mod * (lap * p - (ahead * p - 1) // q) for lap in (0, 1)]
        gaps = [centres[(j + ahead) % q] - centres[j] + laps[j + ahead >= q] for j in range(q)]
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
        centres = self.centres(table["centres"], bits)
        pin = read.whole(table.get("pin", 0), "pin", 0, q - 1)
        mod, formula = self.mod(bits), self.evaluator(bits, self.as_typed)
        check_smooth(lambda share: formula(share * mod), bits)

        potential = self.formulas.zero if self.potential is None else self.potential
        at_centre = self.evaluator(bits, potential, self.force, self.curvature)
        potentials, forces, curvatures = zip(*map(at_centre, centres), strict=True)
        steps = self.steps(centres)
        defects = defect_sizes(steps, forces, self.mean(bits))
        third = self.evaluator(bits, self.third)
        slopes = [third(centre.around(radius))[0].size() for centre in centres]

        def curvatures_within(reach: Interval) -> list[Interval]:
            return [
                value.around(slope * reach) for value, slope in zip(curvatures, slopes, strict=True)
            ]

        error = (eliminate(curvatures_within(radius), pin).inverse_norm * largest(defects)).upper()
        check_radius(error, radius, defects, mod)
        check_minimal_period([[x] for x in centres], [self.winding], mod, error)
        near = curvatures_within(error)
        determinant, index, _ = eliminate(near, pin)
        residue = -determinant / 4
        action = total(
            step * step / 2 - value for step, value in zip(steps, potentials, strict=True)
        )
        hessian_norm = largest(value.size() for value in near) + 4
        half_trace, discriminant = 1 - 2 * residue, 4 * residue * (residue - 1)
        return {
            "kind": KINDS.get(index),
            "morse_index": index,
            "stability": residue_stability(residue),
            "ordered": self.is_ordered(centres, error),
            "residue": residue,
            "point": {"x": centres[0].around(error), "y": steps[-1].around(2 * error)},
            "multipliers": quadratic_roots(
                Rectangle.real(half_trace), Rectangle.real(discriminant), Interval.of(1, bits)
            ),
            "lyapunov": 2 * largest([-residue, residue - 1]).root().asinh() / q,
            "action": None
            if self.potential is None
            else action.around(q * hessian_norm * error * error / 2),
        }
