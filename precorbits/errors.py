"""The errors that users meet. Each names its cause, then the remedy."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class PrecorbitsError(Exception):
    """Base of every error that precorbits raises on purpose."""

    exit_status = 1
    explained = False  # whether it names the part of a formula that is not smooth

    def __init__(self, cause: str, remedy: str = "") -> None:
        super().__init__(cause, remedy)
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}".strip()


class InputError(PrecorbitsError, ValueError):
    """The request, a formula or a file is malformed, or breaks a hypothesis or a limit."""

    exit_status = 2


class HypothesisError(InputError):
    """The map could not be shown to meet a hypothesis, such as "periodicity"."""

    def __init__(self, hypothesis: str, cause: str, remedy: str = "") -> None:
        super().__init__(cause, remedy)
        self.args = (hypothesis, cause, remedy)
        self.hypothesis = hypothesis


class NotFoundError(PrecorbitsError):
    """The search did not converge. That does not show that there is no orbit."""


class OutsideError(NotFoundError):
    """An island does not seem to contain the rotation that was asked for."""


class NotProvedError(PrecorbitsError):
    """An inequality of the proof could not be shown."""


class BudgetError(NotProvedError):
    """The proof would need more precision, time or memory than is sane."""


class NoRoomError(BudgetError):
    """The work would not fit in the memory."""


class ClaimError(NotProvedError):
    """A certificate's claim does not follow. `claim` is its name in the file."""

    def __init__(self, claim: str, detail: str) -> None:
        super().__init__(
            f"The claim '{claim}' does not follow: {detail}.",
            "Do not rely on this file; compute the orbit again.",
        )
        self.args = (claim, detail)
        self.claim = claim


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Say what an InputError inside the block is about."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{subject}: {error.cause}", error.remedy) from None


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return 'Did you mean …? ' for the known word nearest `word`, or nothing."""
    by_folded = {name.casefold(): name for name in known}
    nearest = get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.5)
    return f"Did you mean {by_folded[nearest[0]]}? " if nearest else ""


def advice_within(remedy: str, allowed: Callable[[str], bool]) -> str:
    """Drop each piece of advice that names an option which is not allowed.

    >>> advice_within("Move a, or give --guess. Set --prec. Or wait.", "--digits".__eq__)
    'Move a. Or wait.'
    """
    sentences = []
    for sentence in re.split(r"(?<=\.) (?=[A-Z])", remedy):
        ways = sentence.removesuffix(".").split(", or ")
        kept = [way for way in ways if all(map(allowed, re.findall("--[a-z][a-z-]*", way)))]
        if kept == ways:
            sentences.append(sentence)
        elif kept and kept[0] == ways[0]:  # a later way may lean on the first one's verb
            sentences.append(", or ".join(kept) + ".")
    return " ".join(sentences)


@contextmanager
def advising_only(allowed: Callable[[str], bool], otherwise: str) -> Iterator[None]:
    """Keep the advice of a failed search or proof in the block to options that the user can add."""
    try:
        yield
    except (NotFoundError, NotProvedError) as error:
        if error.remedy:
            error.remedy = advice_within(error.remedy, allowed) or otherwise
        raise
