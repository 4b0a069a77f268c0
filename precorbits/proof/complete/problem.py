"""Every kind of map as the same equations: relations between one point and the next."""

from typing import NamedTuple

from flint import arb

from precorbits.arithmetic.precision import working_precision
from precorbits.errors import BudgetError, InputError
from precorbits.formulas.program import constant_value
from precorbits.formulas.syntax import Node, minus, named, substitute, sum_of
from precorbits.maps.base import Map
from precorbits.maps.box import ADVANCE, ExactBox
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.general.steps import NEW, lifted
from precorbits.maps.twist.hypotheses import check_periodic, derivative_bounds
from precorbits.maps.twist.map import END, Bond, TwistMap

MOST_COORDINATES = 400  # of all the points together: the Krawczyk test inverts a full matrix

Equation = tuple[int, Node]  # the place of one argument, and the formula that it must equal


class Problem(NamedTuple):
    """Which orbits are meant. `windings` of None allows any; `negated` takes −h for h."""

    map: Map
    ranges: tuple[tuple[str, tuple[Node, Node]], ...]
    period: int
    windings: tuple[int, ...] | None = None
    negated: bool = False

    @property
    def box(self) -> ExactBox:
        return dict(self.ranges)

    def arguments(self) -> tuple[str, ...]:
        """Name the coordinates before a step, and then those after it."""
        if isinstance(self.map, TwistMap):
            return "x", "<y>", END, "<Y>"
        return (*self.map.variables, *(name + NEW for name in self.map.variables))

    def steps(self) -> list[list[Equation]]:
        """Return the equations of each step of the map, one for each variable."""
        map, size = self.map, len(self.map.variables)
        if isinstance(map, GeneralMap):
            return [
                [
                    (size + at, map.with_exponents_set(dict(lifted(step)).get(name, named(name))))
                    for at, name in enumerate(map.variables)
                ]
                for step in map.steps
            ]
        assert isinstance(map, TwistMap)
        x, y, _, new_y = (named(name) for name in self.arguments())
        if map.given != "generating":
            return [[(3, sum_of(y, minus(map.derivative(1)))), (2, sum_of(x, new_y))]]
        bond = Bond.of(map.bond_formulas())
        if self.negated:
            return [[(1, bond.by_start), (3, minus(bond.by_end))]]
        return [[(1, minus(bond.by_start)), (3, bond.by_end)]]

    def with_values(self, formula: Node) -> Node:
        """Write the parameters' exact values in."""
        return substitute(formula, self.map.exact_values())

    def twists(self) -> list[arb]:
        """Enclose a generating function's h₁₂ at seven places in the box; NaN if not smooth."""
        assert isinstance(self.map, TwistMap)
        with working_precision(128):
            low, high = (constant_value(end) for end in self.box[ADVANCE])
            evaluate = self.map.bond_program().checked(self.map.constants())
            starts = [self.map.period() * at / 7 for at in range(7)]
            rows = [evaluate(x, x + (4 * low + 3 * high) / 7) for x in starts]
        return [arb.nan() if row is None else Bond.of(row).mixed for row in rows]

    def check(self) -> None:
        """Prove that the map is one on its cylinder or torus, and refuse what has no meaning."""
        map = self.map
        if map.intervals():
            raise InputError("--complete needs a single value of each parameter, not an interval.")
        with working_precision(128):
            if isinstance(map, GeneralMap):
                map.check_hypotheses()
            else:
                assert isinstance(map, TwistMap)
                Map.constants(map)
                check_periodic(map)
                if map.zero_mean:
                    derivative_bounds(map)  # proves it smooth on the whole period of the mean
        if self.windings and isinstance(map, GeneralMap) and map.is_sheared():
            raise InputError(
                "An angle feeds into another, so an orbit's rotation depends on how it is listed.",
                f"Ask for --period {self.period}.",
            )
        if (count := self.period * len(self.steps()) * len(map.variables)) > MOST_COORDINATES:
            raise BudgetError(
                f"An orbit of period {self.period:,} has {count:,} coordinates, counting those "
                f"between its steps, and --complete takes at most {MOST_COORDINATES}.",
                "Ask for a shorter period, or drop --complete.",
            )
