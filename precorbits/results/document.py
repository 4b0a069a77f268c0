"""Write the JSON document of results and certificates. docs/reference/formats.md describes it."""

import gzip
import json
import os
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from flint import arb

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.text import enclosure
from precorbits.files.writing import PathLike, atomic_file
from precorbits.maps.base import Map
from precorbits.maps.general.map import GeneralMap
from precorbits.results.display.summary import Summarised

FORMAT = 1  # of a document that needs no later field or claim
LATEST_FORMAT = 2

# A verifier must show that its own enclosure lies inside the written one, and it rounds otherwise.
_ROOM_FOR_VERIFIERS = 8
_POINTS_A_WRITE = 8192


@dataclass(frozen=True)
class CentreList:
    """Centres inside a document: a flat list, or a list of points of `dimension` each."""

    centres: Centres
    dimension: int | None = None


def centre_dimension(owner: Map) -> int | None:
    """Return the `dimension` of an orbit's centres. A twist map's y follows from its x."""
    return owner.width if isinstance(owner, GeneralMap) else None


class Document(ABC):
    """A proved result that prints as JSON, and saves as a certificate."""

    @abstractmethod
    def document(self, with_evidence: bool) -> dict[str, Any]:
        """Return the claims; `with_evidence`, also what a verifier needs."""

    @abstractmethod
    def report(self, digits: int = 20) -> list[str]:
        """Return the map as it was understood, and then the claims, a paragraph each."""

    def to_json(self) -> dict[str, Any]:
        """Return the document that `--json` prints."""
        return self.document(with_evidence=False)

    def save(self, path: PathLike) -> None:
        """Write the certificate, gzipped if the name ends in .gz."""
        write_document(self.document(with_evidence=True), path)


class SummarisedDocument(Summarised, Document):
    """A document whose claims print as one summary, below its map."""

    if TYPE_CHECKING:  # a subclass may make this a field

        @property
        def map(self) -> Map: ...

    def report(self, digits: int = 20) -> list[str]:
        return [heading(self.map), self.summary(digits)]


def opening(owner: Map, with_evidence: bool, format: int = FORMAT) -> dict[str, Any]:
    """Return the fields that every certificate begins with. Its map may need a later `format`."""
    return {
        "format": max(format, owner.format),
        "map": owner.definition(),
        "parameters": owner.parameters,
        **({"values": owner.canonical_values()} if with_evidence else {}),
    }


def heading(owner: Map) -> str:
    """Return the map and its parameters as they were understood, a line each."""
    settings = ", ".join(f"{name} = {text}" for name, text in owner.settings)
    return "\n".join([*owner.describe(), *([settings] if settings else [])])


def as_json(claim: Any) -> Any:
    """Return claims with each ball turned into an enclosure."""
    if isinstance(claim, arb):
        return enclosure(claim, widened=_ROOM_FOR_VERIFIERS)
    if isinstance(claim, dict):
        return {name: as_json(part) for name, part in claim.items()}
    return [as_json(part) for part in claim] if isinstance(claim, list) else claim


def write_document(document: dict[str, Any], path: PathLike) -> None:
    """Write atomically, and without holding the text of all the centres at once."""
    with ExitStack() as stack:
        stream: Any = stack.enter_context(atomic_file(path))
        if os.fspath(path).lower().endswith(".gz"):
            # Hexadecimal digits pack to half at any level.
            stream = stack.enter_context(gzip.GzipFile("", "wb", 1, stream, mtime=0))
        for text in _encode(document, "\n"):
            stream.write(text.encode())
        stream.write(b"\n")


def _encode(value: Any, margin: str) -> Iterator[str]:
    inner = margin + " "
    if isinstance(value, CentreList):
        size = value.dimension or 1
        for start in range(0, len(value.centres), size * _POINTS_A_WRITE):
            texts = value.centres.part(start, start + size * _POINTS_A_WRITE).texts()
            if value.dimension:
                lines = [json.dumps(texts[at : at + size]) for at in range(0, len(texts), size)]
            else:
                lines = [f'"{text}"' for text in texts]
            yield ("," if start else "[") + inner + f",{inner}".join(lines)
        yield margin + "]"
    elif isinstance(value, dict) and value and value.keys() != {"mid", "rad"}:
        for at, (name, part) in enumerate(value.items()):
            yield f"{',' if at else '{'}{inner}{json.dumps(name)}: "
            yield from _encode(part, inner)
        yield margin + "}"
    elif isinstance(value, list) and value:
        for at, part in enumerate(value):
            yield ("," if at else "[") + inner
            yield from _encode(part, inner)
        yield margin + "]"
    else:
        yield json.dumps(value)
