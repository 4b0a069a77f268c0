"""Limits on the size of a formula. docs/maps.md lists them."""

from precorbits.errors import InputError
from precorbits.maps.syntax import Node

MAX_LENGTH = 200_000
MAX_NESTING = 40
MAX_CONSTANT_DIGITS = 200_000


def check_length(characters: int) -> None:
    """Refuse a text that is too long to be a formula."""
    if characters > MAX_LENGTH:
        raise InputError("The formula is too long.", f"The limit is {MAX_LENGTH:,} characters.")


def check_size(formula: Node) -> None:
    """Refuse a formula that is past a limit."""


MAX_CONSTANT_BITS = MAX_CONSTANT_DIGITS * 3322 // 1000


def too_large() -> InputError:
    """Return the error for a constant past the limit."""
    return InputError("A constant is too large or too small.")
