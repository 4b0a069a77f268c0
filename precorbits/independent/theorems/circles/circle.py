"""An invariant circle lies near a series. The letters and lemmas: docs/proofs/circle.md.

The series holds v_1, v_2, …. Lengths are in units of `mod`, so the force is f(z) = V′(mod·z)/mod.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from math import isqrt
from operator import mul
from typing import NamedTuple

from precorbits.independent.arithmetic.intervals import Interval, largest
from precorbits.independent.arithmetic.rectangles import Rectangle
from precorbits.independent.arithmetic.transform import Fixed, exponentials, on_grid, whole_ends
from precorbits.independent.failures import UndefinedError, UnprovedError
from precorbits.independent.sharing import in_blocks
from precorbits.independent.theorems.twist.hypotheses import cover
from precorbits.independent.theorems.twist.orbit import TwistMap

_COVER_BITS = 128
_CELLS_FOR_SHARPNESS = 4_000
_FINEST = Fraction(1, 2**40)
_MOST_GROWTH = 4  # of a mode across a strip, as a logarithm, for each bit of precision


class Choices(NamedTuple):
    """The strips ρ and ρ̂, and the sizes of the grids for E and for u′."""

    strip: Interval
    wide_strip: Interval
    points: int
    slope_points: int


def circle_radius(
    twist: TwistMap, turns: Fixed, gamma: Interval, series: Fixed, choices: Choices
) -> Interval:
    """Prove the theorem's inequalities, and return r. `turns` holds e^(2πikω) for each mode.

    The caller proves that the mean is zero.
    """
    strip, wide_strip, points, slope_points = choices
    if not (strip > 0 and 2 * strip <= wide_strip and 2 * len(series.re) < points):
        raise UnprovedError("distance", "the strips or the grid do not fit the theorem")
    mean = twist.mean(series.bits)
    force, third = force_bounds(twist, mean, image_height(series, wide_strip))
    least, greatest = slope_bounds(series, strip, slope_points)
    if not least > 0:
        raise UnprovedError("distance", "the series is not shown to increase on its strip")
    defect = defect_bound(grid_defect(twist, mean, turns, series, points), force, choices)
    contraction, slope_change, radius = newton_constants(
        gamma, strip, least, greatest, third, defect
    )
    if not (contraction <= 1 and slope_change <= 1):
        raise UnprovedError(
            "distance", f"the invariance error is bounded only by {defect.spelt(2)}"
        )
    return radius


def newton_constants(
    gamma: Interval,
    strip: Interval,
    least: Interval,
    greatest: Interval,
    third: Interval,
    defect: Interval,
) -> tuple[Interval, Interval, Interval]:
    """Return 32·A·ε, 2r/(δ·s) and r."""
    pi, one = Interval.pi(strip.bits), Interval.of(1, strip.bits)
    delta, s = strip / 7, least / 8
    big_m, m = greatest + s, (7 * s).inverse()
    c_squared = (32 * (pi * one.exp() * gamma * delta).square()).inverse()
    big_s = (2 * (1 + (pi * delta).inverse())).sqrt()
    w = c_squared * big_m * m.square() * (m + 1)
    k = big_m * w
    a = big_s * w / (5 * delta) + big_s * third * k.square() / 2
    r = 2 * big_s * k * defect
    return 32 * a * defect, 2 * r / delta / s, r


def grid_defect(
    twist: TwistMap, mean: Interval, turns: Fixed, series: Fixed, points: int
) -> Interval:
    """Enclose the root mean square of E on the grid."""
    bits = series.bits
    one = 1 << bits
    # v + i·(its second difference) has the coefficients v_k·(1 + i·(2cos 2πkω − 2)).
    bends = [2 * (cos - one) for cos in turns.re]
    factors = Fixed([one] * len(bends), bends, 2 * turns.error, bits)
    values = on_grid(series.times(factors), series.conjugate().times(factors), points)
    rows = list(zip(range(points), values.re, values.im, strict=True))
    squares = sum(
        in_blocks(partial(_squared_defects, twist, mean, points, values.error, bits), rows)
    )
    return (Interval.of(squares, bits, -2 * bits) / points).root()


def _squared_defects(
    twist: TwistMap,
    mean: Interval,
    points: int,
    error: int,
    bits: int,
    rows: Sequence[tuple[int, int, int]],
) -> int:
    """Bound Σ E², from rows of j, v and its second difference, each within `error` units."""
    force, mod = twist.evaluator(bits, twist.force), twist.mod(bits)
    positions = Fixed([], [], error + 1, bits)  # j/points is rounded down, by less than a unit
    squares = 0
    for place, offset, bend in rows:
        x = positions.enclosed((place << bits) // points + offset) * mod
        low, high = whole_ends((force(x)[0] - mean) / mod, bits)
        squares += (max(abs(bend + low), abs(bend + high)) + error) ** 2
    return squares


def defect_bound(on_the_grid: Interval, force: Interval, choices: Choices) -> Interval:
    """Return ε."""
    half_turns = Interval.pi(on_the_grid.bits) * choices.points
    aliasing = 4 * force / ((half_turns * choices.wide_strip).exp() - 1)
    return ((half_turns * choices.strip).exp() * (on_the_grid + aliasing)).upper()


def slope_bounds(series: Fixed, strip: Interval, points: int) -> tuple[Interval, Interval]:
    """Bound Re u′ from below and |u′| from above, on Im θ = strip."""
    rising, falling = _growths(series, strip)
    series = _widened(series, rising.bits)
    modes, bits = range(1, len(series.re) + 1), series.bits
    # i·k·v_k, so that the transform gives v′/2π.
    re, im = [-y for y in map(mul, modes, series.im)], list(map(mul, modes, series.re))
    rates = Fixed(re, im, series.error * len(modes), bits)
    values = on_grid(rates.times(falling), rates.conjugate().times(rising), points)
    turn = 2 * Interval.pi(bits)
    cubes = [mode**3 * size for mode, size in zip(modes, _moduli(series), strict=True)]
    third_derivative = turn * turn * turn * (_dot(cubes, rising) + _dot(cubes, falling))
    between = third_derivative / (8 * points * points)
    least = 1 + turn * values.enclosed(min(values.re)) - between
    low, high = whole_ends(turn.inverse(), bits)
    squares = ((x + low) ** 2 + y * y for x, y in zip(values.re, values.im, strict=True))
    greatest = turn * values.enclosed(isqrt(max(squares)) + 1 + high - low) + between
    return least.lower(), greatest.upper()


def image_height(series: Fixed, strip: Interval) -> Interval:
    """Bound |Im u| on the strip."""
    rising, falling = _growths(series, strip)
    sizes = _moduli(_widened(series, rising.bits))
    return (strip + _dot(sizes, rising) - _dot(sizes, falling)).upper()


def force_bounds(twist: TwistMap, mean: Interval, height: Interval) -> tuple[Interval, Interval]:
    """Prove the formula analytic on |Im z| ≤ height, and bound |f| and |f″| there."""
    evaluate = twist.evaluator(_COVER_BITS, twist.as_typed, twist.force, twist.third)
    mod = twist.mod(_COVER_BITS)
    seen = [Interval.of(0, _COVER_BITS)] * 2  # at single points
    cells = 0

    def sizes(re: Interval, im: Interval) -> list[Interval]:
        _, force, third = evaluate(Rectangle(re, im) * mod)
        return [(force - mean).size(), third.size()]

    def look_at(re: Interval, im: Interval) -> None:
        seen[:] = map(largest, zip(seen, sizes(re, im), strict=True))

    def is_sharp(found: list[Interval]) -> bool:
        return all(size <= 2 * most for size, most in zip(found, seen, strict=True))

    def sharp_sizes(re: Interval, im: Interval) -> list[Interval]:
        nonlocal cells
        cells += 1
        found = sizes(re, im)
        small = (re - re).size() < Interval.of(64 * _FINEST, _COVER_BITS)
        if cells < _CELLS_FOR_SHARPNESS and not small and not is_sharp(found):
            look_at(re.middle(), im.upper())
            if not is_sharp(found):
                raise UndefinedError("the bound is too crude")  # so the cell is halved
        return found

    if height.magnitude() > 16:
        raise UnprovedError("distance", "the series is too large on the wide strip")
    top = Fraction(whole_ends(height, 64)[1], 2**64)
    sides = [(Fraction(0), Fraction(1)), (Fraction(0), top)]
    try:
        list(cover(sizes, sides, _COVER_BITS, _FINEST))  # meets a singularity much sooner
        for place in range(16):  # the largest values are on the edge
            look_at(Interval.of(place, _COVER_BITS, -4), Interval.of(top, _COVER_BITS))
        bounds = list(cover(sharp_sizes, sides, _COVER_BITS, _FINEST))
    except UndefinedError:
        raise UnprovedError("distance", "the force is not shown analytic on its strip") from None
    force, third = map(largest, zip(*bounds, strict=True))
    return force / mod, third * mod


def _growths(series: Fixed, strip: Interval) -> tuple[Fixed, Fixed]:
    """Return e^(2πk·strip) and e^(−2πk·strip) for each mode, with bits to spare for the first."""
    count, turn = len(series.re), 2 * Interval.pi(series.bits)
    logarithm = turn * strip * count
    if not logarithm < _MOST_GROWTH * series.bits:
        raise UnprovedError("distance", "the strip is too wide for the series")
    bits = series.bits + max(2 * logarithm.rounded() - series.bits + 64, 0)
    rate = Rectangle.real(2 * Interval.pi(bits) * strip)
    return exponentials(rate, 1, count, bits), exponentials(-rate, 1, count, bits)


def _widened(series: Fixed, bits: int) -> Fixed:
    extra = bits - series.bits
    re, im = ([whole << extra for whole in part] for part in (series.re, series.im))
    return Fixed(re, im, series.error << extra, bits)


def _moduli(series: Fixed) -> list[int]:
    """Bound each |v_k| from above, in units."""
    pairs = zip(series.re, series.im, strict=True)
    return [isqrt(x * x + y * y) + bool(x or y) + series.error for x, y in pairs]


def _dot(sizes: list[int], weights: Fixed) -> Interval:
    """Enclose Σ size·weight, for sizes in units that are not negative, and real weights."""
    total, spread = sum(map(mul, sizes, weights.re)), sum(sizes) * weights.error
    low, high = (
        Interval.of(total + way, weights.bits, -2 * weights.bits) for way in (-spread, spread)
    )
    return low.hull(high)
