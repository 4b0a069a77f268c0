"""Names, values and maps as matplotlib sets them. Users' text is never read as mathematics."""

import re
from collections.abc import Collection

from precorbits.errors import InputError
from precorbits.formulas import latex
from precorbits.formulas.values import parse_value
from precorbits.maps.base import Map
from precorbits.maps.irrationals import NAMED
from precorbits.maps.typeset import equations

_LONGEST = 400  # characters of LaTeX; more fit in no title, and are slow to set
_DEEPEST = 24  # groups, since matplotlib's parser recurses


def plain(text: str) -> str:
    """Keep users' text on one line, and out of matplotlib's mathematics."""
    return " ".join(text.split()).replace("$", r"\$")


def typeset(formula: str) -> str:
    """Put our own LaTeX between dollars. Return nothing if matplotlib cannot set it."""
    from matplotlib.mathtext import MathTextParser

    if len(formula) > _LONGEST or formula.count("{") + formula.count(r"\left") > _DEEPEST:
        return ""
    try:
        MathTextParser("path").parse(f"${formula}$")
    except (ValueError, RecursionError):
        return ""
    return f"${formula}$"


def symbol(name: str) -> str:
    """Set the name of a variable or a parameter: kappa as its Greek letter, x1 with an index."""
    return typeset(latex.symbol(name)) or plain(name)


def value(text: str) -> str:
    """Set an exact value, or an interval A..B. A decimal or a fraction stays as typed."""
    if text.count("..") == 1 and "..." not in text:
        return " to ".join(value(end.strip()) for end in text.split(".."))
    if re.fullmatch(r"-?[0-9./]+", text):
        return text.replace("-", "−")
    try:
        formula = latex.latex(parse_value(NAMED.get(text, text)))
    except InputError:  # such as a continued fraction
        return plain(text)
    # A fraction within a fraction is too small to read in a title.
    return (formula.count(r"\frac") < 2 and typeset(formula)) or plain(text)


def period_of(rotation: str) -> int:
    """Return the period in a rotation as results spell it: 3/8, 1/5,2/5 or a bare 5."""
    return int(rotation.rpartition("/")[2])


def setting(name: str, text: str) -> str:
    """Set name = value."""
    return f"{symbol(name)} = {value(text)}"


def about(map: Map, without: Collection[str] = ()) -> list[str]:
    """Return the parts of a title that say which map this is: its name, or else its formulas."""
    settings = ", ".join(setting(name, text) for name, text in map.settings if name not in without)
    if map.name:
        return [settings, plain(map.name) + " map" * ("map" not in map.name.lower())]
    return [settings, typeset(r",\ \ ".join(equations(map)))]
