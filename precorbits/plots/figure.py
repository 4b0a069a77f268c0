"""Lay a picture out: in a file, in a pyplot figure, or on a user's own axes."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from precorbits.errors import InputError
from precorbits.files.writing import PathLike, atomic_file
from precorbits.plots import style
from precorbits.plots.font_cache import load_matplotlib

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMATS = ("png", "pdf", "svg", "eps", "jpg", "jpeg")
_LEAST_TITLE = 0.88  # of its usual size

Panel = Callable[["Axes"], object]


class Picture(NamedTuple):
    """Panels side by side, the main one first. The parts of the `title` fall in importance."""

    title: Sequence[str]
    panels: Sequence[Panel]
    size: tuple[float, float] = (6.4, 4.4)


def picture_format(path: PathLike) -> str:
    """Return the format that the file's name asks for."""
    suffix = Path(path).suffix.lower().removeprefix(".") or "png"
    if suffix not in FORMATS:
        raise InputError(f"Cannot draw a .{suffix} file.", "Use .png, .pdf or .svg.")
    return suffix


@contextmanager
def figure_at(path: PathLike, size: tuple[float, float] = (6.4, 4.4)) -> Iterator["Figure"]:
    """Yield an empty figure of `size` inches, and save it when the block ends."""
    load_matplotlib(Path(path).parent)
    import matplotlib
    from matplotlib.figure import Figure

    kind = picture_format(path)
    with matplotlib.rc_context(style.FIGURE | style.TEXT):
        figure = Figure(figsize=size, layout="constrained")
        yield figure
        with atomic_file(path) as stream:
            figure.savefig(stream, format=kind)


def write(picture: Picture, path: PathLike) -> None:
    """Write every panel to a file, atomically. No window opens."""
    with figure_at(path, picture.size) as figure:
        _fill(figure, picture)


def show(picture: Picture, axes: "Axes | None") -> "Axes":
    """Draw the main panel on `axes`, or every panel in a new pyplot figure."""
    import matplotlib
    from matplotlib.axes import Axes

    if axes is None:
        from matplotlib import pyplot

        # Not inside rc_context, which would undo what a notebook's backend sets as it loads.
        figure = pyplot.figure(figsize=picture.size, layout="constrained")
        with matplotlib.rc_context(style.FIGURE | style.TEXT):
            return _fill(figure, picture)
    if not isinstance(axes, Axes):
        raise InputError(
            f"ax must be one matplotlib Axes, not {type(axes).__name__}.",
            "Make one with figure, ax = pyplot.subplots(), or leave it out.",
        )
    with matplotlib.rc_context(style.TEXT):
        for text in (axes.title, axes.xaxis.label, axes.yaxis.label):
            text.set(usetex=False, parse_math=True)
        picture.panels[0](axes)
        _plain_ticks(axes)
        parts = [picture.title[0], axes.get_title(), *picture.title[1:]]
        _fit(axes.set_title(""), parts, 1.1 * _inches(axes))
    return axes


def _fill(figure: "Figure", picture: Picture) -> "Axes":
    row = figure.subplots(1, len(picture.panels), squeeze=False, gridspec_kw={"wspace": 0.05})[0]
    for axes, panel in zip(row, picture.panels, strict=True):
        panel(axes)
    for axes in figure.axes:  # with the colour bars
        _plain_ticks(axes)
    main: Axes = row[0]
    heading = figure.suptitle("", fontsize=10) if len(row) > 1 else main.set_title("")
    _fit(heading, picture.title, picture.size[0] - (0.3 if len(row) > 1 else 1))
    return main


def _plain_ticks(axes: "Axes") -> None:
    """Keep long numbers apart, and on a short logarithmic axis write 20 and not 2 × 10¹."""
    from matplotlib import ticker

    left, right = axes.get_xlim()
    if type(axes.xaxis.get_major_locator()) is ticker.AutoLocator and abs(right - left) < 0.2:
        axes.locator_params("x", nbins=5)
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() != "log":
            continue
        low, high = sorted(axes.get_xlim() if axis is axes.xaxis else axes.get_ylim())
        if low > 1e-4 and high < min(100 * low, 1e5):
            wide = high > 5 * low
            axis.set_major_locator(
                ticker.LogLocator(subs=(1, 2, 5)) if wide else ticker.AutoLocator()
            )
            axis.set_major_formatter("{x:g}")
            axis.set_minor_locator(ticker.NullLocator())


def _inches(axes: "Axes") -> float:
    return float(axes.bbox.width / axes.figure.dpi)


def _width(text: str, font: Any) -> float:
    """Measure a line, in inches."""
    from matplotlib.textpath import text_to_path

    typeset = "$" in text.replace(r"\$", "")
    return text_to_path.get_text_width_height_descent(text, font, typeset)[0] / 72


def _fit(heading: Any, parts: Sequence[str], room: float) -> None:
    """Set a title of one line. A later part that has no room is left out whole, never cut.

    So is one with letters that the font lacks, which would come out as boxes.
    """
    from matplotlib.font_manager import findfont, get_font

    font, size = heading.get_fontproperties(), heading.get_fontsize()
    line, *others = filter(None, parts)
    letters = get_font(findfont(font)).get_charmap()
    for part in others:
        if not all(letter.isascii() or ord(letter) in letters for letter in part):
            continue
        if _width(f"{line}, {part}", font) * _LEAST_TITLE <= room:
            line += f", {part}"
    heading.set(text=line, fontsize=size * min(1, room / _width(line, font)))


def legend(axes: "Axes", handles: Sequence[Any] | None = None, **options: Any) -> None:
    """Put the legend under the axes, where it hides nothing, if the figure will make room."""
    from matplotlib.font_manager import FontProperties

    handles = axes.get_legend_handles_labels()[0] if handles is None else handles
    if not handles:
        return
    options = {"handles": handles, "fontsize": 9, "columnspacing": 1.2} | options
    figure: Any = axes.figure
    if figure.figure.get_layout_engine() is None:
        axes.legend(**options | {"fontsize": 8}, loc=_free_corner(axes), framealpha=0.9)
        return
    font = FontProperties(size=9)
    widths = [_width(str(handle.get_label()), font) + 0.5 for handle in handles]
    room, half = 1.15 * _inches(axes), -(-len(handles) // 2)
    columns = max(int(room / max(widths)), 1)
    if half > 2 and max(widths[:half]) + max(widths[half:]) < room:
        columns = max(columns, 2)  # one long label should not make the list twice as tall
    rows = -(-len(handles) // columns)
    below: Any = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 3.8}
    axes.legend(**options, **below, ncols=-(-len(handles) // rows), frameon=False)


def _free_corner(axes: "Axes") -> Any:
    """Return where a legend hides least. matplotlib's own choice would count a background too."""
    import numpy as np

    marks = [line for line in axes.lines if line.get_label() != style.BACKGROUND["label"]]
    if len(marks) == len(axes.lines):
        return "best"
    points = np.concatenate([np.empty((0, 2)), *(line.get_xydata() for line in marks)])
    x, y = axes.transLimits.transform(points).T
    rows, sides = {"upper": y > 0.75, "lower": y < 0.25}, {"right": x > 0.4, "left": x < 0.6}
    hidden = {f"{row} {side}": (rows[row] & sides[side]).sum() for row in rows for side in sides}
    return min(hidden, key=hidden.__getitem__)


def key(label: str, **look: Any) -> Any:
    """Return an entry for a legend that stands for no one curve."""
    from matplotlib.lines import Line2D

    return Line2D([], [], label=label, **look)
