"""The background for an island chain: its island, from the centre out to a little beyond it."""

from collections.abc import Sequence

import numpy as np

from precorbits.maps.iteration import Array
from precorbits.maps.twist.map import TwistMap
from precorbits.orbits.islands.centre import island_of
from precorbits.plots.phase.background import in_window, widened
from precorbits.results.orbit import Orbit
from precorbits.seeding.general.steps import Momentum

_CURVES = 26
_ITERATIONS = 1500


def island_portrait(
    orbits: Sequence[Orbit], centre: Orbit
) -> tuple[list[Array], Array, Array, list[tuple[float, float]]]:
    """Return the orbits' points, the centre, a cloud (2, …) and limits, with no angle cut open."""
    island, owner = island_of(centre), centre.map
    middle = centre.to_numpy()[0]
    arrays = [island.beside(orbit.to_numpy()) for orbit in orbits]
    points = np.concatenate([*arrays, [middle]])
    spans = np.ptp(points, axis=0)
    # The points of a short orbit may lie in a line, and so give one variable no scale.
    margins = 0.27 * np.where(spans > 1e-9 * spans.max(), spans, spans.max())
    limits = list(zip(points.min(axis=0) - margins, points.max(axis=0) + margins, strict=True))
    limits = widened(owner, limits)

    momentum = Momentum(owner) if isinstance(owner, TwistMap) else None
    firsts = np.array([array[0] for array in arrays])
    if momentum:  # the island's second variable is then the step
        firsts[:, 1] = [momentum.steps_for(x, np.array([y]))[0] for x, y in firsts]
    plane = island.plane(firsts)
    rays = np.linspace(0.06, 1.5, _CURVES) * plane[0]
    # Starts beside each orbit draw the small islands and their separatrix.
    beside = np.outer(plane, np.exp(1j * np.array([0.3, 1, 1.8]) / len(arrays[0]))).ravel()
    cloud = island.trajectories(np.append(rays, beside), _ITERATIONS).reshape(-1, 2)
    with np.errstate(all="ignore"):
        if momentum:
            cloud[:, 1] = momentum.at(*cloud.T)
        return arrays, middle, in_window(island.beside(cloud).T, limits), limits
