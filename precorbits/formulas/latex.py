"""Formulas as LaTeX, in the part of it that MathJax and matplotlib's mathtext both read.

Only the commands in this file are ever written. Of a user's name, only letters and digits are.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from precorbits.arithmetic.text import exact_text
from precorbits.formulas.syntax import Node
from precorbits.formulas.text.names import GREEK

# TeX has no command for a Greek letter that looks like a Latin one.
_CAPITALS = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_LETTERS = {word for word in GREEK.values() if word.islower() or word in _CAPITALS.split()}
_LETTERS -= {"omicron"}
_OPERATORS = {name: name for name in ("sin", "cos", "tan", "exp", "log", "sinh", "cosh", "tanh")}
_OPERATORS |= {"asin": "arcsin", "acos": "arccos", "atan": "arctan"}
_SUM, _SIGNED, _PRODUCT, _FRACTION, _POWER, _ATOM = range(6)


def symbol(name: str) -> str:
    r"""Typeset a name: a Greek word as its letter, an index lowered, any other word upright.

    >>> print(symbol("kappa"), symbol("ω_1"), symbol("k2"), symbol("my_long_name"))
    \kappa \omega_{1} k_{2} \mathrm{my\_long\_name}
    """
    indexed = re.fullmatch(r"([^\W\d_]+)(?:_([^\W_]+)|([0-9]+))", name)
    if indexed and (len(indexed[1]) == 1 or indexed[1] in _LETTERS):
        return f"{symbol(indexed[1])}_{{{symbol(indexed[2] or indexed[3])}}}"
    if (word := GREEK.get(name, name)) in _LETTERS:
        return "\\" + word
    text = re.sub(r"\W", "?", name).replace("_", r"\_")
    return text if len(text) == 1 or text.isdecimal() else rf"\mathrm{{{text}}}"


def latex(node: Node, symbols: Mapping[str, str] | None = None) -> str:
    r"""Typeset a formula, without the dollars. `symbols` has the LaTeX of some of its names.

    >>> from precorbits.formulas.sources import formula_from
    >>> print(latex(formula_from("-kappa/(2*pi)*sin(x)^2")))
    -\frac{\kappa}{2\,\pi}\,\sin\left(x\right)^{2}
    """
    return _Setter(symbols or {}).within(node, _SUM)


@dataclass(frozen=True)
class _Setter:
    symbols: Mapping[str, str]

    def within(self, node: Node, tightness: int) -> str:
        text, binding = self.set(node)
        return text if binding >= tightness else rf"\left({text}\right)"

    def set(self, node: Node) -> tuple[str, int]:
        """Return the LaTeX, and how tightly it binds."""
        match node.kind:
            case "number":
                return _number(exact_text(node.value))
            case "name":
                return self.symbols.get(node.name) or symbol(node.name), _ATOM
            case "index":
                return symbol(str(node)), _ATOM
            case "pi":
                return r"\pi", _ATOM
            case "negative":
                return "-" + self.within(node.args[0], _PRODUCT), _SIGNED
            case "reciprocal":
                return self.product((node,))
            case "product":
                return self.product(node.args)
            case "power":
                base, exponent = self.within(node.args[0], _ATOM), self.set(node.args[1])[0]
                base = f"{{{base}}}" if base.endswith("'") else base
                return f"{base}^{{{exponent}}}", _POWER
            case "sum":
                first, *rest = (self.within(term, _SIGNED) for term in node.args)
                signed = (f" - {term[1:]}" if term[0] == "-" else f" + {term}" for term in rest)
                return first + "".join(signed), _SUM
            case "summation":
                _, index, first, last = (self.set(part)[0] for part in node.args)
                term = self.within(node.args[0], _PRODUCT)
                return rf"\sum_{{{index}={first}}}^{{{last}}} {term}", _SUM
        return self.call(node.kind, [self.set(part)[0] for part in node.args])

    def product(self, factors: tuple[Node, ...]) -> tuple[str, int]:
        if factors[0].kind == "negative":
            text, binding = self.product((factors[0].args[0], *factors[1:]))
            return "-" + (text if binding >= _PRODUCT else rf"\left({text}\right)"), _SIGNED
        # What stands before the last divisor is one fraction, as it was typed.
        cut = max((at + 1 for at, f in enumerate(factors) if f.kind == "reciprocal"), default=0)
        parts = [self.within(factor, _PRODUCT) for factor in factors[cut:]]
        if cut:
            above = [factor for factor in factors[:cut] if factor.kind != "reciprocal"]
            below = [factor.args[0] for factor in factors[:cut] if factor.kind == "reciprocal"]
            parts.insert(0, rf"\frac{{{self.row(above)}}}{{{self.row(below)}}}")
        return _juxtaposed(parts), _FRACTION if cut == len(factors) else _PRODUCT

    def row(self, factors: list[Node]) -> str:
        tightness = _PRODUCT if len(factors) > 1 else _SUM
        return _juxtaposed([self.within(factor, tightness) for factor in factors] or ["1"])

    def call(self, name: str, arguments: list[str]) -> tuple[str, int]:
        if name == "sqrt":
            return rf"\sqrt{{{arguments[0]}}}", _POWER
        if name == "abs":
            return rf"\left|{arguments[0]}\right|", _ATOM
        if name == "besselj":
            head = f"J_{{{arguments.pop(0)}}}"
        elif name in _OPERATORS:
            head = "\\" + _OPERATORS[name]
        else:
            head = symbol(name)
        return rf"{head}\left({', '.join(arguments)}\right)", _ATOM


def _juxtaposed(factors: list[str]) -> str:
    """A dot keeps 2·3 from 23, and 2·½ from 2½."""
    numeric = re.compile(r"[0-9]|\\frac").match
    return factors[0] + "".join((r" \cdot " if numeric(f) else r"\,") + f for f in factors[1:])


def _number(text: str) -> tuple[str, int]:
    if "/" in text:
        return r"\frac{{{}}}{{{}}}".format(*text.split("/")), _FRACTION
    digits, _, exponent = text.partition("e")
    return (rf"{digits} \cdot 10^{{{int(exponent)}}}", _PRODUCT) if exponent else (text, _ATOM)
