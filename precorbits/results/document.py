"""Write the JSON document of results and certificates. docs/reference/formats.md describes it."""

import gzip
import json
import os
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from flint import arb

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.text import enclosure
from precorbits.files.writing import PathLike, atomic_file

FORMAT = 1

# A verifier must show that its own enclosure lies inside the written one, and it rounds otherwise.
_ROOM_FOR_VERIFIERS = 8
_POINTS_A_WRITE = 8192


@dataclass(frozen=True)
class CentreList:
    """Centres inside a document: a flat list, or a list of points of `dimension` each."""

    centres: Centres
    dimension: int | None = None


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
