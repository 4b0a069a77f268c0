"""The equations that tie each point of an orbit to the next, and the box that it must stay in."""

from typing import Any, NamedTuple

from precorbits.independent.complete.spans import (
    Evaluator,
    Loose,
    NoSolutionError,
    Span,
    common,
    less,
    middle,
    multiples,
    over,
    plus,
    span_of,
    times,
)
from precorbits.independent.document import fields, typed
from precorbits.independent.failures import DamagedError
from precorbits.independent.formulas.parser import parse
from precorbits.independent.formulas.program import Formulas
from precorbits.independent.theorems.general.orbit import GeneralMap
from precorbits.independent.theorems.twist import bonds
from precorbits.independent.theorems.twist.orbit import TwistMap

ADVANCE = "X-x"

Equations = list[tuple[int, int]]  # the place of an argument, and the formula that it equals


class Tube(NamedTuple):
    """For each link: the box before it, and the least and greatest turns of each angle in it."""

    boxes: list[list[Any]]
    turns: list[list[Any]]


class Limit(NamedTuple):
    """A range's ends: as formulas, and enclosed."""

    formulas: list[int]
    low: Span
    high: Span

    def outer(self) -> Span:
        return self.low[0], self.high[1]


class Link:
    """One step, in the coordinates before it followed by those of their lifted image."""

    def __init__(
        self, formulas: Formulas, equations: Equations, names: list[int], mean: Span, bits: int
    ) -> None:
        self.equations, self.names, self.bits = equations, names, bits
        sides = [formula for _, formula in equations]
        self.used: list[list[tuple[int, int]]] = []  # each argument, and where its slope stands
        slopes: list[int] = []
        for target, formula in equations:
            gap = formulas.minus(formula, names[target])
            places = [at for at, name in enumerate(names) if name in formulas.below(gap)]
            self.used.append([(at, n) for n, at in enumerate(places, len(sides + slopes))])
            slopes += [formulas.derivative(gap, names[at]) for at in places]
        inputs = [*names, formulas.name("the mean")]
        self.sides = Evaluator(formulas, sides, inputs, [mean], bits)
        self.with_slopes = Evaluator(formulas, sides + slopes, inputs, [mean], bits)

    def gaps(self, point: list[Span]) -> list[Span] | None:
        """Enclose formula − target for each equation, at a point of a smooth box."""
        values, smooth = self.sides(point)
        pairs = zip(values, self.equations, strict=True)
        return [less(value, point[at]) for value, (at, _) in pairs] if smooth else None

    def narrow(self, box: list[Any]) -> None:
        """Apply Lemma 1 in place."""
        (values, smooth), bits = self.with_slopes(box), self.bits
        centre = list(map(middle, box)) if smooth else []
        if smooth and (gaps := self.gaps(centre)):
            offsets = list(map(less, box, centre))
            for gap, used in zip(gaps, self.used, strict=True):
                terms = [times(values[slope], offsets[at], bits) for at, slope in used]
                low, high = map(sum, zip(gap, *terms, strict=True))
                for (at, slope), term in zip(used, terms, strict=True):
                    move = over((low - term[0], high - term[1]), values[slope], bits)
                    box[at] = common(box[at], move and less(centre[at], move))
        for (target, _), value in zip(self.equations, values, strict=False):
            box[target] = common(box[target], value)


