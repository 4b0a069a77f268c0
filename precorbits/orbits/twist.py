"""Seed, refine and prove the orbits of a twist map."""

from collections.abc import Sequence
from dataclasses import dataclass

from precorbits.arithmetic.precision import bits_for, working_precision
from precorbits.errors import HypothesisError, NotFoundError, NotProvedError, PrecorbitsError
from precorbits.maps.rotations import Rotation, require_reduced
from precorbits.maps.twist.map import TwistMap, corners_of
from precorbits.newton.twist.control import Goal, Settled, settle
from precorbits.orbits.certify import certify
from precorbits.orbits.room import WITH_SADDLES, check_mean, check_twist_room
from precorbits.proof.twist.theorem import KINDS
from precorbits.results.orbit import Orbit
from precorbits.seeding.twist import candidates
from precorbits.seeding.twist.guess import Row, lifted_guess
from precorbits.seeding.twist.resolution import Resolver, check_arb_memory
from precorbits.seeding.twist.sinusoid import by_sinusoid
from precorbits.seeding.twist.survey import Survey

Guess = Sequence[Row] | Orbit


@dataclass(frozen=True, kw_only=True)
class Options:
    """What `find_orbits` was asked, checked. A `kind` of None leaves it to the guess."""

    kind: str | None = None
    everything: bool = False
    digits: int = 20
    prec: int | None = None
    method: str = "auto"
    arithmetic: str = "auto"
    jobs: int = 1

    def compiled(self, period: int) -> bool:
        return self.arithmetic == "auto" and period >= candidates.COMPILED_FROM


def seed_orbits(twist: TwistMap, rotation: Rotation, options: Options) -> tuple[list[Settled], str]:
    """Return unproved orbits of the kinds asked for, minima first; and the method that served."""
    require_reduced(rotation)
    candidates.check_isolated(twist, rotation)
    failure = None
    methods = ("ladder",) if twist.on_own_boxes else ("ladder", "compound")
    for method in methods if options.method == "auto" else (options.method,):
        try:
            return _chosen(_survey(twist, rotation, method, options), options), method
        except NotFoundError as error:
            failure = failure or error
    assert failure is not None
    raise failure


def _survey(twist: TwistMap, rotation: Rotation, method: str, options: Options) -> Survey:
    saddles = options.kind in ("minimax", "both")
    (winding,), period = rotation
    quick = options.method == options.arithmetic == "auto" and not options.everything
    quick = quick and method == "ladder" and not options.compiled(period)
    if quick and (found := by_sinusoid(twist, winding % period, period, saddles=saddles)):
        return found
    resolver = Resolver(rotation.period, options.prec)
    propose = candidates.by_compound_method if method == "compound" else candidates.by_ladder
    compiled = options.compiled(rotation.period)
    seeds = propose(twist, rotation, resolver, compiled=compiled, jobs=options.jobs)
    return candidates.completed(seeds, saddles=saddles, everything=options.everything)


def _chosen(found: Survey, options: Options) -> list[Settled]:
    minima = found.minima if options.everything else found.minima[:1]
    if options.kind not in ("minimax", "both"):
        return minima
    if not found.saddles:
        corners = corners_of(minima[0].chain.twist.formula)
        raise NotFoundError(
            "No minimax orbit was found between the minimizing orbit and its neighbour."
            + "".join(f" It may lie on a corner of {corner}." for corner in corners[:1]),
            "Give a --guess. At a bifurcation, move a parameter a little.",
        )
    # The highest saddle on the way is the mountain pass, whose action gives Mather's flux.
    saddles = found.saddles if options.everything else found.saddles[-1:]
    return saddles if options.kind == "minimax" else minima + saddles


def seed_from_guess(twist: TwistMap, rotation: Rotation, guess: Guess, options: Options) -> Settled:
    """Return the unproved orbit, of any index, that plain Newton reaches from the guess."""
    candidates.check_isolated(twist, rotation)
    check_arb_memory(rotation.period // 3, 128)
    if isinstance(guess, Orbit):
        with working_precision(guess.precision_bits):
            mod = guess.map.period()
            points = [(x / mod).mid() for x in guess.centres.balls()]
    else:
        points = lifted_guess(twist, rotation, guess)
    compiled = options.compiled(rotation.period)
    winding = rotation.windings[0]
    chain = candidates.from_points(twist, winding, points, compiled=compiled, jobs=options.jobs)
    found = settle(chain, Goal.NEAREST)
    return Resolver(rotation.period, options.prec).resolve(found, Goal.NEAREST)


def find_twist_orbits(
    twist: TwistMap, rotation: Rotation, options: Options, guess: Guess | None = None
) -> list[Orbit]:
    """Return proved orbits of the kinds asked for."""
    bits = options.prec or bits_for(options.digits)
    check_mean(twist, bits)
    copies = WITH_SADDLES if options.kind in ("minimax", "both") else 1
    if copies == 1 and guess is None and not options.everything:
        copies = candidates.share_alone(twist, rotation.period)
    compiled = options.compiled(rotation.period)
    check_twist_room(rotation.period, bits, copies, compiled=compiled)
    seeds, method = seeds_for(twist, rotation, options, guess)
    orbits: list[Orbit] = []
    failure: PrecorbitsError | None = None
    while seeds:  # a long seed's memory is wanted for the next proof
        try:
            orbit = certify(
                seeds.pop(0),
                rotation,
                digits=options.digits,
                prec=options.prec,
                method=method,
                jobs=options.jobs,
            )
            orbits.append(orbit)
        except (HypothesisError, NotFoundError, NotProvedError) as error:
            # By symmetry one kind often lies on a corner, and the other clear of it.
            if options.kind != "both" or options.everything or not corners_of(twist.formula):
                raise
            failure = failure or error
    if failure is not None:
        for kind in filter(None, (orbit.kind for orbit in orbits)):
            failure.remedy += f" The {kind} orbit can be proved: ask for it with --kind {kind}."
        raise failure
    check_kinds([orbit.morse_index for orbit in orbits], options, guess)
    return orbits


def seeds_for(
    twist: TwistMap, rotation: Rotation, options: Options, guess: Guess | None
) -> tuple[list[Settled], str]:
    """Return the seeds of a request, with or without a guess; and the method's name."""
    if guess is None:
        return seed_orbits(twist, rotation, options)
    return [seed_from_guess(twist, rotation, guess, options)], "guess"


def check_kinds(indices: Sequence[int | None], options: Options, guess: Guess | None) -> None:
    """Refuse proved orbits whose Morse indices are not those of the kinds asked for."""
    wanted = {"minimizing", "minimax"} if options.kind == "both" else {options.kind or "minimizing"}
    kinds = {None if index is None else KINDS.get(index) for index in indices}
    if kinds != wanted and (guess is None or options.kind is not None):
        raise NotFoundError(
            f"Found Morse index {', '.join(map(str, indices))}, "
            f"which is not {' and '.join(sorted(wanted))}.",
            "Drop --kind to accept it, or try another --guess." if guess else "Try a --guess.",
        )
