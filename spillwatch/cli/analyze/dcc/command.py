"""`spillwatch analyze dcc`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Literal

import typer

import spillwatch
from spillwatch.cli.analyze.dcc.garch import (
    margins_document,
    print_garch,
    show_margins,
    with_errors,
)
from spillwatch.cli.analyze.output import JsonOption, fields_of, print_json, print_table, report
from spillwatch.cli.analyze.plot import PlotOption, save_plot
from spillwatch.cli.analyze.source import Source, WindowOption
from spillwatch.cli.options import PanelOption, with_option_groups
from spillwatch.cli.terminal import say

if TYPE_CHECKING:
    from spillwatch.api.dcc.correlations import Dcc


@with_option_groups
def dcc(
    source: Source,
    panel: PanelOption = None,
    mean: Annotated[
        Literal["zero", "constant"] | None,
        typer.Option(
            help="Fit the mean, or leave it at 0. [default: zero, but constant for one series]"
        ),
    ] = None,
    distribution: Annotated[
        Literal["normal", "t"] | None,
        typer.Option(help="Assume this distribution of the shocks. [default: normal]"),
    ] = None,
    lags: Annotated[
        int, typer.Option(min=1, max=100, help="Test for constant correlation over this many lags.")
    ] = 5,
    window: WindowOption = None,
    path: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="Add the daily correlation of this pair, or of `all`."),
    ] = None,
    json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """Correlations that change daily, by DCC-GARCH.

    It adds robust errors and a test of constant correlation.

    Example: spillwatch analyze dcc quotes.csv --path IT,ES
    """
    import pandas as pd

    with source.blamed():
        frame = source.curves()
        if len(frame.columns.unique("series")) == 1:
            say("One series has no correlations, so this is its GARCH alone.")
            alone = spillwatch.garch(
                source.frame(),
                mean=mean or "constant",
                window=window,
                changes=source.changes,
                **source.rolls,
            )
            save_plot(alone, plot)
            print_garch(alone, json)
            return
        result = spillwatch.dcc(
            frame,
            mean=mean,
            distribution=distribution,
            lags=lags,
            window=window,
            **source.study(panel, named=True),
        )
        paths = pd.DataFrame({pair: result.path(*_members(pair)) for pair in path or ()})
    paths = paths.rename_axis("day")
    save_plot(result, plot)
    report(result.left_out, result.warnings)
    if json:
        print_json(dcc_document(result) | ({"paths": paths} if path else {}) | fields_of(result))
        return
    print(dcc_summary(result), end="\n\n")
    show_margins(result.margins)
    title = f"Correlations for the next day (mean {_mean_correlation(result):.3f})"
    print_table(title, result.correlation, 2)
    if path:
        print_table("Each day's correlation, with that day's move", paths)


def dcc_document(result: "Dcc") -> dict[str, object]:
    test = result.constant_correlation
    return {
        "names": result.correlation.index,
        "observations": len(result.margins.returns),
        **result.parameters,
        "standard_errors": result.standard_errors,
        "log_likelihood": result.log_likelihood,
        "composite": result.composite,
        "constant_correlation": asdict(test) if test else None,
        "mean_correlation": _mean_correlation(result),
        "correlation": result.correlation.to_numpy(),
        "garch": margins_document(result.margins),
    }


def dcc_summary(result: "Dcc") -> str:
    estimates = with_errors(result.parameters, result.standard_errors)
    kind = "composite log likelihood" if result.composite else "log likelihood"
    shown = ", ".join(f"{name} {text}" for name, text in estimates.items())
    lines = [f"DCC(1,1): {shown}; {kind} {result.log_likelihood:.2f}"]
    if test := result.constant_correlation:
        lines.append(
            f"Constant correlation is {'' if test.p_value < 0.05 else 'not '}rejected at 5%"
            f" (Engle-Sheppard {test.statistic:.2f} on {test.degrees_of_freedom} degrees of"
            f" freedom, p {test.p_value:.3f})"
        )
    return "\n".join(lines)


def _members(pair: str) -> list[str]:
    return [] if pair == "all" else [name.strip() for name in pair.split(",")]


def _mean_correlation(result: "Dcc") -> float:
    count = len(result.correlation)
    return float(result.correlation.to_numpy().sum() / count - 1) / (count - 1)
