"""Every character is read as what Unicode says it is, or refused."""

import sys
import unicodedata
from contextlib import suppress

import pytest

from precorbits.errors import InputError
from precorbits.files.columns import table_points
from precorbits.files.guesses import guess_points
from precorbits.formulas.program import constant_value
from precorbits.formulas.syntax import names_in
from precorbits.formulas.text.parser import parse_formula
from precorbits.formulas.values import parse_grid, parse_value, value_text
from precorbits.maps.rotations import parse_rotation
from tests.support import run

SIGNS = {"-": "−–‐‑‒﹣", "*": "·\u0387⋅∙•×∗✕⨯\u2062", "/": "÷∕⁄", "^": "ˆ", "√": "√", "π": "π"}


def meaning(character):
    """Spell a character plainly, from Unicode's tables. None if it has no place in a number."""
    style = unicodedata.decomposition(character).partition(" ")[0]
    folded = unicodedata.normalize("NFKC", character)
    if style == "<fraction>" and folded[-1].isdigit():
        return f"({folded.replace('⁄', '/')})"
    if style == "<super>" and folded.isdigit():
        return f"^({folded})"
    if style in ("<font>", "<wide>") and "PI SYMBOL" not in unicodedata.name(character):
        return folded
    for sign, spellings in SIGNS.items():
        if character in spellings:
            return sign
    return " " if character.isspace() else "" if unicodedata.category(character) == "Cf" else None


def value(text):
    return round(float(constant_value(parse_value(value_text("k", text)))), 9)


def formula(text):
    node = parse_formula(text, ["x"])
    if set(names_in(node)) - {"x"}:
        raise InputError("A new name needs a value.")
    return round(float(constant_value(node, {"x": constant_value(parse_value("0.7"))})), 9)


def table(text):
    return table_points(text, ("x", "y"))


def guess(text):
    return guess_points([text], ("x", "y"))


PLACES = [
    *((value, text) for text in ("@pi", "2@3", "2@", "p@", "1e@3")),
    *((formula, text) for text in ("2@", "x@", "@x")),
    (parse_rotation, "1@3/50"),
    (lambda text: list(map(value, parse_grid(text))), "0:1@2:2"),
    (table, "0.1@2"),
    (table, "@0.5\n0.7"),
    (guess, "0.1 @0.2"),
]


def sweep(read, text, characters):
    understood = 0
    for character in characters:
        with suppress(InputError):
            found = read(text.replace("@", character))
            plain = meaning(character)
            assert plain is not None, f"U+{ord(character):04X} is read as {found}"
            try:
                assert found == read(text.replace("@", plain)), f"U+{ord(character):04X}"
            except InputError:
                pytest.fail(f"U+{ord(character):04X} is read where {plain!r} is refused")
            understood += 1
    assert understood > 5


@pytest.fixture(scope="module")
def unusual():
    """Whatever folds to ASCII or Greek, or is a numeral, operator, dash, space or format mark."""
    kinds = {"Nd", "Nl", "No", "Sm", "Pd", "Cf", "Cc", "Zs", "Zl", "Zp", "Lm"}
    return [
        each
        for each in map(chr, range(128, 0x20000))
        if unicodedata.category(each) in kinds or unicodedata.normalize("NFKC", each) < "\u0400"
    ]


@pytest.mark.parametrize(("read", "text"), PLACES)
def test_unusual_characters(read, text, unusual):
    sweep(read, text, unusual)


@pytest.mark.slow
@pytest.mark.parametrize(("read", "text"), PLACES)
def test_every_code_point(read, text):
    sweep(read, text, map(chr, range(128, sys.maxunicode + 1)))


@pytest.mark.parametrize(
    "text",
    [
        *("⅟pi", "2ˣ", "2ᵖⁱ", "xⁿ", "30º", "pᵢ", "2ₓ", "sinₕ(x)", "ϖ", "pⅈ", "2ⅹ", "1½", "2¹⁄2"),
        *("2^3⁄2", "3⁄2²", "0⋅96", "1\u03875", "2××3", "2\u20623", "1e\u200b-3", "0\u200b·96"),
        *("2^2\u200bx", "k\u200bx", "x\ufe0f", "ϕ + φ", "ℓ*l"),
    ],
)
def test_formulas_with_two_readings_are_refused(text):
    with pytest.raises(InputError):
        parse_formula(text, ["x", "k", "kx"])


@pytest.mark.parametrize(
    ("text", "expected"),
    [("2\u200bπ/π", 2), ("2⋅3", 6), ("2∗∗3", 8), ("3⁄4", 0.75), ("⅒", 0.1), ("2\u2062(3)", 6)],
)
def test_unusual_values_with_one_reading_stay(text, expected):
    assert value(text) == pytest.approx(expected)


@pytest.mark.parametrize("read", [table, guess])
def test_grouped_digits_are_not_two_numbers(read):
    with pytest.raises(InputError):
        read("0.123\u2009456")


@pytest.mark.parametrize(
    "words",
    [
        ["1/2", "kappa=⅟pi"],
        ["1", "--map", "henon", "--search", "x=⅟pi..2,y=-1..1"],
        ["1", "--map", "henon", "--search", "x=0...1,y=-1..1"],
    ],
)
def test_the_command_line_refuses_them(words):
    assert run("orbit", *words).exit_code == 2
