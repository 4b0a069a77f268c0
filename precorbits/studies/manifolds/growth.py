"""Grow the branches of one manifold in floats, adding points wherever they bend or part.

A branch is s ↦ Tⁿ(z + ε·u), where z + ε·u lies on the eigenvector n points back, and the linearised
map takes ε to s. So every point is iterated afresh from the orbit, and none is interpolated.
"""

from typing import NamedTuple

import numpy as np

from precorbits.maps.iteration import Array
from precorbits.studies.manifolds.stepping import Indices, Step

# Lengths are in the units of a Frame.
_LINEAR = 1e-7  # within this, a manifold is its tangent
_LONGEST = 1 / 40  # of a segment
_SHORTEST = 1e-4
_SHARPEST = 0.12  # radians between two segments
_FAR = 1e6
_MOST_PIECES = 6  # into which a segment is cut at once
_MOST_ROUNDS = 30
_EXTENSION = np.geomspace(1, 8, 25)[1:]  # of s, in one stage
_MOST_STAGES = 7
_MOST_POINTS = 400_000
_CALL = 600  # points that cost as much as a call of the map does


class Frame(NamedTuple):
    """The unit of length in each variable, and the window in which a curve's length counts."""

    units: Array
    low: Array
    high: Array

    def outside(self, points: Array) -> Array:
        """Return how far each point lies from the window."""
        beyond = np.maximum(self.low - points, points - self.high) / self.units
        return np.asarray(np.maximum(beyond.max(axis=1), 0))


class Grown(NamedTuple):
    """Two curves for each point, and why some are short: "broken", "budget" or neither."""

    curves: tuple[Array, ...]
    causes: frozenset[str]


class _SpentError(Exception):
    """The budget of work has run out."""


