"""Folds and period doublings, as docs/proofs/bifurcation.md states them."""

from collections.abc import Callable
from functools import partial
from typing import Any

from precorbits.independent import document as read
from precorbits.independent.arithmetic.intervals import Interval, largest
from precorbits.independent.arithmetic.spectrum import (
    Matrix,
    dot,
    solution,
)
from precorbits.independent.claims import check_minimal_period, check_radius, checked, line
from precorbits.independent.failures import UndefinedError, UnprovedError
from precorbits.independent.orbits import plain_map
from precorbits.independent.sharing import each
from precorbits.independent.theorems.general.condensing import inverse_norm
from precorbits.independent.theorems.general.orbit import GeneralMap
from precorbits.independent.theorems.general.steps import Box
from precorbits.independent.theorems.twist.hypotheses import check_smooth, periodic_mean
from precorbits.independent.theorems.twist.orbit import TwistMap

_MULTIPLIERS = {"fold": 1, "period-doubling": -1}
_FIELDS = (
    *("centres", "parameter_centre", "pin", "precision_bits", "radius"),
    *("type", "period", "rotation", "certified", "parameter", "point"),
)


def check_bifurcations(document: dict[str, Any]) -> list[str]:
    """Return lines that state the map and each checked claim."""
    read.fields(document, "the file", ("format", "map", "parameters", "bifurcations"), ["values"])
    read.whole(document["format"], "the format of bifurcations", 2, read.FORMAT)
    head = {name: part for name, part in document.items() if name != "bifurcations"}
    checks = each(partial(_check, head), read.listed(document["bifurcations"], "bifurcations"))
    return [*checks[0][0], *(text for _, lines in checks for text in lines)]


def _check(head: dict[str, Any], entry: Any) -> tuple[list[str], list[str]]:
    """Return the lines of the map, and those of one bifurcation."""
    read.fields(entry, "a bifurcation", _FIELDS, ["turns"])
    system = _Extended(head | {"rotation": entry["rotation"]})
    try:
        proved = system.prove(entry)
    except UndefinedError as error:
        raise UnprovedError("radius", str(error)) from None
    lines = ["", f"One {entry['type']} lies within {entry['radius']} of the centres"]
    lines += [line(name, str(entry[name])) for name in ("period", "rotation")]
    lines += [text for name in proved for text in checked(name, entry[name], proved[name])]
    return system.owner.lines, lines


