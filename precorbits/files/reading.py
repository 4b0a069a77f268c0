"""The one place that opens and decodes users' files."""

import codecs
import gzip
import os
import re
import zlib
from io import BufferedIOBase, BytesIO
from pathlib import Path

from precorbits.errors import InputError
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


def read_text(
    path: str | os.PathLike[str], *, limit: int, what: str, has_comments: bool = False
) -> str:
    """Return a file's text, with plain line ends and no byte-order mark.

    The file may be gzipped, and in UTF-8, UTF-16 or UTF-32. `limit` caps its unpacked bytes.
    `what` names it in messages, as 'map file' does. If it `has_comments`, bytes that are not
    UTF-8 stay in the text, and the caller must pass all but the comments to `check_decoded`.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"The {what} must be given by its path, not by {type(path).__name__}.")
    label = f"The {what} {os.fspath(path)}"
    text = _decode(_read_bytes(Path(path), limit, label), label, has_comments)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text or text.isspace():
        raise InputError(f"{label} is empty.")
    return text


def check_decoded(text: str, first_line: int = 1) -> None:
    """Refuse a part of a file, which begins on `first_line`, if it was not UTF-8."""
    if not text.isascii() and (byte := _UNDECODED.search(text)):
        line = first_line + text.count("\n", 0, byte.start())
        raise InputError(
            f"This is not UTF-8 text: see byte 0x{ord(byte[0]) & 0xFF:02X} on line {line}.",
            "Save it as UTF-8.",
        )


def _read_bytes(path: Path, limit: int, label: str) -> bytes:
    try:
        path = path.expanduser()
        if path.is_dir():
            raise InputError(f"{label} is a folder.", "Name a file.")
        with path.open("rb") as file:
            if file.peek(2)[:2] != b"\x1f\x8b":
                return _capped(file, limit, label)
            with gzip.GzipFile(fileobj=file) as unpacked:
                return _capped(unpacked, limit, label)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{label} does not exist.", "Check its name and folder.") from None
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{label} is a damaged gzip file.", "Copy or save it again.") from None
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{label} cannot be read: {reason}.") from None


def _capped(stream: BufferedIOBase, limit: int, label: str) -> bytes:
    """Read piece by piece, since neither a pipe nor gzip tells its size truly."""
    room = available_memory() // _COPIES
    content = BytesIO()
    while chunk := stream.read(_CHUNK):
        content.write(chunk)
        if content.tell() > limit:
            raise InputError(f"{label} is too large.", f"The limit is {limit:,} bytes, unpacked.")
        if content.tell() > room:
            raise InputError(
                f"{label} is too large for the memory available: it holds over {room:,} bytes.",
                "Use a machine with more memory.",
            )
    return content.getvalue()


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


def _decode(content: bytes, label: str, has_comments: bool) -> str:
    for magic, form in _OTHER_FORMATS.items():
        if content.startswith(magic):
            raise InputError(f"{label} is {form}.", "Save it as plain text.")
    encoding = _encoding(content)
    errors = "surrogateescape" if has_comments and encoding == "utf-8" else "strict"
    try:
        text = content.decode(encoding, errors).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{label} is not {encoding.upper()} text: see byte "
            f"0x{error.object[error.start]:02X} on line {line}.",
            "Save it as UTF-8.",
        ) from None
    if "\0" in text:
        raise InputError(f"{label} is not text: it holds zero bytes.", "Save it as UTF-8.")
    return text
