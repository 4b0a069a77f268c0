"""Formulas as straight-line programs, and the evaluators made from them.

Common subexpressions are shared, a sine and cosine of one argument are one call, and whatever
does not depend on a variable is enclosed once, outside the loop.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache, partial, reduce
from operator import methodcaller
from types import CodeType
from typing import Any, NamedTuple

from flint import arb

from precorbits.arithmetic.precision import ball
from precorbits.formulas.functions.table import TABLE, order_of
from precorbits.formulas.syntax import Node, refuse_unwritten, whole_exponent

Evaluator = Callable[..., tuple[Any, ...]]

# The only text that is ever compiled: these templates, filled with register numbers and the
# names of the table.
_ARITHMETIC = {"sum": "{} + {}", "product": "{} * {}", "reciprocal": "one / {}"}
_LIBRARY_CALL = {"ball": "{1}.{0}()", "series": "{1}.{0}()", "numpy": "numpy.{0}({1})"}
_LIBRARY_CALL["float"] = "math.{0}({1})"
_SIN_COS = {"numpy": "numpy.sin({0}), numpy.cos({0})", "float": "math.sin({0}), math.cos({0})"}
_REQUIRED = " if not {}: return None"
_DERIVATIVES = 64  # how far they may raise an order


class Step(NamedTuple):
    """Fill the next register. `source` is what a leaf stands for, or a function's order."""

    kind: str
    operands: tuple[int, ...] = ()
    source: Fraction | str = ""


class Program(NamedTuple):
    """Formulas in `variables`, ready to evaluate. It pickles, and needs no sympy."""

    variables: tuple[str, ...]
    steps: tuple[Step, ...]
    varying: frozenset[int]
    outputs: tuple[int, ...]

    def evaluator(self, constants: Mapping[str, arb], arithmetic: str = "ball") -> Evaluator:
        """Return a function from the variables to the tuple of formulas.

        Constants are enclosed now, at the working precision. `arithmetic` is "ball" (arb or
        acb), "series" (arb_series) or, for proposals only, "numpy", or "float" if `math` has the
        functions. A formula that is constant comes back as one number. Enclosures are true
        wherever `checked` succeeds.
        """
        return self._function(self.constant_registers(constants), arithmetic, False)

    def checked(self, constants: Mapping[str, arb]) -> Callable[..., tuple[Any, ...] | None]:
        """Return an evaluator that proves the formulas analytic on its arguments, or gives None.

        Every intermediate value must be finite, because Arb bounds sin or atan even of NaN.
        """
        fixed = self.constant_registers(constants)
        if not all(value.is_finite() for value in fixed.values()):
            return lambda *_: None
        return self._function(fixed, "ball", True)

    def _function(self, fixed: Mapping[int, arb], arithmetic: str, checked: bool) -> Evaluator:
        scope: dict[str, Any] = {"one": arb(1)} | {f"r{at}": value for at, value in fixed.items()}
        if arithmetic == "numpy":
            import numpy

            scope = {name: numpy.float64(value) for name, value in scope.items()}
            scope["numpy"] = numpy
        elif arithmetic == "float":
            scope = {name: float(value) for name, value in scope.items()} | {"math": math}
        for register in self.varying:
            if function := TABLE.get(self.steps[register].kind):
                scope[f"f{register}"] = _own_evaluator(self.steps[register], arithmetic)
                scope[f"analytic{register}"] = function.analytic
        exec(_code(self, arithmetic, checked), scope)
        evaluate: Evaluator = scope["evaluate"]
        return evaluate

    def constant_registers(self, constants: Mapping[str, arb]) -> dict[int, arb]:
        """Enclose whatever does not depend on a variable."""
        values: dict[int, arb] = {}
        for register, step in enumerate(self.steps):
            if register in self.varying:
                continue
            if step.kind == "pi":
                value = arb.pi()
            elif step.kind == "number":
                value = ball(Fraction(step.source))
            elif step.kind == "name":
                value = constants[str(step.source)]
            else:
                operands = [values[operand] for operand in step.operands]
                finite = all(operand.is_finite() for operand in operands)
                value = operation(step)(*operands) if finite else arb.nan()
            values[register] = value
        return values


def _own_evaluator(step: Step, arithmetic: str) -> Callable[..., Any] | None:
    """Return the table's evaluator of a step, unless the library has one by that name."""
    function = TABLE.get(step.kind)
    own: Callable[..., Any] | None = getattr(function, arithmetic, None)
    return partial(own, int(step.source)) if own and function and function.ordered else own


def operation(step: Step) -> Callable[..., Any]:
    """Return what encloses a step that is no leaf, from the balls of its operands."""
    match step.kind:
        case "sum":
            return lambda left, right: left + right
        case "product":
            return lambda left, right: left * right
        case "reciprocal":
            return lambda value: 1 / value
    return _own_evaluator(step, "ball") or methodcaller(step.kind)


