"""Colour the convergents in their order, so that a family can be read in grey too."""

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from numpy import arange, linspace
from settings import golden_convergent

from precorbits.plots import style


class Convergents(ScalarMappable):
    """`to_rgba(N)` is the colour of the paper's [N]: the longer the period, the lighter."""

    def __init__(self, indices: range) -> None:
        self.indices = indices
        shades = colormaps[style.COLOUR_MAP](linspace(0, 0.88, len(indices)))  # yellow is too faint
        edges = arange(indices.start, indices.stop + 1) - 0.5
        super().__init__(BoundaryNorm(edges, len(indices)), ListedColormap(shades))

    def draw_key(self, axes: Axes) -> None:
        ticks = self.indices[:: -(1 + len(self.indices) // 12)]
        bar = axes.figure.colorbar(self, ax=axes)
        bar.set_ticks(ticks, labels=[f"[{n}] {golden_convergent(n)}" for n in ticks], fontsize=8)
        bar.minorticks_off()
