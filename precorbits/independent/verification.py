"""Check every claim of a certificate."""

import os

from precorbits.independent.complete.check import check_complete
from precorbits.independent.curve import check_curve
from precorbits.independent.document import read_document
from precorbits.independent.orbits import check_orbits
from precorbits.independent.sharing import Mapper, shared_by
from precorbits.independent.theorems.bifurcation import check_bifurcations
from precorbits.independent.theorems.circles.bracket import check_bracket
from precorbits.independent.theorems.circles.no_circle import check_no_circle
from precorbits.independent.theorems.crossing import check_crossings
from precorbits.independent.theorems.winding import check_island

# The first of these fields that a document has says what kind it is.
_CHECKS = {
    "around": check_island,
    "complete": check_complete,
    "bifurcations": check_bifurcations,
    "crossings": check_crossings,
    "bracket": check_bracket,
    "barriers": check_no_circle,
    "curve": check_curve,
    "orbits": check_orbits,
}


def check_certificate(path: str | os.PathLike[str], mapper: Mapper = map) -> list[str]:
    """Return lines that state the map and each checked claim.

    Raises UnprovedError if a claim does not follow, DamagedError or OSError for a bad file.
    `mapper` acts like `map`, and may use other processes.
    """
    document = read_document(path)
    check = next((_CHECKS[field] for field in _CHECKS if field in document), check_orbits)
    with shared_by(mapper):
        return check(document)
