"""`spillwatch analyze tail-risk`, `granger` and `srisk`."""

from pathlib import Path
from typing import Annotated

import typer

import spillwatch
from spillwatch.cli.analyze.balance_sheets.folder import blamed, read_table
from spillwatch.cli.analyze.by_group import GroupChoice, with_series
from spillwatch.cli.analyze.output import JsonOption, plain, print_json, print_table, report
from spillwatch.cli.analyze.plot import PlotOption, save_plot
from spillwatch.cli.analyze.source import (
    SetOption,
    Source,
    WindowOption,
    parse_controls,
    parse_settings,
)
from spillwatch.cli.options import with_option_groups
from spillwatch.errors import EstimationError, InputError


@with_option_groups
def tail_risk(
    source: Source,
    choice: GroupChoice,
    quantile: Annotated[
        float | None, typer.Option(help="A bad day is beyond this quantile. [default: 0.95]")
    ] = None,
    states: Annotated[
        str | None,
        typer.Option(
            metavar="A,B=diff,...", help="Add a ΔCoVaR given these series' changes a day earlier."
        ),
    ] = None,
    window: WindowOption = None,
    json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """ΔCoVaR, MES and the absorption ratio.

    Example: spillwatch analyze tail-risk quotes.csv --group banks --states XOVER,VIX
    """
    kinds = parse_controls(states)
    with source.blamed():
        arguments = choice.arguments(source, quantile=quantile, window=window, states=kinds or None)
        found = spillwatch.tail_risk(with_series(source, kinds).curves(), **arguments)
    save_plot(found, plot)
    report(found.left_out)
    if json:
        print_json(vars(found))
        return
    print(f"{len(found.names)} names ({found.group}) up to {plain(found.day)}")
    print(f"Absorption ratio: {found.absorption:.1%}\n")
    unit = "the unit of the changes" if source.changes else "percent"
    ranked = found.names.sort_values("delta_covar", ascending=False)
    print_table(f"Daily widening at the {found.quantile:g} quantile, in {unit}", ranked, 2)


@with_option_groups
def granger(
    source: Source,
    lags: Annotated[int, typer.Option(min=1, help="Test this many lags of the sender.")] = 1,
    level: Annotated[float, typer.Option(help="A p-value below this makes a link.")] = 0.05,
    window: WindowOption = None,
    json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """Whose past changes help to predict whose.

    Example: spillwatch analyze granger quotes.csv --window 250
    """
    with source.blamed():
        given = {"lags": lags, "level": level, "window": window, **source.rolls}
        found = spillwatch.granger(source.frame(source.firms()), changes=source.changes, **given)
    save_plot(found, plot)
    report(found.left_out)
    if json:
        print_json(vars(found))
        return
    print(
        f"{found.links} links among {len(found.pairs)} ordered pairs: density {found.density:.1%},"
        f" where chance gives {level:.1%} ({found.observations} changes)\n"
    )
    print_table("Links by name", found.names.sort_values("leads", ascending=False))
    if found.links:
        strongest = found.pairs.loc[found.pairs["link"], ["p_value"]].nsmallest(10, "p_value")
        print_table("The strongest links", strongest, 5)


@with_option_groups
def srisk(
    source: Source,
    market: Annotated[str, typer.Option(metavar="NAME", help="This series is the market index.")],
    balance: Annotated[
        Path, typer.Option(metavar="FILE", help="Read name,equity,debt from this CSV file.")
    ],
    window: Annotated[
        int | None, typer.Option(help="Fit the last this many returns. [default: 1000]")
    ] = None,
    settings: SetOption = None,
    json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """The capital that firms would lack in a crash.

    FILE holds share prices. --set takes horizon, fall, capital, paths and seed.

    Example: spillwatch analyze srisk shares.csv --market SP500 --balance balance.csv
    """
    from spillwatch.api.balance_sheets.tables import TableError

    sheets, prices = read_table(balance), source.frame(with_series(source, {market: ""}).curves())
    given = parse_settings(settings) | ({"window": window} if window is not None else {})
    with blamed({"balance": balance}):
        try:
            found = spillwatch.srisk(prices, sheets, market, changes=source.changes, **given)
        except TableError:
            raise
        except EstimationError as error:
            raise InputError(f"{source.file}: {error}") from None
    save_plot(found, plot)
    report(found.left_out, found.warnings)
    if json:
        print_json(vars(found))
        return
    print(
        f"SRISK on {plain(found.day)}: {found.total:,.0f}, if {market} falls by"
        f" {found.settings['fall']:.0%} in {found.settings['horizon']} days"
        f" (a chance of {found.crash_probability:.1%})\n"
    )
    print_table("By firm", found.names.sort_values("srisk", ascending=False))
