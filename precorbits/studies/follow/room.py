"""Refuse a continuation whose longest orbit would pass a limit, before the first row."""

from collections.abc import Sequence

from precorbits.arithmetic.precision import bits_for
from precorbits.errors import BudgetError, InputError
from precorbits.limits import check_memory
from precorbits.maps.base import Map
from precorbits.maps.rotations import Rotation
from precorbits.orbits.room import check_mean, check_orbit_room
from precorbits.studies.follow.tracer import Place

_COPIES = 1.2  # the last two rows' chains predict the next


def check_follow_room(
    map: Map, vary: str, places: Sequence[Place], rotations: Sequence[Rotation], digits: int
) -> None:
    """Refuse what no row could meet. A limit that only some values pass fails those rows."""
    check_orbit_room(map, max(rotations, key=lambda each: each.period), digits, copies=_COPIES)
    rows, balls = len(places) * len(rotations), 2 + len(map.variables)
    check_memory(rows * balls * (200 + bits_for(digits) // 8), f"A table of {rows:,} rows")
    refusals = []
    for place in (places[0], places[len(places) // 2], places[-1]):
        try:
            check_mean(map.with_parameters({vary: place.text}), bits_for(digits))
        except BudgetError as error:
            refusals.append(error)
        except InputError:
            continue
        else:
            return
    if refusals:
        raise refusals[0]
