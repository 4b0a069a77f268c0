"""Share work between processes. Threads would share Arb's one global precision."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from itertools import islice
from typing import Any, TypeVar

from precorbits.errors import PrecorbitsError
from precorbits.limits import available_cores, processes_that_fit

Task = TypeVar("Task")
Result = TypeVar("Result")

MAX_JOBS = 1024
_MOST_ON_WINDOWS = 61  # it waits on at most 63 handles, and the pool has two of its own
_MOST_POOLS = 4  # that may break in a row, with no task finished

__all__ = ["MAX_JOBS", "as_finished", "available_cores", "in_order", "process_pool"]


class _WorkerLostError(PrecorbitsError):
    """A worker was killed, so that a new one may do better."""


class _Pool(ProcessPoolExecutor):
    """Workers are born with Ctrl-C blocked, since they take a while to reach `_start_worker`."""

    def submit(self, fn: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Future[Result]:
        if sys.platform == "win32":
            return super().submit(fn, *args, **kwargs)
        before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            return super().submit(fn, *args, **kwargs)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def process_pool(jobs: int) -> Iterator[ProcessPoolExecutor]:
    """Yield a pool whose workers leave Ctrl-C to this process, and never outlive it."""
    if sys.platform == "win32":
        jobs = min(jobs, _MOST_ON_WINDOWS)
    context = multiprocessing.get_context("spawn")
    pool = _Pool(jobs, context, initializer=_start_worker)
    try:
        yield pool
    except BaseException as error:
        processes = list((pool._processes or {}).values())
        for process in processes:
            process.terminate()
        if not isinstance(error, BrokenProcessPool):
            raise
        pool.shutdown(cancel_futures=True)
        if any(process.exitcode == 1 for process in processes):  # Python's own, on an exception
            raise PrecorbitsError(
                "A worker process died of an error of its own.",
                "Try --jobs 1. A script that passes jobs above 1 must do so under "
                "`if __name__ == '__main__':`.",
            ) from error
        raise _WorkerLostError(
            "A worker process died, and so did those that replaced it.",
            "They may have run out of memory: try --jobs 1, or a shorter period.",
        ) from error
    finally:
        pool.shutdown(cancel_futures=True)


def in_order(work: Callable[[Task], Result], tasks: Iterable[Task], jobs: int) -> Iterator[Result]:
    """Yield `work(task)` for each task in turn, with only a few tasks in memory at once."""
    return _shared(work, tasks, jobs, lambda running: next(iter(running)))


def as_finished(
    work: Callable[[Task], Result], tasks: Iterable[Task], jobs: int
) -> Generator[Result, None, None]:
    """Yield each result as soon as one of `jobs` processes has it."""

    def first_done(running: Iterable[Future[Result]]) -> Future[Result]:
        done = wait(running, return_when=FIRST_COMPLETED).done
        return min(done, key=lambda future: future.exception() is not None)

    return _shared(work, tasks, jobs, first_done)


def _shared(
    work: Callable[[Task], Result],
    tasks: Iterable[Task],
    jobs: int,
    choose: Callable[[Iterable[Future[Result]]], Future[Result]],
) -> Generator[Result, None, None]:
    """A lost worker breaks its whole pool. The unfinished tasks then go to a new one."""
    jobs = processes_that_fit(jobs)
    if jobs == 1:
        yield from map(work, tasks)
        return
    waiting = enumerate(tasks)
    unfinished: dict[int, Task] = {}
    broken = 0
    while True:
        running: dict[Future[Result], int] = {}
        try:
            with process_pool(jobs) as pool:
                running.update((pool.submit(work, task), at) for at, task in unfinished.items())
                while True:
                    for at, task in islice(waiting, max(3 * jobs + 1 - len(running), 0)):
                        unfinished[at] = task
                        running[pool.submit(work, task)] = at
                    if not running:
                        return
                    future = choose(running)
                    result = future.result()
                    del unfinished[running.pop(future)]
                    broken = 0
                    yield result
        except _WorkerLostError:
            broken += 1
            if broken == _MOST_POOLS:
                raise
            if broken > 1:  # no accident, so perhaps they are short of memory
                jobs = (jobs + 1) // 2


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(1)
