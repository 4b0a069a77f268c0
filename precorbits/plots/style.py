"""The house style: what each colour, marker and line means, in every figure.

Colour never carries a meaning alone. A marker, a dash or a label repeats it, for greyscale.
"""

from typing import Any

Style = dict[str, Any]

STABLE = "#08468c"  # dark in grey
UNSTABLE = "#e8700a"  # light in grey
INK = "0.1"  # whatever has no stability
FAINT = "0.55"
SHADE = "0.9"
# These only tell the members of a family apart, such as rotations. Their greys alternate.
_SERIES = ("#3f1a5e", "#2fa373", "#a3216b", "#b8a022", "#14584a", "#c084d6", "#6b4a1f", "#58b8c4")
COLOUR_MAP = "viridis"  # its lightness rises with the value

BACKGROUND: Style = {"ls": "", "marker": ".", "color": "0.5", "mew": 0, "rasterized": True}
BACKGROUND["label"] = "_background"  # the underscore keeps it out of legends
BEHIND_SMALL_MARKS: Style = {"color": "0.68"}
BEHIND_CURVES: Style = {"color": "0.78"}
CURVE: Style = {"color": INK, "lw": 1.1}
REFERENCE: Style = {"color": "0.3", "lw": 0.9, "ls": ":"}
RANGE: Style = {"facecolor": SHADE, "lw": 0, "zorder": 0}
UNDECIDED: Style = {"facecolor": "none", "edgecolor": INK, "hatch": "////", "lw": 0.8}
FAILED: Style = {"ls": "", "marker": "$?$", "color": INK, "ms": 8, "mew": 0.3}
STRETCHES: dict[str, Style] = {
    "slow": {"color": _SERIES[0], "marker": "<"},
    "fast": {"color": _SERIES[1], "marker": ">"},
}
MANIFOLDS: dict[str, Style] = {
    "unstable": {"color": "#f5962f", "lw": 1.7},  # a tint, so that grey tells the two apart
    "stable": {"color": STABLE, "lw": 0.8},  # thinner and on top, so both show where they meet
}
_EVENTS = {
    "period-doubling": "^",
    "fold": "v",
    "pitchfork": "p",
    "tangency": "h",
    "transcritical": (7, 1),
    "branch-point": "H",
    "double-crossing": (6, 1),
    "neimark-sacker": (4, 1),
    "krein-collision": (8, 1),
    "bifurcation": (3, 1),  # of a kind that was not told
    "exchange": "*",
    "stability": "D",
    "jump": "d",
    "lost": "1",
    "restart": "8",
}

# For whole figures. On a user's own axes, their fonts and sizes stay.
FIGURE: Any = {
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.linewidth": 0.7,
    "axes.formatter.use_mathtext": True,  # ×10⁻⁶, not 1e−6
    "axes.prop_cycle": f"cycler(color={list(_SERIES)})",
    "legend.fontsize": 9,
    "savefig.dpi": 170,
    "pdf.fonttype": 42,  # journals refuse the default, type 3
    "ps.fonttype": 42,
}
# Users' text must never reach TeX.
TEXT: Any = {"text.parse_math": True, "text.usetex": False}


def ringed(width: float) -> Style:
    """Return a white edge, so that a line or a mark stands out from what is behind it."""
    from matplotlib.patheffects import withStroke

    return {"path_effects": [withStroke(linewidth=width, foreground="white")]}


def series(number: int) -> str:
    """Return the colour of one member of a family."""
    return _SERIES[number % len(_SERIES)]


def is_stable(stability: str | None) -> bool:
    """Whether no multiplier lies outside the unit circle."""
    return set(str(stability).split("-")) <= {"elliptic", "attracting"}


def orbit_mark(stability: str | None, size: float = 6) -> Style:
    """Return a dot for a stable orbit, a cross for an unstable one, and a ring for any other.

    One that is elliptic in some directions only gets a dot of both colours.
    """
    if stability in (None, "parabolic"):
        return {"marker": "o", "color": INK, "mfc": "none", "ms": size, "mew": size / 6}
    if is_stable(stability):
        return {"marker": "o", "color": STABLE, "ms": 0.9 * size, "mew": 0}
    if "elliptic" in str(stability):
        halves = {"fillstyle": "right", "mfcalt": STABLE, "mec": INK, "mew": size / 14}
        return {"marker": "o", "color": UNSTABLE, "ms": 0.9 * size} | halves
    # The dark edge shows in grey, where the colour is that of the background.
    marker = "P" if str(stability).startswith("inverse") else "X"
    return {"marker": marker, "color": UNSTABLE, "mec": INK, "ms": 1.15 * size, "mew": size / 14}


def branch_line(stable: bool) -> Style:
    """Return a solid line for a stable branch, and a dashed one for an unstable branch."""
    return {"color": STABLE if stable else UNSTABLE, "ls": "-" if stable else "--", "lw": 1.1}


def signed_line(positive: bool) -> Style:
    """Return the line of a quantity that is drawn by its size: dashed where it is negative.

    A pair's curves often coincide, so the dashes are wider than the solid line.
    """
    return {"ls": "-", "lw": 0.9} if positive else {"ls": "--", "lw": 1.7}


def value_mark(proved: bool, colour: str = INK) -> Style:
    """Return a square for a number: filled if it is proved, and hollow if it is an estimate."""
    return {"marker": "s", "color": colour, "mfc": colour if proved else "white", "ms": 4.5}


def error_bar(width: float) -> Style:
    """Return a bar that shows on every colour of the colour map."""
    return {"color": INK, "lw": width} | ringed(2.2 * width)


def event_mark(kind: str, proved: bool) -> Style:
    """Return the mark of a bifurcation or other event: filled if proved, hollow if observed."""
    marker = _EVENTS.get(kind, _EVENTS["bifurcation"])
    size = 10 if marker == "*" or isinstance(marker, tuple) else 6
    return value_mark(proved) | {"marker": marker, "ms": size, "mew": 0.8, "ls": "", "zorder": 4}
