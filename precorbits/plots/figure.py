"""A figure in the house style, written atomically. No window opens."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from precorbits.errors import InputError
from precorbits.files.writing import PathLike, atomic_file
from precorbits.plots.font_cache import load_matplotlib

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("png", "pdf", "svg", "eps", "jpg", "jpeg")

_STYLE: Any = {
    "font.size": 10,
    "axes.titlesize": 10,
    "legend.fontsize": 9,
    "text.parse_math": True,
    "text.usetex": False,
    "savefig.dpi": 170,
}


def picture_format(path: PathLike) -> str:
    """Return the format that the file's name asks for."""
    suffix = Path(path).suffix.lower().removeprefix(".") or "png"
    if suffix not in FORMATS:
        raise InputError(f"Cannot draw a .{suffix} file.", "Use .png, .pdf or .svg.")
    return suffix


def plain(text: str) -> str:
    """Keep users' text out of matplotlib's mathematics."""
    return text.replace("$", r"\$")


@contextmanager
def figure_at(path: PathLike, size: tuple[float, float] = (6.4, 4.4)) -> Iterator["Figure"]:
    """Yield an empty figure of `size` inches, and save it when the block ends."""
    load_matplotlib(Path(path).parent)
    import matplotlib
    from matplotlib.figure import Figure

    kind = picture_format(path)
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=size, layout="constrained")
        yield figure
        with atomic_file(path) as stream:
            figure.savefig(stream, format=kind)
