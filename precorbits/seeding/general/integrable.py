"""Continue the resonant tori of an integrable limit to the map's own parameters.

Each torus is carried along as one pseudo-orbit of fixed phase (newton/phases.py), which stays well
conditioned where the orbits themselves are degenerate.
"""

import math
from collections.abc import Callable

import numpy as np
from flint import arb

from precorbits.arithmetic.precision import working_precision
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.newton.general.along_phase import converge, log_stiffness
from precorbits.newton.general.block_gauss import Array, log_size, rounded
from precorbits.newton.general.shooting import FLOAT_BITS, PseudoOrbit, Shooting, only_in_arb
from precorbits.newton.general.systems import system_for
from precorbits.progress import task
from precorbits.seeding.general.starts import wander

_STARTS = 256
_MOST_TORI = 8
_MOST_STRIDES = 250
_LONGEST_CORRECTION = 0.05  # of the prediction, in units of mod: a longer one may change branch
# A residue is about q³ times the slope of the force. Between these powers of two the torus has just
# broken: its orbits are still easy to find by their phase, and already easy to follow one by one.
_BROKEN, _SHATTERED = 1, 3


def system_at(map: GeneralMap, rotation: Rotation, share: float, bits: int) -> Shooting:
    """Return the equations `share` of the way from the integrable limit to the map itself."""
    with working_precision(bits + 11):
        limit, target = map.with_parameters(dict(map.integrable)).constants(), map.constants()
        between = {name: limit[name] + arb(share) * (target[name] - limit[name]) for name in target}
    return system_for(map, rotation, bits, between)


def resonant_tori(map: GeneralMap, rotation: Rotation) -> list[Array]:
    """Return a point, with angles 0, on each torus of the integrable limit that has this rotation.

    The other variables are sought from starts of all sizes from 0.01 to 100.
    """
    with only_in_arb(False):  # these are only places to start from
        system = system_at(map, Rotation((0,) * len(map.angles), 1), 0, FLOAT_BITS)
    with system.active():
        system.drift = _frequencies(system, rotation)[None, :]
        random = np.random.default_rng(0)
        shape = (_STARTS, 1, len(map.variables))
        starts = random.choice([-1, 1], shape) * 10 ** random.uniform(-2, 2, shape)
        starts[..., list(map.angle_places)] = 0
        longest = np.full(shape[-1], 10 + np.abs(system.drift).max())
        ends = wander(system, starts, longest, system.force_directions(starts))[:, 0]
    tori: list[Array] = []
    for point in sorted(ends, key=lambda point: float(np.abs(point).max())):
        if not any(np.allclose(point, known, atol=1e-7) for known in tori):
            tori.append(point)
    return sorted(tori[:_MOST_TORI], key=lambda point: tuple(-point))


def continue_torus(
    map: GeneralMap,
    rotation: Rotation,
    torus: Array,
    phase: Array,
    goal: float,
    *,
    intact: bool = False,
) -> tuple[float, PseudoOrbit | None]:
    """Carry the pseudo-orbit with this phase, in cells, from the limit towards the share `goal`.

    Return the share that was reached, and the pseudo-orbit there. With `intact`, stop where the
    torus breaks up.
    """
    system = system_at(map, rotation, 0, FLOAT_BITS)
    period = rotation.period
    with system.active():
        places = [np.arange(period) * (p % period) % period for p in rotation.windings]
        angles = (np.transpose(places) * system.mod + system.cell @ phase) / period
        rigid = system.array(torus + angles @ system.means)
        directions = system.force_directions(rigid)
        start = system.settle(rigid, directions)
    if start is None:
        return 0, None

    balanced = map.is_symplectic()  # then the force has mean 0, and its size tells of its slope

    def log_residue(pseudo: PseudoOrbit) -> float:
        swing = np.append(pseudo.slope, balanced * math.tau * pseudo.force)
        log_slope = log_size(swing / system.mod)
        return log_slope + 3 * math.log2(period) if intact and log_slope > 8 - FLOAT_BITS else 0

    def correct(share: float, points: Array) -> PseudoOrbit | None:
        system = system_at(map, rotation, share, FLOAT_BITS)
        with system.active():
            pseudo = system.settle(points, directions, log_tolerance=-30)
            if pseudo is not None and (share == goal or log_residue(pseudo) > _BROKEN):
                pseudo = system.resettle(pseudo)  # the slope is only as good as the points
        return None if pseudo is None or log_residue(pseudo) > _SHATTERED else pseudo

    return _follow(
        correct, start, (0, goal, 2**-8 / period), system.mod, lambda at: log_residue(at) > _BROKEN
    )


def continue_orbit(system: Shooting, orbit: PseudoOrbit, share: float) -> tuple[float, Array]:
    """Carry one orbit from `share` towards the map itself; return the share reached, and points."""
    if share == 1:
        return share, orbit.points
    with system.active():
        stiff = log_stiffness(orbit.slope) > 8 - FLOAT_BITS
    if stiff:  # the way is long, and floats are a hundred times quicker
        system = system_for(system.map, system.rotation, FLOAT_BITS)
        orbit = orbit._replace(points=system.array(orbit.points))
    reach = math.log2(float(system.mod) / 16 / math.sqrt(system.rotation.period))

    def correct(share: float, points: Array) -> PseudoOrbit | None:
        moved = system_at(system.map, system.rotation, share, system.bits)
        with moved.active():
            found = converge(moved, points)
            # Other orbits crowd round a long one, and a long correction may land on one.
            near = found is not None and log_size(found.points - points) < reach
            return found if near else None

    with system.active():
        share, last = _follow(
            correct, orbit, (share, 1, 2**-22), float(system.mod), lambda _: False
        )
    return share, last.points


def _follow(
    correct: Callable[[float, Array], PseudoOrbit | None],
    start: PseudoOrbit,
    span: tuple[float, float, float],
    mod: float,
    stop: Callable[[PseudoOrbit], bool],
) -> tuple[float, PseudoOrbit]:
    """Predict along secants and `correct`, over the `span` (first share, goal, least stride).

    The least stride is relative to the share, since a slow rotation is distorted very early.
    """
    share, goal, shortest = span
    stride, velocity, current = (goal - share) / 4, start.points * 0, start
    longest = math.log2(_LONGEST_CORRECTION * mod)
    with task("Continuing from the integrable limit") as advance:
        for _ in range(_MOST_STRIDES):
            advance(1)
            if share == goal or stride < min(shortest * max(share, 1e-12), (goal - share) / 4):
                break
            trial = min(share + stride, goal)
            predicted = rounded(current.points + velocity * (trial - share))
            corrected = correct(trial, predicted)
            if corrected is None or log_size(corrected.points - predicted) > longest:
                stride = (trial - share) / 3
                continue
            velocity = (corrected.points - current.points) / (trial - share)
            share, current, stride = trial, corrected, stride * 1.3
            if stop(current):
                break
    return share, current


def _frequencies(system: Shooting, rotation: Rotation) -> Array:
    """Return the mean advance of each variable in one cycle."""
    advance: Array = np.array([p / rotation.period for p in rotation.windings]) * system.mod
    return advance @ system.means
