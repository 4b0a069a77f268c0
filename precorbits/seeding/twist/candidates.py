"""Choose an arithmetic and a method, and propose the orbits of a twist map that were asked for."""

import sys
from contextlib import suppress

from flint import arb

from precorbits.arithmetic.precision import magnitude, working_precision
from precorbits.errors import InputError, NotFoundError, NotProvedError
from precorbits.limits import available_memory, check_memory, threads_that_fit
from precorbits.maps.rotations import Rotation
from precorbits.maps.twist.hypotheses import force_bounds
from precorbits.maps.twist.map import TwistMap
from precorbits.newton.twist.arb_chain import ArbChain, whole_turns
from precorbits.newton.twist.chain import Chain
from precorbits.newton.twist.control import Goal, Settled, settle
from precorbits.newton.twist.stiff_chain import StiffChain
from precorbits.newton.twist.strength import check_hypotheses, strength
from precorbits.newton.twist.widths import is_wide
from precorbits.seeding.twist.guess import beside_widest_gap
from precorbits.seeding.twist.ladder import climb, rungs
from precorbits.seeding.twist.quick import quick_climb, quick_survey
from precorbits.seeding.twist.resolution import Resolver, check_arb_memory
from precorbits.seeding.twist.survey import (
    Survey,
    by_action,
    nearest_saddle,
    pinned_at_widest_gap,
    survey,
)

COMPILED_FROM = 3000  # below this period, Arb is done before numba has loaded
COMPILED_BITS = 800  # beyond this a defect underflows a float, and Arb refines
_COMPILED_BYTES_A_POINT = 170
_ALONE_BYTES_A_POINT = 70
_ROOMY_POINTS = 2_000_000  # the allocator keeps much of what so short a chain has freed
_LIBRARIES = ("numpy", "numba")
_SURVEYED_IN_ARB = 1000  # the longest period at which further minima are looked for unasked
_SURVEYED_COMPILED = 30_000
_SURVEYED_GENERATING = 400


def check_isolated(twist: TwistMap, rotation: Rotation | None = None) -> None:
    """Refuse the integrable map. Without a smooth force, that is judged at the rotation."""
    check_hypotheses(twist)
    if twist.on_own_boxes:
        if rotation and strength(twist, rotation.windings[0], rotation.period).second.is_zero():
            raise NotProvedError(
                f"Not proved: the map seems integrable. Its {rotation} orbits fill a whole circle "
                "as far as can be told, and none is isolated.",
                "Give the parameter that perturbs it another value.",
            )
    elif force_bounds(twist).second.is_zero():
        raise NotProvedError(
            "Not proved: the force is zero, so the map is integrable. Its periodic orbits fill "
            "whole circles, and none is isolated.",
            "Make the force nonzero.",
        )


def new_chain(
    twist: TwistMap, winding: int, points: list[arb], *, compiled_for: int = 0, jobs: int = 1
) -> Chain:
    """Return a chain of lifted points u = x/mod.

    It is in Arb, unless `compiled_for` gives the period to be reached and the formula compiles.
    """
    if compiled_for and can_compile():
        from precorbits.newton.twist.compiled.chain import CompiledChain
        from precorbits.newton.twist.compiled.taylor_tables import UnsuitedError

        jobs, kind = threads_that_fit(jobs), CompiledChain
        if twist.on_own_boxes:
            from precorbits.newton.compiled.bond_chain import BondChain

            kind = BondChain
        with suppress(UnsuitedError):
            return kind.from_balls(twist, winding, points, compiled_for, jobs)
    if twist.on_own_boxes:
        return ArbChain(twist, winding, points, 120)
    return ArbChain(twist, winding, points, 120 + max(magnitude(force_bounds(twist).second), 0))


def searched_winding(twist: TwistMap, winding: int, period: int) -> int:
    """Return the winding less the whole turns that a search may leave out."""
    return winding - twist.whole_turns(winding, period) * period


def check_size(chain: Chain, period: int, copies: float = 1) -> None:
    """Refuse a period that would not fit in memory in this chain's arithmetic."""
    if isinstance(chain, ArbChain):
        check_arb_memory(period, chain.bits)
    else:
        check_compiled_memory(period, copies)


def share_alone(twist: TwistMap, period: int) -> float:
    """Return the `copies` that one minimizing orbit needs, if no other chain is kept."""
    if twist.on_own_boxes or period <= _ROOMY_POINTS:
        return 1
    share = _ALONE_BYTES_A_POINT / _COMPILED_BYTES_A_POINT
    return share + (1 - share) * _ROOMY_POINTS / period


def can_compile() -> bool:
    """Say whether numba fits in memory. A short orbit may fit in Arb where numba does not."""
    return "numba" in sys.modules or available_memory(*_LIBRARIES) > 0


def check_compiled_memory(period: int, copies: float = 1, bits: int = 0) -> int:
    """Refuse a period that would not fit in memory in the compiled arithmetic."""
    a_point = copies * _COMPILED_BYTES_A_POINT + max(bits - 100, 0) / 4
    return check_memory(
        int(period * a_point),
        f"An orbit of period {period:,}",
        "Ask for a shorter period.",
        loading=_LIBRARIES,
    )


