"""Check that what a certificate says follows from what was proved again."""

from collections.abc import Mapping
from typing import Any

from flint import arb

from precorbits.arithmetic.text import lies_within, proved_digits
from precorbits.certificates.fields import check_fields, damaged
from precorbits.errors import ClaimError

CLAIMS = (
    *("kind", "stability", "certified", "ordered", "morse_index"),
    *("residue", "trace", "point", "multipliers", "lyapunov", "action"),
)


def check_claims(entry: Mapping[str, Any], proved: Mapping[str, Any]) -> None:
    """Raise ClaimError for the first claim that does not follow. A null claims nothing."""
    for name in CLAIMS:
        if entry.get(name) is not None:
            check_claim(name, entry[name], proved.get(name))


def check_claim(name: str, claimed: Any, proved: Any) -> None:
    """Check one claim: a word, an enclosure, a table of them, or a list in any order."""
    if proved is None:
        raise ClaimError(name, "the proof does not decide it")
    if isinstance(proved, arb):
        check_fields(claimed, name, ("mid", "rad"))
        if not lies_within(proved, claimed):
            found = proved_digits(proved, min(len(claimed["mid"]) + 2, 80))
            raise ClaimError(name, f"the proof gives {found}, which is not shown to lie inside it")
    elif isinstance(proved, dict):
        check_fields(claimed, name, proved.keys())
        for part, value in proved.items():
            check_claim(f"{name}.{part}", claimed[part], value)
    elif isinstance(proved, list):
        _check_in_any_order(name, claimed, proved)
    elif type(claimed) is not type(proved):
        raise damaged(f"{name} cannot be {str(claimed)[:40]!r}.")
    elif claimed != proved:
        raise ClaimError(
            name, f"the proof gives {str(proved).lower()}, not {str(claimed)[:40].lower()}"
        )


def _check_in_any_order(name: str, claimed: Any, proved: list[Any]) -> None:
    if not isinstance(claimed, list):
        raise damaged(f"{name} must be a list.")
    if len(claimed) != len(proved):
        raise ClaimError(name, f"there are {len(proved)}, not {len(claimed)}")
    holder: dict[int, int] = {}  # the claim that each proved value is dealt to
    failures: list[ClaimError] = []

    def deal(claim: int, tried: set[int]) -> bool:
        for at, value in enumerate(proved):
            try:
                check_claim(name, claimed[claim], value)
            except ClaimError as error:
                failures.append(error)
                continue
            if at not in tried:
                tried.add(at)
                if at not in holder or deal(holder[at], tried):
                    holder[at] = claim
                    return True
        return False

    for claim in range(len(claimed)):
        failures.clear()
        if not deal(claim, set()):
            raise failures[0]
