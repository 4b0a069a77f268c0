"""Take the long lists of centres out of a certificate's text as it streams past, and pack them.

What is left is short, and json reads it. The word NaN stands for each run that was taken out. A
file cannot forge one: it would then hold more of that word than there are runs.
"""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from precorbits.arithmetic.centres import Centres, Gathering
from precorbits.errors import InputError
from precorbits.limits import check_memory

FEWEST = 256  # entries that make a list long; a piece of a branch never has so many knots

_AHEAD = 1 << 22  # characters in view. From a longer string on, everything is left to json
_MEMORY_PER_CHARACTER = 5
_MEMORY_PER_VALUE = 100
_SPACE = r"[ \t\n\r]*+"
_STRING = r'"[^"\\]*+(?:\\.[^"\\]*+)*"'
_POINT = rf"\[{_SPACE}{_STRING}{_SPACE}(?:,{_SPACE}{_STRING}{_SPACE})*\]"
_NAME = re.compile(rf"({_STRING})({_SPACE}:{_SPACE}\[)?", re.DOTALL)
_ENTRIES = re.compile(rf"(?:{_SPACE}(?:{_STRING}|{_POINT}){_SPACE},){{1,8192}}", re.DOTALL)


class Run:
    """The leading entries of a list. Its faults wait until a verifier asks for the centres."""

    def __init__(self) -> None:
        self.dimensions: set[int | None] = set()  # None for a number that stands alone
        self.lines = 0
        self._gathering = Gathering()
        self._whole: Centres | None = None
        self._fault: InputError | None = None

    def extend(self, entries: list[Any]) -> None:
        kinds = set(map(type, entries))
        self.dimensions |= {None} if str in kinds else set()
        if list in kinds:
            points = [entry for entry in entries if isinstance(entry, list)]
            self.dimensions.update(map(len, points))
            entries = [text for point in points for text in point]
        try:
            self._gathering.add(Centres.from_text(entries))
        except InputError as fault:
            self._fault = self._fault or fault

    def followed_by(self, rest: Centres) -> Centres:
        """Return the whole list, which this `rest` ends."""
        if self._fault:
            raise self._fault
        if self._whole is None:
            self._gathering.add(rest)
            self._whole = self._gathering.joined()
        return self._whole


class Outline:
    """`text` is the JSON without its `runs`, which are keyed by their places in it."""

    def __init__(self, pieces: Iterator[str]) -> None:
        self._pieces, self._view, self._at = pieces, "", 0
        self._kept: list[str] = []
        self._length = self._values = 0
        self.runs: dict[int, Run] = {}
        while self._look_ahead():
            quote = self._view.find('"', self._at)
            if quote != self._at:
                self._keep(len(self._view) if quote < 0 else quote)
            elif name := _NAME.match(self._view, quote):
                self._keep(name.end())
                if name[2] and _parsed(name[1]) == "centres":
                    self._take_run()
            else:
                while self._look_ahead():
                    self._keep(len(self._view))
        self._check_room()
        self.text = "".join(self._kept)
        self._kept.clear()

    def line_at(self, place: int) -> int:
        """Return the file's line for a place in `text`."""
        taken = sum(run.lines for at, run in self.runs.items() if at < place)
        return 1 + self.text.count("\n", 0, place) + taken

    def _look_ahead(self) -> bool:
        """Bring more text into view, and say whether any is left."""
        while len(self._view) - self._at < _AHEAD and (piece := next(self._pieces, "")):
            self._view, self._at = self._view[self._at :] + piece, 0
            self._check_room()
        return self._at < len(self._view)

    def _check_room(self) -> None:
        needed = self._length * _MEMORY_PER_CHARACTER + self._values * _MEMORY_PER_VALUE
        check_memory(needed, "Reading this certificate")

    def _keep(self, stop: int) -> None:
        self._write(self._view[self._at : stop])
        self._at = stop

    def _write(self, text: str) -> None:
        self._kept.append(text)
        self._length += len(text)
        self._values += 1 + text.count(",") + text.count("[") + text.count("{")

    def _take_run(self) -> None:
        """Take entries that a comma follows. So the last one stays, and anything odd."""
        run, least = Run(), FEWEST
        while self._look_ahead() and (found := _ENTRIES.match(self._view, self._at)):
            entries = _parsed(f"[{found[0][:-1]}]") or []
            if len(entries) < least:
                break
            run.extend(entries)
            run.lines += found[0].count("\n")
            self._at, least = found.end(), 1
        if run.dimensions:
            self.runs[self._length] = run
            self._write("NaN,")


def _parsed(text: str) -> Any:
    with suppress(ValueError):  # it stays in the outline, where json will name the fault
        return json.loads(text)
    return None
