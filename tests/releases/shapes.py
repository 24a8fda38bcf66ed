"""Turns signatures, results and JSON into facts: lines of text that later releases must keep."""

import inspect
import numbers
import re
from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd
from pydantic import BaseModel

from tests.releases.market import BANKS, CONTROL, SOVEREIGNS

REQUIRES = " requires "
"""Marks the one kind of fact that may go, but not come."""

_DATA = re.compile(rf"\b({'|'.join([*SOVEREIGNS, *BANKS, CONTROL])})(_bks)?\b|^\d+$|^\d{{4}}[-Q]")
_KINDS = {
    "a flag": bool | np.bool_,
    "a number": numbers.Real,
    "text": str,
    "a day": date,
    "a DataFrame": pd.DataFrame,
    "a Series": pd.Series,
    "a mapping": Mapping,
    "a sequence": list | tuple | np.ndarray | pd.Index,
}


def label(key):
    """Names of series, days and counts depend on the data, so all stand as *."""
    if isinstance(key, tuple):
        return ", ".join(map(label, key))
    return "*" if _DATA.search(str(key)) else str(key)


def signature_facts(path, function):
    yield f"{path}()"
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind is each.VAR_POSITIONAL:
            yield f"{path}() takes any number of arguments"
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            continue
        if each.kind is not each.KEYWORD_ONLY:
            yield f"{path}() takes {each.name} at position {position}"
        if each.kind is not each.POSITIONAL_ONLY:
            yield f"{path}() takes {each.name}="
        if each.default is each.empty:
            yield f"{path}(){REQUIRES}{each.name}"


def value_facts(path, value, method_arguments=None):
    """What a program can reach from `value`. The names of classes are not public."""
    yield path
    if value is None:
        return
    kind = next((name for name, types in _KINDS.items() if isinstance(value, types)), None)
    if kind:
        yield f"{path} is {kind}"
    if isinstance(value, pd.DataFrame | pd.Series):
        yield from _frame_facts(path, value)
    elif isinstance(value, Mapping):
        for key, item in value.items():
            yield from value_facts(f"{path}[{label(key)}]", item, method_arguments)
    elif isinstance(value, list | tuple):
        # Whether there is a warning or a note is a result, so plain items leave no fact.
        for item in value:
            if isinstance(item, Mapping) or _is_ours(item):
                yield from value_facts(f"{path}[]", item, method_arguments)
    if _is_ours(value):
        yield from _attribute_facts(path, value, method_arguments or {})


def _is_ours(value):
    """The first release also installed packages beside `spillwatch`."""
    return type(value).__module__.partition(".")[0] in ("spillwatch", "monitor", "alerts")


def _frame_facts(path, frame):
    if any(frame.index.names):
        yield f"{path} is indexed by {', '.join(map(str, frame.index.names))}"
    if frame.index.inferred_type == "string":
        yield from (f"{path} has the row {label(row)}" for row in frame.index)
    if isinstance(frame, pd.DataFrame):
        yield from (f"{path} has the column {label(column)}" for column in frame.columns)


def _attribute_facts(path, value, method_arguments):
    is_settings = isinstance(value, BaseModel)
    for name in sorted(set(dir(value)) - set(dir(BaseModel if is_settings else tuple))):
        if name.startswith("_"):
            continue
        found = getattr(value, name)
        if not callable(found):
            yield from value_facts(f"{path}.{name}", found, method_arguments)
        elif inspect.ismethod(found) and found.__self__ is value and not is_settings:
            yield from signature_facts(f"{path}.{name}", found)
            arguments = method_arguments.get(name, ())
            try:
                inspect.signature(found).bind(*arguments)
            except TypeError:
                continue
            yield from value_facts(f"{path}.{name}()", found(*arguments), method_arguments)


def broken(released, current):
    """The facts of a release that no longer hold, and the arguments that it did not require."""
    released, current = set(released), set(current)
    gone = {f"gone: {fact}" for fact in released - current if REQUIRES not in fact}
    added = (fact for fact in current - released if REQUIRES in fact)
    return sorted(gone | {f"new: {fact}" for fact in added if fact.split(REQUIRES)[0] in released})
