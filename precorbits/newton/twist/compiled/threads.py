"""Share a kernel's points between threads. Kernels release the GIL, and never touch Arb."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from itertools import pairwise
from typing import Any, TypeVar

Result = TypeVar("Result")

WORTH_A_THREAD = 40_000  # points
CHUNK = 1 << 14  # points that numpy takes at once, so that its temporaries stay small


def each(work: Callable[..., Result], parts: Sequence[Sequence[Any]], jobs: int) -> list[Result]:
    """Return work(*part) for each part."""
    if min(jobs, len(parts)) < 2:
        return [work(*part) for part in parts]
    context = copy_context()  # a thread that has to compile shows its progress too
    with ThreadPoolExecutor(jobs) as threads:
        return list(threads.map(lambda part: context.copy().run(work, *part), parts))


def over(points: range, jobs: int, loop: Callable[..., Result], *arguments: Any) -> list[Result]:
    """Return loop(start, stop, *arguments) for stretches that make up these points."""
    jobs = max(min(jobs, len(points) // WORTH_A_THREAD), 1)
    cuts = [points.start + len(points) * job // jobs for job in range(jobs + 1)]
    return each(loop, [(*part, *arguments) for part in pairwise(cuts)], jobs)


def in_chunks(points: range, jobs: int, work: Callable[[slice], Result]) -> list[Result]:
    """Return work(chunk) for short slices that make up these points."""

    def stretch(start: int, stop: int) -> list[Result]:
        return [work(slice(at, min(at + CHUNK, stop))) for at in range(start, stop, CHUNK)]

    return [result for part in over(points, jobs, stretch) for result in part]
