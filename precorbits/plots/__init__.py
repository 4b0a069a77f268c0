"""Pictures of results, in the one style of `style.py`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from precorbits.files.writing import PathLike
from precorbits.plots.font_cache import load_matplotlib

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from precorbits.studies.manifolds.result import Manifolds


def draw(result: Any, ax: "Axes | None" = None) -> "Axes":
    """Draw any result, and return the axes of its main panel.

    Given `ax`, only that panel is drawn, there. Otherwise a new pyplot figure holds every panel.
    """
    from precorbits.plots import figure, kinds

    load_matplotlib(Path())
    return figure.show(kinds.picture_of(result), ax)


def write_picture(result: Any, path: PathLike, manifolds: "Sequence[Manifolds]" = ()) -> None:
    """Write the figure that `draw` makes to a file, without pyplot. Orbits may have `manifolds`."""
    from precorbits.plots import figure, kinds

    load_matplotlib(Path(path).parent)
    figure.write(kinds.picture_of(result, manifolds), path)
