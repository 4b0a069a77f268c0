"""Wide enclosures, which are better known by their two ends than by a midpoint."""

from collections.abc import Iterable

from flint import arb

from precorbits.arithmetic.precision import fraction
from precorbits.arithmetic.text import decimal_exponent, decimal_text


def _ends(values: Iterable[arb]) -> tuple[arb, arb]:
    """The ends of finite balls are exact, so they compare truly."""
    lows, highs = zip(*((value.lower(), value.upper()) for value in values), strict=True)
    return min(lows), max(highs)


def hull(values: Iterable[arb]) -> arb:
    """Return one ball that contains all these finite balls."""
    low, high = _ends(values)
    return low.union(high)


def range_text(values: Iterable[arb]) -> str:
    """Spell an interval that contains all these finite balls, with its ends rounded outwards.

    >>> range_text([arb("-0.1234567 +/- 1e-9"), arb("-0.1 +/- 1e-9")])
    '[-0.12346, -0.09999]'
    """
    low, high = _ends(values)
    sizes = [decimal_exponent(size) for size in (high - low, low, high) if not size.mid().is_zero()]

    def rounded(end: arb, sign: int) -> str:
        if end.is_zero():
            return "0"
        exponent = min(sizes[0], decimal_exponent(end)) - 3
        outward = (sign * end / arb(10) ** exponent).upper()
        return decimal_text(-sign * (-fraction(outward) // 1), exponent)

    return f"[{rounded(low, -1)}, {rounded(high, 1)}]"
