"""Step control and stopping rules for Newton-Gauss on a twist map, in either arithmetic.

Near an invariant circle the orbit is almost free to slide: S is about as small as the residue,
and is swamped by any error of the other points. So the pin slides only when two eliminations in
a row agree on S, and until then the other points relax about it. A seed that has the right phase
already is the exception: holding its pin would only push it off.
"""

from enum import Enum
from typing import NamedTuple

from flint import arb

from precorbits import progress
from precorbits.arithmetic.precision import magnitude, power_of_two, working_precision
from precorbits.errors import NotFoundError
from precorbits.maps.twist.map import corners_of
from precorbits.newton.twist.chain import Chain, Linearised

_MOST_STEPS = 300
_LONGEST_SLIDE = 0.15  # of the way round to the same orbit
_LONGEST_MOVE = 0.8  # times the length on which the force's slope changes
_LONGEST_IN_PHASE = 1.2  # gaps, in the first whole step from a seed that has the right phase
_SAFETY_BITS = 6
_FIRM = 0.01  # a residue at which the orbit is not nearly free to slide


class Goal(Enum):
    """What the pin is to do."""

    MINIMUM = 1  # slide downhill in the action
    SADDLE = -1  # slide uphill
    NEAREST = 0  # plain Newton, with pivots of either sign
    HOLD = 2  # stay, while the others relax


class Settled(NamedTuple):
    """A chain at rest. Unless `resolved`, the residue is lost in rounding: any phase is as good."""

    chain: Chain
    step: Linearised
    resolved: bool


def not_converged(chain: Chain) -> NotFoundError:
    if chain.twist.on_own_boxes:
        corner = next(iter(corners_of(chain.twist.formula)), None)
        place = (
            f"on a corner of {corner}" if corner else "where the map is singular or has no twist"
        )
        return NotFoundError(
            f"Newton's method did not converge on an orbit of period {chain.period:,}. It may lie "
            f"{place}.",
            "Such an orbit cannot be proved, nor can one at a bifurcation. Move a parameter, or "
            "give a --guess.",
        )
    return NotFoundError(
        f"Newton's method did not converge on an orbit of period {chain.period:,}.",
        "Try another --method, or a closer --guess. A degenerate orbit, as at a bifurcation, "
        "cannot be proved: move a parameter a little.",
    )


def wavenumber(chain: Chain) -> float:
    """Return about 2π times the force's leading harmonic."""
    bounds = chain.strength()
    return max(6.0, min(float(bounds.third * chain.twist.period() / bounds.second), 1e4))


def rounding(chain: Chain) -> arb:
    """Return the size of the rounding error in F."""
    return power_of_two(2 - chain.bits) * (4 + chain.strength().second)


def least_schur(chain: Chain, step: Linearised) -> arb:
    """Return the least S that stands clear of rounding."""
    # Errors add at random. Measured, the noise in pull·mass is below a hundredth of this.
    growth = max((step.mass * step.mass.sqrt()).mid(), (chain.period**2.5 / abs(step.minor)).mid())
    blur = rounding(chain) * growth + 16 * chain.least_stiffness() * step.mass
    return (power_of_two(_SAFETY_BITS) * blur).mid()


def inverse_norm(chain: Chain, step: Linearised) -> arb:
    """Estimate, generously, the bound on ‖H⁻¹‖ that the proof will find."""
    return (4 * step.mass * step.mass * (1 / abs(step.schur) + chain.period)).mid()


class _Slider:
    """Newton's method for the pin alone, kept inside the bracket that it has seen."""

    def __init__(self, goal: Goal, behind: arb | None, ahead: arb | None) -> None:
        self.goal = goal
        self.behind, self.ahead = behind, ahead  # measured from the pin

    def next(self, step: Linearised, cap: arb) -> tuple[arb, bool]:
        """Return the slide, and whether it is Newton's own."""
        newton = (step.pull / step.schur).mid()
        if self.goal is Goal.NEAREST:
            return (
                (newton, True) if abs(newton) <= cap else (cap * (1 if newton > 0 else -1), False)
            )
        forward = step.pull * self.goal.value >= 0
        wall = self.ahead if forward else self.behind
        if self.goal is Goal.MINIMUM and wall is not None and abs(wall) < cap / 64:
            wall = None  # the others may have fallen into another well since; downhill is safe
        slide, plain = newton, step.schur * self.goal.value > 0 and abs(newton) <= cap
        if not plain:
            slide = cap if forward else -cap
        if wall is not None and not abs(slide) < abs(wall):
            slide, plain = wall / 2, False
        passed = self.behind if forward else self.ahead
        # Near the goal the sign of `pull` is noise, so a short Newton slide sets no wall.
        if not plain or abs(slide) > cap / 8:
            passed = arb(0)
        walls = (passed, wall) if forward else (wall, passed)
        self.behind, self.ahead = (None if at is None else (at - slide).mid() for at in walls)
        return slide.mid(), plain


