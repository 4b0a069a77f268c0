"""Report long work to whoever listens. A terminal and a notebook draw it as bars."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from contextvars import ContextVar
from html import escape
from importlib import import_module
from typing import Any

Advance = Callable[[int], None]
Listener = Callable[[str, int | None], AbstractContextManager[Advance]]

_QUIET_SECONDS = 1.0  # short work shows no bar
_REDRAW_SECONDS = 0.2  # a notebook's server drops output that comes much faster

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


def long_stages_to(listener: Listener) -> Listener:
    """Return a listener that passes a stage on once it has lasted long enough to be shown."""
    started = time.monotonic()

    @contextmanager
    def stage(label: str, total: int | None) -> Iterator[Advance]:
        due = max(started + _QUIET_SECONDS, time.monotonic() + _QUIET_SECONDS / 4)
        shown: Advance | None = None
        unreported = 0

        def advance(units: int) -> None:
            nonlocal shown, unreported
            unreported += units
            if time.monotonic() >= due:
                shown = shown or stack.enter_context(listener(label, total))
                shown(unreported)
                unreported = 0

        with ExitStack() as stack:
            yield advance

    return stage


@contextmanager
def in_notebook() -> Iterator[None]:
    """Draw the block's progress under the cell, if this is a Jupyter kernel and nobody listens."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    if _listener.get() is not None or not hasattr(shell, "kernel"):
        yield
        return
    with reported_to(long_stages_to(_NotebookBars().stage)):
        yield


class _NotebookBars:
    """One output that is updated in place, and left empty. It needs no widgets."""

    def __init__(self) -> None:
        self.bars: dict[object, str] = {}
        self.output: Any = None
        self.drawn = -_REDRAW_SECONDS

    @contextmanager
    def stage(self, label: str, total: int | None) -> Iterator[Advance]:
        key, done = object(), 0

        def advance(units: int) -> None:
            nonlocal done
            done += units
            share = f' value="{min(done / total, 1):.3f}"' if total else ""
            self.bars[key] = f"<div><progress{share}></progress> <code>{escape(label)}</code></div>"
            if time.monotonic() >= self.drawn + _REDRAW_SECONDS:
                self.draw()

        try:
            yield advance
        finally:
            self.bars.pop(key, None)
            self.draw()

    def draw(self) -> None:
        content = {"text/html": "".join(self.bars.values()), "text/plain": ""}
        if self.output is None:
            self.output = import_module("IPython.display").DisplayHandle()
            self.output.display(content, raw=True)
        else:
            self.output.update(content, raw=True)
        self.drawn = time.monotonic()
