"""How many cells of a scan fit in memory at once."""

from precorbits.limits import processes_that_fit
from precorbits.maps.irrationals import read_irrational
from precorbits.maps.rotations import Rotation
from precorbits.studies.greene.room import check_crossings_room
from precorbits.studies.greene.twist import WORTH_NUMBA
from precorbits.studies.scan.plan import Plan

_DIGITS = 15


def jobs_that_fit(plan: Plan, jobs: int) -> int:
    """Return `jobs`, or fewer if memory is short. Refuse the scan if not even one cell fits."""
    last = read_irrational(plan.rotation).convergents(plan.max_period)[-1]
    needed = check_crossings_room(plan.map, Rotation((last.numerator,), last.denominator), _DIGITS)
    compiled = last.denominator >= WORTH_NUMBA
    return processes_that_fit(jobs, needed, ("numpy", "numba") if compiled else ())
