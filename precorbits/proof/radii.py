"""The radii polynomial: Theorem 1 of docs/proofs/overview.md, on which every proof rests.

Let F be continuously differentiable, x̄ a point and A an injective linear map, with

    ‖A·F(x̄)‖ ≤ Y,    ‖I − A·DF(x̄)‖ ≤ Z1,    ‖A·(DF(x) − DF(x̄))‖ ≤ Z2·‖x − x̄‖

for all x within r* of x̄. If 0 < r ≤ r* and Z2·r² − (1 − Z1)·r + Y < 0, then F has exactly one
zero within r of x̄.
"""

from dataclasses import dataclass

from flint import arb

from precorbits.arithmetic.precision import working_precision
from precorbits.errors import NotProvedError


@dataclass(frozen=True)
class RadiiBounds:
    """Y, Z1 and Z2 in the maximum norm, and the r* up to which Z2 holds (None: any)."""

    Y: arb
    Z1: arb
    Z2: arb
    reach: arb | None = None

    def failure_at(self, radius: arb) -> str | None:
        """Return the inequality that is not shown for every r in `radius`, or None."""
        if not all(bound.is_finite() for bound in (self.Y, self.Z1, self.Z2)):
            return "Y, Z1 and Z2 are finite"
        if not radius > 0:
            return "r > 0"
        if self.reach is not None and not radius <= self.reach:
            return "r ≤ r*"
        defect, linear, quadratic = self._upper_bounds()
        if not quadratic * radius * radius - (1 - linear) * radius + defect < 0:
            return "Z2·r² − (1 − Z1)·r + Y < 0"
        return None

    def check(self, radius: arb) -> None:
        """Prove that exactly one zero lies within `radius` of the centre, or raise."""
        failure = self.failure_at(radius)
        if failure is not None:
            raise InequalityError(failure, self)

    @property
    def radii(self) -> tuple[arb, arb] | None:
        """Two exact radii such that the theorem holds at both and between them; None if none."""
        with working_precision(128):
            defect, linear, quadratic = self._upper_bounds()
            margin = arb((1, -20))
            sum_of_roots = (
                1 - linear + ((1 - linear) * (1 - linear) - 4 * defect * quadratic).sqrt()
            )
            most = sum_of_roots / (2 * quadratic) if quadratic > 0 else 2 * defect + 1
            if self.reach is not None:
                most = most.min(self.reach)
            least = 2 * defect / sum_of_roots if defect > 0 else most * arb((1, -1024))
            ends = (least * (1 + margin)).mid(), (most * (1 - margin)).mid()
            # The polynomial is convex, so the two ends decide.
            valid = ends[0] <= ends[1] and all(self.failure_at(end) is None for end in ends)
            return ends if valid else None

    @property
    def failure(self) -> str | None:
        """The inequality that leaves no valid radius, or None if there is one."""
        if self.radii is not None:
            return None
        with working_precision(128):
            if not all(bound.is_finite() for bound in (self.Y, self.Z1, self.Z2)):
                return "Y, Z1 and Z2 are finite"
            defect, linear, quadratic = self._upper_bounds()
            if not linear < 1:
                return "Z1 < 1"
            if self.reach is None or not 4 * defect * quadratic < (1 - linear) * (1 - linear):
                return "4·Y·Z2 < (1 − Z1)²"
            return "r ≤ r*"

    def _upper_bounds(self) -> tuple[arb, arb, arb]:
        return self.Y.abs_upper(), self.Z1.abs_upper(), self.Z2.abs_upper()

    def __repr__(self) -> str:
        bounds = ", ".join(
            f"{name} = {getattr(self, name).str(3, radius=False, more=True)}"
            for name in ("Y", "Z1", "Z2")
        )
        if (radii := self.radii) is None:
            return f"<{bounds}; not proved: {self.failure} fails>"
        least, most = (radius.str(3, radius=False) for radius in radii)
        return f"<{bounds}; valid radii from about {least} to {most}>"


class InequalityError(NotProvedError):
    """An inequality of Theorem 1 was not shown. `bounds` says by how much."""

    def __init__(self, inequality: str, bounds: RadiiBounds) -> None:
        super().__init__(
            f"Not proved: could not show that {inequality}.",
            "Refine the centres, or raise the precision.",
        )
        self.args = (inequality, bounds)
        self.inequality = inequality
        self.bounds = bounds
