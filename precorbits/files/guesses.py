"""A user's guess at an orbit: typed, in a file, or from Python."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence, Set
from fractions import Fraction
from typing import Any

from flint import arb

from precorbits.arithmetic.precision import fraction, working_precision
from precorbits.errors import InputError, about
from precorbits.files.columns import Point, column_sets, table_points
from precorbits.files.reading import read_text
from precorbits.formulas.program import constant_value
from precorbits.formulas.sources import constant_text
from precorbits.formulas.syntax import rational_value
from precorbits.formulas.text.typography import as_seen
from precorbits.formulas.values import parse_assignments, parse_value
from precorbits.limits import check_memory

MAX_TABLE_BYTES = 4_000_000_000

_BYTES_PER_VALUE = 300
_IRRATIONAL_BITS = 1024  # pi/3 in a guess need only be near
_FILE_NAME = re.compile(r".*\.(?!pi)[A-Za-z]{2}\w*|[^\d,;=()π]*")


def guess_points(guess: object, variables: Sequence[str]) -> list[Point]:
    """Return the points of 'X,Y,…', of a table file, or of a sequence or array of one or many.

    Each maps every variable to an exact value; for variables (x, y), x may stand alone.

    >>> guess_points("0.25, -1/3", ("x", "y"))
    [{'x': Fraction(1, 4), 'y': Fraction(-1, 3)}]
    """
    if isinstance(guess, os.PathLike) or (isinstance(guess, str) and _names_a_file(guess)):
        text = read_text(guess, limit=MAX_TABLE_BYTES, what="guess table", has_comments=True)
        values = (text.count("\n") + 1) * len(variables)
        check_memory(3 * len(text) + _BYTES_PER_VALUE * values, "The guess table")
        with about(f"In {os.fspath(guess)}"):
            return table_points(text, variables)
    with about("In the guess"):
        guess = _by_name(guess, variables)
        rows = [guess] if isinstance(guess, str | Mapping) else _rows(guess, len(variables))
        points = [_point(row, variables) for row in rows]
        if not points or any(point.keys() != points[0].keys() for point in points):
            raise InputError("There must be one point or more, all of the same length.")
    return points


def _names_a_file(text: str) -> bool:
    if os.path.exists(text):  # noqa: PTH110  (Path.exists raises on a long text)
        return True
    return bool(_FILE_NAME.fullmatch(text.strip())) and not re.fullmatch(
        r"[-+]?(pi)?", text.strip()
    )


def _is_row(value: object) -> bool:
    scalar = isinstance(value, str | bytes | bytearray | memoryview | Set)
    return isinstance(value, Iterable) and not scalar and getattr(value, "shape", None) != ()


def _by_name(row: Any, variables: Sequence[str]) -> Any:
    """Return a named tuple or a pandas row as a table, if its labels name variables."""
    labelled = hasattr(row, "to_dict") and not hasattr(row, "columns")
    table = row._asdict() if hasattr(row, "_asdict") else row.to_dict() if labelled else {}
    return table if table and table.keys() <= set(variables) else row


def _rows(guess: Any, dimension: int) -> list[Any]:
    """A flat list with a value for each variable is one point; any other is a list of points."""
    if hasattr(guess, "columns") and hasattr(guess, "to_dict"):  # a pandas table
        return list(guess.to_dict("records"))
    if hasattr(guess, "tolist") and not hasattr(guess, "dtype"):
        table = guess.tolist()  # the matrices of sympy, mpmath and flint iterate over entries
        if len(table) > 1 and _is_row(table[0]) and len(table[0]) > 1:
            return list(table)
    if not _is_row(guess):
        return [guess]
    items = list(guess)
    flat = not any(_is_row(item) or (isinstance(item, str) and "," in item) for item in items)
    return [items] if flat and len(items) == dimension else items


def _typed_point(text: str) -> list[str] | dict[str, str]:
    text = text.strip()
    if re.search("[,;]", text) and text[0] + text[-1] in ("()", "[]", "{}"):
        inner = text[1:-1]
        text = text if re.match(r"[^(]*\)", inner) else inner  # (1+a)/2,(3) keeps its brackets
    if ";" in text:
        cells = text.replace(",", ".").split(";")
    else:
        cells = text.split(",") if "," in text else _spaced_values(text)
    if "=" not in text:
        return cells
    pairs, others = parse_assignments(cells)
    if others:
        raise InputError("Some values have names and some do not.", "Write x=0.1,y=0.2 or 0.1,0.2.")
    return pairs


def _spaced_values(text: str) -> list[str]:
    """Split '0.1 -1/3' in two. Anything but plain numbers is one formula."""
    words = as_seen(text).split()
    if len(words) > 1 and all(re.fullmatch(r"[-+]?[\d.][\d.eEdD/+-]*(?<!/)", w) for w in words):
        return words
    if re.search(r"[\w.)]\s+[-+]\S", as_seen(text)):
        raise InputError(
            f"{text[:60]!r} could be one value or several.",
            "Separate values by commas, or leave out the space before the sign.",
        )
    return [text]


def _point(row: Any, variables: Sequence[str]) -> Point:
    row = _typed_point(row) if isinstance(row, str) else _by_name(row, variables)
    values = row if isinstance(row, Mapping) else list(row) if _is_row(row) else [row]
    for names in column_sets(variables):
        if isinstance(values, Mapping):
            if set(names) == set(values):
                return {name: _exact(values[name]) for name in names}
        elif len(names) == len(values):
            return dict(zip(names, map(_exact, values), strict=True))
    found = ", ".join(map(str, values))[:60] if isinstance(values, Mapping) else len(values)
    raise InputError(
        f"A point needs a value for each of {', '.join(variables)}, but this one has {found}.",
        "Separate the values by commas, and write decimals with a point.",
    )


def _exact(value: object) -> Fraction:
    if isinstance(value, Fraction):
        return value
    if isinstance(value, float) and abs(value) < float("inf"):
        return Fraction(repr(float(value)))
    if isinstance(value, arb) and value.is_finite():
        value = value.mid()
    if not isinstance(value, str):
        value = constant_text(value)
    node = parse_value(value)
    if (exact := rational_value(node)) is not None:
        return exact
    with working_precision(_IRRATIONAL_BITS):
        near = constant_value(node)
    if not near.is_finite():
        raise InputError(f"{value[:60]!r} cannot be evaluated.", "Write it as a decimal.")
    return fraction(near)
