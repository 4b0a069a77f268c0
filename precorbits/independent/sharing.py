"""Let the caller lend processes. Without them, everything is done here in turn."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from time import monotonic
from typing import Any, TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")
Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]

_WORTH_SHARING = 1.0  # seconds of work that are left; processes take a while to start
_ROWS = 1024  # in a task of `in_blocks`


@dataclass
class _Lender:
    mapper: Mapper
    loans: int = 0


_lender: ContextVar[_Lender | None] = ContextVar("lender", default=None)


@contextmanager
def shared_by(mapper: Mapper) -> Iterator[None]:
    """Do long work with this function, which must act like `map`."""
    token = _lender.set(_Lender(mapper))
    try:
        yield
    finally:
        _lender.reset(token)


def results(work: Callable[[Task], Result], tasks: Iterable[Task], count: int) -> list[Result]:
    """Return the results of these `count` tasks. None can be lost or misplaced unnoticed.

    Tasks are done here until their pace shows that the rest are worth sharing. If a task shares
    its own work, the next one stays here too. The clock decides only where work is done.
    """
    lender, start = _lender.get(), monotonic()
    orders = ((at, work, task) for at, task in enumerate(tasks))
    done = []
    for order in orders:
        loans = lender and lender.loans
        done.append(_numbered(order))
        left = count - len(done)
        slow = left > 1 and (monotonic() - start) * left >= _WORTH_SHARING * len(done)
        if slow and lender and lender.loans == loans:
            lender.loans += 1
            done += lender.mapper(_numbered, orders)
    if [at for at, _ in done] != list(range(count)):
        raise RuntimeError("the shared work came back out of order")
    return [result for _, result in done]


def each(work: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
    """Return the `results` of a list of tasks."""
    return results(work, tasks, len(tasks))


def in_blocks(work: Callable[[Sequence[Task]], Result], rows: Sequence[Task]) -> list[Result]:
    """Return the result for each block of consecutive rows."""
    starts = range(0, len(rows), _ROWS)
    return results(work, (rows[start : start + _ROWS] for start in starts), len(starts))


def _numbered(order: tuple[int, Callable[[Task], Result], Task]) -> tuple[int, Result]:
    at, work, task = order
    return at, work(task)
