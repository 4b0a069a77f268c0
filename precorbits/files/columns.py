"""Find the columns of numbers in a table as people and spreadsheets save it."""

import csv
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, islice
from typing import NamedTuple

from flint import fmpz

from precorbits.errors import InputError
from precorbits.files.reading import check_decoded
from precorbits.formulas.text.names import spelt_out
from precorbits.formulas.text.typography import as_seen

Point = dict[str, Fraction]

_DELIMITERS = ("\t", ";", ",", "|", " ")
_MOST_TITLE_LINES = 100
_PROSE = {"and", "at", "for", "in", "is", "of", "the", "vs", "with", "="}  # a title, not a header
_NUMBER = re.compile(
    r"([+-]?)(?=[.,]?\d)(\d*)(?:([.,])(\d*))?(?:(?:[eEdD]|\*\^)([+-]?\d{1,5}))?", re.ASCII
)
_RATIO = re.compile(r"([+-]?)(\d+)/(0*[1-9]\d*)", re.ASCII)
_DECORATION = re.compile(r"(?:_[ijkn])? ?(?:[(\[][^(\[]*[)\]])?$")  # x_n, x (mod 1)
# A spreadsheet's #N/A, #DIV/0! or #### is a damaged row, and no comment.
_COMMENT = re.compile(r"\s*(?:%|#(?![A-Z/0¡¿]+[!?]|N/?[ADV]\b|#+[,;\t]))")
# A date, a time or a one-letter label makes a title of a line that has no word.
_CAPTION = re.compile(r"\s*[^\W\d_]\w*[ :=]|\s*\d{1,4}([-./])\d\d?\1\d{2,4}\b|\s*\d\d?:\d\d")
_BLANK = re.compile(r'[\s,;|"]*|sep=.')


class _Line(NamedTuple):
    number: int
    text: str

    def cells(self, delimiter: str) -> list[str]:
        """Split the line. An empty delimiter leaves it whole."""
        text = self.text.lstrip("#% " if self.is_comment() else " ")
        if not delimiter:
            return [text.strip(' \t"')]
        if delimiter == " ":
            return [cell.strip('"') for cell in text.split()]
        if '"' not in text:
            return [cell.strip() for cell in text.split(delimiter)]
        try:
            row = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise self.fault(f"cannot be split into cells: {error}.") from None
        return [cell.strip() for cell in row]

    def filled(self, delimiter: str) -> list[str]:
        """Split the line, and drop the empty cells at its end."""
        cells = self.cells(delimiter)
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def is_comment(self) -> bool:
        return bool(_COMMENT.match(self.text))

    def is_damaged_row(self) -> bool:
        """Say whether this is numerals and stray signs, with no word to make it a title."""
        rest = re.sub(r"(?<=[\d.])[eEdD]", "", self.text)
        if _CAPTION.match(rest) or sum(map(str.isalpha, rest)) > 1:
            return False
        return any(sign.isnumeric() and not sign.isalpha() for sign in rest)

    def fault(self, cause: str, remedy: str = "") -> InputError:
        check_decoded(self.text, self.number)  # if not, that is the likelier cause
        return InputError(f"Line {self.number} ({self.text.strip()[:50]!r}) {cause}", remedy)


class _Layout(NamedTuple):
    delimiter: str
    places: dict[str, int]  # the column of each variable
    width: int


def column_sets(variables: Sequence[str]) -> list[tuple[str, ...]]:
    """Return the sets of columns that make a point: all, or for (x, y) also x alone."""
    return [tuple(variables)] + [("x",)] * (tuple(variables) == ("x", "y"))


def table_points(text: str, variables: Sequence[str]) -> list[Point]:
    """Return the exact point in each row.

    >>> table_points("My orbit\\n\\nn;Y;X\\n0;0,5;-1E-1\\n", ["x", "y"])
    [{'x': Fraction(-1, 10), 'y': Fraction(1, 2)}]
    """
    lines = _lines(text)
    top = list(islice(lines, 2 * _MOST_TITLE_LINES))
    layout, first = _layout(top, variables)
    marks: set[str] = set()
    rows = (line for line in chain(top[first:], lines) if not line.is_comment())
    return [_point(line, layout, marks) for line in rows]


def _lines(text: str) -> Iterator[_Line]:
    for number, line in enumerate(text.split("\n"), 1):
        plain = as_seen(line)
        if not _BLANK.fullmatch(plain):
            yield _Line(number, plain)


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _RATIO.fullmatch(cell))


def _layout(top: list[_Line], variables: Sequence[str]) -> tuple[_Layout, int]:
    """Return the layout, and where in `top` the rows begin."""
    header: _Layout | None = None
    heading = 0
    for at, line in enumerate(top[:_MOST_TITLE_LINES]):
        if not line.is_comment():
            rows = [row for row in top[at:] if not row.is_comment()]
            if header and _holds_a_number(line, header):
                return _checked(header, top[heading], variables, rows), heading + 1
            if delimiter := _delimiter_of_numbers(line, len(variables)):
                # numpy.savetxt writes a header as given, whatever separates the numbers.
                if header and 1 < header.width <= len(line.filled(delimiter)) <= header.width + 1:
                    header = header._replace(delimiter=delimiter)
                elif not header or top[heading].is_comment():
                    return _headerless(top[:at], rows, delimiter, variables), at
                return _checked(header, top[heading], variables, rows), heading + 1
        if layout := _header(line, variables):
            header, heading = layout, at
    for line in top:
        if not line.is_comment() and line.is_damaged_row():
            check_decoded(line.text, line.number)
    raise InputError(
        "No rows of numbers were found.",
        f"Write a header {','.join(variables)}, and below it one point a line.",
    )


