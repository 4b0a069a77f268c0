"""Report long work to whoever listens. The command line draws it as a bar."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

Advance = Callable[[int], None]
Listener = Callable[[str, int | None], AbstractContextManager[Advance]]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def task(label: str, total: int | None = None) -> AbstractContextManager[Advance]:
    """Open a stage of `total` units; call the result with each number of units done."""
    listener = _listener.get()
    return listener(label, total) if listener else nullcontext(lambda units: None)


@contextmanager
def reported_to(listener: Listener | None) -> Iterator[None]:
    """Send the stages opened inside this block to `listener`, or to nobody."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
