"""Results on standard output; progress, on a terminal only, on standard error."""

import json
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, TextIO

import click

from precorbits import progress
from precorbits.errors import InputError
from precorbits.wording import aligned

if TYPE_CHECKING:
    from rich.progress import Progress


@contextmanager
def standard_output() -> Iterator[None]:
    """Turn a closed pipe or a full disk, met while printing in the block, into one line."""
    try:
        yield
    except OSError as error:
        abandon(sys.stdout)
        raise InputError(f"Cannot write to standard output: {error.strerror or error}.") from error


def abandon(stream: TextIO) -> None:
    """Drop what a broken stream still holds, or Python would fail on it again as it exits."""
    with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), stream.fileno())


def print_json(document: Any) -> None:
    """Print one JSON document."""
    print_lines([json.dumps(document, indent=2, allow_nan=False)])


def print_lines(lines: Iterable[str], bold: bool = False) -> None:
    """Print text as it is: no markup, and no wrapping that would break a long number."""
    for line in lines:
        with standard_output():
            click.secho(line, bold=bold or None)


def print_summary(text: str) -> None:
    """Print a result's summary, with its first line as a heading."""
    title, *rows = text.split("\n")
    print_lines([title], bold=True)
    print_lines(rows)


def print_report(paragraphs: Sequence[str]) -> None:
    """Print the map as it was understood, and then each summary after a blank line."""
    print_lines(paragraphs[0].split("\n"))
    for paragraph in paragraphs[1:]:
        print_lines([""])
        print_summary(paragraph)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print aligned columns of plain text."""
    print_summary("\n".join(aligned([header, *rows])))


class _Bars:
    """One line for each open stage."""

    def __init__(self) -> None:
        self.display: Progress | None = None

    @contextmanager
    def stage(self, label: str, total: int | None) -> Iterator[progress.Advance]:
        display = self.display = self.display or _start_display()
        task = display.add_task(label, total=total)
        try:
            yield lambda units: display.advance(task, units)
        finally:
            display.remove_task(task)
            if not display.tasks:
                display.stop()
                self.display = None


def _start_display() -> "Progress":
    from rich import progress as columns
    from rich.console import Console

    display = columns.Progress(
        columns.TextColumn("{task.description}", markup=False),
        columns.BarColumn(),
        columns.TaskProgressColumn(),
        columns.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    display.start()
    return display


@contextmanager
def progress_bars() -> Iterator[None]:
    """Draw the progress of the work inside the block, if standard error is a terminal."""
    listener = progress.long_stages_to(_Bars().stage)
    with progress.reported_to(listener if sys.stderr.isatty() else None):
        yield
