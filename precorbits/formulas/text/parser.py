"""Text to syntax trees. Nothing is ever evaluated.

`parse_canonical` reads exactly the grammar of `grammar`, in which precorbits writes its files.
`parse_formula` adds what people type, and refuses whatever has two readings.
"""

from collections.abc import Collection

from precorbits.errors import InputError
from precorbits.formulas.sizes import check_size
from precorbits.formulas.syntax import FUNCTIONS, PI, Node, named, number, product_of
from precorbits.formulas.text.grammar import CLOSING, Grammar
from precorbits.formulas.text.scope import Scope
from precorbits.formulas.text.shorthands import SHORTHANDS, written_in_full
from precorbits.formulas.text.tokens import Token, tokens
from precorbits.formulas.text.typography import ZERO_WIDTH
from precorbits.formulas.text.vocabulary import (
    TYPED_CALLS,
    Vocabulary,
    built_in,
    looks_like_coefficient,
)

_STARTS_FACTOR = ("name", "library", "√", *CLOSING)


def parse_formula(
    text: str, declared: Collection[str] = (), scope: Scope | None = None, *, whole: bool = True
) -> Node:
    """Read a formula as people type it. `declared` are the variables and parameters known.

    The definitions of `scope` are written in. Only a `whole` formula has its size checked.

    >>> print(parse_formula("−k(1 + 2x²)·Sin[2πx]", ["x", "k"]))
    -k*(1 + 2*x^2)*sin(2*pi*x)
    """
    node = _TypedParser(text, declared, scope or Scope()).formula()
    if whole:
        check_size(node)
    return node


def parse_canonical(text: str) -> Node:
    """Read a formula that precorbits wrote. Its meaning depends on the text alone."""
    node = Grammar(text, tokens(text, canonical=True)).formula()
    check_size(node)
    return node


