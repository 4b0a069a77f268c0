"""Seed every orbit on the resonant tori of an integrable limit, by tracking the phase.

The force that closes a pseudo-orbit is sampled over one cell of phases, and each of its zeros is
an orbit. Far below breakup the force is exponentially small, so the precision rises until it shows.
"""

import math
from contextlib import suppress
from functools import cache, partial
from itertools import product

import numpy as np
from flint import arb_mat

from precorbits.errors import BudgetError, NotFoundError
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.newton.general.along_phase import log_stiffness, phase_step, slide, slide_to_orbit
from precorbits.newton.general.block_gauss import Array, log_size
from precorbits.newton.general.shooting import FLOAT_BITS, PseudoOrbit, Shooting
from precorbits.newton.general.systems import compiles
from precorbits.progress import task
from precorbits.seeding.general.integrable import (
    continue_orbit,
    continue_torus,
    resonant_tori,
    system_at,
)
from precorbits.seeding.general.kinks import is_pinned, joined_seeds, kinks_of
from precorbits.seeding.general.starts import Seed
from precorbits.seeding.general.tongues import outside_tongue

_MOST_BITS = 8192
_MOST_POINT_BITS = 20_000_000  # the period times the precision; ten times that if compiled
_BISECTIONS = 8
_MOST_LOSSES = 3  # of pseudo-orbits, before a sweep at a short period gives up
_SHORT_PERIOD = 64
_KINKS_FIRST = 1000  # period
_RETREATS = (0.95, 0.8, 0.5)


def continued_seeds(map: GeneralMap, rotation: Rotation) -> list[Seed]:
    """Return seeds of the orbits that continue from the integrable limit, or say why none do."""
    tori = resonant_tori(map, rotation)
    limit = ", ".join(f"{name} = {text}" for name, text in map.integrable)
    if not tori:
        raise NotFoundError(
            f"At the integrable limit {limit}, no torus with the rotation {rotation} was found.",
            "Choose a rotation in the map's range, or give --guess or --search.",
        )
    joined = cache(partial(_from_kinks, map, rotation))

    @cache
    def pinned() -> bool:
        """Then a sweep would take long, and most likely lose the orbits."""
        return bool(joined()) and all(is_pinned(map, rotation, seed) for seed in joined())

    if rotation.period >= _KINKS_FIRST and pinned():
        return joined()
    firsts = [_first_sweeps(map, rotation, torus) for torus in tori]
    seeds = [seed for first in firsts for sweep in first for seed in sweep.seeds]
    if len(seeds) < 2 * len(tori) and pinned():
        return seeds + joined()
    sweeps = [
        sweep
        for torus, first in zip(tori, firsts, strict=True)
        for sweep in _with_retreats(map, rotation, torus, first)
    ]
    if seeds := [seed for sweep in sweeps for seed in sweep.seeds]:
        return seeds
    for sweep in sweeps:
        if sweep.share == 1 and sweep.complete:
            raise outside_tongue(sweep.system, sweep.samples)
    if joined():
        return joined()
    reached = max(sweep.furthest for sweep in sweeps)
    raise NotFoundError(
        f"The {rotation} orbits were lost about {math.floor(1000 * reached) / 10}% of the way from "
        f"the integrable limit {limit}. They may have collided there, or become too sensitive to "
        "follow.",
        "Move the parameters towards that limit, or give --guess or --search.",
    )


def _from_kinks(map: GeneralMap, rotation: Rotation) -> list[Seed]:
    if kinks := kinks_of(rotation):
        with suppress(NotFoundError, BudgetError):
            return joined_seeds(map, rotation, kinks, continued_seeds(map, kinks.single))
    return []


def _first_sweeps(map: GeneralMap, rotation: Rotation, torus: Array) -> list["_Sweep"]:
    """Sweep at the map itself or, if the torus breaks on the way, there, unless it is lost."""
    share, first = continue_torus(map, rotation, torus, _grid(rotation)[0], 1, intact=True)
    return [_Sweep(map, rotation, torus, share, first)] if share else []


def _with_retreats(
    map: GeneralMap, rotation: Rotation, torus: Array, first: list["_Sweep"]
) -> list["_Sweep"]:
    """Add sweeps nearer the limit if the first one failed."""
    sweeps, share = first.copy(), first[0].share if first else 0

    def enough() -> bool:
        return any(len(sweep.seeds) >= 2 ** len(map.angles) for sweep in sweeps)

    for retreat in _RETREATS:
        if sweeps and not sweeps[-1].complete and not enough():
            sweeps.append(_Sweep(map, rotation, torus, retreat * sweeps[-1].share))
    # Orbits may be born after the breakup, as when the parameters enter a tongue.
    if share < 1 and (rotation.period <= _SHORT_PERIOD or not enough()):
        sweeps.append(_Sweep(map, rotation, torus, 1))
    return sweeps


