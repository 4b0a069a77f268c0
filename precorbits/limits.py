"""Limits on a request's size. docs/reference/formats.md lists them."""

from contextlib import suppress
from pathlib import Path

import psutil

from precorbits.errors import BudgetError, InputError

MAX_DIGITS = 100_000
MIN_BITS = 8
MAX_BITS = 1_000_000
MAX_PERIOD = 1_000_000_000
MAX_CERTIFICATE_BYTES = 8_000_000_000  # unpacked


def check_whole_number(name: str, value: object, least: int, most: int) -> int:
    """Return `value` if it is an integer from `least` to `most`."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    number: int = value.__index__()
    if not least <= number <= most:
        raise InputError(f"{name} must be from {least:,} to {most:,}.")
    return number


def available_memory() -> int:
    """Return the bytes that this process may use."""
    memory: int = psutil.virtual_memory().total
    with suppress(OSError, ValueError):  # a container's limit, or "max"
        memory = min(memory, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    if hasattr(psutil, "RLIMIT_AS"):
        cap = psutil.Process().rlimit(psutil.RLIMIT_AS)[0]
        if cap > 0:
            memory = min(memory, cap)
    return memory


def check_memory(needed: int, work: str, remedy: str = "Ask for less.") -> None:
    """Refuse work that is estimated to take more bytes than there are."""
    available = available_memory()
    if needed > available:
        raise BudgetError(
            f"{work} needs about {needed / 1e9:,.1f} GB of memory, "
            f"and {available / 1e9:,.1f} GB are available.",
            remedy,
        )
