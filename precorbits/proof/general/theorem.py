"""Prove a periodic orbit of a general map: the theorem of docs/proofs/general.md.

F_j(z) = T(z_j) − z_{j+1} − mod·n_j, with z_q = z_0 and whole turns n_j that add up to P. With
 ‖DF(z̄)⁻¹‖ ≤ K, ‖F(z̄)‖ ≤ E and DT Lipschitz
with constant L around each centre, the radii polynomial has Y = K·E, Z1 = 0 and Z2 = K·L.
"""

from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, arb_mat

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import (
    around,
    largest,
    power_of_two,
    working_precision,
)
from precorbits.arithmetic.text import decimal_above, decimal_ball
from precorbits.errors import InputError
from precorbits.limits import check_memory
from precorbits.maps.general.enclosure import Enclosed, Point
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.progress import task
from precorbits.proof.general.inverse import inverse_norm
from precorbits.proof.general.lift import (
    check_minimal_period,
    targets_of,
    turns_are_fixed,
    turns_of,
)
from precorbits.proof.general.spectrum import Spectrum, Stretched, dissipative_word, orbit_spectrum
from precorbits.proof.radii import InequalityError, RadiiBounds


class GeneralFacts(NamedTuple):
    """Exactly one orbit lies within `radius` of the centres, and this is proved of it."""

    radius: str
    point: dict[str, arb]
    spectrum: Spectrum


