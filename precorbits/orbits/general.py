"""Find orbits of a general map: seed, refine, prove, and raise the precision until it is enough."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np
from flint import arb

from precorbits.arithmetic.precision import (
    ball,
    bits_for,
    magnitude,
    power_of_two,
    working_precision,
)
from precorbits.arithmetic.text import decimal_ball, decimal_exponent
from precorbits.calls import warn
from precorbits.errors import (
    BudgetError,
    InputError,
    NotFoundError,
    NotProvedError,
    PrecorbitsError,
)
from precorbits.limits import MAX_BITS, MAX_DIGITS, MIN_BITS, check_whole_number
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation, require_reduced
from precorbits.newton.general.listing import Points, centres_of, listed_as, started_near_zero
from precorbits.newton.general.refinement import refine_rows
from precorbits.orbits.faults import name_fault
from precorbits.progress import task
from precorbits.proof.general.identity import distinct_orbits, same_orbit
from precorbits.proof.general.streamed import is_streamed
from precorbits.proof.general.theorem import check_room
from precorbits.proof.radii import InequalityError
from precorbits.proof.twist.order import ShorterPeriodError
from precorbits.results.orbit import Orbit
from precorbits.results.proving import general_orbit
from precorbits.seeding.general.guess import guessed_seeds, seeds_of_period
from precorbits.seeding.general.phases import continued_seeds
from precorbits.seeding.general.starts import Seed

_MOST_FAILURES = 4  # each doubles the precision
_MOST_UNDECIDED = 2  # a multiplier may lie exactly on the unit circle
_OTHER_STARTS = {
    "guess": "Start from a closer point or a table of all the points, or look with --search.",
    "search": "The orbit may be degenerate. Move the parameters a little, or try --guess.",
}


def find_general_orbits(
    map: GeneralMap,
    wanted: Rotation | int,
    *,
    digits: int = 20,
    prec: int | None = None,
    guess: Sequence[Mapping[str, Fraction]] | None = None,
    jobs: int = 1,
) -> list[Orbit]:
    """Return the proved orbits that are found, any two of them proved distinct.

    They are seeded from `guess`, which a bare period needs, or else from the integrable limit.
    """
    check_request(map, wanted, digits, prec)
    method = "continuation" if guess is None else "guess"
    if isinstance(wanted, int):
        assert guess is not None
        seeds = seeds_of_period(map, wanted, guess)
    elif guess is not None:
        seeds = [(wanted, seed) for seed in _seeds_of_guess(map, wanted, guess)]
    else:
        _check_continuation(*_unrolled(map, wanted))
        seeds = [(wanted, seed) for seed in continued_seeds(*_unrolled(map, wanted))]

    orbits: list[Orbit] = []
    failures: list[PrecorbitsError] = []
    with task("Proving orbits", len(seeds)) as advance:
        for rotation, seed in seeds:
            try:
                orbit = prove_seed(map, rotation, seed, digits, prec, method, jobs)
            except (NotFoundError, NotProvedError) as error:
                failures.append(error)
            else:
                add_if_new(orbits, orbit)
                if guess is not None:
                    break
            advance(1)
    if not orbits:
        raise failures[-1]
    left_out = [error for error in failures if not isinstance(error, ShorterPeriodError)]
    if left_out and guess is None:
        message = f"{len(left_out)} of {len(seeds)} seeds gave no proved orbit. {left_out[-1]}"
        warn(message)
    return sorted(orbits, key=listing_order)


def prove_from_points(
    map: GeneralMap,
    rotation: Rotation,
    points: Points,
    *,
    digits: int = 20,
    prec: int | None = None,
    method: str = "guess",
) -> Orbit:
    """Refine these lifted points and prove the orbit, which then starts nearest 0."""
    check_request(map, rotation, digits, prec)
    return prove_seed(map, rotation, Seed([list(z) for z in points]), digits, prec, method)


def check_request(map: GeneralMap, wanted: Rotation | int, digits: int, prec: int | None) -> None:
    """Refuse a rotation, or a period, that no seed could make good."""
    rotation = Rotation((0,) * len(map.angles), wanted) if isinstance(wanted, int) else wanted
    check_whole_number("digits", digits, 1, MAX_DIGITS)
    if prec is not None:
        check_whole_number("prec", prec, MIN_BITS, MAX_BITS)
    if len(rotation.windings) != len(map.angles):
        raise InputError(f"The rotation {rotation} does not fit {len(map.angles)} angles.")
    with working_precision(128):
        map.check_hypotheses()
    check_room(map, rotation, prec or first_bits(rotation, digits, 0))


def _unrolled(map: GeneralMap, rotation: Rotation) -> tuple[GeneralMap, Rotation]:
    """An angle that feeds into others and does not wind is seeded as a momentum is."""
    pairs = zip(rotation.windings, map.shifts().plain, strict=True)
    if map.is_sheared() and all(plain or not winding for winding, plain in pairs):
        return map.on_cylinder(rotation)
    return map, rotation


def _seeds_of_guess(
    map: GeneralMap, rotation: Rotation, guess: Sequence[Mapping[str, Fraction]]
) -> list[Seed]:
    whole = len(guess) == rotation.period > 1 and all(set(z) == set(map.variables) for z in guess)
    if not (whole and map.is_sheared()):
        return guessed_seeds(*_unrolled(map, rotation), guess)
    bits = 128 + max(value.denominator.bit_length() for z in guess for value in z.values())
    with working_precision(bits):
        points = [[ball(point[name]) for name in map.variables] for point in guess]
    return [Seed(listed_as(map, rotation, points, bits))]


def _check_continuation(map: GeneralMap, rotation: Rotation) -> None:
    if map.integrable and map.is_sheared():
        raise InputError(
            f"In a {rotation} orbit an angle winds that feeds into another, and no such orbit "
            "continues from the integrable limit.",
            "Give --guess or --search.",
        )
    if not map.integrable or not map.angles:
        box = ",".join(f"{name}=-1..1" for name in map.variables)
        raise InputError(
            "This map names no integrable limit with an angle, so it needs a place to start.",
            f'Give --guess {",".join(map.variables).upper()} or --search "{box}".',
        )
    require_reduced(rotation)
    with working_precision(256):
        here, limit = map.constants(), map.with_parameters(dict(map.integrable)).constants()
        if all((here[name] - limit[name]).is_zero() for name, _ in map.integrable):
            raise NotFoundError(
                "At the integrable limit, orbits are not isolated, and there is nothing to prove.",
                f"Change {' or '.join(dict(map.integrable))}.",
            )


def first_bits(rotation: Rotation, digits: int, weakness: int) -> int:
    """Guess the precision: the bound K and the monodromy each lose some bits per doubling of q."""
    return bits_for(digits) + 96 + 12 * rotation.period.bit_length() + 2 * weakness


def _streamed_bits(rotation: Rotation, digits: int, weakness: int) -> int:
    """Guess likewise for a long orbit. The force's slope is R/q³, so that much is no weakness."""
    doublings = rotation.period.bit_length()
    return bits_for(digits) + 76 + 18 * doublings + 2 * max(weakness - 3 * doublings, 0)


