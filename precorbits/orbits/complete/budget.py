"""Run the exclusion, ever finer, within a budget of time and memory."""

import random
import time

from precorbits import limits
from precorbits.arithmetic.precision import power_of_two
from precorbits.progress import task
from precorbits.proof.complete.crew import Crew
from precorbits.proof.complete.exclusion import THIN, first_tubes, parts_of, widest
from precorbits.proof.complete.tubes import System, Tube

SECONDS = 600
MOST_TUBES = 10_000  # that are kept at once, and so the most orbits
_BYTES_A_BALL = 200  # with its share of the lists

_DEPTHS = (5, 7, 9, 11, 13, 16, 20, 24, 28, 32, 36, 40, THIN + 1)
_DEGENERATE_BELOW = 20  # so deep, many tubes mean a degenerate orbit, and a tenth will show it
_PROBE_AFTER = 20_000  # tubes times their links
_FOLLOWED = 12
_HOPELESS = 10**7  # tubes for each that is followed
_SAMPLE = 10  # orbits that are proved, when there are too many


def thin_tubes(
    system: System, crew: Crew, deadline: float
) -> tuple[list[Tube], list[tuple[Tube, str | None]]]:
    """Return thin tubes, and the others that are left, each with its cause if that is known."""
    each = _BYTES_A_BALL * len(system.links) * (system.size + len(system.angles))
    limits.check_memory(MOST_TUBES * each, "The exclusion", "Ask for a shorter period.")
    thin: list[Tube] = []
    deep, probed = first_tubes(system), False
    for depth in _DEPTHS:
        pending, deep = deep, []
        if not pending:
            break
        with task(f"Excluding, down to 2^-{min(depth, THIN)} of the box") as advance:
            for outcome in crew.waves(pending, depth):
                advance(outcome.examined)
                thin += outcome.thin
                deep += outcome.deep
                hopeless = len(thin) > MOST_TUBES
                if not probed and crew.examined * len(system.links) > _PROBE_AFTER:
                    probed, hopeless = True, _is_hopeless(system)
                if hopeless:
                    left = thin[_SAMPLE:] + deep + pending
                    return thin[:_SAMPLE], [(tube, "too-many") for tube in left]
                if len(deep) > MOST_TUBES // (10 if depth > _DEGENERATE_BELOW else 1):
                    cause = "too-many" if depth == _DEPTHS[0] else None
                    return thin, [(tube, cause) for tube in deep + pending]
                if time.monotonic() > deadline and (deep or pending):
                    return thin, [(tube, "budget") for tube in deep + pending]
    return thin, []


def _is_hopeless(system: System) -> bool:
    """Estimate the tubes of the first round, by following a random few down its tree."""
    chance, floor = random.Random(0), power_of_two(-_DEPTHS[0])
    tubes, each = first_tubes(system), 1.0
    while tubes and each < _HOPELESS:
        choices = [(tube, *widest(system, tube)) for tube in tubes]
        tubes = [
            part
            for tube, width, link, place in choices
            if width > floor
            for part in parts_of(system, tube, link, place)
        ]
        if len(tubes) > _FOLLOWED:
            each *= len(tubes) / _FOLLOWED
            tubes = chance.sample(tubes, _FOLLOWED)
    return bool(tubes)