@lru_cache(maxsize=256)
def _code(program: Program, arithmetic: str, checked: bool) -> CodeType:
    registers = {step: register for register, step in enumerate(program.steps)}
    arguments = ", ".join(f"r{register}" for register in range(len(program.variables)))
    lines = [f"def evaluate({arguments}):"]
    for register in sorted(program.varying):
        if checked and program.steps[register].kind in TABLE:
            given = ", ".join(f"r{at}" for at in program.steps[register].operands)
            lines.append(_REQUIRED.format(f"analytic{register}({given})"))
        if register >= len(program.variables):
            lines += _assignment(registers, program.steps[register], arithmetic)
        if checked:
            lines.append(_REQUIRED.format(f"r{register}.is_finite()"))
    lines.append(" return (" + "".join(f"r{register}, " for register in program.outputs) + ")")
    return compile("\n".join(lines), "<formula>", "exec")


def _assignment(registers: Mapping[Step, int], step: Step, arithmetic: str) -> list[str]:
    """Return the line that fills a step's register; none if it was filled with its partner's."""
    register, (kind, operands, _) = registers[step], step
    target, given = f"r{register}", [f"r{at}" for at in operands]
    pair = [registers.get(Step(name, operands)) for name in ("sin", "cos")]
    if kind in ("sin", "cos") and None not in pair:
        if any(other is not None and other < register for other in pair):
            return []
        target = f"r{pair[0]}, r{pair[1]}"
        value = _SIN_COS.get(arithmetic, "{}.sin_cos()").format(*given)
    elif kind in _ARITHMETIC:
        value = _ARITHMETIC[kind].format(*given)
    elif _own_evaluator(step, arithmetic):
        value = f"f{register}({', '.join(given)})"
    else:
        value = _LIBRARY_CALL[arithmetic].format(kind, *given)
    return [f" {target} = {value}"]


class _Builder:
    def __init__(self, variables: Sequence[str]) -> None:
        self.registers = {Step("name", (), name): at for at, name in enumerate(variables)}
        self.varying = set(self.registers.values())

    def emit(self, step: Step) -> int:
        register = self.registers.setdefault(step, len(self.registers))
        if self.varying.intersection(step.operands):
            self.varying.add(register)
        return register

    def apply(self, kind: str, *operands: int) -> int:
        return self.emit(Step(kind, operands))

    def fold(self, kind: str, operands: list[int]) -> int:
        """Combine the constants apart, so that the loop meets them as one.

        They come last, so that products which differ only in a constant share the rest.
        """

        def chain(registers: list[int]) -> int:
            return reduce(partial(self.apply, kind), registers)

        neutral = self.registers.get(Step("number", (), Fraction(kind == "product")))
        operands = sorted(at for at in operands if at != neutral) or operands[:1]
        varying = [at for at in operands if at in self.varying]
        fixed = [at for at in operands if at not in self.varying]
        return chain([chain(group) for group in (fixed, varying) if group])

    def factors(self, node: Node) -> list[int]:
        if node.kind == "product":
            return [register for arg in node.args for register in self.factors(arg)]
        if node.kind == "negative":
            return [self.emit(Step("number", (), Fraction(-1))), *self.factors(node.args[0])]
        return [self.build(node)]

    def power(self, base: int, exponent: int) -> int:
        """Multiply out, since Arb's own power of a ball around 0 is NaN."""
        if exponent < 0:
            return self.power(self.apply("reciprocal", base), -exponent)
        result = base if exponent else self.emit(Step("number", (), Fraction(1)))
        for bit in bin(exponent)[3:]:
            result = self.apply("product", result, result)
            if bit == "1":
                result = self.apply("product", result, base)
        return result

    def build(self, node: Node) -> int:
        refuse_unwritten(node)
        match node.kind:
            case "number":
                return self.emit(Step("number", (), node.value))
            case "name":
                return self.emit(Step("name", (), node.name))
            case "sum":
                return self.fold("sum", [self.build(arg) for arg in node.args])
            case "product" | "negative":
                return self.fold("product", self.factors(node))
            case "power":
                base = self.build(node.args[0])
                if (exponent := whole_exponent(node)) is not None:
                    return self.power(base, exponent)
                scaled = self.apply("product", self.build(node.args[1]), self.apply("log", base))
                return self.apply("exp", scaled)
        if node.kind in TABLE and TABLE[node.kind].ordered:
            order = Fraction(order_of(node, _DERIVATIVES))
            return self.emit(Step(node.kind, (self.build(node.args[1]),), order))
        return self.apply(node.kind, *(self.build(arg) for arg in node.args))


@lru_cache(maxsize=256)
def program(formulas: tuple[Node, ...], variables: tuple[str, ...] = ()) -> Program:
    """Compile formulas. Every name that is not one of `variables` is a constant."""
    builder = _Builder(variables)
    outputs = tuple(builder.build(formula) for formula in formulas)
    return Program(variables, tuple(builder.registers), frozenset(builder.varying), outputs)


def constant_value(node: Node, constants: Mapping[str, arb] | None = None) -> arb:
    """Enclose a formula without variables; NaN unless it is proved defined and real."""
    values = program((node,)).checked(constants or {})()
    return arb.nan() if values is None else arb(values[0])