class _Extended:
    """For each step, equations in a row (z, v), the parameter λ, and the next row."""

    def __init__(self, document: dict[str, Any]) -> None:
        self.owner = owner = plain_map(document)
        self.formulas = formulas = owner.formulas
        self.zero_mean = document["map"].get("zero_mean", False)
        self.parameter, self.ends = owner.definition.only_range()
        if isinstance(owner, GeneralMap):
            self.names, self.angles, self.as_typed = owner.names, owner.angles, []
            self.windings = [owner.windings[self.names.index(angle)] for angle in self.angles]
            olds, news = owner.variables, [formulas.name(f"{name}_new") for name in self.names]
            relations = [list(map(formulas.minus, step.image, news)) for step in owner.steps]
        else:
            self.names, self.angles, self.as_typed = ["x", "y"], ["x"], [owner.as_typed]
            self.windings = [owner.winding]
            olds, news = [owner.x, formulas.name("this y")], [owner.end, formulas.name("next y")]
            relations = [self._twist_relation(owner, olds, news)]
        size, points = len(olds), olds + news
        vectors = [formulas.name(f"vector {at}") for at in range(2 * size)]
        self.arguments = [*olds, *vectors[:size], self.parameter, *news, *vectors[size:]]
        along = {(point, 1): vector for point, vector in zip(points, vectors, strict=True)}
        self.equations = [
            relation + [formulas.coefficient(part, 1, dict(along)) for part in relation]
            for relation in relations
        ]

    def _twist_relation(self, twist: TwistMap, olds: list[int], news: list[int]) -> list[int]:
        formulas = self.formulas
        if twist.given == "generating":
            by_start, by_end = twist.bond[1:3]
        else:
            by_end = formulas.minus(news[0], olds[0])
            by_start = formulas.minus(formulas.node("-", by_end), twist.force)
        return [formulas.plus(olds[1], by_start), formulas.minus(by_end, news[1])]

    def _mean(self, value: Interval) -> tuple[Interval, Interval]:
        """Enclose what a force's mean adds to the first equation, and its derivative in λ."""
        twist, bits = self.owner, value.bits
        if isinstance(twist, GeneralMap) or not self.zero_mean:
            return value * 0, value * 0
        mod = twist.mod(bits)
        if not twist.has_mean:  # a potential's gain gave the mean, which is true if it has no jump
            potential = twist.evaluator(bits, twist.as_typed, twist.force)
            check_smooth(lambda share: potential(share * mod, value), bits)
            return value * 0, value * 0
        rate = twist.evaluator(bits, self.formulas.derivative(twist.force, self.parameter))
        return twist.mean(bits, value), periodic_mean(lambda t: rate(t * mod, value)[0], bits)

    def prove(self, entry: dict[str, Any]) -> dict[str, Any]:
        """Prove that the extended system has one zero in the ball, and that it is regular."""
        n, period = len(self.names), self.owner.period
        sign = _MULTIPLIERS.get(read.typed(entry["type"], str, "type"))
        if sign is None:
            raise UnprovedError("type", "only a fold or a period-doubling can be proved")
        if read.whole(entry["period"], "period", 1, read.MAX_PERIOD) != period:
            raise UnprovedError("period", f"the orbit has the rotation {entry['rotation']}")
        bits, listed = read.working_bits(entry), read.listed(entry["centres"], "centres")
        rows = [
            read.dyadics(read.listed(row, "a centre", 2 * n, 2 * n), "centres", bits)
            for row in listed
        ]
        if len(rows) != period * len(self.equations):
            raise UnprovedError("period", "the number of centres does not fit it")
        mod = self.owner.mod(bits)
        targets = self._targets(rows, self._turns(entry), sign, mod)
        (value,) = read.dyadics([entry["parameter_centre"]], "parameter_centre", bits)
        pin = n + read.whole(entry["pin"], "pin", 0, n - 1)
        radius = read.decimal(entry["radius"], "radius", bits)
        if not radius > 0:
            raise UnprovedError("radius", "it is not positive")

        solve = self._solver(value, radius)
        jacobians, defects = zip(*map(solve, range(len(rows)), rows, targets), strict=True)
        if sign < 0:  # this raises unless 1 is proved to be no multiplier
            inverse_norm(tuple([row[:n] for row in matrix[:n]] for matrix in jacobians))
        jacobians[-1][n:] = [[entry * sign for entry in row] for row in jacobians[-1][n:]]
        for at, matrix in enumerate(jacobians):  # λ′ = λ, but for λ_1 = λ_0 + v_0[pin] − 1
            ones = (2 * n,) if at else (2 * n, pin)
            matrix.append([Interval.of(int(k in ones), bits) for k in range(2 * n + 1)])
        error = (inverse_norm(jacobians) * largest([*defects, (rows[0][pin] - 1).size()])).upper()
        check_radius(error, radius)

        points = [row[:n] for row in rows[:: len(self.equations)]]
        check_minimal_period(points, [0] * n, mod, error, [z in self.angles for z in self.names])
        low, high = (self.formulas.value(end, bits) for end in self.ends)
        if value + radius < low or value - radius > high:
            raise UnprovedError("parameters", "a bifurcation lies outside the interval")
        names = self.names[:1] if getattr(self.owner, "given", "") == "generating" else self.names
        point = {name: z.around(error) for name, z in zip(names, points[0], strict=False)}
        return {"certified": True, "parameter": value.around(error), "point": point}

    def _turns(self, entry: dict[str, Any]) -> list[list[int]]:
        period, count = self.owner.period, len(self.angles)
        if "turns" not in entry:
            return [[0] * count] * (period - 1) + [self.windings]
        turns = [
            [
                read.whole(number, "a turn", -read.MAX_TURNS, read.MAX_TURNS)
                for number in read.listed(row, "turns", count, count)
            ]
            for row in read.listed(entry["turns"], "turns", period, period)
        ]
        if [sum(column) for column in zip(*turns, strict=True)] != self.windings:
            raise UnprovedError("rotation", "the turns do not add up to it")
        return turns

    def _targets(
        self, rows: list[Box], turns: list[list[int]], sign: int, mod: Interval
    ) -> list[Box]:
        n, steps = len(self.names), len(self.equations)
        targets = [list(row) for row in rows[1:]] + [rows[0][:n] + [v * sign for v in rows[0][n:]]]
        for target, counts in zip(targets[steps - 1 :: steps], turns, strict=True):
            for angle, count in zip(self.angles, counts, strict=True):
                target[self.names.index(angle)] += mod * count
        return targets

    def _solver(
        self, value: Interval, radius: Interval
    ) -> Callable[[int, Box, Box], tuple[Matrix, Interval]]:
        """Return what solves one step's linear equations, over the ball, for the next row.

        It gives ∂row′/∂(row, λ), and a bound on what the defect at the centres adds to row′.
        """
        formulas, arguments, width = self.formulas, self.arguments, 2 * len(self.names)
        steps = []
        for equations in self.equations:
            slopes = [formulas.derivative(part, name) for part in equations for name in arguments]
            lists = equations, [*slopes, *equations, *self.as_typed]
            steps.append([formulas.evaluator(each, arguments, value.bits) for each in lists])
        mean, rate = self._mean(value)[0], self._mean(value.around(radius))[1]
        units = [[Interval.of(int(i == k), value.bits) for i in range(width)] for k in range(width)]

        def solve(at: int, row: Box, target: Box) -> tuple[Matrix, Interval]:
            at_centre, on_ball = steps[at % len(steps)]
            centre = [*row, value, *target]
            defect, flat = at_centre(*centre), on_ball(*(z.around(radius) for z in centre))
            slopes = [flat[i * len(centre) : (i + 1) * len(centre)] for i in range(width)]
            defect[0] += mean
            slopes[0][width] += rate
            # The rows of the inverse of −∂G/∂row′ solve the transposed system.
            transposed = [[-slope[width + 1 + k] for slope in slopes] for k in range(width)]
            inverse = [solution(transposed, unit) for unit in units]
            columns = list(zip(*slopes, strict=True))[: width + 1]
            jacobian = [[dot(part, column) for column in columns] for part in inverse]
            return jacobian, largest(dot(part, defect).size() for part in inverse)

        return solve
