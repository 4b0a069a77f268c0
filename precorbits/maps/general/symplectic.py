"""Show exactly that a map is symplectic, in bounded time.

Formulas become quotients of polynomials, in which π and each call of a function are
indeterminates. An identity between those holds for the functions too, wherever they are defined.
"""

from functools import lru_cache, reduce
from itertools import combinations

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from precorbits.formulas.symbolic import derivative
from precorbits.formulas.syntax import Node, walk, whole_exponent

_MOST_PRODUCTS = 200_000  # of terms, in one multiplication
_HIGHEST_POWER = 64
_MOST_INDETERMINATES = 200

Quotient = tuple[fmpq_mpoly, fmpq_mpoly]


class _TooHardError(Exception):
    """The polynomials would grow past the limits above."""


@lru_cache(maxsize=256)
def preserves_a_form(images: tuple[tuple[Node, ...], ...], variables: tuple[str, ...]) -> bool:
    """Prove DSᵀ·Ω·DS = Ω for every step S in `images`. False means only: not shown.

    Ω pairs the first half of the variables with the second half, or else pairs neighbours.
    """
    half, odd = divmod(len(variables), 2)
    if odd:
        return False
    jacobians = [[[derivative(part, name) for name in variables] for part in s] for s in images]
    forms = [(i, half + i) for i in range(half)], [(2 * i, 2 * i + 1) for i in range(half)]
    return any(all(_preserves(jacobian, pairs) for jacobian in jacobians) for pairs in forms)


def _preserves(jacobian: list[list[Node]], pairs: list[tuple[int, int]]) -> bool:
    parts = {part for row in jacobian for entry in row for part in walk(entry)}
    field = _Field(min(len(parts), _MOST_INDETERMINATES))
    try:
        rows = [[field.convert(entry) for entry in row] for row in jacobian]
        for left, right in combinations(range(len(rows)), 2):
            excess = field.number(-((left, right) in pairs))
            for position, momentum in pairs:
                gain = _product(rows[position][left], rows[momentum][right])
                loss, scale = _product(rows[momentum][left], rows[position][right])
                excess = _sum(excess, _sum(gain, (-loss, scale)))
            if not field.vanishes(excess[0]):
                return False
    except _TooHardError:
        return False
    return True


def _times(left: fmpq_mpoly, right: fmpq_mpoly) -> fmpq_mpoly:
    if len(left) * len(right) > _MOST_PRODUCTS:
        raise _TooHardError
    return left * right


def _lowest_terms(top: fmpq_mpoly, bottom: fmpq_mpoly) -> Quotient:
    if bottom.is_zero() or bottom.total_degree() + top.total_degree() > 4 * _HIGHEST_POWER:
        raise _TooHardError
    common = top.gcd(bottom) * bottom.leading_coefficient()
    return top / common, bottom / common


def _product(left: Quotient, right: Quotient) -> Quotient:
    return _lowest_terms(_times(left[0], right[0]), _times(left[1], right[1]))


def _sum(left: Quotient, right: Quotient) -> Quotient:
    top = _times(left[0], right[1]) + _times(right[0], left[1])
    return _lowest_terms(top, _times(left[1], right[1]))


class _Field:
    """Rational functions in the indeterminates met so far, and what is known about them."""

    def __init__(self, size: int) -> None:
        self.ring = fmpq_mpoly_ctx.get(("t", size), "lex")
        self.atoms: list[tuple[str, str, list[Quotient]]] = []

    def number(self, value: int | fmpq) -> Quotient:
        return self.ring.constant(value), self.ring.constant(1)

    def convert(self, node: Node) -> Quotient:
        args = [self.convert(arg) for arg in node.args]
        match node.kind:
            case "number":
                return self.number(fmpq(node.value.numerator, node.value.denominator))
            case "sum":
                return reduce(_sum, args)
            case "product":
                return reduce(_product, args)
            case "negative":
                return -args[0][0], args[0][1]
            case "reciprocal":
                return _lowest_terms(args[0][1], args[0][0])
            case "power" if (n := whole_exponent(node)) is not None and abs(n) <= _HIGHEST_POWER:
                top, bottom = reduce(_product, [args[0]] * abs(n), self.number(1))
                return (top, bottom) if n >= 0 else _lowest_terms(bottom, top)
        atom = (node.kind, node.name, args)
        if atom not in self.atoms:
            self.atoms.append(atom)
        if len(self.atoms) > self.ring.nvars():
            raise _TooHardError
        return self._indeterminate(self.atoms.index(atom)), self.ring.constant(1)

    def vanishes(self, polynomial: fmpq_mpoly) -> bool:
        """Prove that the polynomial is 0, by taking away multiples of what is known to be 0."""
        for at, (kind, _, args) in reversed(list(enumerate(self.atoms))):
            square = self._indeterminate(at) ** 2
            partner = ({"sin": "cos", "sinh": "cosh"}.get(kind, ""), "", args)
            if kind == "sqrt":
                polynomial %= square * args[0][1] - args[0][0]
            elif partner in self.atoms:
                other = self._indeterminate(self.atoms.index(partner)) ** 2
                polynomial %= other + (square if kind == "sin" else -square) - 1
        return polynomial.is_zero()

    def _indeterminate(self, at: int) -> fmpq_mpoly:
        # Later atoms lead in the ordering, so (√u)² is replaced by u, and not u by it.
        return self.ring.gen(self.ring.nvars() - 1 - at)
