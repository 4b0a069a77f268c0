"""Any map in floats, for pictures and experiments. Nothing here is an enclosure."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from precorbits.arithmetic.precision import working_precision
from precorbits.calls import for_python
from precorbits.errors import InputError
from precorbits.formulas.arguments import check_flag
from precorbits.limits import check_memory, check_whole_number
from precorbits.maps.base import Map
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.general.steps import is_wrapped
from precorbits.maps.twist.float_step import FloatStep
from precorbits.maps.twist.map import TwistMap
from precorbits.progress import task

Array = NDArray[np.float64]

_MOST_STEPS = 10**10


def float_mod(owner: Map) -> float:
    """Return the length of an angle's turn, whatever the working precision."""
    with working_precision(128):
        return float(owner.period())


def stepping(owner: Map) -> Callable[[Array], Array]:
    """Return what takes points (…, n) to their lifted images; NaN where there is none."""
    with working_precision(128):
        if isinstance(owner, GeneralMap):
            stepper = owner.stepper(order=0)
            return lambda points: stepper(points).images
        assert isinstance(owner, TwistMap)
        if owner.given == "generating":
            return FloatStep.anywhere(owner).images
        force = owner.evaluator(1, arithmetic="numpy")

    def kick_and_drift(points: Array) -> Array:
        x, images = points[..., 0], np.empty_like(points)
        images[..., 1] = points[..., 1] - force(x)[0]
        images[..., 0] = x + images[..., 1]
        return images

    return kick_and_drift


@for_python
def iterate(owner: Map, points: object, steps: int, wrap: bool | None) -> Array:
    """Do the work of `Map.iterate`."""
    steps = check_whole_number("steps", steps, 0, _MOST_STEPS)
    check_flag("wrap", wrap)
    start = _as_array(points, owner.variables)
    check_memory(8 * (steps + 1) * start.size, "The array of iterates", "Take fewer steps.")
    if wrap is None:
        wrap = any(map(is_wrapped, owner.formulas()))
    angles = owner.angle_places if wrap else ()
    advance = stepping(owner)
    mod = float_mod(owner)
    rows = start.reshape(-1, len(owner.variables))
    visited = np.empty((steps + 1, *rows.shape))
    with np.errstate(all="ignore"), task("Iterating", steps + 1) as done:  # points may escape
        for at in range(steps + 1 if start.size else 0):
            visited[at] = advance(visited[at - 1]) if at else rows
            for place in angles:
                # The remainder of a tiny negative number rounds up to mod.
                visited[at, :, place] = visited[at, :, place] % mod % mod
            done(1)
    return visited.reshape(steps + 1, *start.shape)


def _as_array(points: Any, variables: tuple[str, ...]) -> Array:
    names = ", ".join(variables)
    remedy = f"Give one point ({names}), or a list or an array of such points."
    by_name = isinstance(points, Mapping)
    if by_name and set(points) != set(variables):
        raise InputError(f"A point by names needs just {names}.", remedy)
    try:
        if by_name:
            points = np.stack(np.broadcast_arrays(*(points[name] for name in variables)), axis=-1)
        if points is None or np.iscomplexobj(points):
            raise TypeError
        array = np.asarray(points, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError("The points are not an array of real numbers.", remedy) from error
    if len(variables) > 1 and array.shape[-1:] != (len(variables),):
        raise InputError(
            f"The points have shape {array.shape}, and the last axis must have {len(variables)}.",
            remedy,
        )
    return array
