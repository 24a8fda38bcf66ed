"""`spillwatch analyze connectedness`."""

from typing import TYPE_CHECKING, Annotated

import typer

import spillwatch
from spillwatch.cli.analyze.output import JsonOption, fields_of, print_json, print_table, report
from spillwatch.cli.analyze.source import Source
from spillwatch.cli.options import with_option_groups

if TYPE_CHECKING:
    from spillwatch.api.connectedness import Connectedness

ROLLING_WINDOW = 200


@with_option_groups
def connectedness(
    source: Source,
    lags: Annotated[int, typer.Option(min=1, help="Lags of the VAR.")] = 2,
    horizon: Annotated[int, typer.Option(min=1, max=1000, help="10 means steps 0 to 9.")] = 10,
    cholesky: Annotated[
        bool, typer.Option("--cholesky", help="Order the shocks as the series are ordered.")
    ] = False,
    rolling: Annotated[
        bool, typer.Option("--rolling", help=f"Add rolling windows of {ROLLING_WINDOW} changes.")
    ] = False,
    window: Annotated[
        int | None, typer.Option(min=1, help="Add rolling windows of this many changes.")
    ] = None,
    json: JsonOption = False,
) -> None:
    """Diebold and Yilmaz's connectedness table."""
    with source.blamed():
        result = spillwatch.connectedness(
            source.frame(),
            lags=lags,
            horizon=horizon,
            cholesky=cholesky,
            window=window or (ROLLING_WINDOW if rolling else None),
            changes=source.changes,
            **source.rolls,
        )
    report(result.left_out, result.warnings)
    method = "cholesky" if cholesky else "generalised"
    if json:
        print_json(_document(result) | {"method": method, "lags": lags, "horizon": horizon})
        return
    print(
        f"Total connectedness {result.total:.2f}% ({method}, {lags} lags,"
        f" steps 0 to {horizon - 1}, {result.observations} changes)\n"
    )
    _show(result)


def _document(result: "Connectedness") -> dict[str, object]:
    document: dict[str, object] = {
        "names": result.table.index,
        "table": result.table.to_numpy(),
        **fields_of(result, "total", "to_others", "from_others", "net", "observations"),
    }
    if (path := result.rolling) is not None:
        parts = {name: getattr(path, name) for name in ("to_others", "from_others", "net")}
        rows = {name: part.to_dict("records") for name, part in parts.items()}
        document["rolling"] = path.total.to_frame().assign(**rows)
    return document


def _show(result: "Connectedness") -> None:
    import pandas as pd

    sums = pd.DataFrame({"To others": result.to_others, "Net": result.net}).T
    table = pd.concat([result.table, result.from_others.rename("From others")], axis=1)
    title = "Percent of the row's forecast error variance that comes from the column"
    print_table(title, pd.concat([table, sums]), 2)
    if (path := result.rolling) is not None:
        by_day = pd.concat([path.total, path.net], axis=1)
        print_table("Rolling windows: the total, and each series' net", by_day, 2)
