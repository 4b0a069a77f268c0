"""Affine forms c + m·t in one variable −1 ≤ t ≤ 1, with balls for c and m.

A form encloses a function g if, for each t, g(t) = c + m·t for some c and m in its balls. Unlike a
ball it remembers how g moves with t, so what cancels between two forms is not lost.
"""

from flint import arb

from precorbits.arithmetic.precision import around

_EITHER_WAY = arb(0, 1)
_SQUARE = arb(1, 1) / 2  # t²


class Affine:
    """The operations that the elimination uses. A comparison is true only if it holds for all t."""

    __slots__ = ("centre", "slope")

    def __init__(self, centre: arb, slope: arb) -> None:
        self.centre = centre
        self.slope = slope

    def range(self) -> arb:
        """Enclose the values for all t."""
        return self.centre + self.slope * _EITHER_WAY

    def widened(self, factor: int) -> "Affine":
        """Return the form with its radii multiplied."""
        parts = (self.centre, self.slope)
        return Affine(*(around(part.mid(), factor * part.rad()) for part in parts))

    def __add__(self, other: "Affine | arb | int") -> "Affine":
        if isinstance(other, Affine):
            return Affine(self.centre + other.centre, self.slope + other.slope)
        return Affine(self.centre + other, self.slope)

    __radd__ = __add__

    def __neg__(self) -> "Affine":
        return Affine(-self.centre, -self.slope)

    def __sub__(self, other: "Affine | arb | int") -> "Affine":
        return self + -other

    def __rsub__(self, other: arb | int) -> "Affine":
        return -self + other

    def __mul__(self, other: "Affine | arb | int") -> "Affine":
        if isinstance(other, Affine):
            return Affine(
                self.centre * other.centre + self.slope * other.slope * _SQUARE,
                self.centre * other.slope + other.centre * self.slope,
            )
        return Affine(self.centre * other, self.slope * other)

    __rmul__ = __mul__

    def reciprocal(self) -> "Affine":
        """1/(c + m·t) = 1/c − m·t/c² + m²·t²/(c²·(c + m·t)); not finite if that may be 1/0."""
        inverse = 1 / self.centre
        ratio = self.slope * inverse
        return Affine(inverse + ratio * ratio * _SQUARE / self.range(), -ratio * inverse)

    def __truediv__(self, other: "Affine | arb | int") -> "Affine":
        return self * (other.reciprocal() if isinstance(other, Affine) else 1 / arb(other))

    def __rtruediv__(self, other: arb | int) -> "Affine":
        return self.reciprocal() * other

    def __abs__(self) -> "Affine":
        if self > 0:
            return self
        return -self if self < 0 else Affine(abs(self.range()), arb(0))

    def __gt__(self, other: arb | int) -> bool:
        return self.range() > other

    def __lt__(self, other: arb | int) -> bool:
        return self.range() < other
