"""Prove a certificate again from its own contents, whatever kind of claim it holds."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from precorbits import limits
from precorbits.certificates.fields import read_document, within_memory
from precorbits.files.writing import PathLike
from precorbits.workers import MAX_JOBS

if TYPE_CHECKING:  # each kind's mathematics loads only with its reader
    from precorbits import Bifurcations, Bracket, Crossings, NoCircle, Orbit, Orbits, ProvedCircle

    Verified = Orbits[Orbit | Any] | Bifurcations | Crossings | Bracket | NoCircle | ProvedCircle

# The first of these fields that a document has names the module with its `verify_document`.
_READERS = {
    "around": "island",
    "complete": "complete",
    "bifurcations": "bifurcations",
    "crossings": "crossings",
    "bracket": "circles.bracket",
    "barriers": "circles.barriers",
    "curve": "circles.curve",
    "orbits": "orbits",
}


@within_memory()
def verify_in_arb(certificate: PathLike, jobs: int = 1) -> "Verified":
    """Prove every claim and return the result, or raise ClaimError; InputError if it is damaged."""
    jobs = limits.check_whole_number("jobs", jobs, 1, MAX_JOBS)
    document = read_document(certificate)
    reader = next((_READERS[field] for field in _READERS if field in document), "orbits")
    result: Verified = import_module(f"{__package__}.{reader}").verify_document(document, jobs)
    return result
