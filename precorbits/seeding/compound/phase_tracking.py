"""Phase tracking: where on a curve of rotation p/q the periodic orbits lie.

Each phase θ in [0, 1/q) gives a pseudo-orbit K(θ + j·p/q), with a mean error Ẽ(θ) and a residue
R̃(θ). The true orbits are near the extrema of R̃.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from flint import arb

from precorbits.arithmetic.fourier import Balls, shift_factors, values_on_grid
from precorbits.arithmetic.precision import largest, power_of_two, working_precision
from precorbits.errors import InputError
from precorbits.limits import check_memory, check_whole_number
from precorbits.progress import task
from precorbits.results.display.records import Record
from precorbits.results.display.summary import Result
from precorbits.seeding.compound.parameterization import Curve

MAX_SAMPLES = 100_000


@dataclass(frozen=True, kw_only=True, repr=False)
class Seed:
    """The pseudo-orbit at an extremum of R̃: a guess at an orbit of this `kind`.

    `points` are the q lifted x_j, exact and in the map's units, with x_q = x_0 + p·mod.
    `residue` and `error` are the estimates R̃ and Ẽ at `phase`.
    """

    kind: Literal["minimizing", "minimax"]
    phase: arb
    residue: arb
    error: arb
    points: list[arb]

    def __repr__(self) -> str:
        phase, residue = (value.str(5, radius=False) for value in (self.phase, self.residue))
        return f"<Seed of a {self.kind} orbit at phase {phase}: residue about {residue}>"


@dataclass(frozen=True, kw_only=True, repr=False)
class PhaseTrack(Result):
    """The estimates Ẽ (`errors`) and R̃ (`residues`) at evenly spaced `phases` in [0, 1/q).

    `seeds` has one entry for each extremum of R̃, by rising residue. If not `resolved`, the curve
    has too few modes or bits to show how R̃ varies. Every phase is then about as good as another,
    and the two seeds' kinds and residues mean nothing: a higher `prec` tells them apart.
    """

    phases: tuple[arb, ...]
    errors: tuple[arb, ...]
    residues: tuple[arb, ...]
    seeds: tuple[Seed, ...]
    resolved: bool

    def to_records(self) -> list[Record]:
        """Return a record for each phase, with the estimates there."""
        return [
            {"phase": float(phase), "error": float(error), "residue": float(residue)}
            for phase, error, residue in zip(self.phases, self.errors, self.residues, strict=True)
        ]

    def __repr__(self) -> str:
        if not self.resolved:
            return f"<PhaseTrack of {len(self.phases)} phases: the residue is not resolved>"
        estimates = ", ".join(seed.residue.str(5, radius=False) for seed in self.seeds)
        return f"<PhaseTrack of {len(self.phases)} phases: extreme residues about {estimates}>"


def track_phase(curve: Curve, *, samples: int | None = None) -> PhaseTrack:
    """Sample Ẽ and R̃ along a curve from `parameterize`, and seed an orbit at each extremum of R̃.

    Minima seed minimizing orbits, and maxima minimax ones. Nothing here is proved.

    >>> from precorbits.maps.define import load_map
    >>> from precorbits.seeding.compound.parameterization import parameterize
    >>> track = track_phase(parameterize(load_map("standard", {"kappa": "0.96"}), "8/13"))
    >>> [(seed.kind, round(float(seed.residue), 2), len(seed.points)) for seed in track.seeds]
    [('minimizing', -0.21, 13), ('minimax', 0.21, 13)]
    """
    if not isinstance(curve, Curve) or not isinstance(curve.rotation, Fraction):
        raise InputError(
            "Phase tracking needs a curve of rotation number p/q.", "Make one with parameterize."
        )
    period = curve.rotation.denominator
    has_resonance = curve.modes >= period
    if samples is None:  # R̃ has about modes/q harmonics of its own
        samples = min(max(16, 8 * curve.modes // period), 512) if has_resonance else 4
    samples = check_whole_number("samples", samples, 4, MAX_SAMPLES)
    check_memory(12 * period * (100 + curve.precision_bits // 8), "Phase tracking")

    with working_precision(curve.precision_bits), task("Tracking the phase", samples) as advance:
        orbits = _PseudoOrbits(curve, curve.rotation)
        spacing = 1 / arb(samples * period)
        phases = [(index * spacing).mid() for index in range(samples)]
        errors, residues = [], []
        for points in orbits.at(phases):
            error, residue = orbits.estimates(points)
            errors.append(error)
            residues.append(residue)
            advance(1)

        # Rounding in the points reaches the trace multiplied by about q².
        noise = power_of_two(3 * period.bit_length() + 8 - curve.precision_bits)
        swing = max(residues) - min(residues)
        resolved = has_resonance and swing > noise and swing > largest(residues) / 4
        places = _extrema(residues) if resolved else [(arb(0), True), (arb(samples) / 2, False)]
        seed_phases = [(place * spacing).mid() for place, _ in places]
        seeds = []
        for phase, (_, lowest), points in zip(
            seed_phases, places, orbits.at(seed_phases), strict=True
        ):
            error, residue = orbits.estimates(points)
            kind: Literal["minimizing", "minimax"] = "minimizing" if lowest else "minimax"
            seeds.append(Seed(kind=kind, phase=phase, residue=residue, error=error, points=points))
    return PhaseTrack(
        phases=tuple(phases),
        errors=tuple(errors),
        residues=tuple(residues),
        seeds=tuple(sorted(seeds, key=lambda seed: seed.residue) if resolved else seeds),
        resolved=resolved,
    )


class _PseudoOrbits:
    """The pseudo-orbits of one curve, at the working precision."""

    def __init__(self, curve: Curve, rotation: Fraction) -> None:
        self.spectrum = Balls(curve.coefficients)
        self.turns, self.period = rotation.numerator, rotation.denominator
        self.mod = curve.map.period()
        self.derivatives = curve.map.evaluator(1, 2)

    def at(self, phases: Sequence[arb]) -> Iterator[list[arb]]:
        """Yield x(θ + j·p/q), j < q, for each phase. One transform of size q serves two."""
        turns, period = self.turns, self.period
        stride = self.mod * turns / period
        for first in range(0, len(phases), 2):
            pair = phases[first : first + 2]
            modes = len(self.spectrum) - 1
            shifted = [self.spectrum * shift_factors(phase, modes) for phase in pair]
            for phase, offsets in zip(pair, values_on_grid(shifted, period), strict=True):
                start = self.mod * phase
                yield [
                    (start + stride * j + offsets[j * turns % period]).mid() for j in range(period)
                ]

    def estimates(self, points: list[arb]) -> tuple[arb, arb]:
        """Return Ẽ and R̃. DT is conjugate to the step (a, b) ↦ ((2 − V″)·a − b, a)."""
        lap = self.mod * self.turns
        lifted = [points[-1] - lap, *points, points[0] + lap]
        total, two = arb(0), arb(2)
        top_left, top_right, bottom_left, bottom_right = arb(1), arb(0), arb(0), arb(1)
        for before, x, after in zip(lifted, points, lifted[2:], strict=False):
            force, curvature = self.derivatives(x)
            total += abs((before + after - two * x + force).mid())
            diagonal = two - curvature
            top_left, bottom_left = (diagonal * top_left - bottom_left).mid(), top_left
            top_right, bottom_right = (diagonal * top_right - bottom_right).mid(), top_right
        return (total / self.period).mid(), ((2 - top_left - bottom_right) / 4).mid()


def _extrema(values: list[arb]) -> list[tuple[arb, bool]]:
    """Return (place, is a minimum) for each extremum of a cyclic sequence, by a parabola."""
    found = []
    for index, value in enumerate(values):
        before, after = values[index - 1], values[(index + 1) % len(values)]
        lowest = before > value <= after
        if lowest or before < value >= after:
            rise, fall = value - before, value - after
            offset = ((rise - fall) / (rise + fall) / 2).mid()
            place = index + offset if abs(offset) > 1e-9 else arb(index)
            found.append((place + len(values) if place < 0 else place, lowest))
    return found
