"""Every kind of map as a cycle of relations G(z, z′, λ) = 0, one for each of its steps.

With `tangents`, a row is a point z and then a vector v, and G also says that the step carries v
to v′. That is the extended system of docs/proofs/bifurcation.md.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from flint import arb, arb_mat, ctx

from precorbits.arithmetic.precision import working_precision
from precorbits.errors import NotProvedError
from precorbits.formulas.mean import mean_value
from precorbits.formulas.program import Program, program
from precorbits.formulas.symbolic import derivative
from precorbits.formulas.syntax import Node, minus, named, names_in, number, product_of, sum_of
from precorbits.maps.base import Map
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.general.steps import NEW
from precorbits.maps.twist.hypotheses import BITS, bounds_over_period, check_periodic
from precorbits.maps.twist.map import END, MEAN, TwistMap
from precorbits.proof.branch.interval import varied_name

Row = list[arb]
Turns = tuple[tuple[int, ...], ...]  # for each cycle of the steps, the turns of each angle

_MEAN_RATE = "<rate of the mean>"
_ZERO, _ONE = number(0), number(1)


class Block(NamedTuple):
    """One step, linearised in u = (row, λ): G changes by before·du − after·du′.

    The last equation is λ − λ′ = 0. `inverse` encloses after⁻¹, and `values` is the column G.
    """

    values: arb_mat
    before: arb_mat
    inverse: arb_mat


class Relations:
    """The relations of a map that has an interval for one parameter."""

    def __init__(self, map: Map, *, tangents: bool) -> None:
        self.map, self.name, self.size = map, varied_name(map), len(map.variables)
        self.places = map.angle_places
        self._programs = _programs(map, self.name, tangents)
        self.steps = len(self._programs)

    def check_hypotheses(self, value: arb) -> None:
        """Prove that turns of the angles leave the map unchanged, whatever the parameter is.

        A mean is taken over a whole period, so all of that must be smooth for λ in `value`.
        """
        if isinstance(self.map, GeneralMap):
            self.map.check_hypotheses({self.name: value})
        else:
            assert isinstance(self.map, TwistMap)
            check_periodic(self.map)
            if self.map.zero_mean:
                with working_precision(BITS):
                    bounds_over_period(self.map, [], {self.name: value})

    def targets(self, rows: Sequence[Row], turns: Turns, sign: int = 1) -> list[Row]:
        """Return the row that each step must reach. The last one's vector is `sign`·v_0."""
        first, mod = rows[0], self.map.period()
        targets = [*rows[1:], first[: self.size] + [sign * v for v in first[self.size :]]]
        for cycle, counts in enumerate(turns):
            if any(counts):
                at = (cycle + 1) * self.steps - 1
                targets[at] = list(targets[at])
                for place, count in zip(self.places, counts, strict=True):
                    targets[at][place] += count * mod
        return targets

    def blocks(
        self, rows: Sequence[Row], targets: Sequence[Row], value: arb, *, checked: bool = True
    ) -> Iterator[Block]:
        """Enclose each step, and prove it analytic there. Unless `checked`, nothing is proved."""
        constants = self._constants(value)
        steps: list[Callable[..., tuple[arb, ...] | None]] = [
            each.checked(constants) if checked else each.evaluator(constants)
            for each in self._programs
        ]
        width = len(rows[0]) + 1
        middle, end = width + width * width, width + 2 * width * width
        for at, (row, target) in enumerate(zip(rows, targets, strict=True)):
            outputs = steps[at % self.steps](*row, value, *target)
            if outputs is None:
                raise NotProvedError("Not proved: the map is not shown smooth round the centres.")
            yield Block(
                arb_mat(width, 1, outputs[:width]),
                arb_mat(width, width, outputs[width:middle]),
                arb_mat(width, width, outputs[middle:end]).inv(nonstop=True),
            )

    def _constants(self, value: arb) -> dict[str, arb]:
        map = self.map
        constants = map.constants({self.name: value})
        if isinstance(map, TwistMap) and map.zero_mean:
            rate = program((_slope(map.typed_derivative(1), self.name),), ("x",))
            constants[_MEAN_RATE] = mean_value(rate, constants, map.period(), ctx.prec)
        return constants


@lru_cache(maxsize=32)
def _programs(map: Map, name: str, tangents: bool) -> list[Program]:
    if isinstance(map, GeneralMap):
        news = tuple(variable + NEW for variable in map.variables)
        steps = [
            tuple(_less(part, new) for part, new in zip(image, news, strict=True))
            for image in map.images()
        ]
        return [_compile(step, (), map.variables, news, name, tangents) for step in steps]
    assert isinstance(map, TwistMap)
    by_start, by_end, *_, as_typed = map.bond_formulas()
    mean = [named(MEAN)] * map.zero_mean
    relation = sum_of(named("<y>"), by_start, *mean), _less(by_end, "<Y>")
    return [_compile(relation, (as_typed,), ("x", "<y>"), (END, "<Y>"), name, tangents)]


def _compile(
    relation: tuple[Node, ...],
    as_typed: tuple[Node, ...],
    olds: tuple[str, ...],
    news: tuple[str, ...],
    name: str,
    tangents: bool,
) -> Program:
    """Compile G, `before`, `after`, and the formulas that G was derived from, to be checked."""
    ends = olds + news
    slopes = [[_slope(part, variable) for variable in ends] for part in relation]
    rates = [
        sum_of(_slope(part, name), *[named(_MEAN_RATE)] * (MEAN in names_in(part)))
        for part in relation
    ]
    size, values = len(olds), list(relation)
    before = [row[:size] + [_ZERO] * size * tangents + [rates[i]] for i, row in enumerate(slopes)]
    after = [row[size:] + [_ZERO] * size * tangents + [_ZERO] for row in slopes]
    if tangents:
        vectors = tuple(f"<d {variable}>" for variable in ends)

        def along(row: Sequence[Node]) -> Node:
            pairs = zip(row, vectors, strict=True)
            return sum_of(*(product_of(part, named(v)) for part, v in pairs if part != _ZERO))

        for row in slopes:
            bends = [along([_slope(part, by) for part in row]) for by in (*ends, name)]
            values.append(along(row))
            before.append(bends[:size] + row[:size] + bends[-1:])
            after.append(bends[size:-1] + row[size:] + [_ZERO])
        olds, news = olds + vectors[:size], news + vectors[size:]
    last = [_ZERO] * len(olds) + [_ONE]
    after = [list(map(minus, row)) for row in after]
    matrices = [part for row in (*before, last, *after, last) for part in row]
    return program((*values, _ZERO, *matrices, *as_typed), (*olds, name, *news))


def _slope(formula: Node, name: str) -> Node:
    return derivative(formula, name) if name in names_in(formula) else _ZERO


def _less(formula: Node, name: str) -> Node:
    return sum_of(formula, minus(named(name)))
