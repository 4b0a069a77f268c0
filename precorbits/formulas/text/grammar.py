"""The grammar in which precorbits writes its files, read by recursive descent.

sum     = term {("+" | "-") term}
term    = "-" term | signed {("*" | "/") signed}
signed  = "-" signed | atom ["^" signed]
atom    = decimal | name | "pi" | function "(" sum {"," sum} ")" | "(" sum ")"
"""

from precorbits.errors import InputError
from precorbits.formulas.calls import CALLS, call_node, usage
from precorbits.formulas.sizes import MAX_NESTING, count_nodes
from precorbits.formulas.syntax import (
    FUNCTIONS,
    PI,
    Node,
    minus,
    named,
    number,
    product_of,
    reciprocal,
    substitute,
    sum_of,
)
from precorbits.formulas.text.scope import Scope
from precorbits.formulas.text.tokens import Token, misread

CLOSING = {"(": ")", "[": "]", "{": "}"}


class Grammar:
    """The canonical grammar."""

    def __init__(self, text: str, found: list[Token]) -> None:
        self.text = text
        self.tokens = found
        self.at = 0
        self.depth = 0
        self.scope = Scope()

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
        if self.peek().kind in CLOSING.values():
            raise self.fault(self.peek(), "A bracket closes that was never opened")
        if self.peek().kind != "end":
            raise self.missing_operator()
        count_nodes(node)
        return substitute(node, {})  # this writes out the sums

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
            terms.append(self.term() if sign.kind == "+" else minus(self.term()))
        return sum_of(*terms)

    def term(self) -> Node:
        negated = self.negated()
        factors = [self.signed()]
        while True:
            if self.take("/"):
                start = self.at
                factors.append(reciprocal(self.signed()))
                self.after_divisor(start)
            elif self.take("*") or self.juxtaposed():
                factors.append(self.signed())
            else:
                return minus(product_of(*factors)) if negated else product_of(*factors)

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
        node = minus(self.signed()) if self.negated() else self.power(self.atom())
        self.depth -= 1
        return node

    def power(self, base: Node) -> Node:
        return Node("power", (base, self.signed())) if self.take("^") else base

    def atom(self) -> Node:
        if token := self.take("number"):
            return number(token.value)
        if token := self.take("name", "library"):
            return self.word(token)
        if self.peek().kind in CLOSING:
            return self.bracket()
        raise self.fault(self.peek(), "A number, a name or a bracket is missing")

    def word(self, token: Token) -> Node:
        if token.name in FUNCTIONS or (token.name in CALLS and self.peek().kind == "("):
            return self.call(token, token.name)
        if token.name in self.scope.bound:
            return self.scope.bound[token.name]
        return PI if token.name == "pi" else named(token.name)

    def call(self, token: Token, function: str) -> Node:
        if self.peek().kind not in CLOSING:
            cause = f"The function {token.name} needs brackets round its argument"
            raise self.fault(token, cause, f"Write {function}(x).")
        return self.applied(token, function)

    def applied(self, token: Token, function: str) -> Node:
        if function == "sum":
            return self.summation(token)
        opening = self.at
        node = call_node(function, self.arguments())
        if node is None or not self.allows(token, function, opening):
            for at in range(opening, self.at):
                if self.is_decimal_comma(at):
                    raise self.stray_comma(self.tokens[at])
            raise self.misused(token, function)
        return node

    def allows(self, token: Token, function: str, opening: int) -> bool:
        """Say whether the call just read has one meaning. The base of a log is never written."""
        return function != "log" or not self.commas(opening)

    def misused(self, token: Token, function: str) -> InputError:
        cause = f"These arguments of {token.name} cannot be read"
        return self.fault(token, cause, f"Write {usage(function)}.")

    def is_decimal_comma(self, at: int) -> bool:
        before, comma, after = self.tokens[at - 1 : at + 2]
        numbers = before.kind == after.kind == "number"
        return numbers and comma.kind == "," and after.start == before.end + 1

    def commas(self, opening: int) -> list[int]:
        """Return the places of the commas that belong to the bracket at this place."""
        found, depth = [], 0
        for at in range(opening, len(self.tokens)):
            kind = self.tokens[at].kind
            depth += (kind in CLOSING) - (kind in CLOSING.values())
            if depth == 0:
                break
            if depth == 1 and kind == ",":
                found.append(at)
        return found

    def summation(self, token: Token) -> Node:
        """Read (term, n, first, last). The index is looked up first, since the term uses it."""
        commas = self.commas(self.at)
        bracketed = self.has_limits_in_brackets(commas)
        if len(commas) != 3 and not bracketed:
            raise self.misused(token, "sum")
        word = self.tokens[commas[0] + 1 + bracketed]
        if word.kind != "name" or word.name in (*FUNCTIONS, "pi", "π"):
            raise self.misused(token, "sum")
        openings, index, outer = [self.peek()], self.index(word.name), self.scope
        self.at += 1
        self.enter(outer.binding({word.name: index}))
        parts = [self.sum(), index]
        self.enter(outer)
        if self.at != commas[0]:
            raise self.missing_operator()
        openings += [self.peek(1)] * bracketed
        self.at += 2 + bracketed
        for _ in range(2):
            if not self.take(","):
                raise self.misused(token, "sum")
            parts.append(self.sum())
        for opening in reversed(openings):
            self.close(opening)
        return Node("summation", tuple(parts))

    def has_limits_in_brackets(self, commas: list[int]) -> bool:
        return False

    def index(self, word: str) -> Node:
        return Node("index", name=word)

    def enter(self, scope: Scope) -> None:
        self.scope = scope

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
        if self.take(CLOSING[opening.kind]):
            return
        if self.peek().kind not in ("end", *CLOSING.values()):
            raise self.missing_operator()
        cause = f"The bracket {opening.kind} is never closed"
        raise self.fault(opening, cause, f"Add {CLOSING[opening.kind]}.")
