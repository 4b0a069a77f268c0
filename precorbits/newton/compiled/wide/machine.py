"""Write a formula's instructions for the wide kernel, as products, sums and short series.

Each function starts from a table or a float, and a series in what is left does the rest.
"""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache, lru_cache

import numpy as np
from flint import arb

from precorbits.arithmetic.precision import ball, magnitude, working_precision
from precorbits.formulas.program import Program
from precorbits.newton.compiled.instructions import Instructions, Kind
from precorbits.newton.compiled.wide import loops
from precorbits.newton.compiled.wide.loops import NODES, Action
from precorbits.newton.twist.compiled.fixed_point import LIMB_BITS, Array
from precorbits.newton.twist.compiled.wide_chain import limbs_of

_FLOAT_GAIN = 43  # bits that a float has right, even of a logarithm of 500
_NO_BETTER = 4  # places, for what only chooses a node


class WideMachine:
    """Runs a program with `width` limbs, of which the first may be nearly empty.

    The constants must be known as well. Raises UnsuitedError as `Instructions` does.
    """

    def __init__(self, program: Program, constants: Mapping[str, arb], width: int) -> None:
        with working_precision(LIMB_BITS * (width + 2)):
            spelt = Instructions(program, constants)
            writer = _Writer(len(program.variables), width)
            places = {at: at for at in range(len(program.variables))}
            places |= {at: writer.constant(value) for at, value in spelt.constants.items()}
            for (kind, u, other), target in spelt.targets.items():
                places.update(enumerate(writer.apply(kind, places[u], places[other]), target))
            self._code, self._outputs = writer.finished([places[at] for at in spelt.outputs])
            values = writer.constants.values()
            origins = [min(-(magnitude(value) + 2) // LIMB_BITS + 1, 1 << 18) for value in values]
            scaled = (v * arb((1, LIMB_BITS * at)) for v, at in zip(values, origins, strict=True))
            self._constants = np.array([limbs_of(value, width) for value in scaled], np.int32)
        self._origins = np.array(origins)
        self._tables = _tables(-(-width // 16) * 16, writer.tables)

    def __call__(self, points: Array) -> tuple[Array, float]:
        """Take fixed-point numbers by variable, place and point, and return them by formula.

        A result's whole part is right modulo one limb. Neighbouring points share an exponent, so
        small divisors lose bits: their number comes second, and is infinite if none are left.
        """
        results = np.zeros((len(self._outputs), *points.shape[1:]), np.int32)
        program = self._code, self._constants, self._origins, self._tables, self._outputs
        return results, math.log2(loops.run(*program, points, results))


@lru_cache(maxsize=4)
def _tables(places: int, wanted: frozenset[Action]) -> Array:
    tables = np.zeros((3, NODES, places), np.int32)
    with working_precision(LIMB_BITS * (places + 1)):
        shares = [arb(node) / NODES for node in range(NODES)]
        if Action.SINE in wanted:
            tables[0] = [limbs_of((2 * share).sin_pi(), places) for share in shares]
            tables[1] = np.roll(tables[0], -NODES // 4, axis=0)
        if Action.POWER in wanted:
            tables[2] = [limbs_of(2**share, places) for share in shares]
    return tables


class _Writer:
    """Each value gets a number of its own, until `finished` lets them share registers."""

    def __init__(self, variables: int, width: int) -> None:
        self.variables = self.size = variables
        self.width = width
        self.constants: dict[int, arb] = {}
        self.tables: frozenset[Action] = frozenset()
        self.lines: dict[int, tuple[Action, int, int, int, int]] = {}
        self.number = cache(lambda value: self.constant(ball(Fraction(value))))
        self.zero, self.one = self.number(0), self.number(1)

    def constant(self, value: arb) -> int:
        self.constants[self.size] = value
        self.size += 1
        return self.size - 1

    def do(self, action: Action, a: int, b: int = -1, c: int = -1, width: int = 0) -> int:
        if action in (Action.SINE, Action.POWER):
            self.tables |= {action}
        b, c = (self.zero if each < 0 else each for each in (b, c))
        self.lines[self.size] = action, a, b, c, min(width or self.width, self.width)
        self.size += 1
        return self.size - 1

    def times(self, a: int, b: int, plus: int = -1, width: int = 0) -> int:
        return self.do(Action.FUSED, a, b, plus, width)

    def negated(self, a: int) -> int:
        return self.times(a, self.number(-1))

    def series(self, coefficient: Callable[[int], Fraction], u: int, gain: float) -> int:
        """Sum a power series at |u| < 2^−gain, each term in no more places than it needs."""
        terms: list[tuple[int, int]] = []
        while True:
            value = coefficient(len(terms))
            size = math.log2(abs(value.numerator)) - math.log2(value.denominator)
            bits = LIMB_BITS * (self.width - 1) + size - gain * len(terms)
            if bits < 0:
                break
            terms.append((self.number(value), math.ceil(bits / LIMB_BITS) + 1))
        total = terms.pop()[0]
        for term, width in reversed(terms):
            total = self.times(total, u, term, width)
        return total

    def reduced(self, u: int, period: arb) -> tuple[int, int, float]:
        """Return the nearest node's number, the way from it to u, and that way's smallness."""
        spacing = period / NODES
        node = self.do(Action.WHOLE, self.times(u, self.constant(1 / spacing), width=_NO_BETTER))
        return node, self.times(node, self.constant(-spacing), u), -math.log2(float(spacing) / 2)

    def sin_cos(self, u: int) -> tuple[int, int]:
        node, rest, gain = self.reduced(u, 2 * arb.pi())
        square = self.times(rest, rest)
        even = self.series(lambda k: Fraction((-1) ** k, math.factorial(2 * k)), square, 2 * gain)
        odd = self.series(
            lambda k: Fraction((-1) ** k, math.factorial(2 * k + 1)), square, 2 * gain
        )
        odd = self.times(odd, rest)
        sine, cosine = self.do(Action.SINE, node), self.do(Action.COSINE, node)
        return (
            self.times(sine, even, self.times(cosine, odd)),
            self.times(cosine, even, self.negated(self.times(sine, odd))),
        )

    def exp(self, u: int) -> int:
        node, rest, gain = self.reduced(u, arb(2).log())
        near = self.times(self.do(Action.POWER, node), self.do(Action.OCTAVE, node))
        return self.times(near, self.series(lambda k: Fraction(1, math.factorial(k)), rest, gain))

    def reciprocal(self, u: int) -> int:
        rough = self.do(Action.RECIPROCAL, u)
        miss = self.times(u, rough, self.number(-1))
        return self.times(rough, self.series(lambda k: Fraction((-1) ** k), miss, _FLOAT_GAIN))

    def sqrt(self, u: int) -> int:
        inverse = self.do(Action.INVERSE_ROOT, u)
        rough = self.times(u, inverse)
        miss = self.times(rough, inverse, self.number(-1))
        mended = self.series(lambda k: Fraction(math.comb(2 * k, k), (-4) ** k), miss, _FLOAT_GAIN)
        return self.times(rough, mended)

    def log(self, u: int) -> int:
        rough = self.do(Action.LOG, u)
        miss = self.times(u, self.exp(self.negated(rough)), self.number(-1))
        ratio = self.series(lambda k: Fraction((-1) ** k, k + 1), miss, _FLOAT_GAIN)
        return self.times(miss, ratio, rough)

    def atan2(self, y: int, x: int) -> int:
        rough = self.do(Action.ATAN2, y, x)
        sine, cosine = self.sin_cos(rough)
        across = self.times(y, cosine, self.negated(self.times(x, sine)))
        miss = self.times(across, self.reciprocal(self.times(x, cosine, self.times(y, sine))))
        square = self.times(miss, miss)
        ratio = self.series(lambda k: Fraction((-1) ** k, 2 * k + 1), square, 2 * _FLOAT_GAIN)
        return self.times(miss, ratio, rough)

    def apply(self, kind: Kind, u: int, other: int) -> tuple[int, ...]:
        """Return what an instruction leaves in its register, or its two."""
        match kind:
            case Kind.SUM:
                return (self.times(u, self.one, other),)
            case Kind.PRODUCT:
                return (self.times(u, other),)
            case Kind.SIN:
                return self.sin_cos(u)
            case Kind.ATAN2:
                return (self.atan2(u, other),)
            case Kind.SIGN:
                return (self.do(Action.SIGN, u),)
        return (getattr(self, kind.name.lower())(u),)

    def finished(self, outputs: list[int]) -> tuple[Array, Array]:
        """Return the code and the outputs' registers. Reusing registers keeps them in the cache."""
        outputs = [self.times(at, self.one) if at not in self.lines else at for at in outputs]
        last_use = dict.fromkeys(outputs, self.size)
        for value, (_, *operands, _) in reversed(self.lines.items()):
            for operand in operands if value in last_use else ():
                last_use.setdefault(operand, value)
        registers = {
            value: at for at, value in enumerate([*range(self.variables), *self.constants])
        }
        free, size, code = list[int](), len(registers), []
        for value, (action, *operands, width) in self.lines.items():
            if value in last_use:
                registers[value], size = (free.pop(), size) if free else (size, size + 1)
                code.append([action, *(registers[at] for at in (value, *operands)), width])
                done = (at for at in set(operands) if at in self.lines and last_use[at] == value)
                free += [registers[at] for at in done]
        return np.array(code, np.int64), np.array([registers[at] for at in outputs])
