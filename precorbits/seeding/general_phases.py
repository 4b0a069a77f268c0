"""Seed every orbit on the resonant tori of an integrable limit, by tracking the phase.

The force that closes a pseudo-orbit is sampled over one cell of phases, and each of its zeros is
an orbit. Far below breakup the force is exponentially small, so the precision rises until it shows.
"""

import math
from itertools import product

import numpy as np
from flint import arb

from precorbits.errors import BudgetError, NotFoundError
from precorbits.maps.general import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.newton.elimination import Array, log_size
from precorbits.newton.phases import log_stiffness, phase_step, slide, slide_to_orbit
from precorbits.newton.shooting import FLOAT_BITS, PseudoOrbit, Shooting
from precorbits.progress import task
from precorbits.seeding.general_integrable import (
    continue_torus,
    follow_shares,
    resonant_tori,
    system_at,
)
from precorbits.seeding.general_starts import Seed
from precorbits.seeding.general_tongues import outside_tongue

_MOST_BITS = 8192
_MOST_POINT_BITS = 20_000_000  # the period times the precision
_BISECTIONS = 8


def continued_seeds(map: GeneralMap, rotation: Rotation) -> list[Seed]:
    """Return seeds of the orbits that continue from the integrable limit, or say why none do."""
    tori = resonant_tori(map, rotation)
    limit = ", ".join(f"{name} = {text}" for name, text in map.integrable)
    if not tori:
        raise NotFoundError(
            f"At the integrable limit {limit}, no torus with the rotation {rotation} was found.",
            "Choose a rotation in the map's range, or give --guess or --search.",
        )
    seeds, reached = [], 0.0
    for torus in tori:
        sweep = _Sweep(map, rotation, torus, 1.0)
        seeds += sweep.seeds()
        if not sweep.complete:
            share, more = _seeds_from_earlier(sweep)
            seeds, reached = seeds + more, max(reached, share)
    if seeds:
        return seeds
    if sweep.complete:
        raise outside_tongue(sweep.system, sweep.samples)
    raise NotFoundError(
        f"The {rotation} orbits were lost about {reached:.0%} of the way from the integrable "
        f"limit {limit}. They may have collided there, or become too sensitive to follow.",
        "Move the parameters towards that limit, or give --guess or --search.",
    )