class _TypedParser(Grammar):
    """The same grammar, with implicit products and other spellings."""

    def __init__(self, text: str, declared: Collection[str], scope: Scope) -> None:
        super().__init__(text, tokens(text, [*declared, *scope.names()]))
        self.declared = declared
        self.enter(scope)
        self.open_bars: list[bool] = []  # for each bracket that we are in, whether it is a bar
        self.last_closing_bar: int | None = None

    def enter(self, scope: Scope) -> None:
        self.scope = scope
        self.words = Vocabulary([*self.declared, *scope.names()])

    def index(self, word: str) -> Node:
        return self.scope.index(word)

    def has_limits_in_brackets(self, commas: list[int]) -> bool:
        """Say whether it is Sum(term, (n, first, last)), as sympy prints it."""
        return len(commas) == 1 and self.tokens[commas[0] + 1].kind in CLOSING

    def allows(self, token: Token, function: str, opening: int) -> bool:
        """Refuse log(2,5); Mathematica's Log[b, u] and Excel's ATAN2(x, y) are in another order."""
        if function == "sinc" and self.text.startswith(("np", "numpy", "jnp"), token.start):
            remedy = "Here sinc(u) is sin(u)/u, so write sinc(pi*u)."
            raise self.fault(token, "numpy's sinc(u) is sin(pi*u)/(pi*u)", remedy)
        commas = self.commas(opening) if function in ("log", "atan2") else []
        if function == "log" and any(map(self.is_decimal_comma, commas)):
            return False
        return not commas or token.name.islower()

    def absolute_value(self, opening: Token) -> Node:
        self.open_bars.append(True)
        node = super().sum()
        self.open_bars.pop()
        if not self.take("|"):
            raise self.fault(opening, "The bar | is never closed", "Write |u| or abs(u).")
        self.last_closing_bar = self.at - 1
        return Node("abs", (node,))

    def bar_opens_factor(self) -> bool:
        """Say whether a bar after a factor opens another. |2|x| - 1| has two readings."""
        if self.open_bars[-1:] == [True]:
            return False
        earlier = self.last_closing_bar
        if earlier is not None and self.peek(1).kind in ("+", "-", "|"):
            raise self.fault(self.peek(), "These bars are ambiguous", "Write abs(…).")
        return True

    def sum(self) -> Node:
        """Read 'u mod 1' and 'u (mod 1)' too, as papers write them."""
        self.open_bars.append(False)
        node = super().sum()
        self.open_bars.pop()
        if not self.modulus_follows():
            return node
        opening = self.take("(")
        self.at += 1
        node = Node("mod", (node, super().term()))
        if opening:
            self.close(opening)
        return node

    def modulus_follows(self) -> bool:
        ahead = int(self.peek().kind == "(")
        after = self.peek(ahead + 1)
        is_word = self.peek(ahead).kind == "name" and self.meaning(self.peek(ahead)) == "mod"
        return is_word and (after.kind == "number" or self.meaning(after) == "pi")

    def term(self) -> Node:
        node = super().term()
        if not (sign := self.take("%")):
            return node
        if self.peek().kind not in ("number", *_STARTS_FACTOR):
            raise self.fault(sign, "The character '%' cannot be read", "Write a plain number.")
        factors = [self.signed()]
        while self.juxtaposed():
            factors.append(self.signed())
        if self.peek().kind in ("*", "/", "%"):
            raise self.fault(sign, "The reach of % is ambiguous", "Add brackets: u % (2*pi).")
        return Node("mod", (node, product_of(*factors)))

    def negated(self) -> bool:
        self.take("+")
        return super().negated()

    def juxtaposed(self) -> bool:
        if self.peek().kind == "|":
            return self.bar_opens_factor()
        return self.peek().kind in _STARTS_FACTOR and not self.modulus_follows()

    def meaning(self, token: Token) -> str | None:
        if token.kind == "library":
            return built_in(token.name)
        return self.words.meaning(token.name) if token.kind == "name" else None

    def function_follows(self) -> bool:
        defined = self.peek().kind == "name" and self.scope.find(self.peek().name)
        return defined.arity > 0 if defined else self.is_call(self.peek(), self.peek(1))

    def is_call(self, token: Token, after: Token) -> bool:
        """A later function's name is a parameter's, unless a bracket or a power of it follows."""
        meaning = self.meaning(token)
        if meaning not in TYPED_CALLS or meaning in FUNCTIONS or token.kind == "library":
            return meaning in TYPED_CALLS
        ahead = self.tokens.index(after, self.at) + {"^": 2, "superscript": 1}.get(after.kind, 0)
        return ahead < len(self.tokens) and self.tokens[ahead].kind in CLOSING

    def after_divisor(self, start: int) -> None:
        # k/(2 pi) sin(x) has one reading in practice; 1/2pi and a/(b)(c) have two.
        bracketed = self.tokens[start].kind in CLOSING
        if self.juxtaposed() and not (bracketed and self.function_follows()):
            raise self.fault(
                self.peek(),
                "A product without * after a division is ambiguous",
                "Add brackets: 1/(2*pi) or (1/2)*pi.",
            )

    def power(self, base: Node) -> Node:
        if raised := self.take("superscript"):
            return Node("power", (base, number(raised.value)))
        if self.peek().kind != "^":
            return base
        first = self.peek(1)
        if first.value == 1 and self.peek(2).kind == "/" and self.peek(3).kind == "number":
            raise self.fault(first, "An exponent such as ^1/2 is ambiguous", "Write ^(1/2).")
        node = super().power(base)
        last = self.peek(-1)
        gap = self.text[last.end : self.peek().start]
        touching = last.kind in ("number", "name") and not gap.strip(ZERO_WIDTH)
        if touching and self.juxtaposed() and not self.function_follows():
            raise self.fault(
                self.peek(),
                "A product without * after an exponent is ambiguous",
                "Write a^2*x or a^(2*x).",
            )
        return node

    def atom(self) -> Node:
        if bar := self.take("|"):
            return self.absolute_value(bar)
        root = self.take("√")
        if root is None:
            return super().atom()
        bracketed = self.peek().kind in CLOSING
        node = Node("sqrt", (super().atom(),))
        if not bracketed and (self.juxtaposed() or self.peek().kind in ("^", "superscript")):
            raise self.fault(root, "The reach of √ is ambiguous", "Write sqrt(…).")
        return node

    def word(self, token: Token) -> Node:
        if token.kind == "name" and (definition := self.scope.find(token.name)):
            if definition.arity:
                return self.call(token, token.name)
            lone = self.peek(1).kind in ("name", "number") and self.peek(2).kind == ")"
            if self.peek().kind == "(" and lone:
                cause = f"{token.name[:40]} is defined without arguments"
                raise self.fault(token, cause, "For a product, put * before the bracket.")
            return self.scope.written_out(token.name)
        meaning = self.meaning(token)
        if meaning is not None and (meaning == "pi" or self.is_call(token, self.peek())):
            return PI if meaning == "pi" else self.call(token, meaning)
        if token.kind == "library":
            if token.name in ("e", "E"):
                return Node("exp", (number(1),))
            raise self.unknown_function(token)
        lone_argument = self.peek(1).kind if self.peek(2).kind in CLOSING.values() else None
        declared = self.words.is_declared(token.name)
        indexed = self.peek().kind in CLOSING and lone_argument == "number"
        if indexed and (declared or looks_like_coefficient(token.name)):
            cause = f"{token.name[:40]} with a number in brackets is ambiguous"
            raise self.fault(token, cause, "Write k1 for an index, or k*(1) for a product.")
        if not declared:
            self.check_undeclared(token, lone_argument == "name")
        return named(token.name)

    def applied(self, token: Token, function: str) -> Node:
        if token.kind == "name" and self.scope.find(token.name):
            return self.scope.written_out(token.name, self.arguments())
        if function not in SHORTHANDS:
            return super().applied(token, function)
        arguments = self.arguments()
        if len(arguments) != 1:
            cause = f"These arguments of {token.name} cannot be read"
            raise self.fault(token, cause, f"Write {function}(u), and decimals with a point.")
        return written_in_full(function, arguments[0])

    def check_undeclared(self, token: Token, applied_to_name: bool) -> None:
        """Let a word be a parameter that is set later, unless it looks like something else."""
        word = token.name
        if self.peek().kind in CLOSING and (applied_to_name or not looks_like_coefficient(word)):
            raise self.unknown_function(token)
        if product := self.words.run_together(word):
            remedy = f"Write {product}, or give a parameter {word} a value."
            raise self.fault(token, f"The name {word} is unknown", remedy)
        if word in ("e", "E") and self.peek().kind == "^" and self.peek(1).kind != "number":
            remedy = f"Write exp(…), or give a parameter {word} a value."
            raise self.fault(token, f"{word} is a name here, not Euler's number", remedy)

    def unknown_function(self, token: Token) -> InputError:
        cause = f"There is no function {token.name[:40]}"
        return self.fault(token, cause, self.words.function_remedy(token.name))

    def call(self, token: Token, function: str) -> Node:
        if self.peek().kind not in ("^", "superscript"):
            return super().call(token, function)
        self.take("^")
        exponent = self.take("number", "superscript")
        if exponent is None or exponent.value < 1 or exponent.value.denominator != 1:
            cause = f"This power of {token.name} is ambiguous"
            raise self.fault(token, cause, f"Write {function}(x)^n.")
        return Node("power", (super().call(token, function), number(exponent.value)))
