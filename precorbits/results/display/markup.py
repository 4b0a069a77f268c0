"""HTML for a notebook. Every text is escaped, and stands in <code>, which MathJax leaves alone."""

from collections.abc import Iterable, Sequence
from html import escape

from precorbits.advice import in_python

MOST_ROWS = 40
_LEFT = ' style="text-align: left"'


def paragraphs(texts: Iterable[str | None]) -> str:
    """Return each text that is not empty as a paragraph."""
    return "".join(f"<p>{_code(text)}</p>" for text in texts if text)


def table(rows: Iterable[Sequence[str]], *, title: str = "", header: Sequence[str] = ()) -> str:
    """Return a table. Without a `header`, its first column labels the rows."""
    lines = [_row(header, len(header))] * bool(header) + [_row(row, not header) for row in rows]
    caption = f"<caption{_LEFT}><b>{_code(title)}</b></caption>" * bool(title)
    return f"<table>{caption}{''.join(lines)}</table>"


def long_table(header: Sequence[str], rows: Sequence[Sequence[str]], count: int) -> str:
    """Return the first rows of a table that has `count`."""
    rest = f"… and {count - MOST_ROWS:,} more rows, which to_records() lists."
    return table(rows[:MOST_ROWS], header=header) + paragraphs([rest] * (count > MOST_ROWS))


def _row(cells: Sequence[str], labels: int) -> str:
    tags = ("th" if at < labels else "td" for at in range(len(cells)))
    marked = (f"<{tag}{_LEFT}>{_code(cell)}</{tag}>" for tag, cell in zip(tags, cells, strict=True))
    return f"<tr>{''.join(marked)}</tr>"


def _code(text: str) -> str:
    style = "white-space: pre-wrap; overflow-wrap: anywhere; background: none"
    return f'<code style="{style}">{escape(in_python(text))}</code>'
