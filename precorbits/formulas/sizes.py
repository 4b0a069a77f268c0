"""Limits on the size of a formula, so that no later step hangs. docs/reference/maps.md lists them.

These are estimates of cost. No proof rests on them.
"""

from collections import defaultdict
from math import comb, prod
from typing import NamedTuple

from flint import acb, arb

from precorbits.arithmetic.precision import ball, magnitude, working_precision
from precorbits.errors import InputError
from precorbits.formulas.functions.table import MAX_ORDER, TABLE
from precorbits.formulas.syntax import MAX_NODES, Node, rational_value, whole_exponent

MAX_LENGTH = 200_000
MAX_NESTING = 40
MAX_DERIVATIVE_NODES = 200_000
MAX_CONSTANT_DIGITS = 200_000
MAX_ROOT_DIGITS = 2_000

MAX_CONSTANT_BITS = MAX_CONSTANT_DIGITS * 3322 // 1000
_MAX_DEPTH = 2 * MAX_NESTING + 4  # a bracket usually holds a sum of products
_FREE_ROOT_BITS = 64
_ESTIMATE_BITS = 256


def check_length(characters: int) -> None:
    """Refuse a text that is too long to be a formula."""
    if characters > MAX_LENGTH:
        raise InputError("The formula is too long.", f"The limit is {MAX_LENGTH:,} characters.")


def too_large() -> InputError:
    """Return the error for a constant past the limit."""
    return InputError(
        "A number or a power is too large or too small.",
        f"Written out exactly, the constants of a formula may take {MAX_CONSTANT_DIGITS:,} digits.",
    )


def check_magnitude(value: arb | acb) -> None:
    """Refuse a finite constant that may be above the limit, or is nonzero and below its inverse."""
    size = value.abs_upper()
    if value.is_finite() and size > 0 and abs(magnitude(size)) > MAX_CONSTANT_BITS:
        raise too_large()


def check_size(formula: Node) -> None:
    """Refuse a formula that is too long, too deep, too hard to differentiate, or holds too much."""
    count_nodes(formula)
    with working_precision(_ESTIMATE_BITS):
        _Constants().measure(formula)
    if any(third > MAX_DERIVATIVE_NODES for _, _, third in _derivative_nodes(formula)[1].values()):
        raise InputError(
            "The formula is too intricate: its third derivative would have over "
            f"{MAX_DERIVATIVE_NODES:,} terms and factors.",
            "Write long products and deeply nested functions as sums.",
        )


def count_nodes(formula: Node) -> int:
    """Count without recursion, and stop early: substitution can make a tree exponentially large."""
    pending = [(formula, 0)]
    for count in range(1, MAX_NODES + 1):
        node, depth = pending.pop()
        if depth > _MAX_DEPTH:
            raise InputError(
                "The formula is nested too deeply.", f"The limit is {MAX_NESTING} levels."
            )
        pending.extend((arg, depth + 1) for arg in node.args)
        if not pending:
            return count
    raise InputError(
        "The formula is too long.", f"The limit is {MAX_NODES:,} numbers, names and operations."
    )


def _derivative_nodes(node: Node) -> tuple[int, dict[str, tuple[int, int, int]]]:
    """Count the nodes and, for each name, estimate those of the first three derivatives."""
    if node.kind == "name":
        return 1, {node.name: (1, 0, 0)}
    size = 1
    varying = defaultdict(list)
    for arg in node.args:
        count, derivatives = _derivative_nodes(arg)
        size += count
        for name, counts in derivatives.items():
            varying[name].append((count, *counts))
    result = {}
    for name, parts in varying.items():
        inside, first, second, third = map(sum, zip(*parts, strict=True))
        if node.kind in ("sum", "negative") or (node.kind == "product" and len(parts) == 1):
            coefficient = size - inside if node.kind == "product" else 0
            result[name] = first + coefficient, second + coefficient, third + coefficient
            continue
        # Leibniz's rule for n factors; the chain rule grows about as two factors do.
        n = len(parts) if node.kind == "product" else len(parts) + 1
        result[name] = (
            len(parts) * size + first,
            comb(n + 1, 2) * size + n * first + second,
            comb(n + 2, 3) * size + comb(n + 1, 2) * first + n * second + third,
        )
    return size, result


