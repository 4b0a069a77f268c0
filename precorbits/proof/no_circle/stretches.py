"""The theorem of docs/proofs/no-circle.md, for an orbit that is already proved.

If x_{j+n} − x_j < m·mod and x_{k+n′} − x_k > m′·mod on one orbit, then no rotational invariant
circle has a rotation number strictly between m/n and m′/n′.
"""

from fractions import Fraction
from typing import NamedTuple

from flint import arb

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import around
from precorbits.errors import NotProvedError


class Stretch(NamedTuple):
    """The `steps` of an orbit from point `start` on, to be compared with so many whole `turns`."""

    start: int
    steps: int
    turns: int

    @property
    def rotation(self) -> Fraction:
        return Fraction(self.turns, self.steps)


class StretchError(NotProvedError):
    """A stretch was not shown to be as its `name` says: slow, or fast."""

    def __init__(self, name: str, cause: str) -> None:
        super().__init__(f"Not proved: {cause}.")
        self.args = (name, cause)
        self.name = name


def gain(centres: Centres, winding: int, mod: arb, radius: arb, stretch: Stretch) -> arb:
    """Enclose x_{start+steps} − x_start − turns·mod, for every orbit within `radius`."""
    laps, end = divmod(stretch.start + stretch.steps, len(centres))
    whole = (laps * winding - stretch.turns) * mod
    return around(centres.ball(end) - centres.ball(stretch.start) + whole, 2 * radius)


def prove_stretches(
    centres: Centres, winding: int, mod: arb, radius: arb, slow: Stretch, fast: Stretch
) -> tuple[arb, arb]:
    """Prove that the rotation numbers between the two are excluded, and return both margins."""
    margins = -gain(centres, winding, mod, radius, slow), gain(centres, winding, mod, radius, fast)
    for name, margin in zip(("slow", "fast"), margins, strict=True):
        if not margin > 0:
            raise StretchError(name, f"its margin is {margin.str(3)}, which is not positive")
    if not slow.rotation < fast.rotation:
        raise StretchError("fast", f"{fast.rotation} is not above {slow.rotation}")
    return margins
