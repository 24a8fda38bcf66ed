"""`spillwatch analyze overlap`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from spillwatch.cli.analyze.balance_sheets.folder import (
    blamed,
    find_tables,
    read_table,
    require_table,
)
from spillwatch.cli.analyze.balance_sheets.regression_output import (
    SaveOption,
    print_regression,
    print_regressions_json,
    report_gaps,
    save_tables,
)
from spillwatch.cli.analyze.output import JsonOption, print_table
from spillwatch.cli.analyze.plot import PlotOption, save_plot
from spillwatch.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_TITLES = {
    "baseline": "Exclusive return on other banks' exclusive returns a quarter before",
    "against_all": "What a connected bank adds to any other bank",
    "controls": "With balance-sheet controls",
    "by_size": "By total assets",
    "by_leverage": "By leverage",
    "by_degree": "By degree",
    "by_crisis": "In and out of the crisis",
    "by_sales": "By the bank's own sales",
    "path_sales": "Path, step 1: sales after own returns",
    "path_returns": "Path, step 2: connected banks' returns after sales",
    "path_sales_heavy": "Step 1 among the heavier sellers",
    "path_returns_heavy": "Step 2 among the heavier sellers",
    "difference_in_differences": "Change in the distance between two banks' returns at the event",
}


def overlap(
    path: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="A folder with the tables holdings, returns and optionally banks, or one of them.",
        ),
    ],
    threshold: Annotated[
        float,
        typer.Option(metavar="SHARE", help="Link banks that have at least this share in common."),
    ] = 0.05,
    crisis: Annotated[
        str, typer.Option(metavar="FIRST:LAST", help="Take these quarters as the crisis.")
    ] = "2007Q3:2009Q4",
    event: Annotated[
        str | None,
        typer.Option(
            metavar="QUARTER",
            help="The first quarter after the shock, for the difference in differences."
            " [default: the first of the crisis]",
        ),
    ] = None,
    errors: Annotated[
        Literal["two_way", "bank", "robust"],
        typer.Option(help="Cluster by bank and quarter, by bank, or not at all."),
    ] = "two_way",
    own_lag: Annotated[bool, typer.Option(help="Control for the bank's own last return.")] = True,
    save: SaveOption = None,
    json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """Whether losses travel through shared holdings.

    Test whether returns travel between banks that hold the same issuers.

    Example: spillwatch analyze overlap holdings/ --threshold 0.1
    """
    first, colon, last = crisis.partition(":")
    if not colon:
        raise InputError(f"--crisis takes two quarters such as 2007Q3:2009Q4, not {crisis!r}")
    files = find_tables(path, ("holdings", "returns", "banks"), otherwise="holdings")
    for name in ("holdings", "returns"):
        require_table(files, path, "overlap", name)

    from spillwatch.api.balance_sheets import overlap as api

    with blamed(files):
        result = api.overlap(
            **{name: read_table(file) for name, file in files.items()},
            threshold=threshold,
            crisis=(first, last),
            event=event,
            errors=errors,
            own_lag=own_lag,
        )
    save_plot(result, plot)
    report_gaps(result.warnings, result.skipped)
    if save:
        save_tables(save, links=_links(result.commonality), portfolios=result.portfolios)
    network, banks = result.network.rename(index=str), result.commonality.shape[1]
    if json:
        print_regressions_json(result, banks=banks, issuers=result.issuers, network=network)
        return
    span = f"{network.index[0]} to {network.index[-1]}"
    print(f"Portfolio overlap of {banks} banks in {result.issuers} issuers, {span}\n")
    print_table("The commonality network", network)
    for name, regression in result.regressions.items():
        print_regression(name, _TITLES[name], regression)


def _links(commonality: "pd.DataFrame") -> "pd.DataFrame":
    import pandas as pd

    shares, rows = commonality.to_numpy(), commonality.index
    row, column = shares.nonzero()
    index = pd.MultiIndex(
        levels=[*rows.levels, commonality.columns],
        codes=[*(codes[row] for codes in rows.codes), column],
        names=[*rows.names, "other"],
    )
    return pd.DataFrame({"commonality": shares[row, column]}, index)
