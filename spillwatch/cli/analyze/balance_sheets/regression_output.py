"""Prints regressions, and saves the tables behind them."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from spillwatch.cli.analyze.output import fields_of, print_json, report
from spillwatch.cli.terminal import console, say, table

if TYPE_CHECKING:
    import pandas as pd

    from spillwatch.api.balance_sheets.channels import ChannelsResult
    from spillwatch.api.balance_sheets.overlap import OverlapResult
    from spillwatch.api.balance_sheets.regressions import Regression

SaveOption = Annotated[
    Path | None,
    typer.Option(metavar="FOLDER", help="Also write the derived tables there, as Parquet."),
]


def print_figures(title: str, frame: "pd.DataFrame") -> None:
    """Four significant digits, since coefficients come in the units of the user's amounts."""

    def shown(column: str, value: float) -> str:
        return (
            "" if math.isnan(value) else f"{value:.4f}" if column == "p_value" else f"{value:.4g}"
        )

    rows = [[str(term), *map(shown, frame.columns, row)] for term, *row in frame.itertuples()]
    out = console()
    out.print(title, style="bold")
    out.print(table(["term", *frame.columns], rows))


def print_regression(name: str, title: str, regression: "Regression") -> None:
    """A split shows its own slopes only; the other terms are in the JSON."""
    terms, split = list(regression.compared), "by_" in name
    coefficients = regression.coefficients
    print_figures(f"{title} [{name}]", coefficients.loc[terms] if split else coefficients)
    line = f"{regression.observations} observations, within R² {regression.r_squared:.3f}"
    if math.isfinite(regression.p_equal):
        line += (
            f"; equal {'slopes' if split else ' and '.join(terms)}: p = {regression.p_equal:.4f}"
            f" (it can detect a gap of {regression.detectable_gap:.2g})"
        )
    print(f"{line}\n")


def print_regressions_json(result: "ChannelsResult | OverlapResult", **about: object) -> None:
    regressions = {name: vars(each) for name, each in result.regressions.items()}
    print_json(about | {"regressions": regressions} | fields_of(result))


def report_gaps(warnings: Iterable[str], skipped: Mapping[str, str]) -> None:
    report({}, warnings)
    for name, reason in skipped.items():
        say(f"Skipped {name}: {reason}")


def save_tables(folder: Path, **frames: "pd.DataFrame") -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, frame in frames.items():
        flat = frame.reset_index()
        if "quarter" in flat:
            flat["quarter"] = flat["quarter"].astype("category").cat.rename_categories(str)
        flat.to_parquet(path := folder / f"{name}.parquet", index=False)
        say(f"Wrote {path}")
