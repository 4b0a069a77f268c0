"""What the theorem asks of the whole map, beyond what a periodic orbit asks near its points."""

from precorbits.errors import InputError
from precorbits.maps.base import Map
from precorbits.maps.twist.hypotheses import check_periodic, derivative_bounds
from precorbits.maps.twist.map import TwistMap


def smooth_twist(map: Map) -> TwistMap:
    """Return a periodic twist map. A force is proved smooth; for any other, see `band.py`."""
    if not isinstance(map, TwistMap):
        raise InputError(
            "A proof about invariant circles needs a twist map, and this is a general map.",
            "Define it by a potential, a force or a generating function, or take the estimate of "
            "`greene`.",
        )
    map.check_single_values()
    if map.given == "generating":
        map.constants()
        check_periodic(map)
    else:
        derivative_bounds(map)
    return map
