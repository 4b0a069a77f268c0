"""The twist map y′ = y − V′(x), x′ = x + y′."""

from dataclasses import dataclass
from typing import Any, Literal

from flint import arb, ctx

from precorbits.formulas.mean import mean_value
from precorbits.formulas.program import Evaluator, Program, program
from precorbits.formulas.symbolic import derivative
from precorbits.formulas.syntax import Node, named, names_in, product_of, sum_of
from precorbits.maps.base import Map, Overrides

MEAN = "<mean>"  # no user's name can clash with it


@dataclass(frozen=True, kw_only=True, repr=False)
class TwistMap(Map):
    """A twist map, given by its potential V or its force V′. Make one with `twist_map`."""

    formula: Node
    given: Literal["potential", "force"]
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
        return tuple(name for name in used if name != "x")

    def definition(self) -> dict[str, Any]:
        label = {"name": self.name} if self.name else {}
        return label | {
            self.given: str(self.formula),
            "mod": str(self.mod),
            "zero_mean": self.zero_mean,
        }

    def describe(self) -> list[str]:
        function = "V(x)" if self.given == "potential" else "V'(x)"
        mean = ", less the force's mean" if self.zero_mean else ""
        return [f"{function} = {self.formula}{mean}", f"x mod {self.mod}"]

    def typed_derivative(self, order: int) -> Node:
        """Return V's derivative of this order, before any mean is subtracted."""
        steps = order - (self.given == "force")
        if steps < 0:
            raise ValueError("a map given by its force has no potential")
        result = self.with_exponents_set(self.formula)
        for _ in range(steps):
            result = derivative(result, "x")
        return result

    def derivative(self, order: int) -> Node:
        """Return V's derivative of this order: 0 is V, 1 the force. It may use the name MEAN."""
        typed = self.typed_derivative(order)
        if not self.zero_mean or order > 1:
            return typed
        mean = named(MEAN) if order == 1 else product_of(named(MEAN), named("x"))
        return sum_of(typed, Node("negative", (mean,)))

    def program(self, *orders: int) -> Program:
        """Compile V's derivatives of these orders, as functions of x."""
        return program(tuple(self.derivative(order) for order in orders), ("x",))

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
