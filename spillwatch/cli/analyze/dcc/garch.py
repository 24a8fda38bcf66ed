"""`spillwatch analyze garch`."""

from typing import TYPE_CHECKING, Annotated, Literal

import typer

import spillwatch
from spillwatch.cli.analyze.output import JsonOption, fields_of, print_json, print_table, report
from spillwatch.cli.analyze.plot import PlotOption, save_plot
from spillwatch.cli.analyze.source import Source, WindowOption
from spillwatch.cli.options import with_option_groups

if TYPE_CHECKING:
    import pandas as pd

    from spillwatch.api.dcc.garch import Garch


@with_option_groups
def garch(
    source: Source,
    mean: Annotated[
        Literal["zero", "constant"], typer.Option(help="Fix the returns' mean at zero, or fit it.")
    ] = "constant",
    window: WindowOption = None,
    json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """Each series' volatility, by GARCH(1,1).

    It adds robust errors and descriptive statistics.

    Example: spillwatch analyze garch quotes.csv --plot volatility.png
    """
    with source.blamed():
        result = spillwatch.garch(
            source.frame(), mean=mean, window=window, changes=source.changes, **source.rolls
        )
    save_plot(result, plot)
    print_garch(result, json)


def print_garch(result: "Garch", json: bool) -> None:
    report(result.left_out, result.warnings)
    if json:
        document = {
            "names": result.parameters.index,
            "observations": len(result.returns),
            "garch": margins_document(result),
            "descriptive": result.descriptive.to_dict("index"),
        }
        print_json(document | fields_of(result))
    else:
        show_descriptive(result.descriptive)
        show_margins(result)


def margins_document(result: "Garch") -> dict[str, object]:
    return {
        name: {
            **result.parameters.loc[name],
            "standard_errors": result.standard_errors.loc[name],
            "log_likelihood": result.log_likelihood[name],
            "volatility": result.next_volatility[name],
        }
        for name in result.parameters.index
    }


def with_errors(estimates: "pd.Series", errors: "pd.Series") -> "pd.Series":
    """Each estimate, followed by its error in brackets where it has one."""
    brackets = errors.map(" ({:.6g})".format, na_action="ignore").astype(object).fillna("")
    return estimates.map("{:.6g}".format).astype(object) + brackets


def show_margins(result: "Garch") -> None:
    table = result.parameters.combine(result.standard_errors, with_errors)
    if not result.parameters["mu"].any():
        table = table.drop(columns="mu")
    table["log likelihood"] = result.log_likelihood
    table["next volatility"] = result.next_volatility
    print_table(f"GARCH(1,1) on {len(result.returns)} returns (robust standard errors)", table)


def show_descriptive(descriptive: "pd.DataFrame") -> None:
    moments = descriptive.loc[:, :"moors_kurtosis"]
    print_table("Returns (both kurtoses are 0 for a normal distribution)", moments)
    print_table(
        "Tests: a small p rejects normality (Jarque-Bera), a unit root (ADF), or no"
        " autocorrelation (Ljung-Box)",
        descriptive.drop(columns=moments.columns),
    )
