"""Run independent tasks here, in local processes or on a Dask cluster, in any order."""

from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from itertools import islice
from typing import TypeVar

from precorbits.errors import InputError, PrecorbitsError
from precorbits.workers import process_pool

Task = TypeVar("Task")
Result = TypeVar("Result")

_CONNECT_SECONDS = 10
_CLUSTER_WINDOW = 4096


def locally(
    work: Callable[[Task], Result], tasks: Iterable[Task], jobs: int
) -> Generator[Result, None, None]:
    """Yield each result as soon as one of `jobs` processes has it."""
    if jobs == 1:
        yield from map(work, tasks)
        return
    with process_pool(jobs) as pool:
        yield from _as_finished(pool, work, tasks, 2 * jobs)


def on_cluster(
    work: Callable[[Task], Result], tasks: Iterable[Task], address: str
) -> Generator[Result, None, None]:
    """Yield each result as soon as a worker of this scheduler has it."""
    try:
        from distributed import Client, as_completed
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
    waiting = iter(tasks)
    with client:
        try:
            first = client.map(work, list(islice(waiting, _CLUSTER_WINDOW)), pure=False)
            running = as_completed(first, loop=client.loop)
            for future in running:
                yield future.result()
                running.update([client.submit(work, t, pure=False) for t in islice(waiting, 1)])
        except PrecorbitsError:
            raise
        except (Exception, CancelledError) as error:
            raise PrecorbitsError(
                f"The Dask cluster failed ({type(error).__name__}: {str(error)[:300]}).",
                "Its scheduler and workers need this version of precorbits. Finished rows are "
                "kept in the output file, and the same command finishes the rest.",
            ) from error


def _as_finished(
    pool: Executor, work: Callable[[Task], Result], tasks: Iterable[Task], window: int
) -> Generator[Result, None, None]:
    waiting = iter(tasks)
    running: set[Future[Result]] = set()
    while running := running | {
        pool.submit(work, t) for t in islice(waiting, window - len(running))
    }:
        finished, running = wait(running, return_when=FIRST_COMPLETED)
        for future in sorted(finished, key=lambda future: future.exception() is not None):
            yield future.result()
