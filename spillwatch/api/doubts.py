"""Raises a result's `warnings` as Python warnings, so that a script cannot pass them by."""

import inspect
import warnings
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from spillwatch.errors import FitWarning

P = ParamSpec("P")
ResultT = TypeVar("ResultT")


def warns_of_doubts(function: Callable[P, ResultT]) -> Callable[P, ResultT]:
    """For a public function whose result has `warnings`. All of them make one `FitWarning`."""

    @wraps(function)
    def warning(*arguments: P.args, **keywords: P.kwargs) -> ResultT:
        result = function(*arguments, **keywords)
        if doubts := getattr(result, "warnings", ()):
            warnings.warn("; ".join(doubts), FitWarning, stacklevel=_callers_level())
        return result

    return warning


def _callers_level() -> int:
    """The warning should point at the user's line, however many of ours lie between."""
    frame, level = inspect.currentframe(), 0
    while frame and frame.f_globals.get("__name__", "").startswith(("spillwatch.", "contextlib")):
        frame, level = frame.f_back, level + 1
    return level
