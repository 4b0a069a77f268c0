"""Python arguments that would pass for a list or a flag, and mean something else."""

from collections.abc import Mapping
from numbers import Real

from precorbits.errors import InputError


def check_not_bytes_or_table(name: str, value: object) -> None:
    """Refuse what iterates as a list of something else: bytes as numbers, a table as its keys."""
    if isinstance(value, bytes | bytearray | memoryview | Mapping):
        raise InputError(
            f"{name} cannot be of type {type(value).__name__}.", "Pass text or a list."
        )


def check_flag(name: str, value: object) -> None:
    """Refuse all but a truth value, 0, 1 or None, since Python takes "no" for true."""
    if isinstance(value, str) or str(value) not in ("True", "False", "0", "1", "None"):
        raise InputError(f"{name} must be True or False.")


def is_real(value: object) -> bool:
    """Say whether this is a real number, of Python's or numpy's. Python counts a bool as one."""
    return isinstance(value, Real) and not isinstance(value, bool)
