"""Text to syntax trees, by recursive descent. Nothing is ever evaluated.

`parse_canonical` reads exactly this grammar, in which precorbits writes its files:

    sum     = term {("+" | "-") term}
    term    = "-" term | signed {("*" | "/") signed}
    signed  = "-" signed | atom ["^" signed]
    atom    = decimal | name | "pi" | function "(" sum {"," sum} ")" | "(" sum ")"

`parse_formula` adds what people type, and refuses whatever has two readings.
"""

from collections.abc import Collection

from precorbits.errors import InputError
from precorbits.formulas.sizes import MAX_NESTING, check_size
from precorbits.formulas.syntax import FUNCTIONS, PI, Node, named, number, product_of, sum_of
from precorbits.formulas.text.scope import Scope
from precorbits.formulas.text.tokens import Token, misread, tokens
from precorbits.formulas.text.typography import ZERO_WIDTH
from precorbits.formulas.text.words import Vocabulary, built_in, looks_like_coefficient

_CLOSING = {"(": ")", "[": "]", "{": "}"}
_STARTS_FACTOR = ("name", "library", "√", *_CLOSING)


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
    node = _Parser(text, tokens(text, canonical=True)).formula()
    check_size(node)
    return node


def _negative(node: Node) -> Node:
    return Node("negative", (node,))


class _Parser:
    """The canonical grammar."""

    def __init__(self, text: str, found: list[Token]) -> None:
        self.text = text
        self.tokens = found
        self.at = 0
        self.depth = 0

    def peek(self, ahead: int = 0) -> Token:
        return self.tokens[min(self.at + ahead, len(self.tokens) - 1)]

    def take(self, *kinds: str) -> Token | None:
        token = self.peek()
        if token.kind not in kinds:
            return None
        self.at += 1
        return token

    def fault(self, token: Token, cause: str, remedy: str = "") -> InputError:
        return misread(self.text, token.start, cause, remedy)

    def formula(self) -> Node:
        if self.peek().kind == "end":
            raise InputError("The formula is empty.")
        node = self.sum()
        if self.peek().kind in _CLOSING.values():
            raise self.fault(self.peek(), "A bracket closes that was never opened")
        if self.peek().kind != "end":
            raise self.missing_operator()
        return node

    def missing_operator(self) -> InputError:
        if self.peek().kind == ",":
            return self.stray_comma(self.peek())
        return self.fault(self.peek(), "An operator is missing", "Write * for a product.")

    def stray_comma(self, comma: Token) -> InputError:
        remedy = "Write decimals with a point and no separators, as in 0.96."
        return self.fault(comma, "A comma cannot be read", remedy)

    def sum(self) -> Node:
        terms = [self.term()]
        while sign := self.take("+", "-"):
            terms.append(self.term() if sign.kind == "+" else _negative(self.term()))
        return sum_of(*terms)

    def term(self) -> Node:
        negated = self.negated()
        factors = [self.signed()]
        while True:
            if self.take("/"):
                start = self.at
                factors.append(Node("reciprocal", (self.signed(),)))
                self.after_divisor(start)
            elif self.take("*") or self.juxtaposed():
                factors.append(self.signed())
            else:
                return _negative(product_of(*factors)) if negated else product_of(*factors)

    def negated(self) -> bool:
        return self.take("-") is not None

    def juxtaposed(self) -> bool:
        return False

    def after_divisor(self, start: int) -> None:
        """Look at what follows the divisor that began at token `start`."""

    def signed(self) -> Node:
        self.depth += 1
        if self.depth > MAX_NESTING:
            cause = "The formula is nested too deeply"
            raise self.fault(self.peek(), cause, f"The limit is {MAX_NESTING} levels.")
        node = _negative(self.signed()) if self.negated() else self.power(self.atom())
        self.depth -= 1
        return node

    def power(self, base: Node) -> Node:
        return Node("power", (base, self.signed())) if self.take("^") else base

    def atom(self) -> Node:
        if token := self.take("number"):
            return number(token.value)
        if token := self.take("name", "library"):
            return self.word(token)
        if self.peek().kind in _CLOSING:
            return self.bracket()
        raise self.fault(self.peek(), "A number, a name or a bracket is missing")

    def word(self, token: Token) -> Node:
        if token.name in FUNCTIONS or (token.name == "mod" and self.peek().kind == "("):
            return self.call(token, token.name)
        return PI if token.name == "pi" else named(token.name)

    def call(self, token: Token, function: str) -> Node:
        if self.peek().kind not in _CLOSING:
            cause = f"The function {token.name} needs brackets round its argument"
            raise self.fault(token, cause, f"Write {function}(x).")
        return self.applied(token, function)

    def applied(self, token: Token, function: str) -> Node:
        if function != "mod":
            return Node(function, (self.bracket(),))
        arguments = self.arguments()
        if len(arguments) != 2:
            raise self.fault(token, "mod takes two arguments", "Write mod(u, m).")
        return Node(function, arguments)

    def arguments(self) -> tuple[Node, ...]:
        opening = self.peek()
        self.at += 1
        found = [self.sum()]
        while self.take(","):
            found.append(self.sum())
        self.close(opening)
        return tuple(found)

    def bracket(self) -> Node:
        opening = self.peek()
        self.at += 1
        node = self.sum()
        self.close(opening)
        return node

    def close(self, opening: Token) -> None:
        if self.take(_CLOSING[opening.kind]):
            return
        if self.peek().kind not in ("end", *_CLOSING.values()):
            raise self.missing_operator()
        cause = f"The bracket {opening.kind} is never closed"
        raise self.fault(opening, cause, f"Add {_CLOSING[opening.kind]}.")