def _delimiter_of_numbers(line: _Line, dimension: int) -> str | None:
    """Return what splits the line into numbers alone, if anything does."""
    for delimiter in _DELIMITERS:
        cells = line.filled(delimiter)
        whole_with_comma = delimiter not in line.text and "," in line.text
        if cells and all(map(_is_number, cells)) and not (whole_with_comma and dimension > 1):
            return delimiter
    return None


def _header(line: _Line, variables: Sequence[str]) -> _Layout | None:
    """Return the layout that this line gives, if it names a variable in a cell of its own."""
    layouts = []
    for delimiter in ("", *_DELIMITERS):
        cells = line.cells(delimiter)
        if delimiter == " " and _PROSE.intersection(cells).difference(variables):
            continue
        places: dict[str, int] = {}
        for at, cell in enumerate(cells):
            if (name := _variable_named(cell, variables)) in places:
                raise line.fault(f"has two columns for {name}.", "Keep one.")
            if name:
                places[name] = at
        if places:
            layouts.append(_Layout(delimiter, places, len(line.filled(delimiter))))
    return max(layouts, key=lambda layout: len(layout.places), default=None)


def _variable_named(cell: str, variables: Sequence[str]) -> str:
    cell = cell[:100].strip("'")
    for heading in (cell, _DECORATION.sub("", cell)):
        for fold in (str, lambda word: spelt_out(word).casefold()):
            matches = [name for name in variables if fold(name) == fold(heading)]
            if len(matches) == 1:
                return matches[0]
    return ""


def _holds_a_number(line: _Line, header: _Layout) -> bool:
    cells = line.cells(header.delimiter)
    return len(line.filled(header.delimiter)) <= header.width <= len(cells) and any(
        _is_number(cells[at]) for at in header.places.values()
    )


def _checked(
    layout: _Layout, header: _Line, variables: Sequence[str], rows: list[_Line]
) -> _Layout:
    """Check a header's columns, and allow for an index that has no heading."""
    places = {name: layout.places[name] for name in variables if name in layout.places}
    if len(places) < len(variables) and not header.is_comment():
        check_decoded(header.text, header.number)  # the unreadable heading may be a variable's
    if tuple(places) not in column_sets(variables):
        missing = ", ".join(name for name in variables if name not in places)
        raise header.fault(f"has no column for {missing}.", "Add it, or correct the header.")
    if len(rows[0].filled(layout.delimiter)) == layout.width + 1 and _counts(
        rows, layout.delimiter
    ):
        shifted = {name: at + 1 for name, at in places.items()}
        return _Layout(layout.delimiter, shifted, layout.width + 1)
    return layout._replace(places=places)


def _counts(rows: list[_Line], delimiter: str) -> bool:
    """Say whether the first column counts the rows, from 0 or from 1."""
    column = [line.cells(delimiter)[0] for line in rows]
    counts = ([str(start + at) for at in range(len(rows))] for start in (0, 1))
    return len(rows) > 1 and column in counts


def _headerless(
    titles: list[_Line], rows: list[_Line], delimiter: str, variables: Sequence[str]
) -> _Layout:
    first, width = rows[0], len(rows[0].filled(delimiter))
    remedy = f"Put a header above the numbers that names the columns {', '.join(variables)}."
    titles = [line for line in titles if not line.is_comment()]
    for title in titles:
        if title.is_damaged_row() or any(map(_is_number, title.cells(delimiter)[:1])):
            raise title.fault("is neither a title nor a row of numbers.", remedy)
    if titles and len(titles[-1].filled(delimiter)) == width > 1:
        raise titles[-1].fault("is neither a row of numbers nor a header of variables.", remedy)
    if delimiter == "," and all(re.fullmatch(r"[+-]?\d+,\d+", row.text.strip()) for row in rows):
        raise first.fault("could be two numbers, or one with a decimal comma.", remedy)
    by_width = {len(names): names for names in column_sets(variables)}
    indexed = width - 1 in by_width and _counts(rows, delimiter)
    if indexed and width in by_width:
        raise first.fault(f"could begin with an index, or with {variables[0]}.", remedy)
    if width - indexed not in by_width:
        raise first.fault(f"has {width} numbers, for {len(variables)} variables.", remedy)
    places = {name: at for at, name in enumerate(by_width[width - indexed], indexed)}
    return _Layout(delimiter, places, width)


def _point(line: _Line, layout: _Layout, marks: set[str]) -> Point:
    """Read one row. `marks` gathers the decimal marks, since 1,234 beside 0.5 is ambiguous."""
    check_decoded(line.text, line.number)
    cells = line.cells(layout.delimiter)
    if len(cells) < layout.width or any(cells[layout.width :]):
        raise line.fault(
            f"has {len(cells)} cells, where {layout.width} are expected.",
            "Separate every line alike; with decimal commas, use semicolons.",
        )
    point = {}
    for name, at in layout.places.items():
        if match := _NUMBER.fullmatch(cells[at]):
            sign, whole, mark, decimals, exponent = match.groups("")
            marks.update(mark)
            shift = int(exponent or 0) - len(decimals)
            top = int(fmpz(whole + decimals)) * 10 ** max(shift, 0)
            bottom = 10 ** max(-shift, 0)
        elif match := _RATIO.fullmatch(cells[at]):
            sign, top, bottom = match[1], int(fmpz(match[2])), int(fmpz(match[3]))
        else:
            raise line.fault(f"has {cells[at][:30]!r} for {name}, which is not a number.")
        point[name] = Fraction(-top if sign == "-" else top, bottom)
    if len(marks) > 1:
        raise line.fault("mixes decimal commas with points.", "Use one, and no separators.")
    return point
