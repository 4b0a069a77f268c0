"""Read a certificate's JSON, and its exact numbers. The limits: docs/reference/formats.md."""

import gzip
import os
import re
import zlib
from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from io import BufferedIOBase
from pathlib import Path
from typing import Any, TypeVar

from precorbits.independent.arithmetic.intervals import Interval, power
from precorbits.independent.failures import DamagedError, UnprovedError, UnreadableError
from precorbits.independent.memory import memory, too_large
from precorbits.independent.streaming import PAGE, LongList, read_json

Kind = TypeVar("Kind")

FORMAT = 2
MAX_BYTES = 200_000_000_000  # unpacked
MIN_BITS, MAX_BITS = 8, 2_000_000
MAX_PERIOD = 1_000_000_000
MAX_TURNS = 10**18

_GUARD_BITS = 64
_HEXADECIMAL = re.compile(r"([+-]?0x[0-9a-f]+)(?:\.([0-9a-f]*))?(?:p([+-]?[0-9]{1,9}))?", re.I)
_DECIMAL = re.compile(r"([+-]?[0-9]+)(?:\.([0-9]*))?(?:[eE]([+-]?[0-9]{1,18}))?")
_KINDS = {
    str: "text",
    int: "a whole number",
    bool: "true or false",
    list: "a list",
    dict: "a table",
}


