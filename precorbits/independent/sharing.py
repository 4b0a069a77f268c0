"""Let the caller lend processes. Without them, everything is done here in turn."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")
Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]

_WORTH_SHARING = 4  # tasks
_ROWS = 1024  # in a task of `in_blocks`
_mapper: ContextVar[Mapper] = ContextVar("mapper", default=map)


@contextmanager
def shared_by(mapper: Mapper) -> Iterator[None]:
    """Do long work with this function, which must act like `map`."""
    token = _mapper.set(mapper)
    try:
        yield
    finally:
        _mapper.reset(token)


def results(work: Callable[[Task], Result], tasks: Iterable[Task], count: int) -> list[Result]:
    """Return the results of these `count` tasks. None can be lost or misplaced unnoticed."""
    mapper = _mapper.get() if count >= _WORTH_SHARING else map
    done = list(mapper(_numbered, ((at, work, task) for at, task in enumerate(tasks))))
    if [at for at, _ in done] != list(range(count)):
        raise RuntimeError("the shared work came back out of order")
    return [result for _, result in done]


def in_blocks(work: Callable[[Sequence[Task]], list[Result]], rows: Sequence[Task]) -> list[Result]:
    """Return work(rows), for work that treats each row by itself."""
    starts = range(0, len(rows), _ROWS)
    blocks = (rows[start : start + _ROWS] for start in starts)
    return [result for block in results(work, blocks, len(starts)) for result in block]


def _numbered(order: tuple[int, Callable[[Task], Result], Task]) -> tuple[int, Result]:
    at, work, task = order
    return at, work(task)
