"""The reference pages, from the docstrings and from `--help`."""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import typer

import spillwatch
from spillwatch.cli import app


def python_page() -> str:
    public = {name: getattr(spillwatch, name) for name in spillwatch.__all__}
    sections: dict[str, list[str]] = {"Functions": [], "Results and other types": [], "Errors": []}
    for name, each in sorted(public.items(), key=lambda item: (item[0] != "Result", item[0])):
        if inspect.isfunction(each):
            sections["Functions"].append(f"### {name}\n\n{_call(name, each)}\n\n{each.__doc__}")
        elif issubclass(each, Exception):
            sections["Errors"].append(f"### {name}\n\n{inspect.getdoc(each)}")
        else:
            parts = [f"### {name}", inspect.cleandoc(each.__doc__), *_members(each)]
            sections["Results and other types"].append("\n\n".join(parts))
    body = (part for title, entries in sections.items() for part in (f"## {title}", *entries))
    return "\n\n".join(["# Python reference", *body]) + "\n"


def commands_page() -> str:
    root = typer.main.get_command(app)
    return "\n\n".join(["# Command reference", *_helps(root, "spillwatch", None)]) + "\n"


def _members(kind: type) -> Iterator[str]:
    """What every result inherits is listed once, under `Result`."""
    for name in dir(kind) if kind is spillwatch.Result else vars(kind):
        member = getattr(kind, name)
        if name.startswith("_"):
            continue
        if inspect.isfunction(member):
            yield f"{_call(f'{kind.__name__}.{name}', member)}\n\n{inspect.getdoc(member) or ''}"
        elif isinstance(member, property | cached_property):
            yield f"```python\n{kind.__name__}.{name}\n```\n\n{inspect.getdoc(member) or ''}"


def _call(name: str, function: Any) -> str:
    signature = inspect.signature(function)
    parameters = [
        each.replace(annotation=each.empty)
        for each in signature.parameters.values()
        if each.name != "self"
    ]
    shown = str(signature.replace(parameters=parameters))
    return "```python\n" + name + re.sub(r"\b(?:[a-z_]+\.)+(?=[A-Z])", "", shown) + "\n```"


def _helps(command: Any, name: str, parent: typer.Context | None) -> Iterator[str]:
    context = typer.Context(command, parent, info_name=name, terminal_width=90)
    yield f"## {context.command_path}\n\n```text\n{command.get_help(context)}\n```"
    for inner in command.list_commands(context) if hasattr(command, "list_commands") else ():
        yield from _helps(command.get_command(context, inner), inner, context)
