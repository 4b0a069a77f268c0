"""Spell a typed constant canonically. What has two readings, as 1/2pi has, is refused.

The grammar is the canonical one of `parser`, with the liberties of docs/reference/maps.md.
"""

import re
import unicodedata
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from precorbits.independent.failures import DamagedError
from precorbits.independent.formulas.functions import TABLE
from precorbits.independent.formulas.parser import MAX_LENGTH, MAX_NESTING

_SIGNS = str.maketrans(
    {chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}  # full-width forms
    | dict.fromkeys("−–‐‑‒﹣", "-")
    | dict.fromkeys("·⋅∙•×∗✕⨯\u0387\u2062", "*")
    | dict.fromkeys("÷∕⁄", "/")
    | dict.fromkeys("\u200b\u200e\u200f\u2060\u2061\ufeff", " ")
    | {"ˆ": "^"}
)
_IN_WORD = r"[^\Wπ𝜋⁰¹²³⁴⁵⁶⁷⁸⁹¼-¾⅐-⅟↉]"
_PIECE = re.compile(
    r"(?=\.?[0-9])(?P<whole>[0-9]*)(?:\.(?P<places>[0-9]*))?(?:[deDE](?P<tens>[+-]?[0-9]+))?"
    r"|(?P<sign>\*\*|\.?[*/^]|[-+()\[\]{}√,])"
    r"|(?P<raised>[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)"
    r"|(?P<fraction>[¼-¾⅐-⅞↉])"
    r"|(?<![π𝜋])(?:(?:np|numpy|math|Math|sp|sym|sympy|mp|mpmath|jnp)\.|std::)"
    rf"(?P<member>(?:[π𝜋]|{_IN_WORD})+)"
    rf"|(?P<word>[π𝜋]|{_IN_WORD}+)|\S"
)
_NO_WIDTH = "[\u200b\u200e\u200f\u2060\u2061\ufeff]"
_TWO_READINGS = re.compile(
    "|".join(
        (
            r"(?<![\w.^])\d+~*[·\u0387]~*(?!10↑)\d",  # 1·5
            r"(?<![\w.])(?:0~*°~*(?!10↑)|\d+°0)\d",  # 0⋅96 and 1⋅05
            r"[\d.](?:~|\u2062)+(?:\.?|[deDE]~*[-+−]?~*)\d",  # a hidden gap in a number
            r"[\d.][deDE](?:(?:~|\u2062)+[-+−]?~*|[-+−](?:~|\u2062)+)\d",
            r"⊗(?:⊗|[*∗＊])|[*∗＊]⊗",  # 2××3
            r"(?:[ˆ^/÷]|\*\*) *[-−]?\d+⁄\d|\d⁄\d+ *↑|[⁰¹²³⁴⁵⁶⁷⁸⁹]⁄",  # 2^3⁄2
        )
    )
    .replace("~", _NO_WIDTH)
    .replace("↑", r"(?:[ˆ＾^⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹]|\*\*)")
    .replace("°", "[·\u0387⋅∙•]")
    .replace("⊗", "[·\u0387⋅∙•×✕⨯\u2062]")
)
_SPACE = re.compile(rf"{_NO_WIDTH}*\s")
_WORDS = {"pi": "pi", "m_pi": "pi"} | {
    word: name for name, entry in TABLE.items() for word in (name, *entry.spellings.split())
}
_BRACKETS = {"(": ")", "[": "]", "{": "}"}
_OPENS_FACTOR = ("constant", "function", "√", *_BRACKETS)


class _Piece(NamedTuple):
    """`kind` is number, raised, constant, function, end, or the sign itself."""

    kind: str
    text: str = ""
    touches: bool = False  # it is a number or a plain word, and no space follows
    lower: bool = True  # Log[b, u] and ATAN2(x, y) have their arguments the other way round


def respelt(typed: str) -> str:
    """Return the canonical spelling of a constant.

    >>> respelt("−2π√[3]²")
    '-2*pi*sqrt(3)^(2)'
    """
    typed = " ".join(typed.split())
    if len(typed) > MAX_LENGTH or (not typed.isascii() and _TWO_READINGS.search(typed)):
        raise _unreadable(typed)
    reader = _Reader(typed)
    text = reader.sum(0)
    reader.require(reader.next.kind == "end")
    return text


def _unreadable(typed: str) -> DamagedError:
    return DamagedError(f"{typed[:60]!r} is no constant, or has two readings")


def _pieces(typed: str) -> Iterator[_Piece]:
    text = typed.translate(_SIGNS)
    for found in _PIECE.finditer(text):
        plain = unicodedata.normalize("NFKC", found[0]).translate(_SIGNS)
        touches = not _SPACE.match(typed, found.end())
        if found["whole"] is not None:
            places = f".{found['places']}" if found["places"] else ""
            tens = f"e{found['tens']}" if found["tens"] else ""
            yield _Piece("number", (found["whole"] or "0") + places + tens, touches)
        elif found["fraction"]:
            yield _Piece("number", f"({plain})", touches)
        elif found["sign"]:
            yield _Piece("^" if plain == "**" else plain[-1], touches=plain == "," and touches)
        elif found["raised"]:
            yield _Piece("raised", plain.removeprefix("+"))
        elif found["member"] in ("e", "E"):
            yield _Piece("constant", "exp(1)")
        else:
            word = "pi" if plain == "π" else _WORDS.get((found["member"] or plain).lower())
            if word is None or not (found["member"] or all(map(_is_letter, found[0]))):
                raise _unreadable(typed)
            if word == "sinc" and found[0].startswith(("np", "numpy", "jnp")):
                raise _unreadable(typed)  # numpy's is another function
            kind = "constant" if word == "pi" else "function"
            yield _Piece(
                kind, word, touches and not found["member"], (found["member"] or plain).islower()
            )