def _radius_for(bits: int, digits: int) -> str:
    """A streamed proof needs its radius first. K below it costs about what the digits do above."""
    return f"1e{decimal_exponent(power_of_two(-((bits + bits_for(digits)) // 2 - 22)))}"


def prove_seed(
    map: GeneralMap,
    rotation: Rotation,
    seed: Seed,
    digits: int,
    prec: int | None,
    method: str,
    jobs: int = 1,
) -> Orbit:
    """Refine and prove, raising the precision until the digits are there."""
    streamed = prec is None and is_streamed(rotation)
    bits = prec or (_streamed_bits if streamed else first_bits)(rotation, digits, seed.weakness)
    points, failures, undecided = np.asarray(seed.points, object), 0, 0
    while True:
        check_room(map, rotation, bits)
        try:
            rows = refine_rows(map, rotation, points, bits=max(bits, 64))
            points = rows[:, : len(map.variables)]
            centres = centres_of(map, started_near_zero(map, rotation, rows, bits), bits)
            radius = _radius_for(bits, digits) if streamed else None
            orbit = general_orbit(
                map, rotation, centres, radius, bits, method, jobs=jobs, insist=False
            )
        except (NotFoundError, InequalityError) as error:
            failures += 1
            if prec is None and failures < (
                2 if isinstance(error, NotFoundError) else _MOST_FAILURES
            ):
                bits *= 2
                continue
            advised = _with_advice(error, rotation, bits, prec, method)
            raise name_fault(advised, map, list(points), "point found") from None
        missing = _missing_bits(orbit, digits)
        if prec is not None or (
            missing <= 0 and (_is_decided(orbit, digits) or undecided == _MOST_UNDECIDED)
        ):
            return orbit
        undecided += missing <= 0
        bits += (1 + streamed) * missing + 16 if missing > 0 else bits
        if bits > MAX_BITS:
            raise BudgetError(
                f"{digits} digits need more than {MAX_BITS:,} bits.",
                "Ask for fewer, or set --prec.",
            )


