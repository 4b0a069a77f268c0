"""The one place that opens and decodes users' files."""

import codecs
import gzip
import os
import re
import zlib
from collections.abc import Iterator
from io import BufferedIOBase
from itertools import chain
from pathlib import Path

from precorbits.errors import InputError
from precorbits.files.writing import PathLike
from precorbits.limits import available_memory

_CHUNK = 1 << 22
_COPIES = 4  # the bytes, their text, and what the caller makes of it
_UNDECODED = re.compile("[\udc80-\udcff]")  # how Python keeps a byte that is not UTF-8

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive or a spreadsheet",
    b"\xd0\xcf\x11\xe0": "an Office document",
    b"\x93NUMPY": "a numpy array",
    b"%PDF-": "a PDF document",
    b"\x89PNG": "a picture",
    b"{\\rtf": "rich text",
    b"\xfd7zXZ": "compressed with xz",
    b"BZh91AY": "compressed with bzip2",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
}


def read_text(path: PathLike, *, limit: int, what: str, has_comments: bool = False) -> str:
    """Return a file's text, with plain line ends and no byte-order mark.

    The file may be gzipped, and in UTF-8, UTF-16 or UTF-32. `limit` caps its unpacked bytes.
    `what` names it in messages, as 'map file' does. If it `has_comments`, bytes that are not
    UTF-8 stay in the text, and the caller must pass all but the comments to `check_decoded`.
    """
    label = _label(path, what)
    chunks = _within_memory(_chunks(Path(path), limit, label), label)
    text = "".join(_decoded(iter(list(chunks)), label, has_comments))
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def read_pieces(path: PathLike, *, limit: int, what: str) -> Iterator[str]:
    """Yield the text of `read_text` a few megabytes at a time, with its own line ends."""
    label = _label(path, what)
    return _decoded(_chunks(Path(path), limit, label), label, has_comments=False)


def _label(path: PathLike, what: str) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"The {what} must be given by its path, not by {type(path).__name__}.")
    return f"The {what} {os.fspath(path)}"


def check_decoded(text: str, first_line: int = 1) -> None:
    """Refuse a part of a file, which begins on `first_line`, if it was not UTF-8."""
    if not text.isascii() and (byte := _UNDECODED.search(text)):
        line = first_line + text.count("\n", 0, byte.start())
        raise InputError(
            f"This is not UTF-8 text: see byte 0x{ord(byte[0]) & 0xFF:02X} on line {line}.",
            "Save it as UTF-8.",
        )


def _chunks(path: Path, limit: int, label: str) -> Iterator[bytes]:
    try:
        path = path.expanduser()
        if path.is_dir():
            raise InputError(f"{label} is a folder.", "Name a file.")
        with path.open("rb") as file:
            if file.peek(2)[:2] != b"\x1f\x8b":
                yield from _capped(file, limit, label)
                return
            with gzip.GzipFile(fileobj=file) as unpacked:
                yield from _capped(unpacked, limit, label)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{label} does not exist.", "Check its name and folder.") from None
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{label} is a damaged gzip file.", "Copy or save it again.") from None
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{label} cannot be read: {reason}.") from None


def _capped(stream: BufferedIOBase, limit: int, label: str) -> Iterator[bytes]:
    """Read piece by piece, since neither a pipe nor gzip tells its size truly."""
    size = 0
    while chunk := stream.read(_CHUNK):
        if (size := size + len(chunk)) > limit:
            raise InputError(f"{label} is too large.", f"The limit is {limit:,} bytes, unpacked.")
        yield chunk


def _within_memory(chunks: Iterator[bytes], label: str) -> Iterator[bytes]:
    size, room = 0, available_memory() // _COPIES
    for chunk in chunks:
        if (size := size + len(chunk)) > room:
            raise InputError(
                f"{label} is too large for the memory available: it holds over {room:,} bytes.",
                "Use a machine with more memory.",
            )
        yield chunk


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Our formats are mostly ASCII, so in UTF-16 nearly every second byte is zero.
    start = content[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) // 4, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def _decoded(chunks: Iterator[bytes], label: str, has_comments: bool) -> Iterator[str]:
    """Yield pieces of text, none of them empty."""
    first = next(chunks, b"")
    for magic, form in _OTHER_FORMATS.items():
        if first.startswith(magic):
            raise InputError(f"{label} is {form}.", "Save it as plain text.")
    encoding = _encoding(first)
    errors = "surrogateescape" if has_comments and encoding == "utf-8" else "strict"
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    line, begun, blank = 1, False, True
    for chunk in chain([first], chunks, [b""]):
        try:
            text = decoder.decode(chunk, final=not chunk)
        except UnicodeDecodeError as error:
            line += error.object.count(b"\n", 0, error.start)
            raise InputError(
                f"{label} is not {encoding.upper()} text: see byte "
                f"0x{error.object[error.start]:02X} on line {line}.",
                "Save it as UTF-8.",
            ) from None
        if "\0" in text:
            raise InputError(f"{label} is not text: it holds zero bytes.", "Save it as UTF-8.")
        if text := text if begun else text.lstrip("\ufeff"):
            line, begun, blank = line + text.count("\n"), True, blank and text.isspace()
            yield text
    if blank:
        raise InputError(f"{label} is empty.")
