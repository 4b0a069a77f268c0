"""Split the text of a formula into numbers, names and signs."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from flint import fmpz

from precorbits.errors import InputError
from precorbits.formulas.sizes import MAX_CONSTANT_DIGITS, check_length
from precorbits.formulas.text.names import continues_name, letterforms, plain_name
from precorbits.formulas.text.typography import PLAIN_SIGNS, ZERO_WIDTH, ambiguous_sign

_NUMBER = re.compile(r"(?=\.?\d)(\d*)(?:\.(\d*))?(?:([eEdD])([+-]?\d+))?", re.ASCII)
_CANONICAL_NUMBER = re.compile(r"(\d+)(?:\.(\d+))?(?:(e)([+-]?\d+))?", re.ASCII)
_SIGN = re.compile(r"\*\*|\.?[*/^]|[-+()\[\]{}√,%|]")
_CANONICAL_SIGN = re.compile(r"[-+*/^(),]")
_MODULE = re.compile(r"(?:np|numpy|math|Math|sp|sym|sympy|mp|mpmath|jnp)\.(?=[A-Za-z])|std::")
_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉"
_VULGAR_FRACTION = re.compile("[¼-¾⅐-⅞↉]")  # not ⅟, which is half of one

_REMEDIES = {
    "\\": "Write plain text, not LaTeX: sin(2*pi*x)/2.",
    "=": "Give the right-hand side alone.",
    "°": "Angles are in radians: write 30*pi/180.",
    "⅟": "Write 1/ and then the denominator.",
} | dict.fromkeys("'\"‘’“”′", "Leave out quotes and primes.")


class Token(NamedTuple):
    """`kind` is number, name, library (np.sin), superscript, end, or the sign itself."""

    kind: str
    start: int
    end: int
    name: str = ""
    value: Fraction = Fraction(0)


def misread(text: str, place: int, cause: str, remedy: str = "") -> InputError:
    """Return the error for a fault at `place`, with the text around it."""
    first, last = max(place - 30, 0), place + 30
    excerpt = "".join(sign if sign.isprintable() else " " for sign in text[first:last])
    excerpt = "…" * (first > 0) + excerpt + "…" * (last < len(text))
    where = f"character {place + 1}" if place < len(text) else "the end"
    return InputError(f'{cause}, at {where} of "{excerpt}".', remedy)


def tokens(text: str, declared: Collection[str] = (), *, canonical: bool = False) -> list[Token]:
    """Return the tokens, the last of kind end. Canonical text has none of the conveniences."""
    check_length(len(text))
    if not canonical and (ambiguity := ambiguous_sign(text)):
        raise misread(text, *ambiguity)
    found = list(_Scanner(text, declared, canonical).scan())
    if not canonical:
        names = {*declared, *(token.name for token in found if token.kind == "name")}
        for token in found:
            if token.kind == "number" and token.name in names:
                raise _exponent_or_name(text, token)
        if not text.isascii():
            _check_names_apart(text, found, names)
    return [*found, Token("end", len(text), len(text))]


def _check_names_apart(text: str, found: list[Token], names: Collection[str]) -> None:
    """Refuse what looks like one name and would be read as two, and the other way round."""
    words = [token for token in found if token.kind == "name"]
    for left, right in pairwise(words):
        gap = text[left.end : right.start]
        if gap and not gap.strip(ZERO_WIDTH) and left.name + right.name in names:
            cause = "An invisible character stands inside a name"
            raise misread(text, left.end, cause, "Type the name again.")
    spellings: dict[str, str] = {}
    for word in words:
        typed = text[word.start : word.end]
        first = spellings.setdefault(word.name, typed)
        if letterforms(first) != letterforms(typed) and word.name not in ("π", "pi"):
            cause = f"{first[:40]} and {typed[:40]} could be one name or two"
            raise misread(text, word.start, cause, "Spell them alike, or rename one.")


def _exponent_or_name(text: str, token: Token) -> InputError:
    typed = text[token.start : token.end].translate(PLAIN_SIGNS)[-40:]
    mantissa, _, exponent = typed.partition(token.name[0])
    return misread(
        text,
        token.start,
        f"{typed} is ambiguous beside the name {token.name}",
        f"Write ({mantissa}*10^{exponent}) or {mantissa}*{token.name[0]}{exponent}.",
    )


class _Scanner:
    def __init__(self, text: str, declared: Collection[str], canonical: bool) -> None:
        self.typed = text
        self.text = text if canonical else text.translate(PLAIN_SIGNS)
        self.declared = declared
        self.canonical = canonical
        self.digits = 0

    def scan(self) -> Iterator[Token]:
        place = 0
        while place < len(self.text):
            if self.text[place] == " " or (self.text[place].isspace() and not self.canonical):
                place += 1
                continue
            for token in self.canonical_at(place) if self.canonical else self.typed_at(place):
                yield token
                place = token.end

    def canonical_at(self, place: int) -> Iterator[Token]:
        if match := _CANONICAL_NUMBER.match(self.text, place):
            yield self.number(match)
        elif match := _CANONICAL_SIGN.match(self.text, place):
            yield Token(match[0], *match.span())
        else:
            end = self.end_of_word(place)
            yield Token("name", place, end, self.text[place:end])

    def typed_at(self, place: int) -> Iterator[Token]:
        text = self.text
        if match := _NUMBER.match(text, place):
            if text.startswith(("_", "."), match.end()) and not _SIGN.match(text, match.end()):
                raise self.stray(match.end())
            yield self.number(match)
        elif match := _SIGN.match(text, place):
            yield Token("^" if match[0] == "**" else match[0][-1], *match.span())
        elif match := _SUPERSCRIPT.match(text, place):
            digits = unicodedata.normalize("NFKC", match[0]).replace("−", "-").removeprefix("+")
            yield Token("superscript", *match.span(), value=Fraction(int(fmpz(digits))))
        elif _VULGAR_FRACTION.match(text, place):
            value = Fraction(unicodedata.numeric(text[place])).limit_denominator(10)
            yield Token("number", place, place + 1, value=value)
        elif match := _MODULE.match(text, place):
            end = self.end_of_word(match.end())
            yield Token("library", place, end, text[match.end() : end])
        else:
            yield from self.names(place, self.end_of_word(place))

    def end_of_word(self, place: int) -> int:
        text = self.text
        if not text[place : place + 1].isidentifier():
            raise self.stray(min(place, len(text) - 1))
        end = place + 1
        while end < len(text) and (
            continues_name(text[end]) or (text[end] in _SUBSCRIPTS and not self.canonical)
        ):
            end += 1
        return end

    def names(self, start: int, end: int) -> Iterator[Token]:
        """Yield the word, or its parts if it holds π, as 2πx does."""
        word = self.text[start:end]
        parts = [word] if plain_name(word) in self.declared else re.split("([π𝜋])", word)
        for part in filter(None, parts):
            name = plain_name(part)
            if not (name.isidentifier() and all(map(continues_name, name))):
                raise self.stray(start)
            yield Token("name", start, start + len(part), name)
            start += len(part)

    def number(self, match: re.Match[str]) -> Token:
        whole, decimals, letter, exponent = match.groups("")
        shift = int(fmpz(exponent.removeprefix("+") or "0"))
        self.digits += abs(shift)
        if self.digits > MAX_CONSTANT_DIGITS:
            raise misread(
                self.typed,
                match.start(),
                "A number is too large or too small",
                f"Exponents of ten may add up to {MAX_CONSTANT_DIGITS:,} at most.",
            )
        value = int(fmpz(whole + decimals)) * Fraction(10) ** (shift - len(decimals))
        # The name that the exponent could be taken for: E in 2E-3, and E3 in 2E3.
        rival = letter + exponent if exponent.isdigit() else letter
        return Token("number", *match.span(), rival, value)

    def stray(self, place: int) -> InputError:
        sign = self.text[place]
        shown = f"The character {self.typed[place]!r}"
        return misread(self.typed, place, f"{shown} cannot be read", _REMEDIES.get(sign, ""))
