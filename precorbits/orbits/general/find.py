"""Find orbits of a general map: seed them from a guess or the integrable limit, and prove each."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial

from precorbits.arithmetic.precision import (
    ball,
    working_precision,
)
from precorbits.calls import warn
from precorbits.errors import (
    InputError,
    NotFoundError,
    NotProvedError,
    PrecorbitsError,
)
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation, require_reduced
from precorbits.newton.general.listing import listed_as
from precorbits.orbits.general.certify import check_request, prove_seed
from precorbits.orbits.general.distinct import add_if_new, listing_order
from precorbits.orbits.general.sharing import Proofs, shared_proofs
from precorbits.progress import task
from precorbits.proof.twist.order import ShorterPeriodError
from precorbits.results.orbit import Orbit
from precorbits.seeding.general.guess import guessed_seeds, seeds_of_period
from precorbits.seeding.general.phases import continued_seeds
from precorbits.seeding.general.starts import Seed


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
    if isinstance(wanted, int):
        assert guess is not None
        seeds = seeds_of_period(map, wanted, guess)
    elif guess is not None:
        seeds = [(wanted, seed) for seed in _seeds_of_guess(map, wanted, guess)]
    else:
        _check_continuation(*_unrolled(map, wanted))
        with shared_proofs(map, wanted, digits, prec, jobs) as begin:
            return _collected(begin(continued_seeds(*_unrolled(map, wanted))), every=True)
    proofs: Proofs = [
        partial(prove_seed, map, *seed, digits, prec, "guess", jobs) for seed in seeds
    ]
    return _collected(proofs, every=False)


def _collected(proofs: Proofs, *, every: bool) -> list[Orbit]:
    """Return `every` distinct orbit that is proved, or else the first."""
    orbits: list[Orbit] = []
    failures: list[PrecorbitsError] = []
    with task("Proving orbits", len(proofs)) as advance:
        for prove in proofs:
            try:
                orbit = prove()
            except (NotFoundError, NotProvedError) as error:
                failures.append(error)
            else:
                add_if_new(orbits, orbit)
                if not every:
                    break
            advance(1)
    if not orbits:
        raise failures[-1]
    left_out = [error for error in failures if not isinstance(error, ShorterPeriodError)]
    if left_out and every:
        message = f"{len(left_out)} of {len(proofs)} seeds gave no proved orbit. {left_out[-1]}"
        warn(message)
    return sorted(orbits, key=listing_order)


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
