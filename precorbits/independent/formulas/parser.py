"""Read the canonical spelling of a formula.

sum     = term {("+" | "-") term}
term    = signed {("*" | "/") signed}
signed  = "-" signed | atom ["^" signed]
atom    = decimal | name | "pi" | call | "(" sum ")"
call    = function "(" sum {"," sum} ")" | "sum(" sum "," name "," sum "," sum ")"
"""

import re
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from functools import partial, reduce

from precorbits.independent.failures import DamagedError
from precorbits.independent.formulas.functions import TABLE
from precorbits.independent.formulas.program import FUNCTIONS, Formulas

MAX_LENGTH = 200_000
MAX_NESTING = 40
MAX_DIGITS = 200_000
MAX_ORDER = 1000
MAX_SUMMED_TOKENS = 1_000_000
MAX_EXPONENT = MAX_DIGITS * 3322 // 1000

_DECIMAL = re.compile(r"[0-9]+(?:\.[0-9]+)?(?:e([+-]?[0-9]+))?")
_TOKEN = re.compile(rf"{_DECIMAL.pattern}|[-+*/^(),]|[^-+*/^(), ]+")


def tokens(text: str) -> list[str]:
    """Split canonical text into numbers, signs and words."""
    if len(text) > MAX_LENGTH:
        raise DamagedError(f"a formula has over {MAX_LENGTH:,} characters")
    found = list(_TOKEN.finditer(text))
    exponents = [match[1] for match in found if match[1]]
    if any(len(digits) > 20 for digits in exponents) or (
        sum(abs(int(digits)) for digits in exponents) > MAX_DIGITS
    ):
        raise DamagedError(f"a formula's exponents of ten add up to over {MAX_DIGITS:,}")
    return [match[0] for match in found]


def parse(text: str, formulas: Formulas, names: Mapping[str, int]) -> int:
    """Return the formula, with the meanings of `names` written in."""
    pending = ["", *reversed(tokens(text))]
    node = formulas.node
    names = dict(names)
    summed = 0

    def take(*signs: str) -> str:
        return pending.pop() if pending[-1] in signs else ""

    def misread(fault: str) -> DamagedError:
        return DamagedError(f"the formula {text[:60]!r} {fault}")

    def read_sum(depth: int) -> int:
        result = read_term(depth)
        while sign := take("+", "-"):
            term = read_term(depth)
            result = node("+", result, term if sign == "+" else node("-", term))
        return result

    def read_term(depth: int) -> int:
        negated = take("-")
        result = read_signed(depth + 1)
        while sign := take("*", "/"):
            factor = read_signed(depth + 1)
            result = node("*", result, factor if sign == "*" else node("inverse", factor))
        return node("-", result) if negated else result

    def read_signed(depth: int) -> int:
        if depth > MAX_NESTING:
            raise misread(f"is nested over {MAX_NESTING} levels deep")
        if take("-"):
            return node("-", read_signed(depth + 1))
        base = read_atom(depth)
        if not take("^"):
            return base
        exponent = read_signed(depth + 1)
        whole = formulas.rational(exponent)
        if whole is not None and abs(whole) > MAX_EXPONENT:
            raise misread(f"has an exponent above {MAX_EXPONENT:,}")
        if whole is not None and whole.denominator == 1:
            return node("^", base, detail=whole.numerator)
        return node("exp", node("*", exponent, node("log", base)))

    def require(sign: str) -> None:
        if not take(sign):
            raise misread("lacks an operator, a comma or a closing bracket")

    def read_atom(depth: int) -> int:
        if take("("):
            inner = read_sum(depth)
            require(")")
            return inner
        word = pending.pop()
        if word in (*TABLE, "sum") and take("("):
            return read_summation(depth) if word == "sum" else read_call(word, depth)
        if _DECIMAL.fullmatch(word):
            return formulas.number(Fraction(Decimal(word)))
        if word != "pi" and word not in names:
            raise misread(f"has {word[:40]!r} where a number, known name or bracket belongs")
        return formulas.pi if word == "pi" else names[word]

    def read_whole(depth: int) -> int:
        value = formulas.rational(read_sum(depth))
        if value is None or value.denominator != 1:
            raise misread("has an order or a bound that is no whole number")
        return value.numerator

    def read_call(function: str, depth: int) -> int:
        order = TABLE[function].order
        if order == "given":
            order = read_whole(depth)
            require(",")
            if abs(order) > MAX_ORDER:
                raise misread(f"has an order above {MAX_ORDER:,}")
        arguments = [read_sum(depth)]
        while len(arguments) < TABLE[function].arity:
            require(",")
            arguments.append(read_sum(depth))
        require(")")
        return node(function, *arguments, detail=order)

    def read_summation(depth: int) -> int:
        """Set the term's tokens aside, and read them again for each value of the index."""
        nonlocal names, summed
        term, level = [], 0
        while pending[-1] and (level or pending[-1] != ","):
            term.append(pending.pop())
            level += (term[-1] == "(") - (term[-1] == ")")
        require(",")
        index, outer = pending.pop(), names
        if not index.isidentifier() or index in ("pi", "π", *FUNCTIONS):
            raise misread("has a sum whose index is no name")
        require(",")
        first = read_whole(depth)
        require(",")
        last = read_whole(depth)
        require(")")
        summed += len(term) * max(last - first + 1, 1)
        if last < first - 1 or summed > MAX_SUMMED_TOKENS:
            raise misread("has a sum that runs backwards, or is too long")
        terms = []
        for value in range(first, max(first, last) + 1):  # even an empty sum must be well spelt
            names = {**outer, index: formulas.number(value)}
            pending.extend([",", *reversed(term)])
            terms.append(read_sum(depth))
            require(",")
        names = outer
        return formulas.zero if last < first else reduce(partial(node, "+"), terms)

    formula = read_sum(0)
    if pending != [""]:
        raise misread(f"has no operator before {pending[-1][:40]!r}")
    return formula
