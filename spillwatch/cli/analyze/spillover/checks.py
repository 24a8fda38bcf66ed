"""`spillwatch analyze thresholds`, `window` and `residuals`: around the spillover model."""

from typing import Annotated

import typer

import spillwatch
from spillwatch.cli.analyze.output import JsonOption, fields_of, print_json, print_table, report
from spillwatch.cli.analyze.plot import PlotOption, save_plot
from spillwatch.cli.analyze.source import Source
from spillwatch.cli.analyze.spillover.options import SpilloverModel, numbers
from spillwatch.cli.options import with_option_groups

StepOption = Annotated[int, typer.Option(min=1, help="Leave this many days between two estimates.")]


@with_option_groups
def thresholds(
    source: Source,
    model: SpilloverModel,
    tails: Annotated[
        str, typer.Option(metavar="P,...", help="Take shocks that are exceeded with these chances.")
    ] = "0.001,0.005,0.01,0.02,0.05",
    tolerances: Annotated[
        str, typer.Option(metavar="BP,...", help="Tolerate responses of these sizes in bp.")
    ] = "15,20,30,40,50",
    json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """How large a spillover must be to matter.

    Critical spillovers by tail probability and tolerance.

    Example: spillwatch analyze thresholds quotes.csv --tolerances 20,50
    """
    with source.blamed():
        result = spillwatch.spillover_thresholds(
            source.curves(),
            tails=numbers("--tails", tails, float),
            tolerances_bp=numbers("--tolerances", tolerances, float),
            **model.arguments(source),
        )
    save_plot(result, plot)
    report(result.left_out, result.warnings)
    shocks = result.shock_bp.to_frame()
    if json:
        rows = shocks.assign(thresholds=result.table.to_numpy().tolist())
        about = fields_of(result, "observations")
        print_json({"tolerances_bp": result.table.columns, "table": rows, **about})
        return
    table = shocks.join(100 * result.table.rename(columns="{:g} bp".format))
    title = "The spillover, in percent, at which a tail day causes the tolerated response"
    print_table(title, table.rename(index=lambda tail: f"{100 * tail:g}%", level="tail"), 1)


@with_option_groups
def window(
    source: Source,
    model: SpilloverModel,
    windows: Annotated[
        str | None,
        typer.Option(
            metavar="N,...", help="Compare these windows. [default: 60,65,...,120,160,200,250]"
        ),
    ] = None,
    step: StepOption = 5,
    json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """Choose the length of the spillover model's window.

    Example: spillwatch analyze window quotes.csv --windows 60,80,120
    """
    sizes = numbers("--windows", windows, int) if windows else None
    with source.blamed():
        result = spillwatch.window_choice(
            source.curves(), windows=sizes, step=step, **model.arguments(source)
        )
    save_plot(result, plot)
    report(result.left_out)
    if json:
        print_json(vars(result))
        return
    table = result.table.assign(significant=100 * result.table["significant"])
    table["excess_loss"] *= 100
    table[["mrss", "marginal_mrss"]] *= 100 / table["mrss"].iloc[-1]
    title = (
        f"Means over {result.days} days, in percent: pairs with significant lags,"
        " MRSS relative to the longest window's, and forecast loss above the best one's"
    )
    print_table(title, table, 2)
    print(result.verdict)


@with_option_groups
def residuals(
    source: Source,
    model: SpilloverModel,
    step: StepOption = 20,
    json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """Test whether the spillover model's residuals change.

    Example: spillwatch analyze residuals quotes.csv --step 20
    """
    with source.blamed():
        result = spillwatch.residual_diagnostics(
            source.curves(), step=step, **model.arguments(source)
        )
    save_plot(result, plot)
    report(result.left_out)
    if json:
        print_json(vars(result))
        return
    table = result.table.assign(variance=result.table["variance"].map("{:.3e}".format))
    print_table(f"Residuals of {result.window} days, against the {result.window} before", table)
    shifted = table["shifted"]
    print(f"The distribution shifted on {shifted.sum()} of {len(shifted)} days, at the 1% level.")
