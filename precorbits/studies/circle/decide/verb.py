"""`prove_circle`: a proof that an invariant circle exists, or that it does not."""

import re
from typing import overload

from precorbits.errors import InputError, about
from precorbits.formulas.syntax import Node
from precorbits.formulas.text.names import known_spelling
from precorbits.formulas.values import parse_interval
from precorbits.limits import MAX_DIGITS, check_whole_number
from precorbits.maps.base import Map, checked_map
from precorbits.maps.irrationals import parse_irrational
from precorbits.results.circles.bracket import Bracket
from precorbits.results.circles.curve import ProvedCircle
from precorbits.results.circles.no_circle import NoCircle
from precorbits.studies.circle.decide.bracket import prove_bracket
from precorbits.studies.circle.decide.budget import DEFAULT_BUDGET, Effort, checked_budget
from precorbits.studies.circle.decide.sides import decide, searchable
from precorbits.studies.circle.decide.whole_range import exclude_range
from precorbits.workers import MAX_JOBS

_RANGE = re.compile(r"(?<!\.)\.\.(?!\.)")  # and not the dots of a continued fraction


@overload
def prove_circle(
    map: Map,
    rotation: object = ...,
    *,
    vary: str,
    width: object = ...,
    digits: int | None = ...,
    budget: float = ...,
    jobs: int = ...,
) -> Bracket: ...
@overload
def prove_circle(
    map: Map,
    rotation: object = ...,
    *,
    vary: None = ...,
    digits: int | None = ...,
    budget: float = ...,
    jobs: int = ...,
) -> ProvedCircle | NoCircle: ...
def prove_circle(
    map: Map,
    rotation: object = "golden",
    *,
    vary: str | None = None,
    width: object = None,
    digits: int | None = None,
    budget: float = DEFAULT_BUDGET,
    jobs: int = 1,
) -> ProvedCircle | NoCircle | Bracket:
    """Prove that a twist map has an invariant circle of this rotation number, or that it has none.

    The result's `exists` says which. For a `rotation` "A..B", it is proved that no number of that
    closed range has a circle. With `vary`, a circle is proved at one value of that parameter and
    none at a larger one, at most `width` (by default 0.01) apart. `digits` asks for a circle within
    10^−digits of the curve. What is forecast to take more than `budget` CPU seconds raises
    BudgetError, and anything else that is not shown raises NotProvedError or NotFoundError.

    >>> from precorbits import load_map
    >>> broken = prove_circle(load_map("standard", {"kappa": "1.2"}), "golden")
    >>> broken.exists, [str(end) for end in broken.excludes]
    (False, ['8/13', '13/21'])
    """
    map, budget = checked_map(map), checked_budget(budget)
    jobs = check_whole_number("jobs", jobs, 1, MAX_JOBS)
    if digits is not None:
        digits = check_whole_number("digits", digits, 1, MAX_DIGITS)
    if vary is None and width is not None:
        raise InputError("--width is that of a bracket.", "Add --vary NAME.")
    ends = read_rotations(rotation)
    if len(ends) == 2:
        if vary is not None or digits is not None:
            raise InputError(
                "--vary and --digits are for one rotation number, not a range.",
                "Drop them, or give a number such as golden.",
            )
        return exclude_range(searchable(map), (ends[0], ends[1]), budget, jobs)
    if vary is not None:
        vary = known_spelling(str(vary), map.parameter_names)
        return prove_bracket(map, ends[0], vary, width, Effort(budget, jobs, digits))
    return decide(searchable(map), ends[0], Effort(budget, jobs, digits))


def read_rotations(rotation: object) -> tuple[Node, ...]:
    """Return one irrational number, or the ends of A..B, which may be rational."""
    if not (isinstance(rotation, str) and _RANGE.search(rotation)):
        return (parse_irrational(rotation),)
    with about("The range of rotation numbers"):
        return parse_interval("..".join(map(_end, _RANGE.split(rotation))))


def _end(text: str) -> str:
    """Spell out a name or a continued fraction. A decimal end is exact."""
    return str(parse_irrational(text)) if re.search("golden|silver|;", text, re.I) else text
