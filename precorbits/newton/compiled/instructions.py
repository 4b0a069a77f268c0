"""Respell a formula's program with the few instructions that the machines have."""

from collections.abc import Callable, Mapping
from enum import IntEnum

from flint import arb

from precorbits.formulas.program import Program
from precorbits.newton.twist.compiled.taylor_tables import UnsuitedError

# SIN fills the next register too, with the cosine.
Kind = IntEnum("Kind", "SUM PRODUCT RECIPROCAL SIN EXP LOG SQRT ATAN2 SIGN")


class Instructions:
    """The variables are the first registers. Constants are enclosed at the working precision.

    Making these raises UnsuitedError if the program uses a function that cannot be respelt.
    """

    def __init__(self, program: Program, constants: Mapping[str, arb]) -> None:
        self.size = len(program.variables)
        self.constants: dict[int, arb] = {}
        self.targets: dict[tuple[Kind, int, int], int] = {}  # by kind and operands, in order
        self._numbers: dict[float, int] = {}
        fixed = program.constant_registers(constants)
        places = {at: self._constant(value) for at, value in fixed.items()}
        places |= {at: at for at in range(len(program.variables))}
        for at, step in enumerate(program.steps):
            if at not in places:
                places[at] = self._spelt(step.kind, *(places[each] for each in step.operands))
        self.outputs = [places[at] for at in program.outputs]

    def _constant(self, value: arb) -> int:
        self.constants[self.size] = value
        self.size += 1
        return self.size - 1

    def _number(self, value: float) -> int:
        if value not in self._numbers:
            self._numbers[value] = self._constant(arb(value))
        return self._numbers[value]

    def _spelt(self, name: str, u: int, other: int = 0) -> int:
        """Return the register of a function."""
        if kind := Kind.__members__.get(name.upper()):
            if (kind, u, other) not in self.targets:
                self.targets[kind, u, other] = self.size
                self.size += 1 + (kind is Kind.SIN)
            return self.targets[kind, u, other]
        do, number = self._spelt, self._number

        def line(offset: float, slope: float, v: int) -> int:
            return do("sum", number(offset), do("product", number(slope), v))

        def over(v: int, w: int) -> int:
            return do("product", v, do("reciprocal", w))

        def root(offset: float, slope: float) -> int:
            return do("sqrt", line(offset, slope, do("product", u, u)))

        def hyperbolic(sign: float) -> int:
            rising = do("exp", u)
            return do("product", number(0.5), do("sum", rising, over(number(sign), rising)))

        spellings: dict[str, Callable[[], int]] = {
            "cos": lambda: do("sin", u) + 1,
            "tan": lambda: over(do("sin", u), do("cos", u)),
            "sinh": lambda: hyperbolic(-1),
            "cosh": lambda: hyperbolic(1),
            "tanh": lambda: over(hyperbolic(-1), hyperbolic(1)),
            "abs": lambda: do("product", u, do("sign", u)),
            "atan": lambda: do("atan2", u, number(1)),
            "asin": lambda: do("atan2", u, root(1, -1)),
            "acos": lambda: do("atan2", root(1, -1), u),
            "asinh": lambda: do(
                "product", do("sign", u), do("log", do("sum", do("abs", u), root(1, 1)))
            ),
            "acosh": lambda: do("log", do("sum", u, root(-1, 1))),
            "atanh": lambda: line(0, 0.5, do("log", over(line(1, 1, u), line(1, -1, u)))),
        }
        if name not in spellings:
            raise UnsuitedError
        return spellings[name]()