def _is_letter(sign: str) -> bool:
    """Allow a letter in any font, but not raised or lowered, and no numeral or ϖ."""
    style = unicodedata.decomposition(sign).partition(" ")[0]
    variant_pi = "PI SYMBOL" in unicodedata.name(sign, "")
    allowed = style in ("", "<font>", "<wide>") or (style == "<compat>" and sign.isalpha())
    return allowed and not variant_pi


def _value(piece: _Piece) -> Decimal | None:
    """Return the value of a decimal or a superscript whose exponent is of a sane length."""
    readable = piece.kind in ("number", "raised") and piece.text[0] != "("
    return Decimal(piece.text) if readable and not re.search("e.{10}", piece.text) else None


class _Reader:
    def __init__(self, typed: str) -> None:
        self.typed = typed
        self.pending = [_Piece("end")] * 4 + list(_pieces(typed))[::-1]
        self.last = self.pending[0]

    @property
    def next(self) -> _Piece:
        return self.pending[-1]

    def take(self, *kinds: str) -> bool:
        if found := self.next.kind in kinds:
            self.last = self.pending.pop()
        return found

    def require(self, holds: bool) -> None:
        if not holds:
            raise _unreadable(self.typed)

    def factor_follows(self, but_function: bool = False) -> bool:
        return self.next.kind in _OPENS_FACTOR and not (
            but_function and self.next.kind == "function"
        )

    def sign(self) -> str:
        self.take("+")
        return "-" * self.take("-")

    def sum(self, depth: int) -> str:
        parts = [self.term(depth)]
        while self.take("+", "-"):
            parts += [self.last.kind, self.term(depth)]
        return " ".join(parts)

    def term(self, depth: int) -> str:
        parts = [self.sign(), self.signed(depth + 1)]
        while True:
            if self.take("/"):
                bracketed = self.next.kind in _BRACKETS
                parts += ["/", self.signed(depth + 1)]
                self.require(not self.factor_follows(but_function=bracketed))  # 1/2pi
            elif self.take("*") or self.factor_follows():
                parts += ["*", self.signed(depth + 1)]
            else:
                return "".join(parts)

    def signed(self, depth: int) -> str:
        self.require(depth <= MAX_NESTING)
        if self.sign():
            return "-" + self.signed(depth + 1)
        base = self.root(depth) if self.take("√") else self.atom(depth)
        if self.take("raised"):
            return f"{base}^({self.last.text})"
        if not self.take("^"):
            return base
        following = self.pending[-2].kind, self.pending[-3].kind
        self.require(_value(self.next) != 1 or following != ("/", "number"))  # 2^1/2
        exponent = self.signed(depth + 1)
        self.require(not (self.last.touches and self.factor_follows(but_function=True)))  # 2^2pi
        return f"{base}^{exponent}"

    def root(self, depth: int) -> str:
        if self.next.kind in _BRACKETS:
            return "sqrt" + self.bracket(depth)
        radicand = self.atom(depth)
        self.require(self.next.kind not in ("^", "raised", *_OPENS_FACTOR))  # √2pi
        return f"sqrt({radicand})"

    def atom(self, depth: int) -> str:
        if self.take("number", "constant"):
            return self.last.text
        if not self.take("function"):
            return self.bracket(depth)
        function = self.last
        if not self.take("^") and self.next.kind != "raised":
            return self.call(function, depth)
        power = _value(self.next)
        self.require(power is not None and power >= 1 and power == power.to_integral_value())
        exponent = self.pending.pop().text
        return f"({self.call(function, depth)}^{exponent})"

    def call(self, function: _Piece, depth: int) -> str:
        self.require(self.take(*_BRACKETS))
        closing = _BRACKETS[self.last.kind]
        arguments = [self.sum(depth)]
        while self.next.kind == ",":
            decimal = self.last.kind == self.pending[-2].kind == "number" and self.last.touches
            self.require(function.lower or function.text not in ("log", "atan2"))
            self.require(function.text != "log" or not (decimal and self.next.touches))  # log(2,5)
            self.take(",")
            arguments.append(self.sum(depth))
        self.require(self.take(closing))
        if function.text == "log" and len(arguments) == 2:
            return "(log({})/log({}))".format(*arguments)
        return f"{function.text}({', '.join(arguments)})"

    def bracket(self, depth: int) -> str:
        self.require(self.take(*_BRACKETS))
        closing = _BRACKETS[self.last.kind]
        inner = self.sum(depth)
        self.require(self.take(closing))
        return f"({inner})"
