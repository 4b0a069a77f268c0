"""Irrational rotation numbers (formulas, continued fractions, decimals), and their convergents."""

import re
from collections.abc import Iterator
from fractions import Fraction
from math import isqrt
from typing import NamedTuple

from precorbits.arithmetic.precision import fraction, working_precision
from precorbits.errors import InputError, about, suggestion
from precorbits.formulas.program import constant_value
from precorbits.formulas.sources import constant_text, number_text
from precorbits.formulas.syntax import Node, names_in, rational_value, substitute
from precorbits.formulas.text.parser import parse_formula
from precorbits.formulas.text.typography import PLAIN_SIGNS
from precorbits.formulas.values import PRECISIONS, parse_value
from precorbits.limits import MAX_PERIOD
from precorbits.maps.quadratics import as_quadratic, periodic_fraction

NAMED = {"golden": "(sqrt(5) - 1)/2", "silver": "sqrt(2) - 1"}

_DECIMAL = re.compile(r"[+-]?[0-9]{0,18}\.([0-9]{1,1000})(?:[eE]([+-]?[0-9]{1,2}))?")
_ENTRY = "[0-9]{1,18}"
_CONTINUED = re.compile(
    rf"\[(?P<whole>[+-]?{_ENTRY});(?P<head>(?:{_ENTRY},)*)"
    rf"(?:(?P<last>{_ENTRY})(?P<dots>,?\.\.\.)?|\((?P<cycle>{_ENTRY}(?:,{_ENTRY})*)\))\]"
)
_MOST_ENTRIES = 200
_LEAST_DECIDED = 3  # convergents of a decimal
_LEAST_PERIOD = 20  # of the last of those
_PLAINLY_RATIONAL = Fraction(1, 10_000)  # the chance that digits would fit so short a fraction
_FORMS = 'Write golden, silver, a formula such as "sqrt(3) - 1", or "[0; 2, 1, 1, ...]".'


class Irrational(NamedTuple):
    """A rotation number as asked for. `label` reads back to the same, and `formula` is exact.

    A typed decimal is any number `between` two fractions. Its `formula` is a noble one of those.
    """

    label: str
    formula: Node
    between: tuple[Fraction, Fraction] | None = None

    @property
    def value(self) -> str:
        """The number to 20 digits, or a decimal as it was typed."""
        if self.between is not None:
            return self.label
        for bits in PRECISIONS[1:]:
            with working_precision(bits):
                ball = constant_value(self.formula)
            if ball.rel_accuracy_bits() > 80:
                break
        return str(ball.str(20, radius=False))

    def convergents(self, max_period: int) -> list[Fraction]:
        """Return the convergents up to this period; of a decimal, those that its digits decide."""
        if self.between is None:
            return convergents(self.formula, max_period)
        return shared_convergents(*self.between, max_period)[0]

    def echo(self, *, by_convergents: bool = True) -> str:
        """Say how the number was understood, by a study of its convergents or of itself."""
        if self.between is None:
            return f"{self.label} ≈ {self.value}"
        if not by_convergents:
            return f"{self.label}, taken as the noble number {self.formula}, which fits its digits"
        last = self.convergents(MAX_PERIOD)[-1]
        return f"{self.label}: only convergents that the typed digits decide are used, up to {last}"

    def to_json(self, *, by_convergents: bool = True) -> dict[str, str]:
        """Return the fields that a study's document has beside `rotation`."""
        note = {"rotation_note": self.echo(by_convergents=by_convergents)} if self.between else {}
        return {"rotation_value": self.value} | note


def read_irrational(value: object) -> Irrational:
    """Read a formula, which may hold golden and silver, a continued fraction, or a decimal.

    >>> print(read_irrational("[0; 2, 1, 1, ...]").formula)
    (3 - sqrt(5))/2
    >>> read_irrational("1/golden^2").echo()
    '1/golden^2 ≈ 2.6180339887498948482'
    """
    if isinstance(value, float):
        value = number_text(value)
    elif isinstance(value, tuple) and len(value) == 2:
        value = "({})/({})".format(*map(constant_text, value))
    with about("The rotation number"):
        text = " ".join(value.split()) if isinstance(value, str) else constant_text(value)
    plain = text.translate(PLAIN_SIGNS)
    if ";" in plain or (plain.startswith("[") and "," in plain and "(" not in plain):
        return _continued_fraction(plain)
    # An exact rational from Python may be spelt as a decimal, but has no digits that were typed.
    if (typed := _DECIMAL.fullmatch(plain)) and (isinstance(value, str) or _is_rounded(value)):
        return _decimal(plain, Fraction(10) ** (int(typed[2] or 0) - len(typed[1])))
    return _formula(text)


def parse_irrational(value: object) -> Node:
    """Return the exact formula of what `read_irrational` reads. It holds no name."""
    return read_irrational(value).formula