class Growth:
    """`step` takes the point j to j + `sense`, and stretches its direction by `stretches[j]`."""

    def __init__(
        self,
        step: Step,
        sense: int,
        points: Array,
        directions: Array,
        stretches: Array,
        frame: Frame,
    ) -> None:
        self.step, self.sense, self.points, self.frame = step, sense, points, frame
        lengths = np.hypot(*(directions / frame.units).T)
        self.directions = directions / lengths[:, None]
        self.stretches = stretches * np.roll(lengths, -sense) / lengths
        count = 2 * len(points)
        self.branches, self.sizes = np.arange(count), np.zeros(count)
        self.places = points.repeat(2, axis=0)
        self.ended, self.jumped = np.zeros(count, bool), False

    def grow(self, length: float, budget: float) -> Grown:
        """Follow each branch for this length inside the window, in `budget` steps of one point."""
        self.budget, causes = budget, set()
        fresh = np.linspace(0, min(length, 1), 17)[1:]
        for _ in range(_MOST_STAGES + 1):
            going = np.flatnonzero(~self.ended)
            before = self.branches, self.sizes, self.places
            try:
                self._add(going.repeat(len(fresh)), np.tile(fresh, len(going)))
                self._refine(length)
            except _SpentError:  # a rough curve would mislead, so the whole stage is dropped
                self.branches, self.sizes, self.places = before
                causes.add("budget")
                break
            if self.ended.all():
                break
            fresh = fresh[-1] * _EXTENSION
        good = np.isfinite(self.places[:, 0])
        if self.jumped or (~good[1:] & (self.frame.outside(self.places[:-1]) == 0)).any():
            causes.add("broken")
        starts = np.flatnonzero(np.diff(self.branches[good])) + 1
        return Grown(tuple(np.split(self.places[good], starts)), frozenset(causes))

    def _add(self, branches: Indices, sizes: Array) -> None:
        if len(self.sizes) + len(sizes) > _MOST_POINTS:
            raise _SpentError
        places = self._places(branches // 2, sizes * (1 - 2 * (branches % 2)))
        branches, sizes = np.append(self.branches, branches), np.append(self.sizes, sizes)
        order = np.lexsort((sizes, branches))
        self.branches, self.sizes = branches[order], sizes[order]
        self.places = np.concatenate([self.places, places])[order]

    def _places(self, owners: Indices, sizes: Array) -> Array:
        """Return the points of the manifolds of these `owners`, at signed values of s."""
        period = len(self.points)
        at, counts = owners.copy(), np.zeros(len(sizes), int)
        while len(going := np.flatnonzero(np.abs(sizes) > _LINEAR)):
            at[going] = (at[going] - self.sense) % period
            sizes[going] /= self.stretches[at[going]]
            counts[going] += 1
            self.budget -= len(going) + _CALL
            if self.budget < 0:
                raise _SpentError
        order = np.argsort(-counts)  # so that those still going are a slice
        at, counts = at[order], counts[order]
        offsets = self.directions[at] * sizes[order, None]
        for still in np.searchsorted(-counts, -np.arange(counts.max(initial=0))):
            offsets[:still] = self.step(at[:still], offsets[:still])
            at[:still] = (at[:still] + self.sense) % period
        places: Array = self.points[owners] + offsets[np.argsort(order)]
        places[~(self.frame.outside(places) < _FAR)] = np.nan
        return places

    def _refine(self, length: float) -> None:
        for _ in range(_MOST_ROUNDS):
            self._trim(length)
            pieces = self._pieces()
            if not len(cut := np.repeat(np.arange(len(pieces)), pieces - 1)):
                return
            shares = (np.arange(len(cut)) - np.searchsorted(cut, cut) + 1) / pieces[cut]
            self._add(self.branches[cut], self.sizes[cut] + shares * np.diff(self.sizes)[cut])
        self._trim(length)

    def _segments(self) -> tuple[Array, Array, Array]:
        """Return each segment, how far it is from the window, and its relative width in s."""
        outside = self.frame.outside(self.places)
        moves = np.diff(self.places, axis=0) / self.frame.units
        widths = np.diff(self.sizes) / self.sizes[1:]
        between = np.diff(self.branches) != 0
        moves[between], widths[between] = 0, 1
        return moves, np.fmin(outside[:-1], outside[1:]), widths

    def _trim(self, length: float) -> None:
        """End each branch where it is long enough, is undefined, or jumps."""
        moves, outside, widths = self._segments()
        gaps = np.hypot(*moves.T)
        firsts = np.searchsorted(self.branches, self.branches)
        inside = self.frame.outside(self.places) == 0
        run = np.append(0, np.where(inside[:-1] & inside[1:], gaps, 0).cumsum())
        lost = np.isnan(self.places[:, 0])
        jumps = np.append((widths < 1e-9) & (gaps > 2 * _LONGEST + outside), False)
        stops = lost | jumps | (run - run[firsts] >= length)
        earlier = stops.cumsum() - stops
        keep = earlier == earlier[firsts]
        self.ended[self.branches[stops]] = True
        self.jumped |= bool((keep & jumps & inside).any())
        self.branches, self.sizes = self.branches[keep], self.sizes[keep]
        self.places = self.places[keep]

    def _pieces(self) -> Indices:
        """Return into how many pieces each segment is to be cut."""
        moves, outside, widths = self._segments()
        gaps = np.hypot(*moves.T)
        headings = moves @ [1, 1j]
        turns = np.pad(np.abs(np.angle(headings[1:] * headings[:-1].conj())), 1)
        turns[np.append(gaps == 0, False) | np.append(False, gaps == 0)] = 0
        bends = np.fmax(turns[:-1], turns[1:]) * ((gaps > _SHORTEST) & (outside == 0))
        wanted = np.fmax(gaps / (_LONGEST + outside / 2), bends / _SHARPEST)
        # Where a branch is lost, its end is sought, but only if it can be seen.
        wanted[np.isnan(gaps)] = (_MOST_PIECES * (widths > 1e-5) * (outside < 1))[np.isnan(gaps)]
        wanted[widths < 1e-9] = 1
        return np.asarray(np.ceil(wanted).clip(1, _MOST_PIECES), int)
