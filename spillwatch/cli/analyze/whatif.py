"""`spillwatch analyze whatif`, and what it shares with `spillwatch whatif`."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import spillwatch
from spillwatch.cli.analyze.balance_sheets.folder import blamed, read_table
from spillwatch.cli.analyze.output import JsonOption, plain, print_json, print_table, report
from spillwatch.cli.analyze.plot import PlotOption, save_plot
from spillwatch.cli.analyze.source import Source
from spillwatch.cli.options import PanelOption, with_option_groups
from spillwatch.errors import InputError

if TYPE_CHECKING:
    from spillwatch.api.whatif import WhatIf


@dataclass(frozen=True, kw_only=True)
class Scenario:
    shocks: Annotated[
        list[str],
        typer.Argument(metavar="NAME=SHOCK...", help="A shock is in bp (+100) or percent (+20%)."),
    ]
    exposures: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Read name,cs01 from this CSV file, and give the loss."),
    ] = None
    days: Annotated[
        int, typer.Option(help="The others have this many days to follow, the shock's included.")
    ] = 1
    confidence: Annotated[float, typer.Option(help="The intervals cover this share of cases.")] = (
        0.95
    )
    panel: PanelOption = None
    json: JsonOption = False
    plot: PlotOption = None

    def answer(self, ask: Callable[..., "WhatIf"]) -> None:
        from spillwatch.api.whatif import parse_shocks

        held = read_table(self.exposures) if self.exposures else None
        with blamed({"exposures": self.exposures or Path()}):
            found = ask(
                parse_shocks(self.shocks),
                exposures=held,
                days=self.days,
                confidence=self.confidence,
            )
        save_plot(found, self.plot)
        report(found.left_out, found.warnings, found.notes)
        if self.json:
            print_json(vars(found) | {"loss": found.loss and vars(found.loss)})
        else:
            _show(found)


@with_option_groups
def whatif(source: Source, scenario: Scenario) -> None:
    """What the others would do if some names widened.

    Example: spillwatch analyze whatif quotes.csv IT=+100 ES=+20%
    """
    arguments, frame = source.study(scenario.panel), source.curves()
    if arguments.pop("changes"):
        raise InputError("A what-if is in basis points, so it needs spreads, not --changes.")
    scenario.answer(lambda shocks, **given: spillwatch.whatif(frame, shocks, **given, **arguments))


def _show(found: "WhatIf") -> None:
    shocked = found.names[found.names.shocked]
    moves = (
        f"{name} {row.change_bp:+,.0f} bp to {row.spread_bp + row.change_bp:,.0f}"
        for name, row in shocked.iterrows()
    )
    print(f"From the closes of {plain(found.day)}: {', '.join(moves)}")
    if loss := found.loss:
        print(
            f"Loss: {loss.total:,.0f} ({found.confidence:.0%} interval {loss.lower:,.0f} to"
            f" {loss.upper:,.0f}), of which {loss.direct:,.0f} on the shocked names"
        )
    for group, row in found.joint_default.iterrows():
        print(f"Two or more defaults in a year, {group}: from {row.before:.2%} to {row.after:.2%}")
    print()
    when = "on the same day" if found.days == 1 else f"within {found.days} days"
    title = f"The others' expected widening {when}, with its {found.confidence:.0%} interval"
    print_table(title, found.names[~found.names.shocked].drop(columns="shocked"), 0)
