"""Run independent tasks here, in local processes or on a Dask cluster, in any order."""

import logging
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any, TypeVar

from precorbits.errors import InputError, PrecorbitsError
from precorbits.workers import as_finished as locally

__all__ = ["locally", "on_cluster"]

Task = TypeVar("Task")
Result = TypeVar("Result")

_CONNECT_SECONDS = 10
_CLUSTER_WINDOW = 4096
_MOST_SUBMISSIONS = 3  # of one task. By default Dask itself gives each to four workers
_MOST_GIVEN_UP = 3  # tasks, after which the rest would only kill more workers
_RESUME = "With --out, finished rows are kept, and the same command computes the rest."


def on_cluster(
    work: Callable[[Task], Result], tasks: Iterable[Task], address: str
) -> Generator[Result, None, None]:
    """Yield each result as soon as a worker of this scheduler has it."""
    with _connected(address) as client:
        try:
            yield from _resubmitting(client, work, iter(tasks))
        except PrecorbitsError:
            raise
        except MemoryError as error:
            raise PrecorbitsError(
                "A Dask worker ran out of memory.",
                f"Give the workers more, or lower --max-period. {_RESUME}",
            ) from error
        except (Exception, CancelledError) as error:
            if client.status != "running" or _scheduler_lost(error):
                raise PrecorbitsError(
                    f"The Dask scheduler at {address} was lost.", f"Start it again. {_RESUME}"
                ) from error
            words = " ".join(str(error).split())[:300]
            raise PrecorbitsError(
                f"The Dask cluster failed ({type(error).__name__}: {words}).",
                f"Its scheduler and workers need this version of precorbits. {_RESUME}",
            ) from error


def _scheduler_lost(error: BaseException) -> bool:
    from distributed.comm.core import CommClosedError

    return isinstance(error, CancelledError | CommClosedError)


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
        from distributed.comm.addressing import get_address_host
    except ImportError:
        raise InputError(
            "A scheduler needs Dask.", "Install it with: pip install 'precorbits[cluster]'"
        ) from None
    try:
        get_address_host(address)  # a Client that fails on a malformed address hangs at exit
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address}: {error}.",
            "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786.",
        ) from None
    # Dask logs a lost connection as tracebacks, and we report it in a line.
    logger = logging.getLogger("distributed")
    loggers = [logger, *map(logger.getChild, ("client", "batched", "core"))]
    levels = [each.level for each in loggers]
    for each in loggers:
        each.setLevel(logging.CRITICAL + 1)
    try:
        yield client
    finally:
        with suppress(Exception, CancelledError):  # there may be nobody left to take leave of
            client.close()
        for each, level in zip(loggers, levels, strict=True):
            each.setLevel(level)


def _resubmitting(
    client: Any, work: Callable[[Task], Result], waiting: Iterator[Task]
) -> Iterator[Result]:
    """A task that keeps losing its workers is given up, and reported after the others."""
    from distributed import KilledWorker, as_completed

    first = list(islice(waiting, _CLUSTER_WINDOW))
    futures = client.map(work, first, pure=False)
    submitted = {future: (task, 1) for future, task in zip(futures, first, strict=True)}
    running = as_completed(futures, loop=client.loop)
    del futures  # the cluster keeps a result for as long as we keep its future
    given_up: list[Task] = []

    def submit(task: Task, count: int) -> None:
        future = client.submit(work, task, pure=False)
        submitted[future] = task, count
        running.add(future)

    for future in running:
        task, count = submitted.pop(future)
        try:
            yield future.result()
        except KilledWorker:
            if count < _MOST_SUBMISSIONS:
                submit(task, count + 1)
                continue
            given_up.append(task)
            if len(given_up) == _MOST_GIVEN_UP:
                break
        for task in islice(waiting, 1):
            submit(task, 1)
    if given_up:
        raise PrecorbitsError(
            f"The cell {given_up[0]} was submitted {_MOST_SUBMISSIONS} times, and each time its "
            "workers were lost.",
            "They may be short of memory or of time: see their logs, and give them more or lower "
            f"--max-period. {_RESUME}",
        )
