"""Decide one circle: look for a badly ordered orbit until the residues fall, then for the curve."""

from precorbits.errors import HypothesisError, InputError, NotProvedError
from precorbits.formulas.syntax import Node
from precorbits.maps.base import Map
from precorbits.maps.twist.map import TwistMap
from precorbits.newton.twist.strength import check_hypotheses
from precorbits.proof.no_circle.hypotheses import smooth_twist
from precorbits.results.circles.curve import ProvedCircle
from precorbits.results.circles.no_circle import NoCircle
from precorbits.seeding.barriers.trend import Trend
from precorbits.studies.circle.decide.budget import Effort, circle_seconds, too_close
from precorbits.studies.circle.decide.exclusion import exclude_number, trend_of
from precorbits.studies.circle.existence import provable_map, prove_existence


def searchable(map: Map) -> TwistMap:
    """Return the map, if the theorems apply to it and its orbits do not drift."""
    twist = smooth_twist(map)
    check_hypotheses(twist)
    return twist


def decide(twist: TwistMap, number: Node, effort: Effort) -> ProvedCircle | NoCircle:
    """Prove the side that the residues of the convergents point to."""
    trend = trend_of(twist, number, effort.jobs)
    return exclude_number(trend, number, effort.budget) or prove_exists(trend, number, effort)


def prove_exists(trend: Trend, number: Node, effort: Effort) -> ProvedCircle:
    """Prove the circle, of a map whose residues were seen to fall."""
    twist = trend.minimizers.twist
    trend.minimizers.forget()
    try:
        provable_map(twist, str(number))
    except HypothesisError:
        raise
    except InputError as error:  # the request was sound: it is this side that cannot be shown
        raise NotProvedError(
            f"Not decided: the residues fall, so the circle seems to exist. {error.cause}",
            error.remedy,
        ) from None
    if trend.is_steady and effort.budget < circle_seconds(trend) < float("inf"):
        raise too_close(trend, effort.budget)
    return prove_existence(
        twist, str(number), jobs=effort.jobs, seconds=effort.budget, digits=effort.digits
    )
