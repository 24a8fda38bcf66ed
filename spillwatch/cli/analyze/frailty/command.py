"""`spillwatch analyze frailty`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import spillwatch
from spillwatch.cli.analyze.output import JsonOption, print_json, report
from spillwatch.cli.analyze.plot import PlotOption, save_plot
from spillwatch.cli.analyze.source import RecoveryOption, Source, WindowOption
from spillwatch.cli.options import PanelOption, with_option_groups
from spillwatch.cli.terminal import say
from spillwatch.errors import InputError


@with_option_groups
def frailty(
    source: Source,
    panel: PanelOption = None,
    measure: Annotated[
        Literal["cds", "market", "book"] | None,
        typer.Option(help="Say if these are spreads in bp, market or book values. [default: cds]"),
    ] = None,
    factors: Annotated[
        int | None,
        typer.Option(min=0, help="Fit this many hidden factors. [default: from the data]"),
    ] = None,
    shocks: Annotated[
        Literal["independent", "correlated"] | None,
        typer.Option(
            help="Say whether the names' own shocks are correlated. [default: from the data]"
        ),
    ] = None,
    estimator: Annotated[
        Literal["likelihood", "als"] | None,
        typer.Option(
            help="Fit by likelihood, or by asymptotic least squares. [default: likelihood]"
        ),
    ] = None,
    level: Annotated[
        float | None, typer.Option(help="A p-value below this makes a link. [default: 0.05]")
    ] = None,
    recovery: RecoveryOption = None,
    window: WindowOption = None,
    horizon: Annotated[
        int, typer.Option(min=1, max=10_000, help="Run the stress test for this many steps.")
    ] = 10,
    shock: Annotated[
        float, typer.Option(help="Stress the factor by this many standard deviations.")
    ] = 1.0,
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
    plot: PlotOption = None,
) -> None:
    """Tell contagion from a hidden common factor.

    Example: spillwatch analyze frailty quotes.csv --factors 1
    """
    from spillwatch.cli.analyze.frailty import output

    shared: dict[str, Any] = {"estimator": estimator, "level": level, "recovery": recovery}
    extras = output.Extras(horizon, shock, aggregate)
    with source.blamed():
        if compare:
            if factors not in (None, 1):
                raise InputError("--compare fits one factor to each measure; leave out --factors")
            measure = measure or "cds"
            sources = _sources(source, measure, compare)
            comparison = spillwatch.compare_frailties(
                {name: each.frame(each.firms()) for name, each in sources.items()},
                changes=source.changes,
                **source.rolls,
                shocks=shocks or "independent",
                **shared,
            )
            save_plot(comparison, plot)
            report(comparison.left_out)
            for name, fit in comparison.fits.items():
                for warning in fit.warnings:
                    say(f"Warning ({name}): {warning}")
            if json:
                print_json(output.comparison_document(comparison, measure, extras))
            else:
                output.show_comparison(comparison)
            return
        result = spillwatch.frailty(
            source.firms(),
            measure=measure,
            factors=factors,
            shocks=shocks,
            window=window,
            **source.study(panel, named=True),
            **shared,
        )
        save_plot(result, plot)
        report(result.left_out, result.warnings)
        if json:
            print_json(output.document(result, extras))
        else:
            output.show(result, extras)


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
