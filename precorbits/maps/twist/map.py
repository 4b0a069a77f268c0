"""The twist map of a generating function h(x, X): y = −∂h/∂x, y′ = ∂h/∂X.

A potential is the case h = (X − x)²/2 − V(x), which is y′ = y − V′(x), x′ = x + y′.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any, Literal, NamedTuple

from flint import arb, ctx

from precorbits.arithmetic.precision import working_precision
from precorbits.errors import InputError
from precorbits.formulas.mean import mean_value
from precorbits.formulas.program import Evaluator, Program, program
from precorbits.formulas.symbolic import derivative
from precorbits.formulas.syntax import (
    Node,
    minus,
    named,
    names_in,
    number,
    product_of,
    rational_value,
    reciprocal,
    substitute,
    sum_of,
    walk,
)
from precorbits.maps.base import Map, Overrides

MEAN = "<mean>"  # no user's name can clash with it
END = "<X>"  # a bond's end, since a potential may have a parameter X
Given = Literal["potential", "force", "generating"]
HEADINGS = {"potential": "V(x)", "force": "V'(x)", "generating": "h(x, X)"}


class Bond(NamedTuple):
    """h₁, h₂, h₁₁, h₁₂, h₂₂ and h on one step from x to X, in any arithmetic."""

    by_start: Any
    by_end: Any
    twice_by_start: Any
    mixed: Any
    twice_by_end: Any
    value: Any

    @staticmethod
    def of(values: Sequence[Any], sign: int = 1) -> "Bond":
        """Return the bond of sign·h, from what `bond_program` gives."""
        return Bond._make(values[:6] if sign > 0 else (-value for value in values[:6]))


@dataclass(frozen=True, kw_only=True, repr=False)
class TwistMap(Map):
    """A twist map, given by its potential, force or generating function. See `twist_map`."""

    formula: Node
    given: Given
    zero_mean: bool = False

    @property
    def variables(self) -> tuple[str, ...]:
        return ("x", "y")

    @property
    def angles(self) -> tuple[str, ...]:
        return ("x",)

    @property
    def parameter_names(self) -> tuple[str, ...]:
        used = dict.fromkeys(names_in(self.formula) + names_in(self.mod))
        return tuple(name for name in used if name not in self.arguments)

    @property
    def arguments(self) -> tuple[str, ...]:
        """The variables of the formula."""
        return ("x", "X") if self.given == "generating" else ("x",)

    @property
    def noun(self) -> str:
        """What a message calls the formula."""
        return "generating function" if self.given == "generating" else self.given

    @cached_property
    def on_own_boxes(self) -> bool:
        """Whether smoothness is proved round each orbit, and not once on the whole line."""
        return self.given == "generating" or bool(not self.zero_mean and corners_of(self.formula))

    def whole_turns(self, winding: int, period: int) -> int:
        """Return the turns a step that a search may leave out: a force is periodic in y too."""
        return 0 if self.given == "generating" else winding // period

    def definition(self) -> dict[str, Any]:
        label = {"name": self.name} if self.name else {}
        mean = {} if self.given == "generating" else {"zero_mean": self.zero_mean}
        return label | {self.given: str(self.formula), "mod": str(self.mod)} | mean

    @property
    def format(self) -> int:
        return 2 if self.given == "generating" else super().format

    def formulas(self) -> tuple[Node, ...]:
        return (self.formula,)

    def describe(self) -> list[str]:
        mean = ", less the force's mean" if self.zero_mean else ""
        sign = ["-h is used where h12 > 0"] * (self.given == "generating" and self.seems_negated())
        return [f"{HEADINGS[self.given]} = {self.formula}{mean}", f"x mod {self.mod}", *sign]

    def seems_negated(self) -> bool:
        """Try h₁₂ on one step, with a small value for each parameter that has no single one."""
        unset = dict.fromkeys(set(self.parameter_names) - set(self.exact_values()), arb(0.01))
        with working_precision(64), suppress(InputError):
            evaluate, mod = self.bond_program().evaluator(self.constants(unset)), self.period()
            return bool(Bond.of(evaluate(mod * 0.23, mod * 0.61)).mixed > 0)
        return False

    def typed_derivative(self, order: int) -> Node:
        """Return V's derivative of this order, before any mean is subtracted."""
        if self.given == "generating":
            raise InputError(
                "This needs a map given by a potential or a force, not by a generating function.",
                "If h = (X - x)^2/2 - V(x), give V as the potential.",
            )
        steps = order - (self.given == "force")
        if steps < 0:
            raise ValueError("a map given by its force has no potential")
        return _typed_derivative(self, steps)

    def derivative(self, order: int) -> Node:
        """Return V's derivative of this order: 0 is V, 1 the force. It may use the name MEAN."""
        typed = self.typed_derivative(order)
        if not self.zero_mean or order > 1:
            return typed
        mean = named(MEAN) if order == 1 else product_of(named(MEAN), named("x"))
        return sum_of(typed, minus(mean))

    def program(self, *orders: int) -> Program:
        """Compile V's derivatives of these orders, as functions of x."""
        return program(tuple(self.derivative(order) for order in orders), ("x",))

    def bond_formulas(self) -> tuple[Node, ...]:
        """Return the parts of a `Bond`, in x and END. A force has no h, and stands in for it."""
        return _bond_formulas(self.given, self.with_exponents_set(self.formula))

    def bond_program(self, *, bare: bool = False) -> Program:
        """Compile a `Bond` as a function of x and X; if `bare`, without its value."""
        return _bond_program(self, bare)

    def momenta(self, points: Sequence[arb], negated: bool) -> list[arb]:
        """Enclose y at each of these consecutive points of a proved orbit but the first."""
        if self.given != "generating":
            return [x - before for before, x in pairwise(points)]
        evaluate, sign = self.bond_program().evaluator(self.constants()), -1 if negated else 1
        return [Bond.of(evaluate(*ends), sign).by_end for ends in pairwise(points)]

    def force_mean(self, overrides: Overrides | None = None) -> arb:
        """Enclose the mean of the force as typed. The force must be periodic."""
        force = program((self.typed_derivative(1),), ("x",))
        return mean_value(force, super().constants(overrides), self.period(), ctx.prec)

    def constants(self, overrides: Overrides | None = None) -> dict[str, arb]:
        balls = super().constants(overrides)
        return balls | {MEAN: self.force_mean(overrides)} if self.zero_mean else balls

    def evaluator(self, *orders: int, arithmetic: str = "ball") -> Evaluator:
        """Return x ↦ V's derivatives of these orders, with constants at the working precision."""
        return self.program(*orders).evaluator(self.constants(), arithmetic)