class _Sweep:
    """Pseudo-orbits on a grid of phases, at some share of the way from the integrable limit.

    Its `seeds` are the orbits among them, continued to the map itself.
    """

    def __init__(
        self,
        map: GeneralMap,
        rotation: Rotation,
        torus: Array,
        share: float,
        first: PseudoOrbit | None = None,
    ) -> None:
        self.map, self.rotation, self.torus, self.share = map, rotation, torus, share
        self.system = system_at(map, rotation, share, FLOAT_BITS)
        self.count = _samples_a_side(rotation)
        self.samples: list[PseudoOrbit] = []
        self.seeds: list[Seed] = []
        self.complete = True
        self.furthest = 0.0  # the greatest share at which there was an orbit
        self._sample(_grid(rotation), first)
        for orbit in self._orbits():
            reached, points = continue_orbit(self.system, orbit, share)
            self.furthest = max(self.furthest, reached)
            if reached == 1:
                with self.system.active():
                    weakness = min(max(-log_stiffness(orbit.slope), 0), self.system.bits)
                self.seeds.append(Seed(self.system.as_seed(points), round(weakness)))

    def _orbits(self) -> list[PseudoOrbit]:
        """Return the zeros of the force that Newton's method finds from the samples."""
        found: list[PseudoOrbit] = []
        system = self.system

        def known(phase: Array, within: float) -> bool:
            gaps = ((self._phase(orbit) - phase + 0.5) % 1 - 0.5 for orbit in found)
            return any(np.abs(gap).max() < within for gap in gaps)

        def close(pseudo: PseudoOrbit) -> None:
            advance(1)
            orbit = slide_to_orbit(system, pseudo)
            if orbit is not None and not known(self._phase(orbit), 1e-4):
                found.append(orbit)

        with system.active(), task("Closing the orbits") as advance:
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
            # The indices of a vector field's zeros on a torus add up to 0.
            self.complete &= sum(_index(orbit) for orbit in found) == 0
        return found

    def _sample(self, phases: list[Array], first: PseudoOrbit | None) -> None:
        """Slide from each phase to the next; where that fails, start from the limit again."""
        last, losses = first and self._resolved(first), 0
        with task("Tracking the phase", len(phases)) as advance:
            for at, phase in enumerate(phases):
                if last is not None and at:
                    with self.system.active():
                        move = self.system.array(phase - phases[at - 1])
                        needed = log_stiffness(last.slope) - 20
                        last = slide(self.system, last, move, needed)
                last = last or self._from_limit(phase)
                if last is not None:
                    self.samples.append(last)
                else:
                    self.complete, losses = False, losses + 1
                    if losses == _MOST_LOSSES or self.rotation.period > _SHORT_PERIOD:
                        return
                advance(1)

    def _from_limit(self, phase: Array) -> PseudoOrbit | None:
        share, pseudo = continue_torus(self.map, self.rotation, self.torus, phase, self.share)
        return None if pseudo is None or share < self.share else self._resolved(pseudo)

    def _resolved(self, pseudo: PseudoOrbit) -> PseudoOrbit | None:
        """Settle a pseudo-orbit, raising the sweep's precision if it is the first."""
        while True:
            with self.system.active():
                settled = self.system.resettle(pseudo)
                if settled is None or self.samples or _is_resolved(self.system, settled):
                    return settled
            pseudo = settled
            self.system = system_at(self.map, self.rotation, self.share, self._more_bits())

    def _more_bits(self) -> int:
        system = self.system
        bits = system.first_wide_bits if system.bits < 100 else 2 * system.bits
        quick = compiles(self.map, self.rotation)
        if bits > _MOST_BITS or bits * self.rotation.period > _MOST_POINT_BITS * (1 + 9 * quick):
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


def _samples_a_side(rotation: Rotation) -> int:
    """At long periods one harmonic of the force outweighs the rest, and few samples are needed."""
    short = rotation.period <= _SHORT_PERIOD
    return {1: 24 if short else 6, 2: 10 if short else 5}.get(len(rotation.windings), 4)


def _grid(rotation: Rotation) -> list[Array]:
    """Return a grid over the unit cell, each point beside the last, and none on a symmetry line."""
    grid, count = [], _samples_a_side(rotation)
    for index in product(range(count), repeat=len(rotation.windings)):
        path: list[int] = []
        for step in index:
            path.append(count - 1 - step if sum(path) % 2 else step)
        grid.append((np.array(path) + 0.3) / count)
    return grid


def _is_resolved(system: Shooting, pseudo: PseudoOrbit) -> bool:
    """Say whether this precision shows where the force vanishes, or that it never does."""
    noise = max(log_size(pseudo.points), 0) + 16 - math.log2(system.rotation.period) - system.bits
    far_from_zero = log_size(pseudo.force) > max(log_size(pseudo.slope), noise) + 16
    return far_from_zero or log_stiffness(pseudo.slope) > max(noise, 6 - system.bits)


def _index(orbit: PseudoOrbit) -> int:
    """Return the sign of det(slope)."""
    return 1 if arb_mat(orbit.slope.tolist()).det().mid() > 0 else -1
