"""Limits on a request's size. docs/reference/formats.md lists them."""

import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import psutil

from precorbits.errors import InputError, NoRoomError

MAX_DIGITS = 100_000
MAX_ZERO_MEAN_DIGITS = 55_000
MIN_BITS = 8
MAX_BITS = 1_000_000
MAX_PERIOD = 1_000_000_000
MAX_CERTIFICATE_BYTES = 200_000_000_000  # unpacked

_MB = 10**6
_CONTROL_GROUPS = Path("/sys/fs/cgroup")
_OWN_GROUPS = Path("/proc/self/cgroup")


class _Bytes(NamedTuple):
    """One amount of memory, as each kind of limit counts it."""

    resident: int  # the machine's and a container's, shared by all our processes
    mapped: int  # RLIMIT_AS, for each process
    data: int  # RLIMIT_DATA, likewise


# Measured on Linux. numba's figure includes our kernels, and a thread's includes its malloc arena.
_LIBRARIES = {
    "numpy": _Bytes(12 * _MB, 43 * _MB, 5 * _MB),
    "numba": _Bytes(150 * _MB, 235 * _MB, 70 * _MB),
}
_BLAS_THREAD = _Bytes(0, 41 * _MB, 41 * _MB)  # numpy starts one for each core
_THREAD = _Bytes(0, 76 * _MB, 9 * _MB)
_PROCESS = 75 * _MB  # resident, in a worker that has just started

_granted = 0  # the largest estimate that has passed
_overhead = _Bytes(0, 0, 0)  # what the process took besides


def check_whole_number(name: str, value: object, least: int, most: int) -> int:
    """Return `value` if it is an integer from `least` to `most`."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    number: int = value.__index__()
    if not least <= number <= most:
        raise InputError(f"{name} must be from {least:,} to {most:,}.")
    return number


def available_cores() -> int:
    """Return the number of cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def available_memory(*loading: str) -> int:
    """Return the bytes that are left for work, once the libraries named are loaded."""
    return max(min(_left(loading)), 0)


def check_memory(
    needed: int, work: str, remedy: str = "Ask for less.", *, loading: Sequence[str] = ()
) -> int:
    """Refuse work that is estimated to take more bytes than are left, or return the estimate.

    `loading` names the libraries that the work imports: "numpy", "numba".
    """
    global _granted, _overhead
    if needed < _MB and all(name in sys.modules for name in loading):
        return needed
    available = available_memory(*loading)
    if needed > available:
        raise NoRoomError(
            f"{work} needs about {_size(needed)} of memory, and {_size(available)} are available "
            "beside the program and its libraries.",
            remedy,
        )
    _overhead = _Bytes(*map(max, _overhead, _taken(loading)))
    _granted = max(_granted, needed)
    return needed


def threads_that_fit(jobs: int) -> int:
    """Return `jobs`, or fewer if so many threads would take memory that the work needs."""
    if jobs == 1:
        return 1
    pairs = zip(_left(()), _THREAD, strict=True)
    return max(min(jobs, *((left - _granted) // cost for left, cost in pairs if cost)), 1)


def processes_that_fit(jobs: int, needed: int = 0, loading: Sequence[str] = ()) -> int:
    """Return `jobs`, or fewer if there is no room for so many workers that each need as much."""
    if jobs == 1 or threads_that_fit(2) < 2:  # a pool is tended by two threads
        return 1
    each = _PROCESS + needed + sum(_LIBRARIES[name].resident for name in loading)
    return max(min(jobs, (_caps().resident - _in_use().resident) // each), 1)


def _size(count: int) -> str:
    return f"{count / _MB:.0f} MB" if count < 2000 * _MB else f"{count / 1e9:,.1f} GB"


def _left(loading: Sequence[str]) -> list[int]:
    return [cap - taken for cap, taken in zip(_caps(), _taken(loading), strict=True)]


def _taken(loading: Sequence[str]) -> _Bytes:
    """Return what the process takes besides the work.

    Work is checked again as it goes, and freed memory stays with the allocator. So growth within
    an estimate that has passed is not counted a second time.
    """
    pairs = zip(_in_use(), _overhead, strict=True)
    parts = [_Bytes(*(max(now - _granted, min(now, least)) for now, least in pairs))]
    parts += [_LIBRARIES[name] for name in loading if name not in sys.modules]
    if "numpy" in loading and "numpy" not in sys.modules:
        parts += [_BLAS_THREAD] * _blas_threads()
    return _Bytes(*map(sum, zip(*parts, strict=True)))


def _blas_threads() -> int:
    most = min(available_cores(), 64)
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        with suppress(ValueError):
            if (count := int(os.environ.get(name, ""))) > 0:
                return min(count, most)
    return most


def _in_use() -> _Bytes:
    used = psutil.Process().memory_info()
    return _Bytes(used.rss, used.vms, getattr(used, "data", 0))


def _caps() -> _Bytes:
    def own(name: str) -> int:
        cap = psutil.Process().rlimit(getattr(psutil, name))[0] if hasattr(psutil, name) else 0
        return cap if cap > 0 else sys.maxsize

    resident = min(psutil.virtual_memory().total, _container_cap())
    return _Bytes(resident, own("RLIMIT_AS"), own("RLIMIT_DATA"))


@cache
def _container_cap() -> int:
    """Return the least limit on our control group or those above it, in either version."""
    lines = ["0::/", "0:memory:/"]
    with suppress(OSError, ValueError):
        lines += _OWN_GROUPS.read_text().splitlines()
    least = sys.maxsize
    for line in lines:
        controllers, _, path = line.partition(":")[2].partition(":")
        if controllers and "memory" not in controllers.split(","):
            continue
        name = "memory.limit_in_bytes" if controllers else "memory.max"
        group = Path(path.lstrip("/"))
        for folder in (group, *group.parents):
            with suppress(OSError, ValueError):  # no such file, or "max"
                least = min(least, int((_CONTROL_GROUPS / controllers / folder / name).read_text()))
    return least
