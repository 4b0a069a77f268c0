"""Check that what a certificate says follows from what was proved again."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from flint import acb, arb

from precorbits.arithmetic.precision import working_precision
from precorbits.arithmetic.text import lies_within, proved_digits
from precorbits.certificates.fields import check_fields, damaged
from precorbits.errors import BudgetError, ClaimError, HypothesisError, NotProvedError
from precorbits.proof.general.spectrum import dissipative_word, saddle_word
from precorbits.proof.twist.order import ShorterPeriodError

# What an orbit's entry may claim, each with its type in JSON.
CLAIMS = {
    "kind": str,
    "stability": str,
    "certified": bool,
    "ordered": bool,
    "morse_index": int,
    "residue": dict,
    "trace": dict,
    "point": dict,
    "multipliers": list,
    "determinant": dict,
    "negated": bool,
    "lyapunov": dict,
    "action": dict,
    "eigenvectors": dict,
}
_TYPES = CLAIMS | {"exists": bool, "every_rotation": bool}  # any other claim is a table


@contextmanager
def as_claims() -> Iterator[None]:
    """Name the claim that a failed proof leaves open."""
    try:
        yield
    except (ClaimError, BudgetError):
        raise
    except (HypothesisError, NotProvedError) as error:
        claim = "rotation" if isinstance(error, ShorterPeriodError) else "radius"
        detail = error.cause.removeprefix("Not proved: ").rstrip(".")
        raise ClaimError(
            getattr(error, "hypothesis", claim), detail[0].lower() + detail[1:]
        ) from error


def check_claims(entry: Mapping[str, Any], proved: Mapping[str, Any]) -> None:
    """Raise ClaimError for the first claim that does not follow. A null claims nothing."""
    if "trace" in proved and "multipliers" in proved:
        with working_precision(entry["precision_bits"]):
            proved = _as_claimed(entry, proved)
    elif "determinant" in proved and entry.get("determinant") is None:
        proved = {**proved, "residue": None}
    for name in CLAIMS:
        if entry.get(name) is not None:
            check_claim(name, entry[name], proved.get(name))


def _as_claimed(entry: Mapping[str, Any], proved: Mapping[str, Any]) -> dict[str, Any]:
    """Return what is proved of a general orbit, in the sense in which the entry claims it.

    A file may say less than we would: that a hyperbolic orbit is a saddle, or, by giving a
    `determinant`, that its residue and planar word do not claim a symplectic matrix.
    """
    facts, roots = dict(proved), [acb(z["re"], z["im"]) for z in proved["multipliers"]]
    symplectic = "residue" in proved and "determinant" not in proved
    words = [proved["stability"], dissipative_word(roots)]
    if len(roots) == 2 and entry.get("determinant") is not None:
        facts.setdefault("determinant", arb(1) if symplectic else (roots[0] * roots[1]).real)
        facts["residue"] = (2 - proved["trace"]) / 4
        words.append(saddle_word(roots))
    elif len(roots) == 2 and not symplectic:
        facts["residue"], words = None, words[1:]
    return facts | {"stability": next((w for w in words if w == entry.get("stability")), words[0])}


def check_claim(name: str, claimed: Any, proved: Any) -> None:
    """Check one claim: a word, an enclosure, a table of them, or a list in any order."""
    if type(claimed) is not _TYPES.get(name, dict):
        raise damaged(f"{name} cannot be {json.dumps(claimed)[:40]}.")
    if proved is None:
        raise ClaimError(name, "the proof does not decide it")
    _check_value(name, claimed, proved)


def _check_value(name: str, claimed: Any, proved: Any) -> None:
    if isinstance(proved, arb):
        check_fields(claimed, name, ("mid", "rad"))
        if not lies_within(proved, claimed):
            found = proved_digits(proved, min(len(claimed["mid"]) + 2, 80))
            raise ClaimError(name, f"the proof gives {found}, which is not shown to lie inside it")
    elif isinstance(proved, dict):
        check_fields(claimed, name, proved.keys())
        if name.startswith("eigenvectors."):  # either sign will do
            with suppress(ClaimError):
                for part, value in proved.items():
                    _check_value(f"{name}.{part}", claimed[part], value.neg(exact=True))
                return
        for part, value in proved.items():
            _check_value(f"{name}.{part}", claimed[part], value)
    elif isinstance(proved, list):
        _check_in_any_order(name, claimed, proved)
    elif claimed != proved:
        found = json.dumps(proved)
        raise ClaimError(name, f"the proof gives {found}, not {json.dumps(claimed)[:40]}")


def _check_in_any_order(name: str, claimed: Any, proved: list[Any]) -> None:
    if len(claimed) != len(proved):
        raise ClaimError(name, f"there are {len(proved)}, not {len(claimed)}")
    holder: dict[int, int] = {}  # the claim that each proved value is dealt to
    failures: list[ClaimError] = []

    def deal(claim: int, tried: set[int]) -> bool:
        for at, value in enumerate(proved):
            try:
                _check_value(name, claimed[claim], value)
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