class _TypedParser(_Parser):
    """The same grammar, with implicit products and other spellings."""

    def __init__(self, text: str, declared: Collection[str], scope: Scope) -> None:
        declared = [*declared, *scope.names()]
        super().__init__(text, tokens(text, declared))
        self.words = Vocabulary(declared)
        self.scope = scope

    def sum(self) -> Node:
        """Read 'u mod 1' and 'u (mod 1)' too, as papers write them."""
        node = super().sum()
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
        return self.peek().kind in _STARTS_FACTOR and not self.modulus_follows()

    def meaning(self, token: Token) -> str | None:
        if token.kind == "library":
            return built_in(token.name)
        return self.words.meaning(token.name) if token.kind == "name" else None

    def function_follows(self) -> bool:
        defined = self.peek().kind == "name" and self.scope.find(self.peek().name)
        return defined.arity > 0 if defined else self.meaning(self.peek()) in FUNCTIONS

    def after_divisor(self, start: int) -> None:
        # k/(2 pi) sin(x) has one reading in practice; 1/2pi and a/(b)(c) have two.
        bracketed = self.tokens[start].kind in _CLOSING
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
        root = self.take("√")
        if root is None:
            return super().atom()
        bracketed = self.peek().kind in _CLOSING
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
        if meaning is not None and (meaning != "mod" or self.peek().kind in _CLOSING):
            return PI if meaning == "pi" else self.call(token, meaning)
        if token.kind == "library":
            if token.name in ("e", "E"):
                return Node("exp", (number(1),))
            raise self.unknown_function(token)
        lone_argument = self.peek(1).kind if self.peek(2).kind in _CLOSING.values() else None
        declared = self.words.is_declared(token.name)
        indexed = self.peek().kind in _CLOSING and lone_argument == "number"
        if indexed and (declared or looks_like_coefficient(token.name)):
            cause = f"{token.name[:40]} with a number in brackets is ambiguous"
            raise self.fault(token, cause, "Write k1 for an index, or k*(1) for a product.")
        if not declared:
            self.check_undeclared(token, lone_argument == "name")
        return named(token.name)

    def applied(self, token: Token, function: str) -> Node:
        if token.kind == "name" and self.scope.find(token.name):
            return self.scope.written_out(token.name, self.arguments())
        return super().applied(token, function)

    def check_undeclared(self, token: Token, applied_to_name: bool) -> None:
        """Let a word be a parameter that is set later, unless it looks like something else."""
        word = token.name
        if self.peek().kind in _CLOSING and (applied_to_name or not looks_like_coefficient(word)):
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