class Chain:
    """The links of one period. `limits[j][k]` is None where any value will do."""

    def __init__(self, owner: GeneralMap | TwistMap, document: dict[str, Any]) -> None:
        self.owner, self.period, self.formulas = owner, owner.period, owner.formulas
        self.negated = document.get("negated", False)
        general = isinstance(owner, GeneralMap)
        self.names = owner.names if isinstance(owner, GeneralMap) else ["x", "y"]
        angles = owner.angles if isinstance(owner, GeneralMap) else ["x"]
        self.size, self.angles = len(self.names), [self.names.index(name) for name in angles]
        needed = [name for name in self.names if name not in angles]
        needed += [ADVANCE] * (not general and "generating" in document["map"])
        table = fields(document["box"], "box", needed, angles)
        ends = {name: self._ends(name, text) for name, text in table.items()}
        circles = [[self.formulas.zero, owner.definition.mod]] * bool(angles)
        self.bits = bits = 128 + 2 * max(map(self._extent, [*ends.values(), *circles]))
        self.mod = self.span(owner.definition.mod)
        limits = {name: Limit(pair, *map(self.span, pair)) for name, pair in ends.items()}
        self.advance = limits.get(ADVANCE)
        first = [
            None if name in angles and self._is_whole(limits.get(name)) else limits[name]
            for name in self.names
        ]
        self.scales = [limit.high[1] - limit.low[0] if limit else self.mod[1] for limit in first]
        solved, mean = [], (0, 0)
        if isinstance(owner, GeneralMap):
            solved = [step.unknowns for step in owner.steps[:-1]]
        else:
            mean = span_of(owner.mean(128), bits) if owner.given != "generating" else mean
        between = [[limit if k in at else None for k, limit in enumerate(first)] for at in solved]
        self.limits = [first, *between] * self.period
        names, steps = self._equations()
        self.steps = [Link(self.formulas, step, names, mean, bits) for step in steps]
        self.links = self.steps * self.period

    def span(self, constant: int) -> Span:
        return span_of(self.formulas.value(constant, self.bits + 400), self.bits)

    def _ends(self, name: str, text: object) -> list[int]:
        parts = typed(text, str, "a range of the box").split("..")
        if len(parts) != 2:
            raise DamagedError(f"the range of {name} must be A..B")
        formulas, positive = self.formulas, self.owner.definition.is_positive
        low, high = (parse(part, formulas, {}) for part in parts)
        most = formulas.number(10**100)
        gaps = (high, low), (most, high), (low, formulas.node("-", most))
        wide = formulas.times(formulas.minus(high, low), most), formulas.one
        if not all(positive(formulas.minus(a, b)) for a, b in (*gaps, wide)):
            raise DamagedError(f"the range of {name} must rise, and stay within ±1e100")
        return [low, high]

    def _extent(self, ends: list[int]) -> int:
        low, high = (self.formulas.value(end, 1024) for end in ends)
        return abs((high - low).magnitude())

    def _is_whole(self, limit: Limit | None) -> bool:
        if limit is None or limit.high[0] - limit.low[1] >= self.mod[1]:
            return True
        width = self.formulas.minus(*limit.formulas[::-1])
        definition = self.owner.definition
        return definition.exact.is_zero(self.formulas.minus(width, definition.mod))

    def _equations(self) -> tuple[list[int], list[Equations]]:
        owner, f = self.owner, self.formulas
        if isinstance(owner, GeneralMap):
            known = {name: f.name(name) for name in (*self.names, *owner.steps[0].texts)}
            read = owner.definition.read
            return list(known.values()), [
                [(at, read(text, known)) for at, text in enumerate(step.texts.values(), self.size)]
                for step in owner.steps
            ]
        x, y, _, new_y = names = [owner.x, f.name("y"), owner.end, f.name("the next y")]
        if owner.given != "generating":
            kick = f.minus(owner.force, f.name("the mean")) if owner.has_mean else owner.force
            return names, [[(3, f.minus(y, kick)), (2, f.plus(x, new_y))]]
        leaving, arriving = owner.bond[bonds.BY_START], owner.bond[bonds.BY_END]
        if self.negated:
            return names, [[(1, leaving), (3, f.node("-", arriving))]]
        return names, [[(1, f.node("-", leaving)), (3, arriving)]]

    def ends(self, tube: Tube, link: int) -> list[Any]:
        """Return the box before a link, and then the lifted one after it."""
        box = tube.boxes[link] + tube.boxes[(link + 1) % len(self.links)]
        for at, turns in zip(self.angles, tube.turns[link], strict=True):
            box[self.size + at] = turns and plus(box[self.size + at], times(turns, self.mod, 0))
        return box

    def narrowed(self, tube: Tube, link: int) -> tuple[list[Any], list[Any], list[Loose]]:
        """Return what a link leaves of the box before it, the box after it, and its turns."""
        box, size = self.ends(tube, link), self.size
        if self.advance:
            box[size] = common(box[size], plus(box[0], self.advance.outer()))
            box[0] = common(box[0], less(box[size], self.advance.outer()))
        self.links[link].narrow(box)
        after, following, left = box[size:], tube.boxes[(link + 1) % len(self.links)], []
        for at, turns in zip(self.angles, tube.turns[link], strict=True):
            lifted, after[at] = after[at], following[at]
            if lifted is not None:
                least, most = multiples(less(lifted, following[at]), self.mod)
                if least > most:
                    raise NoSolutionError
                turns = common(turns, (least, most))
                after[at] = common(following[at], less(lifted, times(turns, self.mod, 0)))
            left.append(turns)
        return box[:size], after, left
