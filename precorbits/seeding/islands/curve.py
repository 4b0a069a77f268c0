"""The closed curve of points that have gone round exactly p times after q steps.

T^q moves such a point only along its ray from the centre, so its trajectory nearly closes. The p/q
orbits lie on the curve, where that move changes sign (Poincaré and Birkhoff).
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from precorbits.newton.general.block_gauss import Array
from precorbits.progress import task
from precorbits.seeding.islands.island import Island

AMPLITUDES = 2 ** np.arange(-30, 14, 1 / 12)  # the map's units are not known
SHORT_PERIOD = 64
_CUTS = 24
_MOST_PASSES = 9
_GOLDEN = (math.sqrt(5) - 1) / 2


class Profile(NamedTuple):
    """The turns in q steps, less p, at `AMPLITUDES` on some `rays`; NaN where the start escapes."""

    rays: Array
    excess: Array


def profile_of(island: Island, winding: Fraction) -> Profile:
    """Track a few rays, whose phases are spread over a cell and avoid lines of symmetry."""
    period = winding.denominator
    at = np.arange(count := 24 if period <= SHORT_PERIOD else 6)
    cells = np.floor(at * _GOLDEN % 1 * period) + (at + 0.3) / count
    rays = np.exp(1j * math.tau * cells / period)
    return Profile(rays, _excess(island, winding, np.outer(rays, AMPLITUDES)))


def curve_trajectories(island: Island, winding: Fraction, profile: Profile, number: int) -> Array:
    """Return trajectories (…, q, 2) from the curve, those that close best first.

    The innermost curve has the `number` 0. There is another where the detuning turns back.
    """
    noise = winding.denominator * island.noise(AMPLITUDES)
    brackets, rays = [], []
    for ray, excess in zip(*profile, strict=True):
        clear = np.flatnonzero(~(np.abs(excess) < noise))
        if len(changes := _changes(excess[clear])) > number:
            pair = clear[changes[number] : changes[number] + 2]
            brackets.append([AMPLITUDES[pair], excess[pair]])
            rays.append(ray)
    starts = _narrowed(island, winding, np.array(rays), np.array(brackets).reshape(-1, 2, 2))
    if not len(starts):
        return np.zeros((0, winding.denominator, 2))
    paths = island.trajectories(starts, winding.denominator)
    misses = np.abs(island.plane(paths[:, -1]) / starts - 1)
    return paths[np.argsort(misses)[: np.isfinite(misses).sum()], :-1]


def _excess(island: Island, winding: Fraction, starts: Array) -> Array:
    return island.turned(starts, np.ones(winding.denominator)) - winding.numerator


def _changes(excess: Array) -> Array:
    """Return the places after which the sign changes, up to the first escape, which counts too."""
    escapes = np.flatnonzero(np.isnan(excess))
    kept = excess[: escapes[0] + 1] if len(escapes) else excess
    return np.flatnonzero(np.sign(kept[1:]) != np.sign(kept[:-1]))


def _narrowed(island: Island, winding: Fraction, rays: Array, brackets: Array) -> Array:
    """Return a w on each ray whose bracket, of two amplitudes and their excesses, holds a zero."""
    small = 1e-2 / winding.denominator  # a hundredth of a cell, and interpolation does the rest
    with task("Closing the curve", _MOST_PASSES) as advance:
        for done in range(_MOST_PASSES):
            ends = brackets[:, 1]
            # A bracket that still ends in an escape is on the island's edge.
            wide = ~(np.abs(ends).max(axis=1) < small) & (~np.isnan(ends[:, 1]) | (done < 3))
            if not wide.any():
                break
            amplitudes = np.linspace(brackets[wide, 0, 0], brackets[wide, 0, 1], _CUTS, axis=1)
            excess = _excess(island, winding, rays[wide, None] * amplitudes)
            excess[:, [0, -1]] = ends[wide]
            for at, rows in zip(
                np.flatnonzero(wide), np.stack([amplitudes, excess], 1), strict=True
            ):
                first = _changes(rows[1])[0]
                brackets[at] = rows[:, first : first + 2]
            advance(1)
    (inner, outer), (before, after) = brackets.transpose(1, 2, 0)
    starts = rays * (inner + (outer - inner) * before / (before - after))
    # A step that passes behind the centre makes the count jump by a whole turn.
    return np.asarray(starts[np.abs(before - after) < 0.5])
