"""Load matplotlib so that a fault in its cache of fonts never costs a picture."""

import atexit
import os
import shutil
import sys
from importlib import import_module
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from precorbits.errors import InputError


def load_matplotlib(folder: Path) -> None:
    """`folder` will hold the picture. It holds the cache too, if no other place can."""
    try:
        fonts: Any = import_module("matplotlib.font_manager")
    except OSError:
        fonts = _load_with_cache_in(folder)
    try:
        fonts.get_font(fonts.findfont(fonts.FontProperties()))
    except Exception:  # matplotlib itself notices only a cache that is not JSON
        vars(fonts.fontManager).update(vars(fonts._load_fontmanager(try_read_cache=False)))
        fonts.fontManager._findfont_cached.cache_clear()


def _load_with_cache_in(folder: Path) -> Any:
    try:
        cache = mkdtemp(prefix=".matplotlib-", dir=folder)
    except OSError as error:
        raise InputError(f"Cannot write in {folder}: {error.strerror or error}.") from error
    atexit.register(shutil.rmtree, cache, ignore_errors=True)
    os.environ["MPLCONFIGDIR"] = cache
    if "matplotlib" not in sys.modules:  # its parts would not be bound to the new package
        for name in [name for name in sys.modules if name.startswith("matplotlib.")]:
            del sys.modules[name]
    return import_module("matplotlib.font_manager")
