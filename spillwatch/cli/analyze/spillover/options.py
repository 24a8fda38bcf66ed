"""The options that describe the spillover model, shared by the methods that fit it."""

import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from spillwatch.cli.analyze.source import Source
from spillwatch.cli.options import PanelOption, configuration, configuration_path
from spillwatch.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_Number = TypeVar("_Number", int, float)


@dataclass(frozen=True, kw_only=True)
class SpilloverModel:
    panel: PanelOption = None
    controls: Annotated[
        str | None,
        typer.Option(metavar="A,B=diff,...", help="Series that are controls, as log or diff."),
    ] = None
    window: Annotated[int | None, typer.Option(help="Regression rows. [default: 80]")] = None
    lags: Annotated[int | None, typer.Option(help="Lags of the VAR. [default: 2]")] = None
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Any key of a panel's spillover table."),
    ] = None

    def arguments(self, source: Source) -> dict[str, Any]:
        """The keyword arguments that the public functions of this model share."""
        from spillwatch.config import validated
        from spillwatch.monitor.methods.spillover import SpilloverSettings

        settings = {}
        for setting in self.settings or ():
            try:
                settings.update(tomllib.loads(setting))
            except tomllib.TOMLDecodeError:
                key, equals, word = setting.partition("=")
                if not equals:
                    raise InputError(f"--set takes KEY=VALUE, not {setting!r}") from None
                settings[key.strip()] = word.strip()
        flags = {"window": self.window, "lags": self.lags}
        settings |= {key: value for key, value in flags.items() if value is not None}
        validated("spillover", SpilloverSettings, settings)
        configured = configuration(source.config, required=self.panel is not None).panels
        controls = [each.partition("=") for each in (self.controls or "").split(",") if each]
        return {
            "config": configuration_path(source.config) if configured else None,
            "panel": self.panel,
            "controls": {name.strip(): kind.strip() for name, _, kind in controls},
            "changes": source.changes,
            **settings,
        }

    def frame(self, source: Source) -> "pd.DataFrame":
        """The file's series, at the tenor of the named panel or of the only one."""
        panels = configuration(source.config, required=False).panels
        tenors = {panel.tenor for panel in panels if self.panel in (None, panel.name)}
        return source.frame(*tenors) if len(tenors) == 1 else source.frame()


def numbers(flag: str, text: str, kind: Callable[[str], _Number]) -> list[_Number]:
    try:
        return list(dict.fromkeys(kind(each) for each in text.split(",")))
    except ValueError:
        raise InputError(f"{flag} takes numbers with commas between them, not {text!r}") from None
