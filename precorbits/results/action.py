"""Give the orbits of a force their actions, where that is cheap or was asked for."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from precorbits.arithmetic.precision import working_precision
from precorbits.arithmetic.text import decimal_ball
from precorbits.errors import BudgetError, NotProvedError
from precorbits.maps.rotations import parse_rotation
from precorbits.proof.twist.integral import force_action, plan_action
from precorbits.results.orbit import Orbit

# The work that is done unasked, roughly in microseconds. Only differences of actions mean
# anything, so one orbit alone gets less.
_FOR_ONE = 30_000
_FOR_SEVERAL = 1_000_000


def with_actions(orbits: Sequence[Any], wanted: bool | None = None) -> tuple[Any, ...]:
    """Return the orbits, all with actions or none. Unless `wanted`, this never fails."""
    if wanted is False or not all(each.of_force for each in orbits):
        return tuple(orbits)
    try:
        return _integrated(orbits, None if wanted else _FOR_SEVERAL if orbits[1:] else _FOR_ONE)
    except NotProvedError:
        if wanted:
            raise
        return tuple(orbits)


def _integrated(orbits: Sequence[Any], budget: int | None) -> tuple[Orbit, ...]:
    twist = orbits[0].map
    rotations = [parse_rotation(orbit.rotation) for orbit in orbits]
    with working_precision(64):
        radii = [decimal_ball(orbit.radius) for orbit in orbits]
    plans = [
        plan_action(twist, rotation, radius, orbit.precision_bits)
        for orbit, rotation, radius in zip(orbits, rotations, radii, strict=True)
    ]
    if budget is not None and sum(plan.work for plan in plans) > budget:
        raise BudgetError("The actions would take a while.")
    results = []
    for orbit, rotation, radius, plan in zip(orbits, rotations, radii, plans, strict=True):
        action = force_action(twist, rotation, orbit.centres, radius, plan)
        if not action.is_finite():
            raise NotProvedError(
                "Not proved: the force's integral has no finite enclosure.",
                "Give the map by its potential.",
            )
        results.append(replace(orbit, action=action))
    return tuple(results)