def by_ladder(
    twist: TwistMap, rotation: Rotation, resolver: Resolver, *, compiled: bool, jobs: int = 1
) -> Survey:
    """Return one minimum, with its `searched_winding`."""
    (winding,), period = rotation
    winding = searched_winding(twist, winding, period)
    turns = winding // period
    fixed_point = new_chain(twist, turns, [arb(0.23)], compiled_for=period * compiled, jobs=jobs)
    check_size(fixed_point, period, share_alone(twist, period))
    try:
        minimum = quick_climb(fixed_point, winding, period, resolver.watch)
    except NotFoundError:
        stiff = StiffChain(twist, turns, [arb(0.23)], 2 * fixed_point.bits)
        check_size(stiff, period)
        minimum = climb(stiff, winding, period, resolver.watch)
    return Survey([resolver.resolve(minimum, Goal.MINIMUM)], [])


def _forecast(twist: TwistMap, winding: int, period: int, resolver: Resolver) -> None:
    """Let the resolver see the short convergents, so that it can refuse before the long work."""
    short = [rung for rung in rungs(winding, period) if rung.period < COMPILED_FROM // 2]
    with suppress(NotFoundError):
        climb(new_chain(twist, 0, [arb(0.23)]), *short[-1][:2], resolver.watch)


def by_compound_method(
    twist: TwistMap, rotation: Rotation, resolver: Resolver, *, compiled: bool, jobs: int = 1
) -> Survey:
    """Return the orbits at the extrema of the residue along the parameterized curve.

    Where the curve stops short of the whole force, return one minimum, continued from there.
    """
    if twist.on_own_boxes:
        raise InputError(
            "The compound method needs a potential or a force that is smooth everywhere.",
            "Drop --method: the ladder serves this map.",
        )
    from precorbits.seeding.compound.onward import continue_orbit
    from precorbits.seeding.compound.parameterization import last_curve
    from precorbits.seeding.compound.phase_tracking import track_phase

    (winding,), period = rotation
    check_arb_memory(period, 128)
    winding %= period
    if period >= COMPILED_FROM:
        _forecast(twist, winding, period, resolver)
    found = Survey([], [])
    with working_precision(128 + period.bit_length()):
        mod = twist.period()
        strength, curve = last_curve(twist, Rotation((winding,), period))
        for seed in track_phase(curve).seeds:
            points = [(x / mod).mid() for x in seed.points]
            stopped = strength < 1
            if stopped and compiled:
                from precorbits.seeding.compound.gap_newton import towards_breakup

                strength, points = towards_breakup(twist, winding, points, strength)
            chain = new_chain(twist, winding, points, compiled_for=period * compiled, jobs=jobs)
            if stopped:  # the first seed is a minimum's
                minimum = continue_orbit(chain, twist, strength)
                return Survey([resolver.resolve(minimum, Goal.MINIMUM)], [])
            chain = pinned_at_widest_gap(chain)
            goal = Goal.MINIMUM if seed.kind == "minimizing" else Goal.SADDLE
            with suppress(NotFoundError):
                orbit = resolver.resolve(settle(chain, goal), goal)
                (found.minima if goal is Goal.MINIMUM else found.saddles).append(orbit)
    if not found.minima:
        raise NotFoundError(
            "Newton's method did not converge from the seeds of the compound method.",
            "Try --method ladder.",
        )
    return Survey(by_action(found.minima), by_action(found.saddles))


def from_points(
    twist: TwistMap, winding: int, points: list[arb], *, compiled: bool, jobs: int = 1
) -> Chain:
    """Return a chain of lifted points u = x/mod, with its `searched_winding`."""
    period = len(points)
    turns, reduced = twist.whole_turns(winding, period), searched_winding(twist, winding, period)
    with working_precision(max(point.bits() for point in points) + 128):
        origin = whole_turns(points[0])
        points = [(u - (origin + at * turns)).mid() for at, u in enumerate(points)]
    chain = new_chain(twist, reduced, points, compiled_for=period * compiled, jobs=jobs)
    return chain.pinned_at(beside_widest_gap(points))


def cheap_to_survey(chain: Chain) -> bool:
    """Say whether to look for further minima unasked."""
    if chain.twist.given == "generating":  # its bonds cost more, and the more with each bit
        return chain.period * (chain.bits / 120) ** 2 <= _SURVEYED_GENERATING
    slow = isinstance(chain, ArbChain) or is_wide(chain)
    return chain.period <= (_SURVEYED_IN_ARB if slow else _SURVEYED_COMPILED)


def completed(seeds: Survey, *, saddles: bool, everything: bool) -> Survey:
    """Add the saddles if they are wanted, and further minima where looking for them is cheap."""
    minimum = seeds.minima[0]
    chain = minimum.chain
    if everything or cheap_to_survey(chain):
        quick = None if everything else quick_survey(minimum, saddles=saddles)
        found = quick or survey(minimum, saddles=saddles, everything=everything)
        if everything:
            return Survey(*(by_action(a + b) for a, b in zip(seeds, found, strict=True)))
        return Survey(found.minima, found.saddles or seeds.saddles)
    if saddles and not seeds.saddles:
        passes: list[Settled] = nearest_saddle(minimum)
        return Survey(seeds.minima, passes) if passes else survey(minimum, saddles=True)
    return seeds
