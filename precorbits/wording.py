"""Pieces of text that many reports and figures need."""

from collections.abc import Iterable, Sequence


def counted(count: int, noun: str) -> str:
    """Put a number before its noun.

    >>> counted(1, "orbit"), counted(1200, "certified orbit")
    ('1 orbit', '1,200 certified orbits')
    """
    return f"{count:,} {noun}{'s' * (count != 1)}"


def aligned(rows: Iterable[Sequence[str]]) -> list[str]:
    """Return a line for each row, with the cells in columns.

    >>> aligned([("a", "b"), ("long", "")])
    ['a     b', 'long']
    """
    table = list(rows)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
