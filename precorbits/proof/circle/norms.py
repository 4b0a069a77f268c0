"""Bounds on u′ and on E(u) over a whole strip, from their values on a grid.

The lemmas are those of docs/proofs/circle.md, and everything is in units of `mod`.
"""

from collections.abc import Iterator

from flint import acb, arb

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import power_of_two
from precorbits.maps.twist.map import TwistMap
from precorbits.proof.circle.series import Coset, sampled, weighted_sums, whole_coefficients


def defects(twist: TwistMap, rotation: arb, series: Centres, coset: Coset) -> Iterator[arb]:
    """Enclose E(θ) = v(θ + ω) − 2v(θ) + v(θ − ω) + f(θ + v(θ)) on a coset.

    The force must have been proved analytic on the real line.
    """
    unit = power_of_two(-series.shift)
    bend = -4 * unit

    def terms() -> Iterator[tuple[int, acb, acb]]:
        # v and its second difference are real, so they share one transform as its two parts.
        for mode, real, imaginary in whole_coefficients(series):
            sine = (rotation * mode).sin_pi()
            factor, coefficient = acb(unit, bend * sine * sine), acb(real, imaginary)
            yield mode, coefficient * factor, coefficient.conjugate() * factor

    force, period = twist.evaluator(1), twist.period()
    spacing = arb(1) / coset.points
    for place, value in zip(coset.places(), sampled(terms(), coset), strict=True):
        yield value.imag + force((spacing * place + value.real) * period)[0] / period


def defect_bound(squares: arb, points: int, strip: arb, wide_strip: arb, force: arb) -> arb:
    """Return ε from the sum of E² over the grid, for a series of fewer than points/2 modes.

    `force` bounds |f(u)| on the wide strip.
    """
    decay = (-arb.pi() * points * wide_strip).exp()
    aliasing = 4 * force * decay / (1 - decay)
    return (arb.pi() * points * strip).exp() * ((squares.abs_upper() / points).sqrt() + aliasing)


def slope_extremes(series: Centres, strip: arb, coset: Coset) -> tuple[arb, arb]:
    """Bound Re u′(θ + i·strip) from below and |u′(θ + i·strip)| from above, on a coset."""
    rate, scale = 2 * arb.pi() * strip, 2 * arb.pi() * power_of_two(-series.shift)

    def terms() -> Iterator[tuple[int, acb, acb]]:
        yield 0, acb(1), acb(0)
        for mode, real, imaginary in whole_coefficients(series):
            growth, derivative = (rate * mode).exp(), acb(-imaginary * mode, real * mode)
            yield mode, derivative * (scale / growth), derivative.conjugate() * (scale * growth)

    least, greatest = arb(1), arb(0)
    for value in sampled(terms(), coset):
        if not value.is_finite():
            return arb.nan(), arb.nan()
        # Each end is exact, so that a comparison which fails proves its opposite.
        if (low := value.real.lower()) < least:
            least = low
        if (high := value.abs_upper()) > greatest:
            greatest = high
    return least, greatest


def slope_between_points(series: Centres, strip: arb, points: int) -> arb:
    """Bound how far u′(θ + i·strip) is from the chord between two neighbours of the grid."""
    third_derivative = (2 * arb.pi()) ** 3 * weighted_sums(series, strip, 3)[1]
    return third_derivative / (8 * points**2)


def image_height(series: Centres, strip: arb) -> arb:
    """Bound |Im u| on |Im θ| ≤ strip."""
    return (strip + weighted_sums(series, strip, 0)[0]).abs_upper()