@lru_cache(maxsize=64)
def _typed_derivative(twist: TwistMap, steps: int) -> Node:
    if not steps:
        return twist.with_exponents_set(twist.formula)
    return derivative(_typed_derivative(twist, steps - 1), "x")


@lru_cache(maxsize=64)
def corners_of(formula: Node) -> tuple[Node, ...]:
    """Return the parts that are smooth in x only piece by piece."""

    def is_corner(part: Node) -> bool:
        if part.kind in ("asin", "acos"):  # a triangle wave
            return part.args[0].kind in ("sin", "cos")
        return part.kind in ("abs", "sign", "atan2")

    return tuple(part for part in walk(formula) if is_corner(part) and "x" in names_in(part))


@lru_cache(maxsize=64)
def _bond_formulas(given: Given, formula: Node) -> tuple[Node, ...]:
    if given == "generating":
        formula = substitute(formula, {"X": named(END)})
        by_start, by_end = derivative(formula, "x"), derivative(formula, END)
        seconds = derivative(by_start, "x"), derivative(by_start, END), derivative(by_end, END)
        return *map(_with_roots, (by_start, by_end, *seconds)), formula
    force = formula if given == "force" else derivative(formula, "x")
    step = sum_of(named(END), minus(named("x")))
    kinetic = product_of(step, step, reciprocal(number(2)))
    value = formula if given == "force" else sum_of(kinetic, minus(formula))
    slope = sum_of(number(1), minus(derivative(force, "x")))
    return minus(sum_of(step, force)), step, slope, number(-1), number(1), value


def _with_roots(node: Node) -> Node:
    """Write u^(n/2) as a whole power of √u, which is at hand, to spare a logarithm."""
    node = node._replace(args=tuple(map(_with_roots, node.args)))
    exponent = rational_value(node.args[1]) if node.kind == "power" else None
    if exponent is None or exponent.denominator != 2:
        return node
    return Node("power", (Node("sqrt", node.args[:1]), number(exponent.numerator)))


@lru_cache(maxsize=256)
def _bond_program(twist: TwistMap, bare: bool) -> Program:
    return program(twist.bond_formulas()[: 6 - bare], ("x", END))
