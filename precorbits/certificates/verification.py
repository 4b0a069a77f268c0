"""Prove a certificate again from its own contents, whatever kind of claim it holds."""

from importlib import import_module

from precorbits import limits
from precorbits.certificates.fields import read_document, within_memory
from precorbits.files.writing import PathLike
from precorbits.results.document import Document
from precorbits.workers import MAX_JOBS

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
def verify_in_arb(certificate: PathLike, jobs: int = 1) -> Document:
    """Prove every claim and return the result, or raise ClaimError; InputError if it is damaged."""
    jobs = limits.check_whole_number("jobs", jobs, 1, MAX_JOBS)
    document = read_document(certificate)
    reader = next((_READERS[field] for field in _READERS if field in document), "orbits")
    result: Document = import_module(f"{__package__}.{reader}").verify_document(document, jobs)
    return result
