"""From a seed to a proved orbit: refine, prove, and raise the precision until it is enough."""

import numpy as np

from precorbits.arithmetic.precision import (
    bits_for,
    magnitude,
    power_of_two,
    working_precision,
)
from precorbits.arithmetic.text import decimal_ball, decimal_exponent
from precorbits.errors import (
    BudgetError,
    InputError,
    NotFoundError,
    NotProvedError,
    PrecorbitsError,
)
from precorbits.limits import MAX_BITS, MAX_DIGITS, MIN_BITS, check_memory, check_whole_number
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.newton.general.block_gauss import Array
from precorbits.newton.general.listing import Points, centres_of, started_near_zero
from precorbits.newton.general.refinement import refine_rows
from precorbits.newton.general.systems import compiles
from precorbits.orbits.faults import name_fault
from precorbits.proof.general.streamed import is_streamed
from precorbits.proof.general.theorem import check_room
from precorbits.proof.radii import InequalityError
from precorbits.results.orbit import Orbit
from precorbits.results.proving import general_orbit
from precorbits.seeding.general.starts import Seed

_MOST_FAILURES = 4  # each doubles the precision
_MOST_UNDECIDED = 2  # a multiplier may lie exactly on the unit circle
_OTHER_STARTS = {
    "guess": "Start from a closer point or a table of all the points, or look with --search.",
    "search": "The orbit may be degenerate. Move the parameters a little, or try --guess.",
}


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
    check_general_room(map, rotation, starting_bits(rotation, digits, prec, 0))
    if prec is not None:  # the proof is then not streamed
        check_room(map, rotation, prec)


def check_general_room(map: GeneralMap, rotation: Rotation, bits: int) -> int:
    """Refuse an orbit whose seeding, refinement and proof would not fit in memory."""
    if not compiles(map, rotation):
        return check_room(map, rotation, bits)
    width = map.width
    in_pairs, in_arb = 110 * width * (width + 1), width * (width + 5) * (60 + bits // 8)
    return check_memory(
        rotation.period * (in_pairs + in_arb),
        f"An orbit of period {rotation.period:,} at {bits:,} bits",
        "Ask for a shorter period or fewer digits. A twist map needs far less.",
    )


def first_bits(rotation: Rotation, digits: int, weakness: int) -> int:
    """Guess the precision: the bound K and the monodromy each lose some bits per doubling of q."""
    return bits_for(digits) + 96 + 12 * rotation.period.bit_length() + 2 * weakness


def starting_bits(rotation: Rotation, digits: int, prec: int | None, weakness: int) -> int:
    """Return the precision at which `prove_seed` begins."""
    if prec or not is_streamed(rotation):
        return prec or first_bits(rotation, digits, weakness)
    doublings = rotation.period.bit_length()  # the force's slope is R/q³: that much is no weakness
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
    bits = starting_bits(rotation, digits, prec, seed.weakness)
    points: Points | Array = seed.points
    failures = undecided = 0
    while True:
        check_general_room(map, rotation, bits)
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
            raise name_fault(
                advised, map, np.asarray(points, object).tolist(), "point found"
            ) from None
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
