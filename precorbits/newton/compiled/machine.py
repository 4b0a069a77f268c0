"""Run a formula's straight-line program in double-double, on many points at once.

One kernel reads the program as a table of instructions, and applies each to a whole batch of
points. So it is compiled once for all maps, and no text of a user's comes near the compiler.
"""

from collections.abc import Callable, Mapping

import numpy as np
from flint import arb

from precorbits.arithmetic.precision import working_precision
from precorbits.formulas.program import Program
from precorbits.newton.compiled import functions
from precorbits.newton.compiled.pairs import Array, pairs_of
from precorbits.newton.twist.compiled.double_double import add, kernel, multiply, reciprocal
from precorbits.newton.twist.compiled.sweeps import get, put
from precorbits.newton.twist.compiled.taylor_tables import UnsuitedError

_BATCH = 64
_KINDS = ("sum", "product", "reciprocal", "sin", "exp", "log", "sqrt", "atan2", "sign")
_SUM, _PRODUCT, _RECIPROCAL, _SIN_COS, _EXP, _LOG, _SQRT, _ATAN2, _SIGN = range(len(_KINDS))


class Machine:
    """Call it with points (count, variables) of double-doubles, for the outputs (count, formulas).

    Making one raises UnsuitedError if the program uses a function that has no instruction.
    """

    def __init__(self, program: Program, constants: Mapping[str, arb]) -> None:
        self._values = [0j] * len(program.variables)
        self._registers: dict[tuple[int, int, int], int] = {}
        with working_precision(192):
            fixed = program.constant_registers(constants)
            places = {at: self._constant(*pairs_of([value])) for at, value in fixed.items()}
        places |= {at: at for at in range(len(program.variables))}
        for at, step in enumerate(program.steps):
            if at not in places:
                places[at] = self._spelt(step.kind, *(places[each] for each in step.operands))
        code = [(*instruction, target) for instruction, target in self._registers.items()]
        self._code = np.array(code, np.int64).reshape(-1, 4)
        self._start = np.array(self._values)
        self._outputs = np.array([places[at] for at in program.outputs], np.int64)
        self._table = functions.function_table()

    def __call__(self, points: Array) -> Array:
        results = np.empty((len(points), len(self._outputs)), complex)
        points = np.ascontiguousarray(points, complex)
        _run(self._code, self._start, self._outputs, self._table, points, results)
        return results

    def _constant(self, value: complex) -> int:
        self._values.append(value)
        return len(self._values) - 1

    def _spelt(self, kind: str, u: int, other: int = 0) -> int:
        """Return the register of a function, which is written with the instructions at hand."""
        if kind in _KINDS:
            instruction = _KINDS.index(kind), u, other
            if instruction not in self._registers:
                self._registers[instruction] = self._constant(0)
                if kind == "sin":
                    self._constant(0)  # the cosine
            return self._registers[instruction]
        do, number = self._spelt, self._constant

        def line(offset: float, slope: float, v: int) -> int:
            return do("sum", number(offset), do("product", number(slope), v))

        def over(v: int, w: int) -> int:
            return do("product", v, do("reciprocal", w))

        def root(offset: float, slope: float) -> int:
            return do("sqrt", line(offset, slope, do("product", u, u)))

        def hyperbolic(sign: float) -> int:
            rising = do("exp", u)
            return line(0, 0.5, do("sum", rising, over(number(sign), rising)))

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
        if kind not in spellings:
            raise UnsuitedError
        return spellings[kind]()


@kernel
def _run(
    code: Array, start: Array, outputs: Array, table: Array, points: Array, results: Array
) -> None:
    registers = np.zeros((len(start) + 1, 2, _BATCH))
    for register in range(len(start)):
        for i in range(_BATCH):
            put(registers[register], i, (start[register].real, start[register].imag))
    for first in range(0, len(points), _BATCH):
        count = min(_BATCH, len(points) - first)
        for register in range(points.shape[1]):
            for i in range(count):
                value = points[first + i, register]
                registers[register, 0, i], registers[register, 1, i] = value.real, value.imag
        for line in range(len(code)):
            kind, target = code[line, 0], registers[code[line, 3]]
            left, right = registers[code[line, 1]], registers[code[line, 2]]
            if kind == _SUM:
                for i in range(count):
                    put(target, i, add(get(left, i), get(right, i)))
            elif kind == _PRODUCT:
                for i in range(count):
                    put(target, i, multiply(get(left, i), get(right, i)))
            elif kind == _SIN_COS:
                second = registers[code[line, 3] + 1]
                for i in range(count):
                    sine, cosine = functions.sin_cos(get(left, i), table)
                    put(target, i, sine)
                    put(second, i, cosine)
            else:
                for i in range(count):
                    u = get(left, i)
                    if kind == _RECIPROCAL:
                        u = reciprocal(u)
                    elif kind == _SQRT:
                        u = functions.sqrt(u)
                    elif kind == _EXP:
                        u = functions.exp(u, table)
                    elif kind == _LOG:
                        u = functions.log(u, table)
                    elif kind == _ATAN2:
                        u = functions.atan2(u, get(right, i), table)
                    else:
                        u = np.sign(u[0]), 0.0
                    put(target, i, u)
        for at in range(len(outputs)):
            for i in range(count):
                high, low = registers[outputs[at], 0, i], registers[outputs[at], 1, i]
                results[first + i, at] = complex(high, low)
