"""The branches that `bifurcation` followed, and what they met."""

from collections.abc import Sequence
from functools import partial
from itertools import groupby, pairwise
from typing import TYPE_CHECKING

from precorbits.arithmetic.precision import working_precision
from precorbits.maps.iteration import float_mod
from precorbits.plots import style
from precorbits.plots.figure import Picture, legend
from precorbits.plots.labels import about, symbol
from precorbits.results.bifurcations import Bifurcations

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def diagram(found: Bifurcations) -> Picture:
    """The diagram and, beside it, how the doublings of a cascade close in."""
    # A certificate holds no branches.
    title = [
        "Bifurcations" + " on sampled branches" * bool(found.tracks),
        *about(found.map, [found.vary]),
    ]
    if not found.ratios:
        return Picture(title, [partial(_draw_diagram, found)])
    return Picture(title, [partial(_draw_diagram, found), partial(_draw_gaps, found)], (9, 4.4))


def _draw_diagram(found: Bifurcations, axes: "Axes") -> None:
    """Draw the first coordinate of the orbits' points against the parameter."""
    map = found.map
    name = map.variables[0]
    mod = float_mod(map) if name in map.angles else None
    first = next((track.samples[0][1] for track in found.tracks if track.samples), [0.0])
    turns = partial(_turns, mod=mod, seam=_seam(first, mod) if mod else 0)
    labels = {True: "no multiplier outside the unit circle", False: "unstable"}
    for track in (track for track in found.tracks if track.samples):
        values, rows, stables = zip(*track.samples, strict=True)
        # Each point's whole path moves by the turns of its start, so that no line is broken.
        points = [[z - turns(z0) for z, z0 in zip(row, rows[0], strict=True)] for row in rows]
        for stable, run in groupby(range(len(points)), stables.__getitem__):
            places = list(run)
            part = slice(max(places[0] - 1, 0), places[-1] + 1)
            lines = axes.plot(values[part], points[part], **style.branch_line(stable))
            lines[0].set_label(labels.pop(stable, None))
    kinds = dict.fromkeys((each.type, each.certified) for each in found)
    for type, certified in kinds:
        met = [each for each in found if (each.type, each.certified) == (type, certified)]
        heights = [float(each.point[name]) for each in met]
        axes.plot(
            [float(each.parameter) for each in met],
            [height - turns(height) for height in heights],
            **style.event_mark(type, certified),
            label=f"{type}, {'proved' if certified else 'observed'}",
        )
    axes.set(xlabel=symbol(found.vary), ylabel=symbol(name))
    axes.locator_params(axis="x", nbins=4)  # the values near a cascade have many digits
    starts = [z for track in found.tracks for _, row, _ in track.samples[:1] for z in row]
    starts += [float(each.point[name]) for each in found]
    size = max((abs(z) for z in starts), default=0) or 1
    low, high = axes.dataLim.intervaly
    if mod is None and high - low > 1e6 * max(size, 1):  # a branch runs away
        axes.set_ylim(max(low, -3 * size) - size / 8, min(high, 3 * size) + size / 8)
    legend(axes)


def _seam(angles: Sequence[float], mod: float) -> float:
    """Cut the circle in the first orbit's widest gap, so that its doubles stay beside it."""
    places = sorted((angle + mod / 100) % mod - mod / 100 for angle in angles)
    gaps = pairwise([places[-1] - mod, *places])
    low, high = max(gaps, key=lambda gap: round((gap[1] - gap[0]) / mod, 3))
    middle = (low + high) / 2
    return middle - mod * (middle > mod / 4)


def _turns(angle: float, mod: float | None, seam: float) -> float:
    """Return the multiple of `mod` that brings an angle into the turn that begins at `seam`."""
    return mod * ((angle - seam) // mod) if mod else 0


def _draw_gaps(found: Bifurcations, axes: "Axes") -> None:
    values = [each.parameter for each in found.cascade]
    with working_precision(256):
        gaps = [abs(float(b - a)) for a, b in pairwise(values)]
    numbers = range(2, len(values) + 1)
    axes.semilogy(
        numbers, gaps, lw=0.8, **style.value_mark(all(each.certified for each in found.cascade))
    )
    axes.set(
        xlabel="doubling",
        xticks=numbers,
        ylabel=f"distance in {symbol(found.vary)} from the one before",
        title=f"the last ratio is {float(found.ratios[-1]):.8g}",
    )
