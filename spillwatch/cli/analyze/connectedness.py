"""`spillwatch analyze connectedness`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

import spillwatch
from spillwatch.cli.analyze.by_group import GroupChoice, with_series
from spillwatch.cli.analyze.output import (
    JsonOption,
    fields_of,
    plain,
    print_json,
    print_table,
    report,
)
from spillwatch.cli.analyze.plot import PlotOption, save_plot
from spillwatch.cli.analyze.source import Source, parse_controls
from spillwatch.cli.analyze.spillover.options import numbers
from spillwatch.cli.options import with_option_groups

if TYPE_CHECKING:
    from spillwatch.api.connectedness.results import Connectedness, Shares

ROLLING_WINDOW = 200


@with_option_groups
def connectedness(
    source: Source,
    choice: GroupChoice,
    tvp: Annotated[
        bool, typer.Option("--tvp", help="Let the VAR vary in time, and show the last day's table.")
    ] = False,
    bands: Annotated[
        str | None, typer.Option(metavar="5,20", help="Split the table by frequency at these days.")
    ] = None,
    quantile: Annotated[
        float | None, typer.Option(metavar="0.95", help="Fit the VAR at this quantile.")
    ] = None,
    controls: Annotated[
        str | None,
        typer.Option(metavar="A,B=diff,...", help="Take out these series' same-day changes."),
    ] = None,
    lags: Annotated[
        int | None,
        typer.Option(
            min=1,
            help="Use this many earlier days. [default: 2, or 1 with --tvp or --quantile]",
        ),
    ] = None,
    horizon: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=1000,
            help="Look this many days ahead, from day 0. [default: 10, 100 with --bands]",
        ),
    ] = None,
    cholesky: Annotated[
        bool, typer.Option("--cholesky", help="Order the shocks as the series are ordered.")
    ] = False,
    rolling: Annotated[
        bool,
        typer.Option(
            "--rolling", help=f"Add rolling windows of {ROLLING_WINDOW} changes, or each --tvp day."
        ),
    ] = False,
    window: Annotated[
        int | None, typer.Option(min=1, help="Add rolling windows of this many changes.")
    ] = None,
    replicate: Annotated[
        str | None,
        typer.Option(metavar="sample|ols", help="Start --tvp as the R package does: look ahead."),
    ] = None,
    json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """Diebold and Yilmaz's connectedness table.

    Example: spillwatch analyze connectedness quotes.csv --tvp --bands 5,20
    """
    kinds = parse_controls(controls)
    arguments: dict[str, Any] = {
        "cholesky": cholesky,
        "window": window or (ROLLING_WINDOW if rolling and not tvp else None),
        "bands": numbers("--bands", bands, int) if bands else (),
        "quantile": quantile,
        "tvp": tvp,
        "replicate": replicate,
    }
    flags = {"lags": lags, "horizon": horizon, "controls": kinds or None}
    with source.blamed():
        frame = with_series(source, kinds).curves()
        arguments = choice.arguments(source, **flags) | arguments
        if not tvp:
            # Only the scheduled form follows the configuration.
            frame, arguments["config"] = source.frame(frame), None
        result = spillwatch.connectedness(frame, **arguments)
    save_plot(result, plot)
    report(result.left_out, result.warnings, result.notes)
    method = "cholesky" if cholesky else "generalised"
    if json:
        print_json(_document(result) | {"method": method, "quantile": quantile})
        return
    form = [method, *([f"quantile {quantile:g}"] if quantile else [])]
    if tvp and result.rolling:
        form.append(f"time-varying, {result.group} on {plain(result.rolling.total.index[-1])}")
    print(
        f"Total connectedness {result.total:.2f}% ({', '.join(form)}, {result.lags} lags,"
        f" steps 0 to {result.horizon - 1}, {result.observations} changes)"
    )
    print(f"Independent series would read {result.noise_floor:.1f}%")
    if result.centred_total is not None:
        print(
            f"From centred residuals: {result.centred_total:.2f}%,"
            f" and {result.centred_noise_floor:.1f}% for independent series"
        )
    print()
    _show(result, with_path=rolling or not tvp)


def _shares(shares: "Shares") -> dict[str, object]:
    tables = {"table": shares.table.to_numpy(), "net_pairwise": shares.net_pairwise.to_numpy()}
    return fields_of(shares, "total", "noise_floor", "to_others", "from_others", "net") | tables


def _document(result: "Connectedness") -> dict[str, object]:
    document: dict[str, object] = {"names": result.table.index, **_shares(result)}
    document |= fields_of(result, "observations", "lags", "horizon", "group")
    if result.centred_total is not None:
        document |= fields_of(result, "centred_total", "centred_noise_floor")
    if result.bands:
        document["bands"] = [fields_of(b, "name", "within") | _shares(b) for b in result.bands]
    if (path := result.rolling) is not None:
        parts = {name: getattr(path, name) for name in ("to_others", "from_others", "net")}
        rows = {name: part.to_dict("records") for name, part in parts.items()}
        if path.bands is not None and path.within is not None:
            rows |= {"bands": path.bands.values.tolist(), "within": path.within.values.tolist()}
        if path.centred_total is not None:
            rows["centred_total"] = path.centred_total
        document["rolling"] = path.total.to_frame().assign(**rows)
        document["rolling_noise_floor"] = path.noise_floor
    return document


def _show(result: "Connectedness", with_path: bool) -> None:
    import pandas as pd

    if result.bands:
        rows = {b.name: fields_of(b, "total", "noise_floor", "within") for b in result.bands}
        print_table("By frequency", pd.DataFrame(rows).T, 2)
        nets = pd.DataFrame({band.name: band.net for band in result.bands}).T
        print_table("Net, by frequency", nets, 2)
    sums = pd.DataFrame({"To others": result.to_others, "Net": result.net}).T
    table = pd.concat([result.table, result.from_others.rename("From others")], axis=1)
    title = "Percent of the row's forecast error variance that comes from the column"
    print_table(title, pd.concat([table, sums]), 2)
    print_table(
        "Net pairwise: from the column to the row", result.net_pairwise.rename_axis(None), 2
    )
    if with_path and (path := result.rolling) is not None:
        by_day = pd.concat([path.total, path.centred_total, path.bands, path.net], axis=1)
        print_table("Rolling windows: the total, and each series' net", by_day, 2)
