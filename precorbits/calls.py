"""What a call from Python adds to the work: advice in keywords, and progress in a notebook.

Every exported function is wrapped in `for_python`. The command line calls them unwrapped.
"""

import inspect
import warnings
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from dataclasses import replace
from difflib import get_close_matches
from functools import wraps
from keyword import iskeyword
from typing import Any, ParamSpec, TypeVar, cast

from precorbits import progress
from precorbits.advice import in_python, without_a_file
from precorbits.errors import InputError, PrecorbitsError

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

_from_python: ContextVar[bool] = ContextVar("from_python", default=False)
_TYPED_MAPS = ("twist_map", "general_map")


def for_python(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Return the function as a user's program should meet it."""

    def spell(message: str) -> str:
        return in_python(without_a_file(message) if function.__name__ in _TYPED_MAPS else message)

    @wraps(function)
    def called(*args: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        token = _from_python.set(True)
        try:
            with progress.in_notebook():
                return _with_notes_in_python(function(*args, **keywords))
        except PrecorbitsError as error:
            if isinstance(error, InputError):
                error.__traceback__ = None  # the fault is in the call, and our frames would bury it
                error.remedy = f"{error.remedy} {_mistyped(function, keywords)}".strip()
            error.args = tuple(spell(a) if isinstance(a, str) else a for a in error.args)
            error.cause, error.remedy = spell(error.cause), spell(error.remedy)
            raise error
        except TypeError as error:
            if advice := _misplaced(function, args, keywords):
                error.add_note(advice)
            raise
        finally:
            _from_python.reset(token)

    return called


def _with_notes_in_python(result: Returned) -> Returned:
    notes = getattr(result, "notes", ())
    spelt = tuple(map(in_python, notes))
    return result if spelt == notes else cast(Returned, replace(cast(Any, result), notes=spelt))


def _mistyped(function: Callable[..., object], keywords: Iterable[str]) -> str:
    """Ask after a keyword that was taken for a parameter of the map, and is near an option."""
    options = [
        name
        for name, option in inspect.signature(function).parameters.items()
        if option.kind is not option.VAR_KEYWORD
    ]
    for keyword in keywords:
        if keyword not in options and (near := get_close_matches(keyword, options, 1, 0.8)):
            return f"{keyword}= was read as a parameter of the map. Did you mean {near[0]}=?"
        if iskeyword(word := keyword.removesuffix("_")) and word != keyword:
            return f'Python reserves the word {word}, so set it in a dict: {{"{word}": VALUE}}.'
    return ""


def _misplaced(
    function: Callable[..., object], args: tuple[Any, ...], keywords: Iterable[str]
) -> str:
    """Advise on a parameter of the map that was given to a verb, as on the command line."""
    names = getattr(args[0], "parameter_names", ()) if args else ()
    options = inspect.signature(function).parameters
    if any(option.kind is option.VAR_KEYWORD for option in options.values()):
        return ""
    for name in keywords:
        if name in names and name not in options:
            return in_python(f"{name} is a parameter of the map. Add {name}=VALUE.")
    return ""


def warn(message: str, category: type[RuntimeWarning] = RuntimeWarning) -> None:
    """Warn in the words of whoever called, and at their line."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("precorbits.", "contextlib")):
        frame, level = frame.f_back, level + 1
    warnings.warn(in_python(message) if _from_python.get() else message, category, level)