def prove_general(
    map: GeneralMap, rotation: Rotation, centres: Centres, radius: str | None, bits: int
) -> GeneralFacts:
    """Prove that exactly one orbit lies within `radius` of the centres, and enclose its spectrum.

    Its period is proved minimal. With no `radius`, one is chosen a little above the least.
    """
    with working_precision(bits):
        check_centres(map, rotation, centres)
        check_room(map, rotation, bits)
        points = rows_of(map, centres)
        inverse, defect, targets = _bounds_at_centres(map, rotation, points)
        if radius is None:
            # The slack lets a verifier with other roundings succeed at the same radius.
            chosen = inverse * (defect + power_of_two(-bits)) * power_of_two(min(24, bits // 8))
            if not chosen.is_finite():
                bounds = RadiiBounds(inverse * defect, arb(0), inverse)
                raise InequalityError("DF is defined and invertible at the centres", bounds)
            radius = decimal_above(chosen)
        reach = decimal_ball(radius)
        cycles, lipschitz = _bounds_on_boxes(map, points, targets, reach)
        RadiiBounds(inverse * defect, arb(0), inverse * lipschitz, reach.abs_upper()).check(reach)
        boxes, jacobians = [c.stages[0] for c in cycles], [c.jacobian for c in cycles]
        check_minimal_period(map, rotation, boxes)
        spectrum = spectrum_of(map, jacobians, bits)
    return GeneralFacts(radius, dict(zip(map.variables, boxes[0], strict=True)), spectrum)


def general_bounds(
    map: GeneralMap,
    rotation: Rotation,
    centres: Centres,
    bits: int,
    *,
    reach: arb | None = None,
    alike: Sequence[Point] = (),
) -> RadiiBounds:
    """Return Y, Z1 and Z2 around the centres, with Z2 valid at least up to `reach`.

    By default that is min(1/K, 2⁻¹⁰), or 4·Y where the map is not smooth so far out. `alike`
    are other rows, whose hints are then proved to choose the same solutions of implicit steps.
    """
    with working_precision(bits):
        check_centres(map, rotation, centres)
        check_room(map, rotation, bits)
        points = rows_of(map, centres)
        inverse, defect, targets = _bounds_at_centres(map, rotation, points)
        usual = [(1 / inverse).min(power_of_two(-10)), 4 * inverse * (defect + power_of_two(-bits))]
        if alike:
            points = with_hints_joined(map, points, alike)
        for trial in usual if reach is None else [reach]:
            lipschitz = _bounds_on_boxes(map, points, targets, trial)[1]
            if lipschitz.is_finite():
                break
        return RadiiBounds(inverse * defect, arb(0), inverse * lipschitz, trial.abs_upper())


def spectrum_of(
    map: GeneralMap, jacobians: list[arb_mat], bits: int, stretched: Stretched | None = None
) -> Spectrum:
    """Prove the spectrum of any orbit along which DT lies in these enclosures."""
    spectrum = orbit_spectrum(_blurred(jacobians, bits), map.form(), stretched)
    if map.intervals() and spectrum.determinant is not None:  # so wide a ball holds 1 by chance
        word = dissipative_word(spectrum.multipliers) if spectrum.multipliers else None
        return spectrum._replace(residue=None, stability=word, determinant=None)
    return spectrum


def rows_of(map: GeneralMap, centres: Centres) -> list[Point]:
    """Enclose the centres at the working precision: each point, followed by its hints."""
    flat, width = centres.balls(), map.width
    return [flat[at : at + width] for at in range(0, len(flat), width)]


def points_of(map: GeneralMap, centres: Centres) -> list[Point]:
    """Enclose the centres' points at the working precision."""
    return [row[: len(map.variables)] for row in rows_of(map, centres)]


def with_hints_joined(
    map: GeneralMap, rows: Sequence[Point], others: Sequence[Point]
) -> list[Point]:
    """Return the rows, with each hint widened to hold the other row's too."""
    size = len(map.variables)
    return [
        row[:size] + [a.union(b) for a, b in zip(row[size:], other[size:], strict=True)]
        for row, other in zip(rows, others, strict=True)
    ]


def check_room(map: GeneralMap, rotation: Rotation, bits: int, share: int = 1) -> int:
    """Refuse an orbit whose proof, which holds one point in `share`, would not fit in memory."""
    balls = 10 * map.width * (len(map.variables) + 1) * rotation.period // share
    return check_memory(
        balls * (100 + bits // 8),
        f"An orbit of period {rotation.period:,} at {bits:,} bits",
        "Ask for a shorter period or fewer digits. A twist map needs far less.",
    )


def check_centres(map: GeneralMap, rotation: Rotation, centres: Centres) -> None:
    """Prove the map's hypotheses, and refuse centres that do not fit the rotation."""
    map.check_hypotheses()
    if len(rotation.windings) != len(map.angles) or rotation.period < 1:
        raise InputError(f"The rotation {rotation} does not fit {len(map.angles)} angles.")
    if len(centres) != (needed := rotation.period * map.width):
        raise InputError(
            f"Period {rotation.period} in {len(map.variables)} variables needs {needed} numbers "
            f"as centres, not {len(centres)}."
        )


def _bounds_at_centres(
    map: GeneralMap, rotation: Rotation, rows: list[Point]
) -> tuple[arb, arb, list[Point]]:
    """Return K, E, and z̄_{j+1} + mod·n_j. They hold once the map is shown smooth on the boxes."""
    enclose, images, jacobians = map.enclosure(checked=False), [], []
    with task("Bounding the inverse", len(rows)) as advance:
        for row in rows:
            if (cycle := enclose(row)) is None:
                return arb.nan(), arb.nan(), rows
            images.append(cycle.image)
            jacobians.append(cycle.jacobian)
            advance(1)
        targets = targets_of(map, rows, turns_of(map, rotation, rows, images))
        defect = largest(
            a - b
            for image, target in zip(images, targets, strict=True)
            for a, b in zip(image, target, strict=True)
        )
        return inverse_norm(jacobians), defect, targets


def _bounds_on_boxes(
    map: GeneralMap, rows: list[Point], targets: list[Point], radius: arb
) -> tuple[list[Enclosed], arb]:
    """Prove the map smooth on each box, enclose it there, and return L; or else L is NaN."""
    enclose, cycles = map.enclosure(2), []
    size, spread = len(map.variables), around(0, radius)
    with task("Proving", len(rows)) as advance:
        for row in rows:
            if (cycle := enclose([value + spread for value in row[:size]] + row[size:])) is None:
                return [], arb.nan()
            cycles.append(cycle)
            advance(1)
    if not turns_are_fixed(map, [cycle.image for cycle in cycles], targets, radius):
        return [], arb.nan()
    return cycles, largest(cycle.lipschitz for cycle in cycles)


def _blurred(jacobians: list[arb_mat], bits: int) -> list[arb_mat]:
    """Widen by a rounding error, since another verifier need not be exact where Arb was."""
    error = around(0, power_of_two(-bits))

    def blurred(entry: arb) -> arb:
        return entry + error * (1 if entry.contains(0) and not entry.is_zero() else entry)

    return [
        arb_mat(matrix.nrows(), matrix.ncols(), list(map(blurred, matrix.entries())))
        for matrix in jacobians
    ]
