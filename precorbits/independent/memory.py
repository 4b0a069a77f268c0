"""How much memory there is."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from precorbits.independent.failures import UnreadableError

GROUPS = Path("/sys/fs/cgroup")
MEMBERSHIP = Path("/proc/self/cgroup")


def memory() -> int:
    """Return the bytes that this process may use."""
    if sys.platform == "win32":
        return sys.maxsize
    import resource

    caps = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    for path in _limit_files():
        with suppress(OSError, ValueError):  # missing, or "max"
            caps.append(int(path.read_text()))
    installed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return min(cap for cap in (installed, *caps) if cap > 0)


def _limit_files() -> list[Path]:
    """List where a container or a batch job may be limited: our control group, and those above."""
    groups = {Path()}
    with suppress(OSError, ValueError):
        for line in MEMBERSHIP.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or "memory" in controllers.split(","):
                group = Path(name.lstrip("/"))
                groups |= {group, *group.parents}
    return [GROUPS / group / "memory.max" for group in groups] + [
        GROUPS / "memory" / group / "memory.limit_in_bytes" for group in groups
    ]


def too_large(detail: str) -> UnreadableError:
    """Return the error for a certificate that does not fit in the memory."""
    return UnreadableError(
        f"The certificate is too large for the memory available: {detail}.",
        "Use a machine with more memory, or verify it without --independent.",
    )
