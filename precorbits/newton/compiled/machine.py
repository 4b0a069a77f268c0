"""Run a formula's straight-line program in double-double, on many points at once.

One kernel reads the program as a table of instructions, and applies each to a whole batch of
points. So it is compiled once for all maps, and no text of a user's comes near the compiler.
"""

from collections.abc import Mapping

import numpy as np
from flint import arb

from precorbits.arithmetic.precision import working_precision
from precorbits.formulas.program import Program
from precorbits.newton.compiled import functions
from precorbits.newton.compiled.instructions import Instructions, Kind
from precorbits.newton.compiled.pairs import Array, pairs_of
from precorbits.newton.twist.compiled.double_double import add, kernel, multiply, reciprocal
from precorbits.newton.twist.compiled.sweeps import get, put

_BATCH = 64


class Machine:
    """Call it with points (count, variables) of double-doubles, for the outputs (count, formulas).

    Making one raises UnsuitedError if the program uses a function that has no instruction.
    """

    def __init__(self, program: Program, constants: Mapping[str, arb]) -> None:
        with working_precision(192):
            spelt = Instructions(program, constants)
            self._start = np.zeros(spelt.size, complex)
            self._start[list(spelt.constants)] = pairs_of(spelt.constants.values())
        code = [(*instruction, target) for instruction, target in spelt.targets.items()]
        self._code = np.array(code, np.int64).reshape(-1, 4)
        self._outputs = np.array(spelt.outputs, np.int64)
        self._table = functions.function_table()

    def __call__(self, points: Array) -> Array:
        results = np.empty((len(points), len(self._outputs)), complex)
        points = np.ascontiguousarray(points, complex)
        _run(self._code, self._start, self._outputs, self._table, points, results)
        return results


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
            if kind == Kind.SUM:
                for i in range(count):
                    put(target, i, add(get(left, i), get(right, i)))
            elif kind == Kind.PRODUCT:
                for i in range(count):
                    put(target, i, multiply(get(left, i), get(right, i)))
            elif kind == Kind.SIN:
                second = registers[code[line, 3] + 1]
                for i in range(count):
                    sine, cosine = functions.sin_cos(get(left, i), table)
                    put(target, i, sine)
                    put(second, i, cosine)
            else:
                for i in range(count):
                    u = get(left, i)
                    if kind == Kind.RECIPROCAL:
                        u = reciprocal(u)
                    elif kind == Kind.SQRT:
                        u = functions.sqrt(u)
                    elif kind == Kind.EXP:
                        u = functions.exp(u, table)
                    elif kind == Kind.LOG:
                        u = functions.log(u, table)
                    elif kind == Kind.ATAN2:
                        u = functions.atan2(u, get(right, i), table)
                    else:
                        u = np.sign(u[0]), 0.0
                    put(target, i, u)
        for at in range(len(outputs)):
            for i in range(count):
                high, low = registers[outputs[at], 0, i], registers[outputs[at], 1, i]
                results[first + i, at] = complex(high, low)
