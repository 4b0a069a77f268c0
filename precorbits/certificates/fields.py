"""Read a certificate and check its shape. Whether its claims hold is for `verification`."""

import json
import re
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

from precorbits.arithmetic.centres import Centres
from precorbits.certificates.long_lists import Outline, Run
from precorbits.errors import InputError, NoRoomError, suggestion
from precorbits.files.reading import read_pieces
from precorbits.files.writing import PathLike
from precorbits.limits import MAX_BITS, MAX_CERTIFICATE_BYTES, MIN_BITS
from precorbits.results.document import LATEST_FORMAT

MOST_TURNS = 10**18


class TooLargeError(InputError, NoRoomError):
    """A certificate does not fit in the memory. That says nothing against its claims."""


@contextmanager
def within_memory() -> Iterator[None]:
    """Give a refusal for want of memory the exit status of bad input, not of a false claim."""
    try:
        yield
    except NoRoomError as error:
        raise TooLargeError(error.cause, "Verify it on a larger machine.") from None


def damaged(detail: str) -> InputError:
    """Return the error for a file that is not a well-formed certificate."""
    return InputError(f"The certificate is damaged: {detail}")


def read_document(path: PathLike) -> dict[str, Any]:
    """Return the JSON document of a certificate in a format that this version knows."""
    outline = Outline(read_pieces(path, limit=MAX_CERTIFICATE_BYTES, what="certificate"))
    runs = iter(outline.runs.values())

    def constant(name: str) -> Run:
        if name != "NaN" or (run := next(runs, None)) is None:
            raise damaged(f"it holds {name}, which is no number.")
        return run

    try:
        document = json.loads(outline.text, object_pairs_hook=_table, parse_constant=constant)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        fault = error.msg.removesuffix(" at").removesuffix(" starting")
        raise damaged(f"it is not JSON ({fault}: line {outline.line_at(error.pos)}).") from None
    except (ValueError, RecursionError) as error:
        raise damaged(f"it is not JSON ({str(error)[:100]}).") from None
    if not isinstance(document, dict) or type(document.get("format")) is not int:
        raise damaged('it has no "format" number.')
    if document["format"] > LATEST_FORMAT:
        raise InputError(
            f"The certificate has format {document['format']}, "
            f"and the latest known is {LATEST_FORMAT}.",
            "Upgrade precorbits.",
        )
    if document["format"] < 1:
        raise damaged(f"there is no format {document['format']}.")
    return document


def _table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Refuse a doubled key, which could show a reader an unchecked claim."""
    table = dict(pairs)
    if len(table) != len(pairs):
        doubled = Counter(name for name, _ in pairs).most_common(1)[0][0]
        raise damaged(f"the field {doubled[:40]!r} stands twice.")
    return table


def check_fields(
    table: Any, place: str, required: Collection[str], optional: Collection[str] = ()
) -> None:
    """Refuse a missing field, and an unknown one, which might be a claim that nobody checks."""
    if not isinstance(table, dict):
        raise damaged(f"{place} must be a table.")
    known = [*required, *optional]
    for name in table:
        if name not in known:
            raise damaged(
                f"{place} has an unknown field {name[:40]!r}. {suggestion(name[:40], known)}"
            )
    for name in required:
        if name not in table:
            raise damaged(f"{place} has no {name!r}.")


def check_saved(entry: Any, place: str, evidence: str) -> None:
    """Refuse an entry without its field of `evidence`, before any other fault is named."""
    if isinstance(entry, dict) and evidence not in entry:
        raise damaged(
            f"{place} has no {evidence!r}. Certificates come from --save; --json leaves them out."
        )


def check_format_two(document: dict[str, Any], name: str) -> None:
    """Refuse a field that format 1 does not have, in a file that says it is of format 1."""
    if document["format"] < 2:
        raise damaged(f'"{name}" needs format 2.')


def read_string(table: dict[str, Any], name: str) -> str:
    """Return a field that must be text."""
    if not isinstance(text := table.get(name), str):
        raise damaged(f'"{name}" must be text.')
    return text


def read_list(table: dict[str, Any], name: str) -> list[Any]:
    """Return a field that must list something."""
    if not isinstance(entries := table[name], list) or not entries:
        raise damaged(f'"{name}" must be a list of one or more.')
    return entries


def read_whole(table: dict[str, Any], name: str, least: int, most: int) -> int:
    """Return a field that must be a whole number in a range."""
    if type(value := table[name]) is not int or not least <= value <= most:
        raise damaged(f'"{name}" must be a whole number from {least:,} to {most:,}.')
    return value


def read_pin(table: dict[str, Any], places: int) -> int:
    """Return which of so many places is the `pin`: by default the first."""
    return read_whole(table, "pin", 0, places - 1) if "pin" in table else 0


def read_hints(entry: dict[str, Any]) -> tuple[int, str]:
    """Return an entry's `precision_bits` and `method`."""
    bits = read_whole(entry, "precision_bits", MIN_BITS, 2 * MAX_BITS)
    method = entry.get("method", "unknown")
    if not isinstance(method, str) or not re.fullmatch("[A-Za-z-]+", method):
        raise damaged("method must be one word.")
    return bits, method


def read_centres(listed: Any, dimension: int | None = None) -> Centres:
    """Read a flat list of centres, or a list of points of `dimension` each."""
    if not isinstance(listed, list) or not listed:
        raise damaged('"centres" must be a list of one or more.')
    run = listed[0] if isinstance(listed[0], Run) else None
    rest = listed[1:] if run else listed
    if dimension is not None:
        shaped = all(isinstance(point, list) and len(point) == dimension for point in rest)
        if not shaped or (run and run.dimensions != {dimension}):
            raise damaged(f"each centre must be a list of {dimension} numbers.")
        rest = [text for point in rest for text in point]
    elif run and run.dimensions != {None}:
        raise damaged("each centre must be one number.")
    return run.followed_by(Centres.from_text(rest)) if run else Centres.from_text(rest)
