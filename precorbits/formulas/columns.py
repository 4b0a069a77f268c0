"""Run a program on columns of balls, such as the `Vector`s of `arithmetic/vectors.py`.

What a column cannot do at once is done ball by ball, so every function is covered.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from flint import arb

from precorbits.arithmetic.vectors import FUNCTIONS, VectorError
from precorbits.formulas.functions.table import TABLE
from precorbits.formulas.program import Program, Step, operation

Column = Any  # balls with + − · / entry by entry; or one ball, which stands for equal entries

# The other FUNCTIONS are analytic at any real number where they are finite.
_OF_POSITIVES = ("log", "sqrt")


def on_columns(
    program: Program,
    constants: Mapping[str, arb],
    column_of: Callable[[Sequence[arb]], Column],
    *,
    checked: bool,
) -> Callable[..., list[Column]]:
    """Return `program.evaluator` for columns. A formula that is constant comes back as one ball.

    If `checked`, it proves what `program.checked` does at every entry, or raises VectorError.
    """
    fixed = program.constant_registers(constants)
    places = {step: register for register, step in enumerate(program.steps)}
    work = [(at, program.steps[at]) for at in sorted(program.varying)[len(program.variables) :]]
    finite = all(value.is_finite() for value in fixed.values())

    def evaluate(*arguments: Column) -> list[Column]:
        values = fixed | dict(enumerate(arguments))
        for register, step in work:
            operands = [values[at] for at in step.operands]
            pair = [places.get(Step(name, step.operands), -1) for name in ("sin", "cos")]
            if register in values:
                continue
            if register in pair and -1 not in pair and hasattr(operands[0], "sin_cos"):
                values.update(zip(pair, operands[0].sin_cos(), strict=True))
            elif step.kind not in TABLE or _is_native(step, operands[0]):
                if checked and step.kind in _OF_POSITIVES and not operands[0] > 0:
                    raise VectorError
                values[register] = operation(step)(*operands)
            else:
                entries = _entries(operands)
                if checked and not all(map(TABLE[step.kind].analytic, *entries)):
                    raise VectorError
                values[register] = column_of(list(map(operation(step), *entries)))
        if checked and not (finite and all(values[at].is_finite() for at in program.varying)):
            raise VectorError
        return [values[at] for at in program.outputs]

    return evaluate


def dot(left: Iterable[Column], right: Iterable[Column]) -> Column:
    """Return Σ left·right, without the work of a factor that is exactly 0 or 1."""
    terms = [
        b if _is(a, 1) else a if _is(b, 1) else a * b
        for a, b in zip(left, right, strict=True)
        if not (_is(a, 0) or _is(b, 0))
    ]
    return sum(terms[1:], terms[0]) if terms else 0


def _is(column: Column, value: int) -> bool:
    return isinstance(column, arb | int) and column == value  # of balls, true only if exact


def _is_native(step: Step, column: Column) -> bool:
    return step.kind in FUNCTIONS and hasattr(column, step.kind)


def _entries(operands: Sequence[Column]) -> list[list[arb]]:
    lists = [[each] if isinstance(each, arb) else list(each) for each in operands]
    count = max(map(len, lists))
    return [entries * (count // len(entries)) for entries in lists]