class _Sweep:
    """Pseudo-orbits on a grid of phases, at some share of the way from the integrable limit."""

    def __init__(self, map: GeneralMap, rotation: Rotation, torus: Array, share: float) -> None:
        self.map, self.rotation, self.torus, self.share = map, rotation, torus, share
        self.system = system_at(map, rotation, share, FLOAT_BITS)
        self.samples: list[PseudoOrbit] = []
        self.reached = share  # the least share at which a pseudo-orbit was lost
        self.complete = True
        angles, short = len(map.angles), rotation.period <= 64
        self.count = {1: 24 if short else 6, 2: 10 if short else 5}.get(angles, 4)
        self._sample(_snake(angles, self.count))

    def orbits(self) -> list[PseudoOrbit]:
        """Return the zeros of the force that Newton's method finds from the samples."""
        found: list[PseudoOrbit] = []
        system = self.system

        def known(phase: Array, within: float) -> bool:
            gaps = ((self._phase(orbit) - phase + 0.5) % 1 - 0.5 for orbit in found)
            return any(np.abs(gap).max() < within for gap in gaps)

        def close(pseudo: PseudoOrbit) -> None:
            orbit = slide_to_orbit(system, pseudo)
            if orbit is not None and not known(self._phase(orbit), 1e-4):
                found.append(orbit)

        with system.active(), task("Closing the orbits"):
            moves = [(phase_step(sample).astype(float), sample) for sample in self.samples]
            near = [pair for pair in moves if np.abs(pair[0]).max() < 1 / self.count]
            for move, sample in sorted(near, key=lambda pair: float(np.abs(pair[0]).max())):
                if not known(self._phase(sample) + move, np.abs(move).max() / 2):
                    close(sample)
            if len(self.map.angles) == 1 and self.complete:
                half = 0.5 / self.count
                for left, right in zip(self.samples, self.samples[1:] + self.samples, strict=False):
                    crosses = (left.force[0] > 0) != (right.force[0] > 0)
                    if crosses and not known(self._phase(left) + half, half):
                        close(self._bisect(left))
                        self.complete &= known(self._phase(left) + half, half)
        return found

    def seeds(self) -> list[Seed]:
        orbits = self.orbits()
        with self.system.active():
            return [
                Seed(self.system.lifted(orbit.points), _weakness(self.system, orbit))
                for orbit in orbits
            ]

    def _sample(self, phases: list[Array]) -> None:
        """Slide from each phase to the next; where that fails, start from the limit again."""
        last, losses = None, 0
        with task("Tracking the phase", len(phases)) as advance:
            for at, phase in enumerate(phases):
                if last is not None:
                    with self.system.active():
                        move = self.system.array(phase - phases[at - 1])
                        needed = log_stiffness(self.system, last) - 20
                        last = slide(self.system, last, move, needed)
                last = last or self._from_limit(phase)
                if last is not None:
                    self.samples.append(last)
                else:
                    self.complete, losses = False, losses + 1
                    if losses * self.rotation.period > 100:
                        return
                advance(1)

    def _from_limit(self, phase: Array) -> PseudoOrbit | None:
        share, pseudo = continue_torus(self.map, self.rotation, self.torus, phase, self.share)
        self.reached = min(self.reached, share)
        if pseudo is None or share < self.share:
            return None
        while True:
            system = self.system
            with system.active():
                pseudo = system.settle(*(system.array(part) for part in pseudo[:3]))
                if pseudo is None or self.samples or _is_resolved(system, pseudo):
                    return pseudo
            self.system = system_at(self.map, self.rotation, self.share, self._more_bits())

    def _more_bits(self) -> int:
        bits = max(2 * self.system.bits, 128)
        if bits > _MOST_BITS or bits * self.rotation.period > _MOST_POINT_BITS:
            raise BudgetError(
                f"At {self.system.bits:,} bits the {self.rotation} orbits cannot be told from a "
                "continuous family: they are not isolated, or only by an extremely small residue.",
                "Move the parameters away from the integrable limit, or ask for a shorter period.",
            )
        return bits

    def _phase(self, pseudo: PseudoOrbit) -> Array:
        """Return the phase in cells, up to a constant."""
        sums = self.system.means @ pseudo.points.astype(float).sum(axis=0)
        return np.linalg.solve(self.system.cell.astype(float), sums)

    def _bisect(self, left: PseudoOrbit) -> PseudoOrbit:
        """Approach the change of the force's sign that lies between this sample and the next."""
        for halvings in range(1, _BISECTIONS + 1):
            middle = slide(self.system, left, self.system.array([0.5**halvings / self.count]))
            if middle is not None and (middle.force[0] > 0) == (left.force[0] > 0):
                left = middle
        return left


def _snake(angles: int, count: int) -> list[Array]:
    """Return a grid over the unit cell, each point beside the last, and none on a symmetry line."""
    grid = []
    for index in product(range(count), repeat=angles):
        path: list[int] = []
        for step in index:
            path.append(count - 1 - step if sum(path) % 2 else step)
        grid.append((np.array(path) + 0.3) / count)
    return grid


def _is_resolved(system: Shooting, pseudo: PseudoOrbit) -> bool:
    """Say whether this precision shows where the force vanishes, or that it never does."""
    noise = max(log_size(pseudo.points), 0) + 16 - math.log2(system.rotation.period) - system.bits
    far_from_zero = log_size(pseudo.force) > max(log_size(pseudo.slope), noise) + 16
    return far_from_zero or log_stiffness(system, pseudo) > max(noise, 6 - system.bits)


def _weakness(system: Shooting, orbit: PseudoOrbit) -> int:
    return round(min(max(-log_stiffness(system, orbit), 0), system.bits))


def _seeds_from_earlier(sweep: _Sweep) -> tuple[float, list[Seed]]:
    """Find the orbits before the torus broke up, and continue each by itself from there.

    Return the share that the furthest one reached, and the seeds of those that arrived.
    """
    map, rotation = sweep.map, sweep.rotation
    orbits: list[PseudoOrbit] = []
    for retreat in (0.95, 0.85, 0.6):
        if sweep.reached == 0:
            break
        sweep = _Sweep(map, rotation, sweep.torus, retreat * sweep.reached)
        orbits = sweep.orbits()
        if sweep.complete:
            break
    bits = sweep.system.bits

    def correct(share: float, points: Array) -> PseudoOrbit | None:
        system = system_at(map, rotation, share, bits)
        with system.active():
            return system.settle(points)

    seeds, furthest = [], sweep.reached
    with sweep.system.active():
        for orbit in orbits:
            share, last = follow_shares(
                correct, orbit, sweep.share, 1, float(arb(sweep.system.mod))
            )
            furthest = max(furthest, share)
            if share == 1:
                seeds.append(Seed(sweep.system.lifted(last.points)))
    return furthest, seeds
