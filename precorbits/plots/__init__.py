"""Pictures of results, in the one style of `style.py`."""

from typing import TYPE_CHECKING, Any

from precorbits.files.writing import PathLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw(result: Any, ax: "Axes | None" = None) -> "Axes":
    """Draw any result, and return the axes of its main panel.

    Given `ax`, only that panel is drawn, there. Otherwise a new pyplot figure holds every panel.
    """
    from precorbits.plots import figure, kinds

    return figure.show(kinds.picture_of(result), ax)


def write_picture(result: Any, path: PathLike) -> None:
    """Write the figure that `draw` makes to a file, without pyplot."""
    from precorbits.plots import figure, kinds

    figure.write(kinds.picture_of(result), path)
