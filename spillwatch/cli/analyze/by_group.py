"""The options of the methods that work on one group of names."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

import typer

from spillwatch.cli.analyze.source import SetOption, Source, parse_settings
from spillwatch.cli.options import PanelOption


@dataclass(frozen=True, kw_only=True)
class GroupChoice:
    panel: PanelOption = None
    group: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Use this group of the panel, or all. [default: the first]"
        ),
    ] = None
    settings: SetOption = None

    def arguments(self, source: Source, **flags: Any) -> dict[str, Any]:
        """For the public function. `flags` that are given go before `--set`."""
        given = {key: value for key, value in flags.items() if value is not None}
        chosen = source.study(self.panel, named=True) | {"group": self.group}
        return parse_settings(self.settings) | chosen | given


def with_series(source: Source, series: dict[str, str]) -> Source:
    """The source with these series too, where `--names` would leave them out."""
    return replace(source, names=",".join([source.names, *series])) if source.names else source
