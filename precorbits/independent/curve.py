"""Check every claim of the certificate of an invariant circle."""

from math import gcd, isqrt
from typing import Any

from precorbits.independent import document as read
from precorbits.independent.arithmetic.intervals import Interval
from precorbits.independent.arithmetic.rectangles import Rectangle
from precorbits.independent.arithmetic.transform import Fixed, exponentials, whole_ends
from precorbits.independent.claims import checked, line
from precorbits.independent.definition import Definition
from precorbits.independent.failures import DamagedError, UndefinedError, UnprovedError
from precorbits.independent.formulas.identities import Identities
from precorbits.independent.formulas.parser import parse
from precorbits.independent.memory import memory, too_large
from precorbits.independent.theorems.circles.circle import Choices, circle_radius
from precorbits.independent.theorems.circles.zero_mean import Mean
from precorbits.independent.theorems.twist.hypotheses import drift
from precorbits.independent.theorems.twist.orbit import TwistMap

_MOST_POINTS = 1 << 32
_NUMBERS_A_POINT = 22
_BLOCK = 4096
_FIELDS = (
    *("distance", "point", "modes", "equation", "strip", "wide_strip", "points", "slope_points"),
    *("precision_bits", "coefficients"),
)


def check_curve(document: dict[str, Any]) -> list[str]:
    """Return lines that state the map and each checked claim."""
    required = ("format", "map", "parameters", "rotation", "certified", "exists", "curve")
    read.fields(document, "the file", required, ("values",))
    entry = read.fields(document["curve"], "the curve", _FIELDS)
    if not read.typed(document["map"], dict, "map").keys() & {"potential", "force"}:
        raise DamagedError("a circle needs a potential or a force")
    twist = TwistMap(document | {"rotation": "0/1"})
    if twist.definition.ranges:
        raise DamagedError("a circle needs one value of each parameter")
    for name in ("certified", "exists"):
        if not read.typed(document[name], bool, name):
            raise UnprovedError(name, "a curve can only prove it true")
    bits = read.working_bits(entry)
    distance = read.decimal(entry["distance"], "distance", bits)
    choices = _choices(entry, bits)
    series = _series(entry, bits)
    bits = series.bits
    try:
        rotation, gamma = _rotation(twist.definition, document["rotation"], entry["equation"], bits)
        _check_zero_mean(twist, document["map"]["zero_mean"])
        angle = Rectangle(rotation * 0, 2 * Interval.pi(rotation.bits) * rotation)
        turns = exponentials(angle, 1, len(series.re), bits)
        radius = circle_radius(twist, turns, gamma, series, choices)
    except UndefinedError as error:
        raise UnprovedError("distance", str(error)) from None
    mod = twist.mod(bits)
    proved = (2 * radius * mod).upper()
    if not proved <= distance:
        raise UnprovedError("distance", f"the proof gives only {proved.spelt(2)}")
    here, before = _real_sum(series), _real_sum(series.times(turns.conjugate()))
    point = {"x": here * mod, "y": (rotation + here - before) * mod}
    return [
        *twist.lines,
        "",
        f"An invariant circle lies within {entry['distance']} of the Fourier series",
        line("rotation", document["rotation"]),
        line("modes", f"{len(series.re):,}"),
        *checked("point", entry["point"], {name: z.around(proved) for name, z in point.items()}),
    ]


def _choices(entry: dict[str, Any], bits: int) -> Choices:
    sizes = []
    for name in ("points", "slope_points"):
        sizes.append(points := read.whole(entry[name], name, 1, _MOST_POINTS))
        if points // (points & -points) > 7:
            raise DamagedError(f"{name} must be 1, 3, 5 or 7 times a power of two")
        if points * _NUMBERS_A_POINT * (40 + bits // 7) > memory():
            raise too_large(f"it has a grid of {points:,} points of {bits:,} bits")
    strip, wide_strip = (read.decimal(entry[name], name, bits) for name in ("strip", "wide_strip"))
    return Choices(strip, wide_strip, *sizes)


def _series(entry: dict[str, Any], bits: int) -> Fixed:
    """Read v_1, v_2, … in fixed point. Any digits beyond `bits` go into the error."""
    pairs = read.listed(entry["coefficients"], "coefficients")
    parts: list[int] = []
    error = 0
    for start in range(0, len(pairs), _BLOCK):
        block = (read.listed(pair, "a coefficient", 2, 2) for pair in pairs[start : start + _BLOCK])
        for part in read.dyadics([text for pair in block for text in pair], "coefficients", bits):
            low, high = whole_ends(part, bits)
            parts.append(low)
            error = max(error, 2 * (high - low))
    if read.whole(entry["modes"], "modes", 1, _MOST_POINTS) != len(pairs):
        raise UnprovedError("modes", f"there are {len(pairs):,}")
    return Fixed(parts[::2], parts[1::2], error, bits)


def _rotation(
    definition: Definition, text: object, equation: object, bits: int
) -> tuple[Interval, Interval]:
    """Prove that ω is an irrational root of the equation, and return ω and γ."""
    a, b, c = (read.typed(n, int, "a coefficient") for n in read.listed(equation, "equation", 3, 3))
    formulas = definition.formulas
    rotation = parse(read.typed(text, str, "rotation"), formulas, {})
    value = formulas.plus(formulas.times(formulas.number(a), rotation), formulas.number(b))
    value = formulas.plus(formulas.times(value, rotation), formulas.number(c))
    discriminant = b * b - 4 * a * c
    irrational = a > 0 and discriminant > 0 and isqrt(discriminant) ** 2 != discriminant
    algebras = definition.exact, Identities(formulas)  # only the second reads 2^(1/2) as √2
    if not (irrational and gcd(a, b, c) == 1 and any(each.is_zero(value) for each in algebras)):
        raise UnprovedError("rotation", 'it is not shown to be an irrational root of "equation"')
    bits += 64 + 2 * max(map(int.bit_length, (a, b, c)))
    gamma = (Interval.of(a, bits) / 2 + Interval.of(discriminant, bits).sqrt()).inverse()
    return formulas.value(rotation, bits), gamma


def _check_zero_mean(twist: TwistMap, subtracted: bool) -> None:
    exact, mod, x = twist.definition.exact, twist.definition.mod, twist.x
    if subtracted or (
        drift(exact, twist.as_typed, x, mod, {x}) == twist.formulas.zero
        if twist.given == "potential"
        else Mean(exact, x, mod).vanishes(twist.as_typed)
    ):
        return
    raise UnprovedError("zero_mean", "the force is not shown to have a mean of exactly zero")


def _real_sum(terms: Fixed) -> Interval:
    """Enclose the sum of the terms and their conjugates."""
    return 2 * terms._replace(error=terms.error * len(terms.re)).enclosed(sum(terms.re))
