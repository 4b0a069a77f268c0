"""One step's equations in ball arithmetic, and how they narrow the two points that they tie."""

from collections.abc import Mapping, Sequence

from flint import arb

from precorbits.formulas.program import program
from precorbits.formulas.symbolic import derivative
from precorbits.formulas.syntax import minus, named, names_in, sum_of
from precorbits.proof.complete.problem import Equation
from precorbits.proof.complete.rough_bounds import range_bounds

_ENTIRE = {"name", "sum", "product", "sin", "cos"}


class EmptyError(Exception):
    """It is proved that no solution lies in the balls."""


def meet(first: arb, second: arb) -> arb:
    """Enclose the common part of two balls. One that is not finite stands for every number."""
    if not second.is_finite():
        return first
    if not first.is_finite():
        return second
    if not first.overlaps(second):
        raise EmptyError
    return first if second.contains(first) else first.intersection(second)


class Relation:
    """The equations u[target] = formula(u), where u is a point followed by its lifted image.

    `patterns` lists for each equation the pairs (k, at): output `at` of `linearised` is the
    derivative of formula(u) − u[target] by u[k]. All other derivatives are 0.
    """

    def __init__(
        self, equations: Sequence[Equation], names: tuple[str, ...], constants: Mapping[str, arb]
    ) -> None:
        self.targets = [target for target, _ in equations]
        outputs = [formula for _, formula in equations]
        values = program(tuple(outputs), names)
        self.patterns: list[list[tuple[int, int]]] = []
        for target, formula in equations:
            residual = sum_of(formula, minus(named(names[target])))
            used = [k for k, name in enumerate(names) if name in names_in(residual)]
            self.patterns.append([(k, at) for at, k in enumerate(used, len(outputs))])
            outputs += [derivative(residual, names[k]) for k in used]
        slopes = program(tuple(outputs), names)
        entire = all(slopes.steps[at].kind in _ENTIRE for at in slopes.varying)
        self._slopes = slopes.evaluator(constants) if entire else slopes.checked(constants)
        self.values = values.evaluator(constants)  # true where `linearised` succeeds
        self.ranges = range_bounds(values, constants)

    def linearised(self, box: Sequence[arb]) -> tuple[arb, ...] | None:
        """Prove the formulas smooth on the box, and enclose them and the derivatives; or None."""
        return self._slopes(*box) if all(map(arb.is_finite, box)) else None

    def narrow(self, box: list[arb]) -> None:
        """Shrink the box in place, and lose no solution: Lemma 1."""
        outputs = self.linearised(box)
        images = self.ranges(*box) if outputs is None else outputs
        if images is None:
            raise EmptyError
        if outputs is not None:
            centre = [value.mid() for value in box]
            offsets = [value - middle for value, middle in zip(box, centre, strict=True)]
            rows = zip(self.targets, self.values(*centre), self.patterns, strict=True)
            for target, value, pattern in rows:
                terms = [outputs[at] * offsets[k] for k, at in pattern]
                before = value - centre[target]
                for index, (k, at) in enumerate(pattern):
                    rest = sum(terms[index + 1 :], before)
                    box[k] = meet(box[k], centre[k] - rest / outputs[at])
                    before += terms[index]
        for target, image in zip(self.targets, images, strict=False):
            box[target] = meet(box[target], image)
