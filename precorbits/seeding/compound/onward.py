"""Go on from the last curve to the whole force, by Newton-Gauss continuation of one orbit."""

from contextlib import suppress

from flint import arb

from precorbits import progress
from precorbits.arithmetic.precision import working_precision
from precorbits.errors import NotFoundError
from precorbits.maps.twist.map import TwistMap
from precorbits.newton.twist.chain import Chain
from precorbits.newton.twist.control import Settled
from precorbits.seeding.compound.continuation import percentage
from precorbits.seeding.compound.parameterization import weakened
from precorbits.seeding.twist.ladder import ordered_minimum
from precorbits.seeding.twist.survey import pinned_at_widest_gap

_FIRST_STEP = 1  # over the period, as a share of the strength reached
_LONGEST_STEP = 0.1
_LEAST_STEP = 0.01  # over the period
_MOST_STEPS = 1500
_MOST_FAILURES = 12
_MOST_SWAY = 2  # beyond which another point would make a better pin
_ON_THE_WAY = 1e-2  # of a gap: these orbits are only seeds


def continue_orbit(seed: Chain, twist: TwistMap, strength: float) -> Settled:
    """Follow a minimum from this share of the force to all of it. The secant predicts each step.

    The seed's arithmetic must suit the whole force, and then suits any share of it.
    """
    newer, older, last_step = pinned_at_widest_gap(seed), None, 0.0
    step, failures = _FIRST_STEP * strength / seed.period, 0
    start = int(100 * strength)
    with working_precision(64), progress.task("Continuing the orbit", 100 - start) as advance:
        for _ in range(_MOST_STEPS):
            target = min(strength + step, 1)
            step, found = target - strength, None
            guess = newer if older is None else newer.blend(older, arb(-step / last_step))
            chain = guess.on(weakened(twist, target))
            # Where a branch ends, a pivot is negative however short the step.
            if step > _LEAST_STEP / chain.period and chain.linearise(convex=True).negatives:
                step /= 2
                continue
            with suppress(NotFoundError):
                found = ordered_minimum(chain, _ON_THE_WAY if target < 1 else 1e-9)
            if found is None:
                step, failures = step / 4, failures + 1
                if failures > _MOST_FAILURES or strength == 1:
                    break
                continue
            if target == 1:
                return found
            advance(int(100 * target) - int(100 * strength))
            resorted = found.chain is not chain
            older, newer = None if resorted else newer, found.chain
            if found.step.sway > _MOST_SWAY:
                older, newer = None, pinned_at_widest_gap(newer)
            strength, last_step, step = target, step, min(1.5 * step, _LONGEST_STEP * target)
    raise NotFoundError(
        f"The compound method followed the orbit only to {percentage(strength)} of the force.",
        "Use --method ladder.",
    )
