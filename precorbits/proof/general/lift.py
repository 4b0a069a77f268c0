"""The whole turns between an orbit's points, and its minimal period (docs/proofs/general.md)."""

from collections.abc import Sequence
from math import gcd

from flint import arb, fmpz

from precorbits.arithmetic.precision import around, nearest_whole
from precorbits.maps.general.enclosure import Point
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.proof.twist.order import ShorterPeriodError


def turns_of(
    map: GeneralMap, rotation: Rotation, rows: Sequence[Point], images: Sequence[Point]
) -> list[list[int]]:
    """Return n_0 … n_{q−1}, which add up to the windings.

    All but the last are 0, or, if the map is sheared, are read off the images of the rows.
    """
    mod, turns = map.period(), [[0] * len(map.angles)] * (len(rows) - 1)
    if map.is_sheared():
        turns = [
            [nearest_whole((image[place] - row[place]) / mod) for place in map.angle_places]
            for image, row in zip(images, rows[1:], strict=False)
        ]
    return [*turns, [p - sum(n[at] for n in turns) for at, p in enumerate(rotation.windings)]]


def targets_of(map: GeneralMap, rows: Sequence[Point], turns: list[list[int]]) -> list[Point]:
    """Return z_{j+1} + mod·n_j for each j."""
    size, mod = len(map.variables), map.period()
    return [
        map.translated(row[:size], counts, mod) if any(counts) else row[:size]
        for row, counts in zip([*rows[1:], rows[0]], turns, strict=True)
    ]


def turns_are_fixed(
    map: GeneralMap, images: Sequence[Point], targets: Sequence[Point], radius: arb
) -> bool:
    """Prove, if the map is sheared, that no other turns lead from a box's image to the next box."""
    mod, spread = map.period(), around(0, radius)
    return not map.is_sheared() or all(
        2 * abs(image[place] - target[place] + spread) < mod
        for image, target in zip(images, targets, strict=True)
        for place in map.angle_places
    )


def is_apart(gap: arb, mod: arb | None) -> bool:
    """Prove that the gap is not 0, nor, if there is a `mod`, any whole multiple of it."""
    return abs(gap) > 0 if mod is None else gap.is_finite() and not (gap / mod).contains_integer()


def check_minimal_period(map: GeneralMap, rotation: Rotation, boxes: Sequence[Point]) -> None:
    """Prove, for each prime ℓ that divides q, that z_{j+q/ℓ} is another point than z_j for some j.

    For an explicit map that is not sheared, the two could differ only by P/ℓ.
    """
    mod, any_turns = map.period(), map.is_sheared() or map.is_implicit
    windings = [0] * len(map.angles) if any_turns else rotation.windings
    mods = [mod if any_turns and name in map.angles else None for name in map.variables]
    for prime, _ in fmpz(gcd(rotation.period, *windings)).factor():
        stride = rotation.period // int(prime)
        turns = [winding // int(prime) for winding in windings]
        if not any(
            is_apart(moved - other, period)
            for box, later in zip(boxes, boxes[stride:], strict=False)
            for moved, other, period in zip(
                map.translated(box, turns, mod), later, mods, strict=True
            )
        ):
            raise ShorterPeriodError(
                f"Could not show that the period {rotation.period} is minimal: within its "
                f"enclosures the orbit repeats after {stride}.",
                "Start from another guess, or ask for the shorter period.",
            )