def settle(
    chain: Chain,
    goal: Goal,
    tolerance: float = 1e-9,
    behind: arb | None = None,
    ahead: arb | None = None,
    *,
    in_phase: bool = False,
) -> Settled:
    """Move the chain until Newton's step is below `tolerance` of a gap, or raise NotFoundError.

    `behind` and `ahead` are slides that are known to pass the goal. A seed that is `in_phase` with
    a minimum takes Newton's whole steps, for as long as they shrink quickly.
    """
    with working_precision(64):
        longest = arb(_LONGEST_MOVE / wavenumber(chain))
        slider = _Slider(goal, behind, ahead)
        last: Linearised | None = None
        last_slide, damped = arb(0), 0
        trusted = arb(_LONGEST_IN_PHASE * in_phase)
        for count in range(_MOST_STEPS):
            step = chain.linearise(convex=goal is not Goal.NEAREST)
            if not all(value.is_finite() for value in step[:-1]):
                break
            if count > 20 and count % 10 == 0:
                longest *= 0.8  # breaks a cycle of capped steps
            cap = (_LONGEST_SLIDE / step.mass).mid()
            # Far from a sharp feature of the force, its own length is too short a step.
            reach = min(longest * 2 ** (damped // 4), max(longest, arb(0.01)))
            damping = arb(1) if step.size <= reach else (reach / step.size).mid()
            damped = (damped + 1) % 40 if damping < 1 and goal is not Goal.NEAREST else 0
            sound = damping == 1 and (goal is Goal.NEAREST or not step.negatives)
            least = least_schur(chain, step)
            resolved = abs(step.schur) > least
            free = not resolved and abs(step.pull) <= cap * least
            if free and step.defect <= power_of_two(-chain.bits // 2):
                return Settled(chain, step, False)
            steady = sound and last is not None and _agree(last, step, cap)
            relaxed = step.size * step.mass < tolerance
            if goal is Goal.HOLD and steady and relaxed:
                return Settled(chain, step, resolved)
            slide, newton = arb(0), (step.pull / step.schur).mid()
            length = ((step.size + abs(newton) * step.sway) * step.mass).mid()
            whole = sound and resolved and step.schur > 0 and length < trusted
            trusted = 0.4 * trusted if whole else arb(0)
            if whole and not (steady and relaxed):
                slide = newton
            elif goal is Goal.NEAREST and not steady and resolved and abs(step.residue) > _FIRM:
                damping, slide = _damped_newton(step, longest)
            elif goal is not Goal.HOLD and steady:
                slide, plain = slider.next(step, cap)
                noise = cap * least / 256
                close = abs(slide) * step.mass < tolerance or abs(step.pull) < noise
                if plain and close and relaxed and steady and resolved:
                    chain.advance(damping, slide)
                    return Settled(chain, step, True)
                if not plain and abs(slide) < cap * 1e-6 and abs(last_slide) < cap * 1e-5:
                    break  # the pull jumps across zero, or the orbit is degenerate
                last_slide = slide
            chain.advance(damping, slide)
            last = step
    raise not_converged(chain)


def _damped_newton(step: Linearised, longest: arb) -> tuple[arb, arb]:
    """Shorten the whole step alike. With signed pivots, M alone may be nearly singular."""
    slide = (step.pull / step.schur).mid()
    length = (step.size + abs(slide) * step.sway).mid()
    damping = arb(1) if length <= longest else (longest / length).mid()
    return damping, (damping * slide).mid()


def _agree(last: Linearised, step: Linearised, cap: arb) -> bool:
    return abs(step.schur - last.schur) <= 0.3 * max(abs(step.schur), (abs(step.pull) / cap).mid())


def double_precision(chain: Chain, bits: int, step: Linearised) -> None:
    """Take Newton steps at about doubling precision, so that the last one is most of the cost."""
    with working_precision(64):
        lost = magnitude(inverse_norm(chain, step)) + _curvature_bits(chain) + 8
    levels = [max(bits, chain.bits)]
    while chain.bits < (lower := levels[-1] // 2 + lost) < levels[-1] * 3 // 4:
        levels.append(lower)
    for level in reversed(levels):
        chain.bits = level
        step = converge(chain, step, solve_bits=level)


def _curvature_bits(chain: Chain) -> int:
    return max(magnitude(chain.strength().third * chain.twist.period()), 0)


def converge(chain: Chain, last: Linearised, solve_bits: int) -> Linearised:
    """Take Newton steps until the defect is rounding. Each step is solved to `solve_bits`."""
    settled = last
    with working_precision(chain.bits), progress.task("Refining") as advance:
        for _ in range(_MOST_STEPS // 4):
            step = chain.linearise(convex=False)
            if not all(value.is_finite() for value in step[:-1]):
                break
            steady = any(abs(step.schur - s.schur) < 0.3 * abs(step.schur) for s in (last, settled))
            slide = (step.pull / step.schur).mid() if steady else arb(0)
            chain.advance(arb(1), slide)
            advance(1)
            moved = magnitude(step.size + abs(slide) * step.sway)
            next_defect = max(2 * moved + _curvature_bits(chain), moved - solve_bits)
            at_rounding = step.defect + abs(step.pull) / step.mass <= 8 * rounding(chain)
            if steady and (next_defect < -chain.bits or at_rounding):
                return step
            last = step
    raise not_converged(chain)
