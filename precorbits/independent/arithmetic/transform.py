"""Lists of complex numbers in fixed point, with one bound on all their errors, and their FFT."""

from math import isqrt
from operator import add
from typing import NamedTuple

from precorbits.independent.arithmetic.intervals import Interval
from precorbits.independent.arithmetic.rectangles import Rectangle
from precorbits.independent.sharing import results

_PARTS = 16  # of a long transform
_LONG = 1 << 14


class Fixed(NamedTuple):
    """Entry j is within error/2^bits, in modulus, of (re[j] + i·im[j])/2^bits."""

    re: list[int]
    im: list[int]
    error: int
    bits: int

    @staticmethod
    def of(values: list[Rectangle], bits: int) -> "Fixed":
        """Round enclosures, whose widths go into the error."""
        re, im = ([whole_ends(getattr(z, part), bits) for z in values] for part in ("re", "im"))
        error = sum(max(high - low for low, high in ends) for ends in (re, im))
        return Fixed([low for low, _ in re], [low for low, _ in im], error, bits)

    def size(self) -> int:
        """Bound the modulus of the stored numbers, in units."""
        return max(map(abs, self.re)) + max(map(abs, self.im))

    def conjugate(self) -> "Fixed":
        return self._replace(im=[-y for y in self.im])

    def plus(self, other: "Fixed") -> "Fixed":
        re, im = list(map(add, self.re, other.re)), list(map(add, self.im, other.im))
        return Fixed(re, im, self.error + other.error, self.bits)

    def times(self, other: "Fixed") -> "Fixed":
        """Multiply entry by entry. Rounding down moves each part by less than a unit."""
        bits, parts = self.bits, (self.re, self.im, other.re, other.im)
        re = [a * c - b * d >> bits for a, b, c, d in zip(*parts, strict=True)]
        im = [a * d + b * c >> bits for a, b, c, d in zip(*parts, strict=True)]
        spread = self.size() * other.error + self.error * (other.size() + other.error)
        return Fixed(re, im, (spread >> bits) + 3, bits)

    def chosen(self, places: "list[int] | range") -> "Fixed":
        return self._replace(re=[self.re[j] for j in places], im=[self.im[j] for j in places])

    def enclosed(self, whole: int) -> Interval:
        """Enclose the real or imaginary part that a stored number stands for."""
        low, high = (
            Interval.of(whole + side * self.error, self.bits, -self.bits) for side in (-1, 1)
        )
        return low.hull(high)


def whole_ends(value: Interval, bits: int) -> tuple[int, int]:
    """Return whole numbers below and above value·2^bits."""
    floors = []
    for flip, (sign, mantissa, exponent, _) in zip((1, -1), value.ends, strict=True):
        signed, shift = flip * (-mantissa if sign else mantissa), exponent + bits
        floors.append(flip * int(signed << shift if shift >= 0 else signed >> -shift))
    return floors[0], floors[1]


def exponentials(rate: Rectangle, first: int, count: int, bits: int) -> Fixed:
    """Return e^(k·rate) for k = first, …, first + count − 1, as products from two short tables."""
    width = isqrt(count) + 1
    coarse = Fixed.of([(rate * k).exp() for k in range(first, first + count, width)], bits)
    fine = Fixed.of([(rate * k).exp() for k in range(width)], bits)
    rows, columns = [k // width for k in range(count)], [k % width for k in range(count)]
    return coarse.chosen(rows).times(fine.chosen(columns))


def on_grid(ahead: Fixed, behind: Fixed, points: int) -> Fixed:
    """Return Σ ahead_k·e^(2πikθ) + behind_k·e^(−2πikθ) over k = 1, 2, …, at each θ = j/points."""
    re, im = [0] * points, [0] * points
    for sign, terms in (1, ahead), (-1, behind):
        for mode, (x, y) in enumerate(zip(terms.re, terms.im, strict=True), 1):
            re[sign * mode % points] += x
            im[sign * mode % points] += y
    error = (ahead.error + behind.error) * (len(ahead.re) // points + 1)
    return transform(Fixed(re, im, error, ahead.bits))


def transform(values: Fixed) -> Fixed:
    """Return Σ_k values_k·e^(2πijk/n) for each j. It is quick if n has only small factors.

    After each stage, place j·(n/m) + r holds output j of the transform, of length m, of the
    inputs r, r + n/m, r + 2n/m, ….
    """
    size, bits = len(values.re), values.bits
    length = 1
    if size >= _LONG and size % _PARTS == 0:
        values, length = _first_stages(values), size // _PARTS
    pi = Interval.pi(bits + 64)
    roots = exponentials(Rectangle(pi * 0, 2 * pi / size), 0, size, bits)
    while length < size:
        factor = next(n for n in range(2, size + 1) if size // length % n == 0)
        count = size // (length * factor)  # of the transforms after this stage
        starts = [j * count * factor + r for j in range(length) for r in range(count)]
        steps = [place // count * count for place in range(size)]
        part = values.chosen(starts)
        merged = part._replace(re=part.re * factor, im=part.im * factor)
        for phase in range(1, factor):
            part = values.chosen([start + phase * count for start in starts] * factor)
            merged = merged.plus(part.times(roots.chosen([phase * step % size for step in steps])))
        values, length = merged, length * factor
    return values


def _first_stages(values: Fixed) -> Fixed:
    """Reach m = n/_PARTS, by shorter transforms that any process can do."""
    size = len(values.re)
    parts = results(
        transform, (values.chosen(range(r, size, _PARTS)) for r in range(_PARTS)), _PARTS
    )
    re, im = [0] * size, [0] * size
    for r, part in enumerate(parts):
        re[r::_PARTS], im[r::_PARTS] = part.re, part.im
    return Fixed(re, im, max(part.error for part in parts), values.bits)