def noble_between(lower: Fraction, upper: Fraction) -> Node:
    """Return a number strictly between the two whose continued fraction soon ends in 1, 1, 1, ….

    >>> print(noble_between(Fraction(38, 100), Fraction(39, 100)))
    (3 - sqrt(5))/2
    """
    assert lower < upper
    head: list[int] = []
    rest = (lower + upper) / 2
    while True:
        noble = periodic_fraction(head, [1])
        # √5·factor is compared by its signed square.
        signed = noble.factor * abs(noble.factor) * noble.radicand
        below, above = lower - noble.rational, upper - noble.rational
        if below * abs(below) < signed < above * abs(above):
            return noble.formula()
        head.append(rest // 1)
        # Where the middle's own entries end, a large one stays as near to it.
        rest = 1 / (rest % 1) if rest % 1 else 2 + 4 / (upper - lower)


def noble_near(node: Node, distance: Fraction) -> Node:
    """Return a noble number within `distance` of a constant."""
    lower, upper = next(ends for ends in _enclosures(node) if ends[1] - ends[0] < distance)
    return noble_between(upper - distance, lower + distance)


def convergents(node: Node, max_period: int) -> list[Fraction]:
    """Return the continued-fraction convergents with denominators up to `max_period`.

    Each is proved: it is a convergent of every number in an enclosure of the constant. Of two
    with denominator 1, the later and nearer is kept.

    >>> [str(convergent) for convergent in convergents(parse_irrational("golden"), 8)]
    ['1', '1/2', '2/3', '3/5', '5/8']
    """
    for lower, upper in _enclosures(node):
        found, complete = shared_convergents(lower, upper, max_period)
        if complete:
            return found
    raise InputError(
        f"The rotation number {str(node)[:60]} is rational, or too near a rational to tell.", _FORMS
    )


def _enclosures(node: Node) -> Iterator[tuple[Fraction, Fraction]]:
    for bits in PRECISIONS:
        with working_precision(bits):
            value = constant_value(node)
            if not (value.is_finite() and value.rad() < 1):
                continue
            ends = fraction(value.lower()), fraction(value.upper())
        yield ends


def shared_convergents(lower: Fraction, upper: Fraction, most: int) -> tuple[list[Fraction], bool]:
    """Expand both ends at once, and say whether they agree until the denominators pass `most`."""
    by_period: dict[int, Fraction] = {}
    winding, period, last_winding, last_period = 1, 0, 0, 1
    while True:
        quotient = lower // 1
        winding, last_winding = quotient * winding + last_winding, winding
        period, last_period = quotient * period + last_period, period
        # The true quotient is at least that of the lower end.
        if period > most or upper // 1 != quotient or lower == quotient:
            return list(by_period.values()), period > most
        by_period[period] = Fraction(winding, period)
        lower, upper = 1 / (upper - quotient), 1 / (lower - quotient)


def _is_rounded(value: object) -> bool:
    return not hasattr(value, "denominator")


def _formula(text: str) -> Irrational:
    word = text.lower()
    if word.isalpha() and word not in (*NAMED, "pi", "π"):
        raise InputError(
            f"There is no rotation number named {text[:40]}.", suggestion(word[:40], NAMED) + _FORMS
        )
    if ".." in text or ":" in text:
        raise InputError(
            "The rotation number must be one number, not an interval or a grid.", _FORMS
        )
    with about("The rotation number"):
        typed = parse_formula(word if word in NAMED else text, NAMED)
        names = [name for name in names_in(typed) if name.lower() in NAMED]
        values = {name: parse_value(NAMED[name.lower()]) for name in names}
        node = parse_value(str(substitute(typed, values)) if names else text)
    exact = as_quadratic(node)
    if rational_value(node) is not None or (exact is not None and not exact.factor):
        raise _rational(text)
    convergents(node, MAX_PERIOD)  # refuses sin(pi/6) and its like
    return Irrational(str(typed), node)


def _rational(text: str, remedy: str = _FORMS) -> InputError:
    return InputError(
        f"The rotation number {text[:60]} is rational, and an irrational one is needed.", remedy
    )


def _continued_fraction(text: str) -> Irrational:
    spaced = re.search("[0-9] [0-9]", text)
    parts = None if spaced else _CONTINUED.fullmatch(text.replace(" ", "").replace("…", "..."))
    example = 'Write "[0; 2, 1, 1, ...]" to repeat the last entry, or "[0; 3, (1, 2)]" for several.'
    if parts is None:
        raise InputError(f"{text[:60]!r} cannot be read as a continued fraction.", example)
    if parts["last"] and not parts["dots"]:
        raise _rational(text, example)
    head = [int(entry) for entry in parts["head"].split(",")[:-1]]
    cycle = [int(entry) for entry in (parts["last"] or parts["cycle"]).split(",")]
    if 0 in head + cycle or len(head + cycle) > _MOST_ENTRIES:
        raise InputError(
            f"The continued fraction {text[:60]} has a zero, or too many entries, after its ';'.",
            f"Give at most {_MOST_ENTRIES} entries, each 1 or more.",
        )
    whole = int(parts["whole"])
    entries = [*map(str, head), f"({', '.join(map(str, cycle))})"]
    formula = periodic_fraction([whole, *head], cycle).formula()
    with about("The rotation number"):
        return Irrational(f"[{whole}; {', '.join(entries)}]", parse_value(str(formula)))


def _decimal(text: str, unit: Fraction) -> Irrational:
    """The digits may have been rounded or cut off, so they leave one unit either way."""
    middle = Fraction(text)
    lower, upper = middle - unit, middle + unit
    near = middle.limit_denominator(max(isqrt(int(_PLAINLY_RATIONAL / unit)), 1))
    if near.denominator <= MAX_PERIOD and lower <= near <= upper:
        raise _rational(f"{text[:40]}, or {near},")
    decided, _ = shared_convergents(lower, upper, MAX_PERIOD)
    if len(decided) < _LEAST_DECIDED or decided[-1].denominator < _LEAST_PERIOD:
        raise InputError(
            f"The rotation number {text[:60]} is rational, and its digits decide too few "
            "convergents to stand for an irrational one.",
            f"Type more digits. Or w{_FORMS[1:]}",
        )
    return Irrational(text, noble_between(lower, upper), (lower, upper))
