"""What the methods on returns share: choosing the series, and reporting on the fit."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Annotated

import typer

from spillwatch.cli.analyze.output import report_left_out
from spillwatch.cli.analyze.source import Source
from spillwatch.cli.options import configuration
from spillwatch.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from spillwatch.monitor.panel import Panel

WindowOption = Annotated[int | None, typer.Option(min=1, help="Only the last this many returns.")]


def panel_series(source: Source, wanted: str | None) -> "tuple[pd.DataFrame, Panel | None]":
    """The sovereigns and banks of the configured panel that the file holds, else all its series."""
    panels = configuration(source.config, required=wanted is not None).panels
    if wanted is not None and wanted not in (known := [panel.name for panel in panels]):
        raise InputError(f"There is no panel {wanted!r}; the configuration has {', '.join(known)}")
    if source.names:
        return source.frame(), None
    present = set(source.curves().columns.unique("series")) if panels else set()
    held = [
        panel
        for panel in panels
        if wanted in (None, panel.name) and len(present.intersection(panel.names)) >= 2
    ]
    if len(held) > 1:
        choices = ", ".join(panel.name for panel in held)
        raise InputError(f"{source.file} fits several panels; choose with --panel from {choices}")
    if not held:
        if wanted is not None:
            raise InputError(f"{source.file} has fewer than 2 names of the panel {wanted!r}")
        return source.frame(), None
    [panel] = held
    return source.frame(panel.tenor).filter(items=panel.names), panel


def report(left_out: Mapping[str, str], warnings: Iterable[str]) -> None:
    from spillwatch.cli.terminal import say

    report_left_out(left_out)
    for warning in warnings:
        say(f"Warning: {warning}")
