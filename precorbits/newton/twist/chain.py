"""A trial orbit of a twist map, in whichever arithmetic does the inner loops.

A chain holds u_j = x_j/mod for j = 0 … q − 1, with u_q = u_0 + p. Point 0 is the pin. The rest of
the Hessian is a tridiagonal M, so Newton's step is s + slide·(1, t): s relaxes the other points
about the pin, t = M⁻¹(e_1 + e_{q−1}) carries them along with it, and slide = pull/schur.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple, Self

from flint import arb

from precorbits.arithmetic.centres import Centres
from precorbits.formulas.program import Program, program
from precorbits.formulas.syntax import Node, named, product_of, substitute
from precorbits.maps.twist.map import TwistMap
from precorbits.newton.twist.strength import Strength, strength
from precorbits.newton.twist.units import Units

Hull = Any  # a chain's points modulo 1, sorted, in the chain's own arithmetic


class Linearised(NamedTuple):
    """One elimination's estimates. They are arb numbers for the sake of their range alone."""

    defect: arb  # max|F_j| away from the pin
    size: arb  # max|s_j|
    pull: arb  # the force left on the pin once the others have relaxed
    schur: arb  # S
    mass: arb  # 1 + Σ|t_j|: a slide of 1/mass carries an ordered orbit about onto itself
    sway: arb  # max(1, |t_j|)
    minor: arb  # det M, over the product of the couplings −h₁₂
    negatives: int  # M's pivots that are not positive

    @property
    def residue(self) -> arb:
        return (-self.schur * self.minor / 4).mid()

    @property
    def morse_index(self) -> int:
        return self.negatives + (self.schur < 0)


UNDEFINED = Linearised._make([*[arb.nan()] * 7, 0])  # outside the map's domain


class Chain(ABC):
    """The loops that each arithmetic must supply. Everything that steers them is shared."""

    twist: TwistMap
    winding: int
    period: int
    bits: int
    _strength: Strength | None = None

    def strength(self) -> Strength:
        """Return the map's scales near this rotation."""
        self._strength = self._strength or strength(self.twist, self.winding, self.period)
        return self._strength

    def steered_as(self, other: "Chain") -> Self:
        """Take the scales of a chain on a very close map, which spares bounding this one's."""
        self._strength = other.strength()
        return self

    def least_stiffness(self) -> arb:
        """Return what convex steps always add to the diagonal of M."""
        return arb(0)

    @abstractmethod
    def linearise(self, convex: bool) -> Linearised:
        """Eliminate. With `convex`, pivots are forced positive, so that s lowers the action."""

    @abstractmethod
    def advance(self, damping: arb, slide: arb) -> None:
        """Add damping·s + slide·(1, t) from the last elimination."""

    @abstractmethod
    def hull(self) -> Hull:
        """Return the points modulo 1, sorted."""

    @abstractmethod
    def from_hulls(self, hulls: Sequence[Hull], winding: int) -> Self:
        """Deal out all these points in the order of a rotation, pinned left of the widest gap."""

    @abstractmethod
    def gaps(self) -> tuple[arb, arb, int]:
        """Return the least gap to a point's right neighbour, the pin's, and where the widest is."""

    @abstractmethod
    def neighbour(self) -> Self:
        """Return the same orbit with each point replaced by its right neighbour."""

    @abstractmethod
    def blend(self, other: Self, share: arb) -> Self:
        """Return self + share·(other − self)."""

    @abstractmethod
    def pinned_at(self, index: int) -> Self:
        """Return a copy that starts from another point."""

    @abstractmethod
    def on(self, twist: TwistMap) -> Self:
        """Return a copy of the points, as a seed for a nearby map."""

    @abstractmethod
    def balls(self) -> list[arb]:
        """Return the lifted points u_j."""

    @abstractmethod
    def refined_centres(
        self, bits: int, step: Linearised, tie: arb, units: Units
    ) -> tuple[Centres, int]:
        """Take a chain that has settled, with this last elimination, to a defect of 2^−bits.

        Returns the x_j from the one nearest 0 on, and the pin's place among them. Distances that
        agree within `tie` go to the positive side.
        """


def right_neighbour(winding: int, period: int) -> tuple[int, int]:
    """Return (a, b) such that u_{j+a} − b is the rigid rotation's next point to the right."""
    stride = pow(winding, -1, period)
    return stride, (stride * winding - 1) // period


def force_in_turns(twist: TwistMap, *orders: int) -> Program:
    """Compile the force (order 1) and its slope (order 2) as functions of u = x/mod."""
    return _in_turns(twist.derivative(1), twist.derivative(2), twist.mod, orders)


@lru_cache(maxsize=64)
def _in_turns(force: Node, slope: Node, mod: Node, orders: tuple[int, ...]) -> Program:
    scaled = {"x": product_of(mod, named("x"))}
    force = product_of(substitute(force, scaled), Node("reciprocal", (mod,)))
    formulas = {1: force, 2: substitute(slope, scaled)}
    return program(tuple(formulas[order] for order in orders), ("x",))
