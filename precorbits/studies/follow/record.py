"""What `follow` keeps of each leg, so that an interrupted run can be taken up again.

A leg is one rotation and, for a twist map, one kind. No leg depends on another.
"""

import pickle
import secrets
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from hashlib import sha256
from os import PathLike
from pathlib import Path
from typing import Any

from precorbits.files.writing import input_file
from precorbits.studies.checkpoint import Checkpoint
from precorbits.studies.follow.events import Event
from precorbits.studies.follow.result import Continuation, Row
from precorbits.studies.follow.returns import Reoccurrence


class Leg:
    """The `rows` of one leg by orbit number and value, and its `reoccurrences` once it is over."""

    def __init__(self, name: str, checkpoint: Checkpoint, empty: Continuation) -> None:
        self._name, self._checkpoint, self._empty = name, checkpoint, empty
        states = [state for state in checkpoint.states.values() if state["leg"] == name]
        rows = (_row_from(state["row"]) for state in states)
        self.rows = {(row.orbit, row.value): row for row in rows}
        self.reoccurrences: list[Reoccurrence] | None = None
        for state in states:
            if state.get("count") == len(self.rows):  # so no line has been deleted
                self.reoccurrences = [Reoccurrence(**found) for found in state["reoccurrences"]]

    def add(self, row: Row) -> None:
        self.rows[row.orbit, row.value] = row
        self._keep(row)

    def finish(self, reoccurrences: Iterable[Reoccurrence]) -> None:
        self.reoccurrences = list(reoccurrences)
        found = [asdict(each) for each in self.reoccurrences]
        self._keep(next(reversed(self.rows.values())), count=len(self.rows), reoccurrences=found)

    def table(self, values: Sequence[str]) -> list[Row]:
        """Return the rows orbit by orbit, each in the order of the values."""
        order = {value: at for at, value in enumerate(values)}
        return sorted(self.rows.values(), key=lambda row: (row.orbit, order[row.value]))

    def _keep(self, row: Row, **ending: object) -> None:
        fields = vars(row) | {"events": [asdict(event) for event in row.events]}
        self._checkpoint.keep(
            f"{self._name} {row.orbit} {row.value}",
            lambda: self._empty.csv_cells(row),
            {"leg": self._name, "row": fields, **ending},
        )


def _row_from(fields: dict[str, Any]) -> Row:
    row = Row(**fields)
    return replace(row, events=tuple(Event(**event) for event in fields["events"]))


def fingerprint(start: object) -> str:
    """Tell one guess or search box from another: a file by its content, not by its name."""
    with suppress(OSError, TypeError, ValueError, AttributeError, pickle.PicklingError):
        if (path := input_file(start)) is not None:
            content = sha256()
            with path.open("rb") as stream:
                while chunk := stream.read(1 << 20):
                    content.update(chunk)
            return content.hexdigest()
        if not (isinstance(start, str | PathLike) and _exists(start)):
            return sha256(pickle.dumps(start, protocol=4)).hexdigest()
    return secrets.token_hex()  # a pipe or an iterator cannot be read twice, so nothing resumes


def _exists(name: "str | PathLike[str]") -> bool:
    with suppress(OSError):  # a point with many digits is too long for a name
        return Path(name).exists()
    return False
