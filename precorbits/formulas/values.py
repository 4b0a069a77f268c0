"""The values of parameters: constants, intervals A..B and grids A:B:N."""

import re
import unicodedata
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

from precorbits.arithmetic.precision import working_precision
from precorbits.arithmetic.text import exact_text
from precorbits.errors import InputError, about
from precorbits.formulas.program import constant_value
from precorbits.formulas.sizes import check_magnitude
from precorbits.formulas.sources import constant_text
from precorbits.formulas.syntax import (
    Node,
    minus,
    names_in,
    number,
    product_of,
    rational_value,
    reciprocal,
    sum_of,
)
from precorbits.formulas.text.parser import parse_formula
from precorbits.limits import check_memory

MAX_GRID_POINTS = 1_000_000
PRECISIONS = (64, 512, 4096, 65_536)  # tried in turn to decide something about a constant


@lru_cache(maxsize=4096)
def parse_value(text: str) -> Node:
    """Read a constant, and prove that it is a finite real number.

    >>> print(parse_value("(√5 − 1)/2"))
    (sqrt(5) - 1)/2
    """
    if barred := re.search(r"\||\bsum\b", unicodedata.normalize("NFKC", text), re.IGNORECASE):
        raise InputError(
            f"A value cannot hold {barred[0]}.", "Write abs(…), or put the sum in the formula."
        )
    node = parse_formula(text)
    for name in names_in(node):
        remedy = "For Euler's number write exp(1)." if name in ("e", "E") else ""
        raise InputError(
            f"{_quoted(text)} is not a number, because it holds the name {name[:40]}.",
            remedy or "Write a constant, such as 0.96, 1e-3 or pi/3.",
        )
    if rational_value(node) is not None:
        return node
    for bits in PRECISIONS:
        with working_precision(bits):
            if (value := constant_value(node)).is_finite():
                check_magnitude(value)
                return node
    raise InputError(
        f"{_quoted(text)} cannot be shown to be a finite real number.",
        "Look for a division by zero, or a root or logarithm of a number that is not positive.",
    )


def parse_interval(text: str) -> tuple[Node, Node]:
    """Read 'A..B', and prove that A < B."""
    ends = [end.strip() for end in text.split("..")]
    if len(ends) != 2 or not all(ends) or "..." in text:
        raise InputError(f"{_quoted(text)} is not an interval.", "Write A..B, as in 0.95..0.96.")
    lower, upper = map(parse_value, ends)
    if not _is_positive(sum_of(upper, minus(lower))):
        raise InputError(
            f"The interval {_quoted(text)} does not rise.", "Write A..B with A less than B."
        )
    return lower, upper


def value_text(name: str, value: object) -> str:
    """Return the checked text of a parameter's value. It holds '..' only if it is an interval."""
    with about(f"The value of {name}"):
        text = " ".join(value.split()) if isinstance(value, str) else constant_text(value)
        if not text:
            raise InputError("It is empty.", f"Write {name}=VALUE.")
        if ":" in text:
            raise InputError(f"{_quoted(text)} is a grid, and one value is needed here.")
        if ".." in text:
            parse_interval(text)
        else:
            parse_value(text)
    return text


def parse_grid(text: str) -> list[str]:
    """Return the N evenly spaced exact values of 'A:B:N', both ends included.

    >>> parse_grid("0:1:5"), parse_grid("0:pi:3")
    (['0', '0.25', '0.5', '0.75', '1'], ['0', 'pi/2', 'pi'])
    """
    parts = [part.strip() for part in text.split(":")]
    if len(parts) != 3 or not all(parts) or not re.fullmatch("[0-9]{1,18}", parts[2]):
        raise InputError(
            f"{_quoted(text)} is not a grid.",
            "Write A:B:N, where N is the number of values from A to B, as in 0.5:1.2:71.",
        )
    first, last, count = parse_value(parts[0]), parse_value(parts[1]), int(parts[2])
    start, stop = rational_value(first), rational_value(last)
    same = first == last or (start is not None and start == stop)
    if not 1 <= count <= MAX_GRID_POINTS or same != (count == 1):
        raise InputError(
            f"The grid {_quoted(text)} cannot have {count:,} different values, ends included.",
            f"Give two different ends, and from 2 to {MAX_GRID_POINTS:,} values.",
        )
    check_memory(count * (100 + 2 * len(text)), "The grid")
    shares = [Fraction(index, max(count - 1, 1)) for index in range(count)]
    if start is not None and stop is not None:
        return [exact_text(start + (stop - start) * share) for share in shares]
    return [str(sum_of(*_scaled(first, 1 - share), *_scaled(last, share))) for share in shares]


def parse_assignments(words: Sequence[str]) -> tuple[dict[str, str], list[str]]:
    """Split command-line words into NAME=VALUE pairs and the rest. Values stay unread.

    >>> parse_assignments(["55/89", "kappa", "=", "0.96", "a=1"])
    ({'kappa': '0.96', 'a': '1'}, ['55/89'])
    """
    pairs: dict[str, str] = {}
    others: list[str] = []
    pending = [word.strip().replace("＝", "=") for word in reversed(words)]
    while pending:
        word = pending.pop()
        if "=" not in word and pending and pending[-1].startswith("="):
            word += pending.pop()
        if "=" not in word:
            others.append(word)
            continue
        if word.endswith("=") and pending and "=" not in pending[-1]:
            word += pending.pop()
        name, _, value = (part.strip() for part in word.partition("="))
        if not name or not value or "=" in value:
            raise InputError(
                f"{_quoted(word)} does not set one parameter.",
                "Write NAME=VALUE for each, with spaces between them: kappa=0.96 alpha=3.",
            )
        if name.startswith("-"):
            raise InputError(
                f"There is no option {name[:40]}.", "A parameter is set without dashes: kappa=0.96."
            )
        if name in pairs:
            raise InputError(f"The parameter {name} is given twice.", "Keep one value.")
        pairs[name] = value
    return pairs, others


def _quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:60] + "…")


def _is_positive(constant: Node) -> bool:
    if (exact := rational_value(constant)) is not None:
        return exact > 0
    for bits in PRECISIONS:
        with working_precision(bits):
            value = constant_value(constant)
        if value > 0 or value <= 0:
            return value > 0
    return False


def _scaled(constant: Node, share: Fraction) -> list[Node]:
    """Return the terms of share·constant: none if it is zero."""
    exact = rational_value(constant)
    if share == 0 or exact == 0:
        return []
    if exact is not None:
        return [number(exact * share)]
    factors = [number(share.numerator)] if share.numerator > 1 else []
    divisors = [reciprocal(number(share.denominator))] if share.denominator > 1 else []
    return [product_of(*factors, constant, *divisors)]
