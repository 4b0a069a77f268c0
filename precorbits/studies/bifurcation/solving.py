"""Newton's method on a branch of orbits, and on the extended system. Nothing here is proved.

Arb serves as floating point. The steps are condensed from one end, which loses as many bits as
the multipliers are large, so each sample says how many bits it wants.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from flint import acb, acb_mat, arb, arb_mat, ctx

from precorbits.arithmetic.precision import largest, magnitude, power_of_two, working_precision
from precorbits.proof.bifurcation.relations import Relations, Row, Turns

_MOST_ITERATIONS = 14
_SPARE_BITS = 224
_SETTLED_BITS = 90  # of a correction, below the length of the step that led to it
_SOFT = power_of_two(-12)
_ON_CIRCLE = power_of_two(-48)


class Condensed(NamedTuple):
    """du_j = carried[j]·du_0 + offsets[j] in u = (row, λ), for j up to the closing step."""

    carried: list[arb_mat]
    offsets: list[arb_mat]

    def spread(self, start: arb_mat, *, affine: bool) -> arb_mat:
        """Return, as one column, all the rows' changes and then the parameter's."""
        flat = []
        for carried, offset in zip(self.carried[:-1], self.offsets, strict=False):
            flat += (carried * start + offset if affine else carried * start).entries()[:-1]
        return column([*flat, start[start.nrows() - 1, 0]])

    def growth(self) -> int:
        """Return about log₂ of the largest product of the steps' derivatives."""
        some = self.carried[:: -max(len(self.carried) // 16, 1)]
        return max(magnitude(largest(matrix.entries())) for matrix in some)


def column(entries: Sequence[arb]) -> arb_mat:
    """Return the midpoints as a column."""
    return arb_mat(len(entries), 1, entries).mid()


def identity(size: int) -> arb_mat:
    return arb_mat([[int(i == k) for k in range(size)] for i in range(size)])


def rows_in(state: arb_mat, width: int) -> tuple[list[Row], arb]:
    """Split a column into its rows and its parameter."""
    *flat, value = state.entries()
    return [flat[at : at + width] for at in range(0, len(flat), width)], value


def condense(
    relations: Relations, state: arb_mat, width: int, turns: Turns, sign: int = 1
) -> Condensed | None:
    """Linearise the relations at a state. None if they are not defined there."""
    rows, value = rows_in(state, width)
    carried, offsets = [identity(width + 1)], [arb_mat(width + 1, 1)]
    for block in relations.blocks(rows, relations.targets(rows, turns, sign), value, checked=False):
        jacobian = (block.inverse * block.before).mid()
        carried.append((jacobian * carried[-1]).mid())
        offsets.append((jacobian * offsets[-1] + block.inverse * block.values).mid())
    defined = largest([*carried[-1].entries(), *offsets[-1].entries()]).is_finite()
    return Condensed(carried, offsets) if defined else None


def cofactors(rows: list[Row]) -> Row:
    """Return the signed minors of n rows of n + 1 entries: a vector that they take to 0."""
    if not rows:
        return [arb(1)]
    minors = (arb_mat([row[:k] + row[k + 1 :] for row in rows]) for k in range(len(rows) + 1))
    return [((-1) ** k * minor.det()).mid() for k, minor in enumerate(minors)]


def _closing_move(closing: list[Row], kernel: Row, miss: arb_mat, damping: arb | None) -> arb_mat:
    """Return the least (dz_0, dλ) that closes the orbit. `damping` holds a soft part back."""
    if damping is None:
        return arb_mat([*closing, kernel]).solve(-miss, nonstop=True, algorithm="approx")
    matrix, misses = arb_mat(closing), column(miss.entries()[:-1])
    normal = matrix * matrix.transpose() + identity(len(closing)) * damping
    return matrix.transpose() * normal.solve(-misses, nonstop=True, algorithm="approx")


@dataclass(frozen=True, eq=False)
class Sample:
    """An orbit on a branch. `state` and `tangent` are columns of all coordinates, and then λ.

    `regularity` changes sign where another branch crosses this one. Where it is tiny, as with a
    tiny residue, the orbit is `soft`.
    """

    state: arb_mat
    tangent: arb_mat
    regularity: arb
    monodromy: arb_mat
    bits: int
    soft: bool

    @property
    def value(self) -> arb:
        return self.state[self.state.nrows() - 1, 0]

    @property
    def advance(self) -> arb:
        """The rate of λ along the branch, which changes sign at a fold."""
        return self.tangent[self.tangent.nrows() - 1, 0]

    def gap(self, multiplier: int) -> arb:
        """Return det(M − multiplier·I)."""
        return (self.monodromy - multiplier * identity(self.monodromy.nrows())).det().mid()

    @cached_property
    def multipliers(self) -> list[acb]:
        with working_precision(self.bits):
            return [root.mid() for root in acb_mat(self.monodromy).eig(algorithm="approx")]

    @property
    def outside(self) -> int:
        """How many multipliers lie outside the unit circle."""
        return sum(abs(root) - 1 > _ON_CIRCLE for root in self.multipliers)

    @property
    def on_circle(self) -> int:
        return sum(abs(abs(root) - 1) < _ON_CIRCLE for root in self.multipliers)


@dataclass(frozen=True)
class Curve:
    """The orbits that close with these `turns`. Lengths count λ in `span`s and z in `scale`s."""

    relations: Relations
    turns: Turns
    scale: arb
    span: arb

    def inner(self, first: arb_mat, second: arb_mat) -> arb:
        """Return the mean product over the orbit's points, plus that of the parameters."""
        last = first.nrows() - 1
        of_value = first[last, 0] * second[last, 0]
        of_points = ((first.transpose() * second)[0, 0] - of_value) * self.relations.size / last
        return (of_points / (self.scale * self.scale) + of_value / (self.span * self.span)).mid()

    def length(self, vector: arb_mat) -> arb:
        return abs(self.inner(vector, vector)).sqrt().mid()

    def unit(self, vector: arb_mat) -> arb_mat:
        return (vector * (1 / self.length(vector))).mid()

    def settle(self, state: arb_mat, normal: arb_mat, reach: arb, soft: bool) -> Sample | None:
        """Correct a state across `normal`, along which the tangent is then to point.

        None unless the first correction is shorter than `reach`, and each later one shrinks. A
        `soft` orbit is nearly free to slide, and may do so only once all else has settled.
        """
        size, state = self.relations.size, state.mid()
        longest, held, stiffness = reach, soft, arb(0)
        for _ in range(_MOST_ITERATIONS * (1 + 4 * soft)):
            system = condense(self.relations, state, size, self.turns)
            if system is None:
                return None
            closing = (system.carried[-1] - identity(size + 1)).mid().tolist()[:size]
            kernel = cofactors(closing)
            before, stiffness = stiffness, largest(kernel).min(1)
            start = _closing_move(closing, kernel, system.offsets[-1], stiffness if held else None)
            along = system.spread(column(kernel), affine=False)
            move, slant = system.spread(start, affine=True), self.inner(along, normal)
            move = (move - along * (self.inner(move, normal) / slant)).mid()
            if not (moved := self.length(move)) <= (reach if held else longest):
                return None
            state = (state + move).mid()
            if not held and moved < reach.min(1) * stiffness * power_of_two(-_SETTLED_BITS):
                regularity = self.length(along) * (1 if slant > 0 else -1)
                monodromy = arb_mat([row[:size] for row in system.carried[-1].tolist()[:size]])
                bits = _SPARE_BITS + system.growth() * (size + 1) - 3 * min(magnitude(stiffness), 0)
                tangent = (along * (1 / regularity)).mid()
                return Sample(state, tangent, regularity, monodromy, bits, stiffness < _SOFT)
            longest = longest if held else moved / 2
            # Until the rest has settled, its errors swamp the stiffness.
            known = 8 * abs(stiffness - before) < stiffness if held else moved < stiffness * _SOFT
            held = soft and not (known and moved * moved < stiffness * _SOFT)
        return None

    def null_vector(self, sample: Sample, multiplier: int) -> arb_mat:
        """Return the vectors along the orbit that come nearest to closing with this factor."""
        size = self.relations.size
        rows = (sample.monodromy - multiplier * identity(size)).mid().tolist()
        first = max((cofactors(rows[:k] + rows[k + 1 :]) for k in range(size)), key=largest)
        system = condense(self.relations, sample.state, size, self.turns)
        assert system is not None
        lead = max(first, key=lambda entry: abs(entry).mid())
        return system.spread(column([entry / lead for entry in first] + [arb(0)]), affine=False)


def solve_extended(
    relations: Relations, state: arb_mat, turns: Turns, sign: int, pin: int, places: int
) -> arb_mat | None:
    """Refine rows of points and vectors, and λ, until a correction is below 2^−places."""
    size = relations.size
    width, before = 2 * size, [arb.pos_inf()] * 2
    signs = arb_mat(identity(width + 1))
    for at in range(size, width):
        signs[at, at] = sign
    for _ in range(_MOST_ITERATIONS + ctx.prec.bit_length()):
        system = condense(relations, state, width, turns, sign)
        if system is None:
            return None
        closing, misses = (system.carried[-1] - signs).mid(), -system.offsets[-1]
        closing[width, size + pin], misses[width, 0] = 1, 1 - state[size + pin, 0]
        move = system.spread(closing.solve(misses, nonstop=True, algorithm="approx"), affine=True)
        if not (moved := largest(move.entries())) < before[-2] / 2:
            return None
        state = (state + move).mid()
        if moved < power_of_two(-places):
            return state
        before.append(moved)
    return None
