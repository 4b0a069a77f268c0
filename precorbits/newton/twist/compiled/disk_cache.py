"""numba's cache of compiled kernels, made so that any fault in it only costs a compilation."""

import pickle
from contextlib import suppress
from hashlib import sha256
from typing import Any

from numba.core.event import Listener, install_listener

from precorbits.progress import Advance, reported_to, task


def keep_on_disk(kernel: Any) -> None:
    """Cache a numba function where that is possible."""
    with suppress(Exception):  # no folder to write to, or a numba that is arranged otherwise
        from numba.core.caching import FunctionCache

        kernel._cache = _Forgiving(FunctionCache(kernel.py_func))


def announce(kernel: Any) -> None:
    """Show progress while a numba function is compiled, and none if it comes from the cache."""
    with suppress(Exception):
        compile_afresh = kernel._compiler.compile

        def announced(*arguments: Any) -> Any:
            # The kernels that this one calls get no bars of their own.
            with (
                task("Compiling, for this and later runs") as advance,
                reported_to(None),
                install_listener("numba:run_pass", _Passes(advance)),
            ):
                return compile_afresh(*arguments)

        kernel._compiler.compile = announced


class _Passes(Listener):  # type: ignore[misc]
    """Listens to numba's compiler. A stage is shown only once it advances."""

    def __init__(self, advance: Advance) -> None:
        self._advance = advance

    def on_start(self, _event: Any) -> None:
        self._advance(0)

    def on_end(self, _event: Any) -> None:
        self._advance(1)


class _Forgiving:
    """Stands in for a cache. What cannot be read is a miss, and is then written afresh."""

    def __init__(self, cache: Any) -> None:
        cache._cache_file = _Sealed(cache._cache_file)
        self._cache = cache

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return self._cache.load_overload(*arguments)
        except Exception:
            with suppress(Exception):
                self._cache.flush()  # an empty index replaces the damaged one
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            self._cache.save_overload(*arguments)


class _Sealed:
    """Stands in for a cache's files, and adds a checksum: damaged machine code would crash.

    The sum covers the entry's key and source too. numba writes the index first, so after a full
    disk the index can point at the code of an older version.
    """

    def __init__(self, files: Any) -> None:
        self._files, self._source = files, files._source_stamp

    def _seal(self, key: Any, content: bytes) -> bytes:
        return sha256(repr((self._source, key)).encode() + content).digest()

    def flush(self) -> None:
        self._files.flush()

    def save(self, key: Any, entry: Any) -> None:
        content = self._files._dump(entry)
        self._files.save(key, (self._seal(key, content), content))

    def load(self, key: Any) -> Any:
        stored = self._files.load(key)
        if stored is None or stored[0] != self._seal(key, stored[1]):
            return None
        return pickle.loads(stored[1])
