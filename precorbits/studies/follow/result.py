"""The table that `follow` returns, and its forms as text, JSON and CSV."""

import csv
import io
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from flint import arb

from precorbits.arithmetic.text import enclosure, proved_digits
from precorbits.files.writing import PathLike, atomic_file
from precorbits.maps.base import Map
from precorbits.maps.twist.map import TwistMap
from precorbits.results.display import markup
from precorbits.results.display.records import Record, nearest_float, record
from precorbits.results.display.summary import Summarised
from precorbits.results.document import FORMAT
from precorbits.studies.follow.events import Event
from precorbits.studies.follow.returns import Reoccurrence


@dataclass(frozen=True, kw_only=True)
class Row:
    """One orbit at one exact `value`. Its words and balls are proved, or `failure` says why not.

    `orbit` numbers the orbits of one rotation. `events` were seen since that orbit's last row.
    """

    rotation: str
    orbit: int
    value: str
    kind: str | None = None
    stability: str | None = None
    residue: arb | None = None
    trace: arb | None = None
    point: Mapping[str, arb] = field(default_factory=dict)
    events: tuple[Event, ...] = ()
    failure: str | None = None
    winding_proved: bool = False  # round a fixed point

    @property
    def certified(self) -> bool:
        return self.failure is None

    @property
    def event(self) -> str:
        """The events in words, and the reason if the row is not certified."""
        reason = [] if self.failure is None else [f"not certified: {self.failure}"]
        return "; ".join([event.text for event in self.events] + reason)

    def to_json(self) -> dict[str, Any]:
        balls = {"residue": self.residue, "trace": self.trace}
        return {
            "rotation": self.rotation,
            "orbit": self.orbit,
            "parameter": self.value,
            "kind": self.kind,
            "stability": self.stability,
            "certified": self.certified,
            **{name: None if ball is None else enclosure(ball) for name, ball in balls.items()},
            "point": {name: enclosure(ball) for name, ball in self.point.items()} or None,
            "event": self.event,
            "events": [asdict(event) for event in self.events],
            "failure": self.failure,
        }


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Continuation(Summarised):
    """Orbits followed along the parameter `vary`: a `table` row for each orbit and value."""

    map: Map
    vary: str
    branch: bool
    threshold: str
    table: tuple[Row, ...]
    reoccurrences: tuple[Reoccurrence, ...]
    around: str | None = None  # where the fixed point is, if the rotations are about one

    @property
    def _by_kind(self) -> bool:
        return isinstance(self.map, TwistMap) and self.around is None

    def _winding(self, row: Row) -> dict[str, str | None]:
        status = "proved" if row.winding_proved else "observed" if row.certified else None
        return {} if self.around is None else {"winding": status}

    @property
    def certified(self) -> bool:
        """Whether every row is."""
        return all(row.certified for row in self.table)

    def curves(self) -> dict[tuple[str, int], list[Row]]:
        """Return the rows of each rotation and orbit number, in the order of the values."""
        curves: dict[tuple[str, int], list[Row]] = {}
        for row in self.table:
            curves.setdefault((row.rotation, row.orbit), []).append(row)
        return curves

    def label(self, rotation: str, orbit: int) -> str:
        """Name a curve: by its rotation, and its number if there are several."""
        several = any(row.orbit > 1 for row in self.table if row.rotation == rotation)
        if "/" not in rotation:
            return f"period {rotation}" + f", orbit {orbit}" * several
        return f"{rotation} orbit {orbit}" if several else rotation

    def title(self) -> str:
        proved = sum(row.certified for row in self.table)
        return f"Followed along {self.vary}: {proved} of {len(self.table)} rows certified"

    def rows(self, digits: int = 20) -> list[tuple[str, str]]:
        lines = [
            (self.label(row.rotation, row.orbit), event.text)
            for row in self.table
            for event in row.events
        ]
        if self.around is not None:
            proved = sum(row.winding_proved for row in self.table)
            observed = sum(row.certified for row in self.table) - proved
            text = f"round the fixed point near {self.around}: proved in {proved} rows"
            lines.insert(0, ("winding", text + f", observed in {observed}" * bool(observed)))
        for found in self.reoccurrences:
            start = f"about {found.start}" if found.start_seen else f"{found.start} or less"
            end = f"about {found.end}" if found.end_seen else f"{found.end} or more"
            count = f"{found.certified_rows} row{'s' * (found.certified_rows != 1)}"
            text = (
                f"reoccurrence: |R| is below {self.threshold} again for {self.vary} from {start} "
                f"to {end} (proved in {count})"
            )
            lines.append((self.label(found.rotation, found.orbit), text))
        return lines

    def readable(self, digits: int = 20) -> tuple[list[str], list[list[str]]]:
        """Return a header and cells for a terminal, with proved digits only."""
        twist = self._by_kind
        measure = (
            "trace" if any(r.certified and r.residue is None for r in self.table) else "residue"
        )
        header = [
            "rotation" if self.map.angles or self.around else "period",
            self.vary,
            "kind" if twist else "orbit",
            "stability",
            measure,
            "event",
        ]
        cells = []
        for row in self.table:
            ball = row.trace if measure == "trace" else row.residue
            which = (row.kind or "") if twist else str(row.orbit)
            number = "" if ball is None else proved_digits(ball, digits)
            reason = [] if row.failure is None else [f"not certified: {row.failure}"]
            notes = "; ".join([event.type for event in row.events] + reason)
            cells.append([row.rotation, row.value, which, row.stability or "", number, notes])
        return header, cells

    def _repr_html_(self) -> str:
        return super()._repr_html_() + markup.long_table(*self.readable(12), len(self.table))

    def to_json(self) -> dict[str, Any]:
        """Return the document that `precorbits follow --json` prints."""
        return {
            "format": FORMAT,
            "map": self.map.definition(),
            "parameters": self.map.parameters,
            "vary": self.vary,
            **({} if self.around is None else {"around": self.around}),
            "branch": self.branch,
            "threshold": self.threshold,
            "certified": self.certified,
            "note": "Certified rows are proved. Events and the ends of ranges are observations.",
            "rows": [row.to_json() | self._winding(row) for row in self.table],
            "reoccurrences": [asdict(found) for found in self.reoccurrences],
        }

    def to_records(self) -> list[Record]:
        """Return a record for each row of the `table`."""
        return [
            record(
                {self.vary: nearest_float(row.value)},
                {"rotation": row.rotation, "orbit": row.orbit, "kind": row.kind},
                {"stability": row.stability, "certified": row.certified, "event": row.event},
                {"residue": row.residue, "trace": row.trace},
                self._winding(row),
                row.point,
            )
            for row in self.table
        ]

    def csv_header(self) -> list[str]:
        """Name the columns of `to_csv`. A general map has further ones."""
        header = ["rotation", self.vary, "kind", "stability", "residue", "residue_radius"]
        header += ["certified", "event"]
        if not self._by_kind:
            winding = ["winding"] * (self.around is not None)
            for name in ("orbit", "trace", "trace_radius", *self.map.variables, *winding):
                while name in header:  # the user's own names may be among these
                    name += "_"
                header.append(name)
        return header

    def csv_cells(self, row: Row) -> list[str]:
        """Spell one row of `to_csv`."""
        cells = [row.rotation, _inert(row.value), row.kind or "", row.stability or ""]
        cells += [*_pair(row.residue), str(row.certified).lower(), row.event]
        if not self._by_kind:
            cells += [str(row.orbit), *_pair(row.trace)]
            cells += [_pair(row.point.get(name))[0] for name in self.map.variables]
        return cells + [status or "" for status in self._winding(row).values()]

    def to_csv(self) -> str:
        """Return the table that `--out` writes."""
        text = io.StringIO()
        rows = [self.csv_header(), *map(self.csv_cells, self.table)]
        csv.writer(text, lineterminator="\n").writerows(rows)
        return text.getvalue()

    def write_csv(self, path: PathLike) -> None:
        """Write `to_csv`."""
        with atomic_file(path) as stream:
            stream.write(self.to_csv().encode())


def _pair(ball: arb | None) -> list[str]:
    if ball is None:
        return ["", ""]
    written = enclosure(ball)
    return [written["mid"], written["rad"]]


def _inert(value: str) -> str:
    """A spreadsheet would run -pi/2 as a formula, and leaves (-pi/2) alone."""
    return f"({value})" if value[0] == "-" and value.strip("0123456789-./e") else value
