"""`spillwatch analyze frailty`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from spillwatch.cli.analyze.output import JsonOption, print_json, report_left_out
from spillwatch.cli.analyze.source import Source
from spillwatch.cli.options import configuration, with_option_groups
from spillwatch.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


@with_option_groups
def frailty(
    source: Source,
    measure: Annotated[
        Literal["cds", "market", "book"],
        typer.Option(help="Spreads in bp, market values or book values."),
    ] = "cds",
    factors: Annotated[
        int | None, typer.Option(min=0, help="The number of factors. [default: from the data]")
    ] = None,
    shocks: Annotated[
        Literal["independent", "correlated"] | None,
        typer.Option(help="The names' own shocks. [default: from the data]"),
    ] = None,
    estimator: Annotated[
        Literal["likelihood", "als"],
        typer.Option(help="Kalman pseudo-likelihood, or asymptotic least squares."),
    ] = "likelihood",
    level: Annotated[float, typer.Option(help="The level of the tests of links.")] = 0.05,
    recovery: Annotated[float, typer.Option(help="The recovery rate, for spreads.")] = 0.4,
    horizon: Annotated[int, typer.Option(min=1, max=10_000, help="Steps of the stress test.")] = 10,
    shock: Annotated[float, typer.Option(help="Its shock, in standard deviations.")] = 1.0,
    aggregate: Annotated[
        int | None,
        typer.Option(min=1, metavar="STEPS", help="Add the model between rows so far apart."),
    ] = None,
    compare: Annotated[
        list[str] | None,
        typer.Option(
            metavar="MEASURE=SHEET",
            help="Compare with another measure's frailty, from a sheet of FILE or another file.",
        ),
    ] = None,
    json: JsonOption = False,
) -> None:
    """Tell contagion from a hidden common factor."""
    import spillwatch
    from spillwatch.cli.analyze.frailty import output
    from spillwatch.cli.terminal import say

    shared: dict[str, Any] = {
        "changes": source.changes,
        "estimator": estimator,
        "level": level,
        "recovery": recovery,
    }
    extras = output.Extras(horizon, shock, aggregate)
    with source.blamed():
        if compare:
            if factors not in (None, 1):
                raise InputError("--compare fits one factor to each measure; leave out --factors")
            sources = _sources(source, measure, compare)
            comparison = spillwatch.compare_frailties(
                {name: _frame(each) for name, each in sources.items()},
                shocks=shocks or "independent",
                **shared,
            )
            report_left_out(comparison.left_out)
            for name, fit in comparison.fits.items():
                for warning in fit.warnings:
                    say(f"Warning ({name}): {warning}")
            if json:
                print_json(output.comparison_document(comparison, measure, extras))
            else:
                output.show_comparison(comparison)
            return
        result = spillwatch.frailty(
            _frame(source), measure=measure, factors=factors, shocks=shocks, **shared
        )
        report_left_out(result.left_out)
        for warning in result.warnings:
            say(f"Warning: {warning}")
        if json:
            print_json(output.document(result, extras))
        else:
            output.show(result, extras, level)


def _frame(source: Source) -> "pd.DataFrame":
    """The file's series without the configuration's controls, which are not firms."""
    panels = configuration(source.config, required=False).panels
    tenors = {panel.tenor for panel in panels}
    frame = source.frame(*tenors) if len(tenors) == 1 else source.frame()
    if source.names:
        return frame
    controls = {name for panel in panels for name in panel.controls}
    controls -= {name for panel in panels for name in panel.names}
    report_left_out({name: "a control in the configuration" for name in frame if name in controls})
    return frame.drop(columns=list(controls), errors="ignore")


def _sources(source: Source, measure: str, compare: list[str]) -> dict[Any, Source]:
    sources = {measure: source}
    for entry in compare:
        name, _, place = entry.partition("=")
        if name not in ("cds", "market", "book") or not place:
            raise InputError(
                f"--compare takes cds, market or book and a sheet or file, such as book=Equity, "
                f"not {entry!r}"
            )
        if name in sources:
            raise InputError(f"{name} is given twice; FILE itself is --measure {measure}")
        if Path(place).is_file():
            sources[name] = replace(source, file=Path(place), sheet=None)
        else:
            sources[name] = replace(source, sheet=place)
    return sources