def read_document(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Return the document of a plain or gzipped file in UTF-8, UTF-16 or UTF-32."""
    with Path(path).expanduser().open("rb") as file:
        stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
        try:
            document = read_json(_chunks(stream))
        except (gzip.BadGzipFile, EOFError, zlib.error):
            raise DamagedError("it is not a whole gzip file") from None
        except (ValueError, RecursionError) as error:
            raise DamagedError(f"it is not JSON ({str(error)[:100]})") from None
    version = typed(typed(document, dict, "the file").get("format"), int, "format")
    if version > FORMAT:
        cause = f"The certificate has format {version}, and the latest known is {FORMAT}."
        raise UnreadableError(cause, "Upgrade precorbits.")
    if version < 1:
        raise DamagedError(f"there is no format {version}")
    return dict(document)


def _chunks(stream: BufferedIOBase) -> Iterator[bytes]:
    size = 0
    while chunk := stream.read(1 << 20):
        if (size := size + len(chunk)) > MAX_BYTES:
            remedy = f"The limit is {MAX_BYTES:,} bytes, unpacked."
            raise UnreadableError("The certificate is too large.", remedy)
        yield chunk


def typed(value: object, kind: type[Kind], place: str) -> Kind:
    """Return the value, if it is of exactly this type."""
    if type(value) is not kind:
        raise DamagedError(f"{place} must be {_KINDS[kind]}")
    return value


def listed(value: object, place: str, least: int = 1, most: int = MAX_PERIOD) -> Sequence[Any]:
    """Return a list whose length is in this range."""
    items = value if isinstance(value, LongList) else typed(value, list, place)
    if not least <= len(items) <= most:
        raise DamagedError(f"{place} cannot have {len(items):,} entries")
    return items


def whole(value: object, place: str, least: int, most: int) -> int:
    """Return a whole number in this range."""
    number = typed(value, int, place)
    if not least <= number <= most:
        raise DamagedError(f"{place} must be from {least:,} to {most:,}")
    return number


def fields(
    value: object, place: str, required: Collection[str], optional: Collection[str] = ()
) -> dict[str, Any]:
    """Return a table with these fields. Any other might be a claim that nobody checks."""
    table = typed(value, dict, place)
    for name in (*table, *required):
        if name not in table or (name not in required and name not in optional):
            fault = "an unknown field" if name in table else "no"
            raise DamagedError(f"{place} has {fault} {name[:40]!r}")
    return table


def working_bits(entry: dict[str, Any]) -> int:
    """Check an orbit's hints, and return the precision to work at."""
    if not re.fullmatch("[A-Za-z-]+", typed(entry.get("method", "unknown"), str, "method")):
        raise DamagedError("method must be one word")
    return whole(entry["precision_bits"], "precision_bits", MIN_BITS, MAX_BITS) + _GUARD_BITS


def decimal(value: object, place: str, bits: int) -> Interval:
    """Enclose a decimal in quotes."""
    text = typed(value, str, place)
    parts = _DECIMAL.fullmatch(text) if len(text) <= MAX_BITS // 2 else None
    if parts is None:
        raise DamagedError(f"{place} must be a decimal number, not {text[:40]!r}")
    digits, places, exponent = parts.groups("")
    shift = int(exponent or 0) - len(places)
    scale: Interval = power(Interval.of(10, bits), abs(shift))
    number = Interval.of(int(Decimal(digits + places)), bits)  # int() stops at 4,300 digits
    return number * scale if shift >= 0 else number / scale


def dyadics(value: object, place: str, bits: int) -> list[Interval]:
    """Return a list of hexadecimal numbers exactly, with more bits than `bits` if need be."""
    texts = listed(value, place)
    check_room(len(texts), bits)
    return [_dyadic(text, bits) for text in texts]


def check_room(count: int, bits: int) -> None:
    """Refuse to work on so many centres at once, unless there is the memory."""
    if count * (2000 + 2 * bits) > memory():
        raise too_large(f"it needs {count:,} centres of {bits:,} bits at once")


class Dyadics(Sequence[Any]):
    """Hexadecimal numbers, or rows of `width` of them, each read when it is asked for."""

    def __init__(self, texts: Sequence[Any], bits: int, width: int | None) -> None:
        self._texts, self._bits, self._width = texts, bits, width

    def __len__(self) -> int:
        return len(self._texts)

    def __getitem__(self, index: Any) -> Any:
        found, bits, width = self._texts[index], self._bits, self._width
        if isinstance(index, slice):
            return Dyadics(found, bits, width)
        if width is None:
            return _dyadic(found, bits)
        return [_dyadic(text, bits) for text in listed(found, "a centre", width, width)]


def centres(value: object, bits: int, period: int, width: int | None = None) -> Dyadics:
    """Return an orbit's centres, if there is room to work on a block of them."""
    found = Dyadics(listed(value, "centres"), bits, width)
    check_room((min(len(found), PAGE) + len(found) // PAGE) * (width or 1), bits)
    for _ in found:  # damage is named before any claim is judged
        pass
    if len(found) != period:
        raise UnprovedError("rotation", "the number of centres is not its period")
    return found


def _dyadic(text: Any, bits: int) -> Interval:
    parts = _HEXADECIMAL.fullmatch(typed(text, str, "a centre"))
    if parts is None:
        raise DamagedError(f"the centre {text[:40]!r} is not a hexadecimal number")
    digits, places, exponent = parts.groups("")
    top, twos = int(digits + places, 16), int(exponent or 0) - 4 * len(places)
    if max(-twos, top.bit_length() + max(twos, 0)) > MAX_BITS:
        raise DamagedError(f"a centre needs more than {MAX_BITS:,} bits")
    return Interval.of(top, max(bits, top.bit_length()), twos)


def rotation(value: object, angles: int) -> tuple[list[int], int]:
    """Return the windings and the period."""
    text = typed(value, str, "rotation")
    pattern = ("(0|-?[1-9][0-9]{0,17}|-?10{18})/" if angles else "()") + "([1-9][0-9]{0,9})"
    parts = [re.fullmatch(pattern, part) for part in text.split(",", angles + 1)]
    periods = {int(part[2]) for part in parts if part}
    if not all(parts) or len(parts) != max(angles, 1) or len(periods) != 1:
        raise DamagedError(f"{text[:40]!r} is not a rotation for {angles} angles")
    period = whole(periods.pop(), "the period", 1, MAX_PERIOD)
    return [int(part[1]) for part in parts[:angles] if part], period


def with_value(document: dict[str, Any], vary: str, value: str) -> dict[str, Any]:
    """Return the document with a value, or an interval, for the parameter that varies."""
    document = dict(document)
    for name in ("parameters", "values"):
        if name == "parameters" or document.get(name) is not None:
            if vary in typed(document[name], dict, name):
                raise DamagedError(f"{name} must not hold the name that varies")
            document[name] = document[name] | {vary: value}
    return document
