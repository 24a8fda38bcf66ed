"""Completes the docstring of a public name, for `help()` and the manual's reference.

A function gains its arguments, from `arguments.toml`, so that one that several functions share is
described once. A result gains its fields, whose docstrings Python does not keep.
"""

import ast
import dataclasses
import inspect
import textwrap
import tomllib
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.resources import files
from itertools import pairwise
from typing import Any

_METHOD_OF = {
    **dict.fromkeys(("residual_diagnostics", "spillover_thresholds", "window_choice"), "spillover"),
    "affine_intensities": "network",
}
_FIELDS = {
    "day": "The last day of the sample.",
    "panel": "The configured panel in use, if any.",
    "observations": "The number of rows in the fit.",
    "left_out": "The reason, by series that is not in the fit.",
    "notes": "What was assumed.",
    "warnings": "Why the fit is in doubt, if it is.",
}


@cache
def document(public: Any) -> None:
    if inspect.isfunction(public):
        heading, entries = "Arguments", arguments_of(public)
    elif dataclasses.is_dataclass(public):
        heading, entries = "Fields", _fields_of(public)
    else:
        return
    own = inspect.cleandoc(public.__doc__ or "")
    lines = (f"- `{name}`: {text}".removesuffix(": ") for name, text in entries.items())
    wrapped = (textwrap.fill(line, 96, subsequent_indent="  ") for line in lines)
    # @dataclass gives a class without a docstring its signature for one.
    parts = [
        "" if own.startswith(f"{public.__name__}(") else own,
        f"{heading}:",
        "\n".join(wrapped),
    ]
    public.__doc__ = "\n\n".join(filter(None, parts))


def arguments_of(function: Any) -> dict[str, str]:
    texts = _texts()["shared"] | _texts().get(function.__name__, {})
    found = {}
    for name, parameter in inspect.signature(function).parameters.items():
        text = texts.get(name, "")
        if parameter.kind is parameter.VAR_KEYWORD and text == _texts()["shared"].get(name):
            text += _settings_of(function.__name__)
        elif parameter.default is not None and parameter.default is not parameter.empty:
            text = f"{text.partition(' Default: ')[0]} Default: {_plain(parameter.default)}."
        found[name] = text
    return found


@cache
def _texts() -> dict[str, dict[str, str]]:
    return tomllib.loads((files(__package__) / "arguments.toml").read_text(encoding="utf-8"))


def _plain(default: Any) -> str:
    if isinstance(default, tuple | frozenset | set):
        ordered = default if isinstance(default, tuple) else sorted(default)
        return ", ".join(map(str, ordered)) or "none"
    return f'"{default}"' if isinstance(default, str) else str(default)


def _settings_of(function: str) -> str:
    methods = import_module("spillwatch.monitor.methods.registry").METHODS
    for method in (each for each in methods if each.name == _METHOD_OF.get(function, function)):
        defaults = method.settings().model_dump(exclude={"enabled", "schedule"})
        listed = ", ".join(f"`{key}={value!r}`" for key, value in defaults.items())
        return f" Windows count days. A panel's defaults are {listed}."
    return ""


def _fields_of(kind: Any) -> dict[str, str]:
    texts = dict(_FIELDS)
    for each in filter(dataclasses.is_dataclass, reversed(kind.__mro__)):
        with suppress(OSError):  # installed without its source
            (definition,) = ast.parse(inspect.getsource(each)).body  # type: ignore[arg-type]
            for field, after in pairwise(getattr(definition, "body", ())):
                match field, after:
                    case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                        texts[name] = " ".join(text.split())
    names = (each.name for each in dataclasses.fields(kind) if not each.name.startswith("_"))
    return {name: texts.get(name, "") for name in names}
