"""The options that describe the spillover model, shared by the methods that fit it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

import typer

from spillwatch.cli.analyze.source import SetOption, Source, parse_controls, parse_settings
from spillwatch.cli.options import PanelOption
from spillwatch.errors import InputError

_Number = TypeVar("_Number", int, float)


@dataclass(frozen=True, kw_only=True)
class SpilloverModel:
    panel: PanelOption = None
    controls: Annotated[
        str | None,
        typer.Option(
            metavar="A,B=diff,...", help="Take out these series' same-day changes, as log or diff."
        ),
    ] = None
    window: Annotated[int | None, typer.Option(help="Fit this many days. [default: 80]")] = None
    lags: Annotated[
        int | None, typer.Option(help="Let this many earlier days enter the model. [default: 2]")
    ] = None
    settings: SetOption = None

    def arguments(self, source: Source) -> dict[str, Any]:
        """The keyword arguments that the public functions of this model share."""
        from spillwatch.config import validated
        from spillwatch.monitor.methods.spillover import SpilloverSettings

        settings = parse_settings(self.settings)
        flags = {"window": self.window, "lags": self.lags}
        settings |= {key: value for key, value in flags.items() if value is not None}
        validated("spillover", SpilloverSettings, settings)
        return {**source.study(self.panel), "controls": parse_controls(self.controls), **settings}


def numbers(flag: str, text: str, kind: Callable[[str], _Number]) -> list[_Number]:
    try:
        return list(dict.fromkeys(kind(each) for each in text.split(",")))
    except ValueError:
        raise InputError(f"{flag} takes numbers with commas between them, not {text!r}") from None
