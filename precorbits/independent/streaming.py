"""Read JSON a little at a time, and keep a long list of centres compressed."""

import codecs
import json
import re
import zlib
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

from precorbits.independent.failures import DamagedError
from precorbits.independent.memory import memory, too_large

PAGE = 2048  # entries that are compressed together

_MEMORY_PER_CHARACTER = 32
_SPACE = re.compile(r"[ \t\n\r]*")
_SCALARS = json.JSONDecoder()


class LongList(Sequence[Any]):
    """Whole pages of entries, compressed, and then the `rest`."""

    def __init__(self, pages: list[bytes], rest: list[Any]) -> None:
        self._pages, self._rest = pages, rest
        self._open: dict[int, list[Any]] = {}

    def __len__(self) -> int:
        return PAGE * len(self._pages) + len(self._rest)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[at] for at in range(len(self))[index]]
        page, line = divmod(range(len(self))[index], PAGE)
        if page == len(self._pages):
            return self._rest[line]
        if page not in self._open:
            if len(self._open) > 3:
                self._open.clear()
            self._open[page] = json.loads(zlib.decompress(self._pages[page]))
        return self._open[page][line]


def read_json(chunks: Iterator[bytes]) -> Any:
    """Return the one value in these bytes. Raises ValueError if they are not JSON."""
    first = next(chunks, b"")
    pieces = codecs.iterdecode(chain([first], chunks), json.detect_encoding(first))
    reader = _Reader(chain([next(pieces, "").lstrip("\ufeff")], pieces))
    value = reader.value()
    if reader.peek():
        raise ValueError("more follows its end")
    return value


class _Reader:
    """Tables and lists are read here; strings, numbers and words by json."""

    def __init__(self, pieces: Iterator[str]) -> None:
        self._pieces, self._text, self._at = pieces, "", 0
        self._passed = 0  # characters before `_text`
        self._saved = 0  # bytes of the estimate that compression has spared
        self._room = memory()

    def _more(self) -> bool:
        piece = next(self._pieces, None)
        held = (self._passed + self._at) * _MEMORY_PER_CHARACTER - self._saved
        if held + 4 * len(self._text) > self._room:
            raise too_large(f"it needs over {self._room:,} bytes")
        if piece is not None:
            self._passed += self._at
            self._text, self._at = self._text[self._at :] + piece, 0
        return piece is not None

    def peek(self) -> str:
        """Pass over space, and return the next character; nothing at the end."""
        while True:
            space = _SPACE.match(self._text, self._at)
            self._at = space.end() if space else self._at
            if self._at < len(self._text) or not self._more():
                return self._text[self._at : self._at + 1]

    def _take(self, *expected: str) -> str:
        if (found := self.peek()) not in expected:
            place = self._passed + self._at
            raise ValueError(f"{' or '.join(expected)} should stand at character {place:,}")
        self._at += 1
        return found

    def _entries(self, opening: str, closing: str) -> Iterator[None]:
        """Stop before each entry."""
        self._take(opening)
        if self.peek() == closing:
            self._take(closing)
            return
        yield
        while self._take(",", closing) == ",":
            yield

    def value(self, name: str = "") -> Any:
        if (first := self.peek()) == "{":
            return self._table()
        return self._list(name == "centres") if first == "[" else self._scalar(first)

    def _scalar(self, first: str) -> Any:
        while True:
            try:
                value, end = _SCALARS.raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                cut = error.msg.startswith("Unterminated") or len(self._text) - error.pos < 16
                if cut and self._more():
                    continue
                raise ValueError(f"a bad value at character {self._passed + self._at:,}") from None
            # A number may go on in the next piece.
            if first == '"' or len(self._text) - end > 2 or not self._more():
                self._at = end
                return value

    def _table(self) -> dict[str, Any]:
        table: dict[str, Any] = {}
        for _ in self._entries("{", "}"):
            if not isinstance(name := self._scalar(self.peek()), str):
                raise ValueError("a field's name is not in quotes")
            if name in table:
                raise DamagedError(f"the field {name[:40]!r} stands twice")
            self._take(":")
            table[name] = self.value(name)
        return table

    def _list(self, of_centres: bool) -> Sequence[Any]:
        pages: list[bytes] = []
        rest: list[Any] = []
        start, saved = self._passed + self._at, self._saved
        for _ in self._entries("[", "]"):
            rest.append(self.value())
            if of_centres and len(rest) == PAGE:
                pages.append(zlib.compress(json.dumps(rest, default=list).encode(), 1))
                saved -= len(pages[-1]) * 5 // 4
                self._saved = saved + (self._passed + self._at - start) * _MEMORY_PER_CHARACTER
                rest = []
        return LongList(pages, rest) if pages else rest
