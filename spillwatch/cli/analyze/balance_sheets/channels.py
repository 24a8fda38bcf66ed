"""`spillwatch analyze channels`."""

from pathlib import Path
from typing import Annotated

import typer

from spillwatch.cli.analyze.balance_sheets.folder import (
    blamed,
    find_tables,
    read_table,
    require_table,
)
from spillwatch.cli.analyze.balance_sheets.regression_output import (
    SaveOption,
    print_figures,
    print_regression,
    print_regressions_json,
    report_gaps,
    save_tables,
)
from spillwatch.cli.analyze.output import JsonOption, plain
from spillwatch.cli.analyze.plot import PlotOption, save_plot
from spillwatch.cli.analyze.source import Source
from spillwatch.cli.file_options import Reading
from spillwatch.cli.options import configuration, with_option_groups
from spillwatch.errors import InputError

_CHANNELS = ("interbank", "lending", "securities")
_MARKET = ("interconnectedness", "quotes")
_TITLES = {
    "baseline": "Interconnectedness on the channels, with bank and week effects",
    "pair_effects": "With pair and week effects",
}


@with_option_groups
def channels(
    path: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="A folder with the tables banks, interbank, lending, securities, and quotes or"
            " interconnectedness; or one of them.",
        ),
    ],
    reading: Reading,
    quotes: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Read the CDS quotes from this file.")
    ] = None,
    window: Annotated[
        int,
        typer.Option(metavar="DAYS", help="Take each partial correlation from this many changes."),
    ] = 500,
    safe: Annotated[
        str, typer.Option(metavar="A,B,...", help="Count these countries as safe.")
    ] = "DE",
    troubled: Annotated[
        str, typer.Option(metavar="A,B,...", help="Count these countries as troubled.")
    ] = "GR,IE,IT,PT,ES",
    splits: Annotated[
        str, typer.Option(metavar="DAY,DAY,...", help="Start a new period on each of these days.")
    ] = "2008-08-01,2010-04-01,2012-09-01",
    controls: Annotated[bool, typer.Option(help="Control for size, capital and leverage.")] = True,
    save: SaveOption = None,
    json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """Which balance-sheet links the CDS market prices.

    Example: spillwatch analyze channels sheets/ --quotes quotes.csv
    """
    files = _files(path, quotes)

    from spillwatch.api.balance_sheets import channels as api

    tables = {name: read_table(file) for name, file in files.items() if name != "quotes"}
    sovereigns: dict[str, str] = {}
    if "quotes" in files:
        tables["quotes"] = Source(file=files["quotes"], **vars(reading)).frame()
        for panel in configuration(reading.config, required=False).panels:
            sovereigns |= {
                name: bank.home_sovereign
                for name, bank in panel.banks.items()
                if bank.home_sovereign in tables["quotes"]
            }
    with blamed(files):
        result = api.channels(
            **tables,
            sovereigns=sovereigns,
            window=window,
            safe=_listed(safe),
            troubled=_listed(troubled),
            splits=_listed(splits),
            controls=controls,
        )
    save_plot(result, plot)
    report_gaps(result.warnings, result.skipped)
    if save:
        save_tables(save, pairs=result.panel)
    weeks, one, other = (result.panel.index.unique(level) for level in range(3))
    names, first, last = one.union(other), plain(weeks.min()), plain(weeks.max())
    if json:
        span = {"weeks": len(weeks), "first": first, "last": last}
        print_regressions_json(result, names=names, **span, standard_errors=result.standard_errors)
        return
    print(
        f"Balance-sheet channels of {len(names)} banks in {len(weeks)} weeks, {first} to {last}\n"
    )
    for name, regression in result.regressions.items():
        print_regression(name, _TITLES.get(name, name.replace("_", " ").capitalize()), regression)
    print_figures("The baseline's standard errors under other assumptions", result.standard_errors)


def _files(path: Path, quotes: Path | None) -> dict[str, Path]:
    files = find_tables(path, ("banks", *_CHANNELS, *_MARKET), otherwise="quotes")
    if quotes:
        if not quotes.is_file():
            raise InputError(f"{quotes}: no such file")
        files["quotes"] = quotes
    for needed in (["banks"], _CHANNELS, _MARKET):
        require_table(files, path, "channels", *needed)
    if all(name in files for name in _MARKET):
        if quotes or path == files["quotes"]:
            del files["interconnectedness"]
        elif path == files["interconnectedness"]:
            del files["quotes"]
        else:
            both = " and ".join(str(files[name]) for name in _MARKET)
            raise InputError(f"there are both {both}; give the one to use as FILE")
    return files


def _listed(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]
