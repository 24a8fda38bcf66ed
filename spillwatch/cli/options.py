"""Options that several commands share."""

import dataclasses
import functools
import inspect
import os
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from spillwatch.cli.help import Commands, Group
from spillwatch.errors import InputError

if TYPE_CHECKING:
    from spillwatch.config import Configuration

DEFAULT_CONFIG = Path("spillwatch.toml")

ConfigOption = Annotated[
    Path | None,
    typer.Option(
        "--config",
        metavar="FILE",
        help="Read this configuration. [default: $SPILLWATCH_CONFIG, else ./spillwatch.toml]",
    ),
]
PanelOption = Annotated[
    str | None, typer.Option("--panel", metavar="NAME", help="Use this panel of the configuration.")
]


def command_group(help: str, kind: type[Group] = Group, *, completion: bool = False) -> typer.Typer:
    return Commands(
        cls=kind,
        help=help,
        no_args_is_help=True,
        add_completion=completion,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )


def day_option(flag: str, help: str) -> Any:
    return typer.Option(flag, metavar="DAY", parser=_parse_day, help=help)


def _parse_day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a day such as 2012-06-21") from None


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Turn each parameter whose type is a dataclass into one option for each of its fields."""
    parameters = inspect.signature(command).parameters
    groups = {
        name: parameter.annotation
        for name, parameter in parameters.items()
        if isinstance(parameter.annotation, type) and dataclasses.is_dataclass(parameter.annotation)
    }
    own = [parameter for name, parameter in parameters.items() if name not in groups]
    shared = [p for group in groups.values() for p in inspect.signature(group).parameters.values()]

    @functools.wraps(command)
    def gathered(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{f.name: given.pop(f.name) for f in dataclasses.fields(group)})
        command(**given)

    flat = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in (*own, *shared)]
    vars(gathered)["__signature__"] = inspect.Signature(flat)
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return gathered


def configuration_path(given: Path | None) -> Path:
    return given or Path(os.environ.get("SPILLWATCH_CONFIG") or DEFAULT_CONFIG)


def configuration(given: Path | None, *, required: bool = True) -> "Configuration":
    """The configuration. Unless it is `required`, it may have no panel, or by default no file."""
    from spillwatch.config import Configuration, read_configuration

    path = configuration_path(given)
    named = given or os.environ.get("SPILLWATCH_CONFIG")
    found = read_configuration(path) if required or named or path.exists() else Configuration()
    if required and not found.panels:
        raise InputError(f"{path}: there is no panel; add a table such as [panels.euro]")
    return found
