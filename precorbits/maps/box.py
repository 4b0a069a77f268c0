"""A box of phase space with exact ends, as `--complete` reads it and its certificate holds it."""

from collections.abc import Mapping

from precorbits.arithmetic.precision import working_precision
from precorbits.errors import InputError, suggestion
from precorbits.formulas.program import constant_value
from precorbits.formulas.syntax import Node
from precorbits.formulas.values import parse_value, value_text
from precorbits.maps.base import Map
from precorbits.maps.twist.map import TwistMap

ADVANCE = "X-x"  # the range of one step of a generating function
_LARGEST = 10**100

ExactBox = dict[str, tuple[Node, Node]]


def has_advance(map: Map) -> bool:
    """Say whether the box must also bound X − x, which the map's formula does not give."""
    return isinstance(map, TwistMap) and map.given == "generating"


def exact_box(map: Map, search: object) -> ExactBox:
    """Read 'x=A..B,y=C..D', or a table of 'A..B' or (A, B). An angle may be left out."""
    example = ",".join(f"{name}=-1..1" for name in map.variables)
    remedy = f'Write the box as "{example}".'
    if isinstance(search, str):
        pairs = [part.partition("=")[::2] for part in _parts(search)]
        search = {"".join(name.split()).replace("−", "-"): text for name, text in pairs}
        if len(search) < len(pairs):
            raise InputError("The search box names a variable twice.", remedy)
    if not isinstance(search, Mapping):
        raise InputError("The search box must be text or a table.", remedy)
    known = (*map.variables, *[ADVANCE] * has_advance(map))
    box: ExactBox = {}
    for name, given in search.items():
        if name not in known:
            raise InputError(
                f"The search box names {str(name)[:40]!r}, which is not a variable.",
                suggestion(str(name), known) + remedy,
            )
        ends = given.split("..") if isinstance(given, str) and "..." not in given else given
        if not isinstance(ends, list | tuple) or len(ends) != 2:
            raise InputError(f"The search needs a range A..B for {name}.", remedy)
        box[name] = parse_value(value_text(name, ends[0])), parse_value(value_text(name, ends[1]))
        with working_precision(512):
            low, high = (constant_value(end) for end in box[name])
            if not (-_LARGEST < low < high < _LARGEST and (high - low) * _LARGEST > 1):
                raise InputError(f"The range of {name} must rise, and stay within ±1e100.", remedy)
    if missing := [name for name in map.variables if name not in (*box, *map.angles)]:
        raise InputError(f"The search box gives no range for {', '.join(missing)}.", remedy)
    return {name: box[name] for name in known if name in box}


def box_text(box: ExactBox) -> dict[str, str]:
    """Spell each range canonically."""
    return {name: f"{low}..{high}" for name, (low, high) in box.items()}


def _parts(text: str) -> list[str]:
    """Split at the commas that stand in no bracket."""
    parts: list[str] = []
    for part in text.split(","):
        if parts and parts[-1].count("(") > parts[-1].count(")"):
            parts[-1] += f",{part}"
        else:
            parts.append(part)
    return parts
