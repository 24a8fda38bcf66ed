"""Numba's `njit`, with a cache that also notices edits to the modules that a kernel imports."""

import ast
import hashlib
import inspect
import logging
import sys
from collections.abc import Callable
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


class _Notice(event.Listener):
    """Says once why the first run is slow. Numba sends no event for what it finds in its cache."""

    said = False

    def on_start(self, started: event.Event) -> None:
        if not self.said and started.data["dispatcher"].py_func.__module__ in _modules:
            self.said = True
            logging.getLogger(__name__).info(
                "Compiling the models for this machine. Only the first run after an install waits."
            )

    def on_end(self, ended: event.Event) -> None:
        """The listener's interface requires it."""


_modules: set[str] = set()
event.register("numba:compile", _Notice())


def compile_kernel(*, allocates: bool = True, **options: Any) -> Callable[[Function], Function]:
    """Numba watches only a function's own file, but compiles its callees and constants into it.

    It names the cache after the function, so the name is given a digest of those other sources.
    A kernel that creates no array need not count references, which in a short one is most of
    the time.
    """

    def decorate(function: Function) -> Function:
        _modules.add(function.__module__)
        function.__qualname__ += f"_{_digest(function.__module__)}"
        chosen: dict[str, Any] = {"_nrt": allocates, **options}
        jit = njit(cache=True, nogil=True, error_model="numpy", **chosen)
        return cast(Function, jit(function))

    return decorate


@cache
def _digest(module: str) -> str:
    """Of the source of a module, and of all that it imports from its package, however remotely."""
    digest, names = hashlib.sha256(), [module]
    for name in names:
        source = Path(inspect.getfile(sys.modules[name])).read_bytes()
        digest.update(source)
        imported: set[str] = set()
        for node in ast.parse(source).body:
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                relative = "." * node.level + (node.module or "")
                base = resolve_name(relative, sys.modules[name].__package__)
                imported |= {base, *(f"{base}.{alias.name}" for alias in node.names)}
        ours = (each for each in imported if each.split(".")[0] == module.split(".")[0])
        names += sorted(each for each in ours if each in sys.modules and each not in names)
    return digest.hexdigest()[:12]
