"""Apply a general map to arrays of floats, or of Arb numbers taken as floats. It proves nothing."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_mat, ctx
from numpy.typing import NDArray

from precorbits.arithmetic.precision import largest, power_of_two
from precorbits.formulas.program import Evaluator
from precorbits.maps.general.enclosure import CompiledStep

Array = NDArray[Any]  # of float64, or of arb objects whose radii mean nothing

_MOST_ITERATIONS = 40
_NUDGE = 0.25
_SETTLED = 1e-9  # relative size of a Newton step whose square is below rounding


class Stepped(NamedTuple):
    """T (…, n), DT (…, n, n) if it was asked for, and the unknowns of all steps (…, m)."""

    images: Array
    jacobians: Array
    unknowns: Array


class Stepper:
    """Call it with points (…, n). Where a formula is undefined or a step unsolved, it gives NaN.

    An implicit step takes the solution that Newton's method reaches from the old values.
    """

    def __init__(
        self, steps: Sequence[CompiledStep], constants: Mapping[str, arb], arithmetic: str
    ) -> None:
        self._steps = [
            (
                program.evaluator(constants, arithmetic),
                list(unknowns),
                [equations.evaluator(constants, kind) for kind in ("numpy", "ball") if unknowns],
            )
            for program, unknowns, equations in steps
        ]

    def __call__(self, points: Array) -> Stepped:
        batch, size = points.shape[:-1], points.shape[-1]
        points = points.reshape(-1, size)
        jacobians, solved = None, [points[:, :0]]
        for evaluate, unknowns, equations in self._steps:
            if unknowns:
                solved.append(_solution(equations, points, unknowns))
                points = np.concatenate([points, solved[-1]], axis=1)
            outputs = _apply(evaluate, points)
            factors = outputs[:, size:].reshape(len(points), size, outputs.shape[1] // size - 1)
            points = outputs[:, :size]
            if unknowns:
                points[:, unknowns] = solved[-1]
            if unknowns and factors.shape[-1]:
                by_old, by_new = factors[..., :size], factors[..., size:]
                factors = by_old + by_new @ _divided(by_new[:, unknowns], by_old[:, unknowns])
            jacobians = factors if jacobians is None or not factors.size else factors @ jacobians
        assert jacobians is not None
        parts = points, jacobians, np.concatenate(solved, axis=1)
        return Stepped(*(part.reshape(*batch, *part.shape[1:]) for part in parts))


def _apply(evaluate: Evaluator, points: Array) -> Array:
    """Return the outputs at each of the points, a row each."""
    if points.dtype == object:
        flat = chain.from_iterable(evaluate(*point) for point in points.tolist())
        return np.fromiter(flat, object).reshape(len(points), -1)
    values = evaluate(*points.T)
    outputs = np.empty((len(points), len(values)))
    for at, value in enumerate(values):
        outputs[:, at] = value
    return outputs


def _divided(slopes: Array, columns: Array) -> Array:
    """Return (I − slopes)⁻¹·columns at each point; not finite where there is no inverse."""
    count = slopes.shape[-1]
    rest: Array = np.eye(count, dtype=int) - slopes
    if count == 1:
        return np.asarray(columns / rest)
    if rest.dtype == object:
        pairs = zip(rest.tolist(), columns.tolist(), strict=True)
        quotients = (arb_mat(a).solve(arb_mat(b), nonstop=True).tolist() for a, b in pairs)
        return np.array(list(quotients), object)
    singular = ~(np.abs(np.linalg.det(rest)) > 0)
    rest[singular] = np.eye(count)
    return np.where(singular[:, None, None], np.nan, np.linalg.solve(rest, columns))


def _solution(equations: Sequence[Evaluator], points: Array, unknowns: list[int]) -> Array:
    """Solve w = G(z, w) in floats, and then, for Arb points, to the working precision."""
    rough = points.astype(float)
    with np.errstate(all="ignore"):
        found = _newton(equations[0], rough, rough[:, unknowns], oriented=True)
        if (lost := np.isnan(found[:, 0])).any():
            found[lost] = _newton(equations[0], rough[lost], rough[lost][:, unknowns], False)
    if points.dtype != object:
        return found
    solution = _midpoints(found)
    for _ in range(ctx.prec.bit_length()):
        misses, slopes = _linearised(equations[1], points, solution)
        moves = _divided(slopes, misses[..., None])[..., 0]
        solution = _midpoints(solution + moves)
        longest = largest(move.mid() for move in moves.flat if move.is_finite())
        if longest < power_of_two(-ctx.prec // 2):
            break
    return np.asarray(solution)


_midpoints = np.frompyfunc(lambda value: arb(value).mid(), 1, 1)


def _linearised(equations: Evaluator, points: Array, values: Array) -> tuple[Array, Array]:
    """Return G − w and ∂G/∂w."""
    count = values.shape[1]
    outputs = _apply(equations, np.concatenate([points, values], axis=1))
    return outputs[:, :count] - values, outputs[:, count:].reshape(-1, count, count)


def _newton(equations: Evaluator, points: Array, values: Array, oriented: bool) -> Array:
    """Return where Newton's method settles, or NaN. A step that does harm is halved.

    The solution that continues from a step of size 0 has det(I − ∂G/∂w) > 0. To reach that one,
    the `oriented` method takes w ← G(z, w) wherever the determinant is not positive.
    """
    found = np.full(values.shape, np.nan)
    going, before = np.arange(len(points)), values
    to_beat = np.full(len(points), np.inf)
    for _ in range(_MOST_ITERATIONS):
        misses, slopes = _linearised(equations, points, values)
        moves = _divided(slopes, misses[..., None])[..., 0]
        done = (np.abs(moves) <= _SETTLED * (np.abs(values) + 1e-5)).all(axis=1)
        found[going[done]] = (values + moves)[done]
        size = np.abs(misses).max(axis=1)
        worse = ~(size < to_beat)
        if oriented:
            rest = np.eye(values.shape[1]) - slopes
            turned = ~((rest[:, 0, 0] if values.shape[1] == 1 else np.linalg.det(rest)) > 0)
            moves[turned], size[turned] = misses[turned], np.inf
        # The equations may be undefined at the old values, as those of a chord are.
        stuck = worse & (values == before).all(axis=1)
        before = np.where(stuck[:, None], before + _NUDGE, before)
        values = np.where(stuck[:, None], before, values)
        values, before = (
            np.where(worse[:, None], (before + values) / 2, values + moves),
            np.where(worse[:, None], before, values),
        )
        to_beat = np.where(worse, to_beat, size)
        keep = ~done & np.isfinite(values).all(axis=1)
        if not keep.any():
            break
        if not keep.all():
            going, points, values, before, to_beat = (
                part[keep] for part in (going, points, values, before, to_beat)
            )
    return found