class _Measure(NamedTuple):
    value: acb  # with an arbitrary value for each name, so that x − x is seen to be 0
    constant: bool
    bits: int  # of the largest exact number that simplifying could make
    log_factor: arb  # the largest c in a c·log(b) below: its exponential is the power b^c


class _Constants:
    """Measures a formula from its leaves up, so that nothing too large is ever computed."""

    def __init__(self) -> None:
        self.names: dict[str, acb] = {}
        self.root_bits = 0

    def measure(self, node: Node) -> _Measure:
        parts = [self.measure(arg) for arg in node.args]
        bits = self.bits(node, parts)
        if bits > MAX_CONSTANT_BITS:
            raise too_large()
        value = self.value(node, [part.value for part in parts])
        constant = node.kind not in ("name", "index") and all(part.constant for part in parts)
        if constant:
            if node.kind in TABLE and TABLE[node.kind].grows and parts[-1].value.is_finite():
                # Arb gives up on exp(exp(99999)), and that must not pass for undefined.
                _bounded(parts[-1].value.real)
            check_magnitude(value)
        return _Measure(value, constant, bits, _log_factor(node, parts))

    def bits(self, node: Node, parts: list[_Measure]) -> int:
        if node.kind == "number":
            return max(node.value.numerator, node.value.denominator).bit_length()
        total = sum(part.bits for part in parts)
        if node.kind == "sqrt":
            self.count_root(parts[0])
        elif node.kind == "exp" and not parts[0].log_factor.is_zero():
            return total * _bounded(parts[0].log_factor)
        elif node.kind == "power":
            base, exponent = parts
            if whole_exponent(node) is None:
                self.count_root(base)
            size = base.bits * _bounded(exponent.value)
            return size + exponent.bits * _bounded(exponent.log_factor)
        return max(total, 1)

    def count_root(self, radicand: _Measure) -> None:
        """sympy tries to factor a number under a root."""
        self.root_bits += max(radicand.bits - _FREE_ROOT_BITS, 0) if radicand.constant else 0
        if self.root_bits > MAX_ROOT_DIGITS * 3322 // 1000:
            raise InputError(
                "The numbers under roots are too long.",
                f"They may have {MAX_ROOT_DIGITS:,} digits in all.",
            )

    def value(self, node: Node, args: list[acb]) -> acb:
        match node.kind:
            case "number":
                return acb(ball(node.value))
            case "pi":
                return acb.pi()
            case "name" | "index":
                arbitrary = (1 + (1 / arb(len(self.names) + 2)).sin()) / 2
                return self.names.setdefault(node.name, acb(arbitrary))
            case "sum":
                return sum(args, acb(0))
            case "product":
                return prod(args, start=acb(1))
            case "mod" | "summation":
                return args[0]
            case "negative":
                return -args[0]
            case "reciprocal":
                return 1 / args[0]
            case "power":
                return args[0] ** args[1]
        function = TABLE[node.kind]
        operands: list[acb | int] = list(args)
        if function.ordered:  # any order will do for one that is not set yet
            operands[0] = min(abs(int(rational_value(node.args[0]) or 0)), MAX_ORDER)
        return acb(function.ball(*operands) if function.ball else getattr(args[0], node.kind)())


def _bounded(value: arb | acb) -> int:
    """Return a whole number above the size of an exponent, or refuse the exponent."""
    if not value.is_finite():
        raise InputError("An exponent is undefined, or too large.", "Look for a division by zero.")
    size = value.abs_upper()
    if not size <= MAX_CONSTANT_BITS:
        raise too_large()
    return int(float(size)) + 1


def _log_factor(node: Node, parts: list[_Measure]) -> arb:
    """Bound the factor of any logarithm in the node; 0 if there is none."""
    inner = max((part.log_factor for part in parts), default=arb(0))
    if node.kind == "log":
        return inner.max(1)
    if node.kind == "product" and inner > 0:
        others = (part.value for part in parts if part.log_factor.is_zero())
        return inner.max((inner * prod(others, start=acb(1))).abs_upper())
    return inner
