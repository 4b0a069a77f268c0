"""The real series v(θ) = Σ v_k·e^(2πikθ), and its values on a grid by Arb's interval FFT.

Only v_1, …, v_n are stored, as real and imaginary parts in turn. v_0 is 0 and v_−k is the
conjugate of v_k, so v is real by construction.
"""

from collections.abc import Iterable, Iterator
from math import isqrt
from typing import NamedTuple

from flint import acb, arb, arb_poly

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import power_of_two

_BLOCK = 1 << 15


class Coset(NamedTuple):
    """The points θ = j/points with j = `first` modulo `stride`, which divides `points`."""

    points: int
    first: int = 0
    stride: int = 1

    def places(self) -> range:
        return range(self.first, self.points, self.stride)


def whole_coefficients(series: Centres) -> Iterator[tuple[int, int, int]]:
    """Yield k, and the two parts of v_k·2^shift."""
    for start in range(0, len(series), _BLOCK):
        parts = series.part(start, start + _BLOCK).integers()
        modes = range(start // 2 + 1, (start + len(parts)) // 2 + 1)
        yield from zip(modes, parts[::2], parts[1::2], strict=True)


def sampled(terms: Iterable[tuple[int, acb, acb]], coset: Coset) -> list[acb]:
    """Enclose Σ ahead·e^(2πikθ) + behind·e^(−2πikθ) on a coset, for terms (k, ahead, behind)."""
    size = len(coset.places())
    folded = [acb(0)] * size
    offset = acb(2 * coset.first) / coset.points
    for mode, ahead, behind in terms:
        if coset.first:
            turn = (offset * mode).exp_pi_i()
            ahead, behind = ahead * turn, behind * turn.conjugate()
        # Arb's transform has e^(−2πijk/size), so mode k goes to place −k.
        folded[-mode % size] += ahead
        folded[mode % size] += behind
    values: list[acb] = acb.dft(folded)
    return values


def value_at(series: Centres, angle: arb) -> arb:
    """Enclose v at a real point."""
    total, twice = arb(0), 2 * angle
    for mode, real, imaginary in whole_coefficients(series):
        sin, cos = (twice * mode).sin_cos_pi()
        total += cos * real - sin * imaginary
    return total * power_of_two(1 - series.shift)


def weighted_sums(series: Centres, strip: arb, power: int) -> tuple[arb, arb]:
    """Return Σ a_k·k^power·2sinh(2πk·strip), and the same with cosh, for some a_k ≥ |v_k|."""
    rising = falling = arb(0)
    rate = 2 * arb.pi() * strip
    for start in range(0, len(series), _BLOCK):
        before = start // 2
        sizes = arb_poly(
            [
                _modulus_above(real, imaginary) * (before + at) ** power
                for at, real, imaginary in whole_coefficients(series.part(start, start + _BLOCK))
            ]
        )
        rising += sizes(rate.exp()) * (rate * (before + 1)).exp()
        falling += sizes((-rate).exp()) * (-rate * (before + 1)).exp()
    unit = power_of_two(-series.shift)
    return (rising - falling) * unit, (rising + falling) * unit


def _modulus_above(real: int, imaginary: int) -> int:
    return isqrt(real * real + imaginary * imaginary) + 1 if real or imaginary else 0
