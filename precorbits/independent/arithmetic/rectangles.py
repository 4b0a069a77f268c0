"""Complex intervals. Each function is analytic on its rectangle, or raises."""

from dataclasses import dataclass

from precorbits.independent.arithmetic.intervals import Interval
from precorbits.independent.failures import UndefinedError


@dataclass(frozen=True, slots=True)
class Rectangle:
    """The numbers re + i·im."""

    re: Interval
    im: Interval

    @staticmethod
    def real(value: Interval) -> "Rectangle":
        return Rectangle(value, value * 0)

    def __add__(self, other: "Rectangle | Interval | int") -> "Rectangle":
        if isinstance(other, Rectangle):
            return Rectangle(self.re + other.re, self.im + other.im)
        return Rectangle(self.re + other, self.im)

    def __mul__(self, other: "Rectangle | Interval | int") -> "Rectangle":
        if isinstance(other, Rectangle):
            return self * other.re + self.times_i() * other.im
        return Rectangle(self.re * other, self.im * other)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Rectangle":
        return Rectangle(-self.re, -self.im)

    def __sub__(self, other: "Rectangle | Interval | int") -> "Rectangle":
        return self + -other

    def __truediv__(self, other: "Rectangle | int") -> "Rectangle":
        if isinstance(other, int):
            return Rectangle(self.re / other, self.im / other)
        return self * other.inverse()

    def __abs__(self) -> Interval:
        return abs(self.re) if self.im.is_zero() else (self.re.square() + self.im.square()).root()

    def size(self) -> Interval:
        return abs(self).upper()

    def times_i(self) -> "Rectangle":
        return Rectangle(-self.im, self.re)

    def meets(self, other: "Rectangle") -> bool:
        """False proves that the two have no number in common."""
        return not abs(self - other) > 0

    def square(self) -> "Rectangle":
        return Rectangle(self.re.square() - self.im.square(), 2 * self.re * self.im)

    def inverse(self) -> "Rectangle":
        if self.im.is_zero():
            return Rectangle.real(self.re.inverse())
        return Rectangle(self.re, -self.im) * (self.re.square() + self.im.square()).inverse()

    def exp(self) -> "Rectangle":
        return Rectangle(self.im.cos(), self.im.sin()) * self.re.exp()

    def log(self) -> "Rectangle":
        if not self.re > 0:
            raise UndefinedError("a logarithm may leave the right half plane")
        return Rectangle(abs(self).log(), (self.im / self.re).atan())

    def sqrt(self) -> "Rectangle":
        return (self.log() / 2).exp()

    def sin(self) -> "Rectangle":
        return Rectangle(self.re.sin() * self.im.cosh(), self.re.cos() * self.im.sinh())

    def cos(self) -> "Rectangle":
        return Rectangle(self.re.cos() * self.im.cosh(), -self.re.sin() * self.im.sinh())

    def tan(self) -> "Rectangle":
        return self.sin() / self.cos()

    def sinh(self) -> "Rectangle":
        return -self.times_i().sin().times_i()

    def cosh(self) -> "Rectangle":
        return self.times_i().cos()

    def tanh(self) -> "Rectangle":
        return self.sinh() / self.cosh()

    def atan(self) -> "Rectangle":
        if not abs(self.im) < 1:  # beside the cuts, which lie on the imaginary axis
            if self.re < 0:
                return -(-self).atan()
            above, below = (Rectangle(self.re, self.im + side).log() for side in (1, -1))
            return (above - below).times_i() / 2 + Interval.pi(self.re.bits) / 2
        return ((-self.times_i() + 1).log() - (self.times_i() + 1).log()).times_i() / 2