def _with_advice(
    error: PrecorbitsError, rotation: Rotation, bits: int, prec: int | None, method: str
) -> PrecorbitsError:
    if isinstance(error, NotFoundError):
        return NotFoundError(
            f"Newton's method did not converge to an isolated orbit of period {rotation.period}.",
            _OTHER_STARTS.get(method, "Give --guess or --search.")
            + " Or drop --prec." * (prec is not None),
        )
    return NotProvedError(
        error.cause.replace("Not proved", f"Not proved at {bits:,} bits", 1),
        "Drop --prec, or raise it."
        if prec is not None
        else "The orbit may not be isolated, or the map not smooth there. Move the parameters a "
        "little, or set a higher --prec.",
    )


def _missing_bits(orbit: Orbit, digits: int) -> int:
    """Return how many bits the points lack of 10^−digits, or the residue of its digits.

    Without a residue the trace stands in, which is measured against 1 where it is smaller.
    """
    with working_precision(64):
        spread = max(magnitude(value.rad()) for value in orbit.point.values())
        spread = max(spread, magnitude(decimal_ball(orbit.radius)))
    if orbit.residue is not None:
        if orbit.residue.contains(0):
            return orbit.precision_bits // 2
        relative = magnitude(orbit.residue.rad()) - magnitude(orbit.residue)
    else:
        assert orbit.trace is not None
        relative = magnitude(orbit.trace.rad()) - max(magnitude(orbit.trace), 0)
    return max(spread, relative) + bits_for(digits) + 6  # claims are widened when written


def _is_decided(orbit: Orbit, digits: int) -> bool:
    """Say whether the multipliers have their digits, and the stability any word it can have."""
    assert isinstance(orbit.map, GeneralMap)
    if orbit.multipliers is None:
        return False
    vague = orbit.stability == "saddle" and orbit.map.is_symplectic()
    sharp = all(value.rel_accuracy_bits() >= bits_for(digits) for value in orbit.multipliers)
    return sharp and orbit.stability is not None and not vague


def add_if_new(orbits: list[Orbit], orbit: Orbit) -> None:
    """Append the orbit if it is proved distinct from the others, and drop it if it is one."""
    for known in orbits:
        if not distinct_orbits(known, orbit):
            if same_orbit(known, orbit):
                return
            raise NotProvedError(
                "Two orbits could be proved neither the same nor distinct.",
                "Raise --digits or --prec.",
            )
    orbits.append(orbit)


def listing_order(orbit: Orbit) -> list[arb | bool]:
    """List upper chains before lower ones, each by falling trace. With no angle, by the point."""
    assert isinstance(orbit.map, GeneralMap) and orbit.trace is not None
    if not orbit.map.angles:
        return [value.mid() for value in orbit.point.values()]
    actions = (value for name, value in orbit.point.items() if name not in orbit.map.angles)
    with working_precision(orbit.precision_bits):
        return [*(value < 0 for value in actions), -orbit.trace.mid()]
