"""Turns values into basis points, and says where that may not be what the user wants."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from spillwatch.errors import InputError
from spillwatch.ingest.files.cells import words
from spillwatch.ingest.files.cells.numbers import Numbers, in_basis_points
from spillwatch.ingest.files.layout.labels import Label, is_rate
from spillwatch.ingest.files.layout.regions import Layout
from spillwatch.ingest.files.options import BASIS_POINTS, ReadOptions
from spillwatch.ingest.files.series.runs import Run
from spillwatch.ingest.files.summary import Summary, listed

_PERCENT_TITLE = re.compile(
    r"(\b(in|en|em|units?:|einheit:|unite:) |\()(%|(per ?cent|prozent|pourcentage)\b)"
)
_OTHER_SUBJECT = re.compile(r"\bbps?\b|basis|recover|change|return")


def unit_in_title(layout: Layout) -> str:
    """The unit that a line above the header gives, such as "CDS spreads (in %)", if any."""
    lines = ([cell for cell in row if cell] for row in list(layout.header.values())[:-1])
    title = words.folded(" ".join(cells[0] for cells in lines if len(cells) == 1))
    is_of_quotes = not _OTHER_SUBJECT.search(title)
    return "percent" if _PERCENT_TITLE.search(title) and is_of_quotes else ""


def is_markit(layout: Layout, columns: dict[int, Numbers]) -> bool:
    """Markit writes spreads as decimals, but users pass its files on in basis points too."""
    titles = [words.key(layout.title(column)) for column in range(len(layout.grid.columns))]
    if not any(
        re.fullmatch(r"spread\d+[ym]", title) or (title in words.MARKIT and column not in columns)
        for column, title in enumerate(titles)
    ):
        return False
    values = (np.fmin(each.with_point, each.with_comma) for each in columns.values())
    return sum(int((each < 0.25).sum() - (each >= 0.25).sum()) for each in values) > 0


def scaled(run: Run, stated: NDArray[np.float32], summary: Summary) -> Iterator[Run]:
    """The quotes that are not missing, in basis points. A cell's `stated` unit comes first."""
    present = ~np.isnan(run.values)
    if not present.any():
        return
    label, values, stated = run.label, run.values[present], stated[present]
    if stated.any():
        summary.read_as("units in the cells")
        if not stated.all() and not label.unit and (stated > 1).any() and values[stated == 0].any():
            raise InputError(
                f"only some values of {label.header or label.title!r} have a percent sign;"
                " give the --unit of the others"
            )
    elif label.unit not in ("", "bp"):
        summary.read_as(f"{label.unit} values, with spreads turned into basis points")
    if stated.any() or label.unit:
        scale = np.where(stated > 0, stated, BASIS_POINTS[label.unit or "bp"])
        values = in_basis_points(values, scale)
        label = replace(label, unit="percent" if (stated > 1).any() else label.unit or "bp")
    yield replace(run, label=label, moments=run.moments[present], values=values)


def rates_in_percent(runs: list[Run], options: ReadOptions, summary: Summary) -> list[Run]:
    """An interest rate is the same number with a percent sign as without, as the models need."""
    if options.unit not in (None, "bp"):
        others = [run.label.name for run in runs if _is_control(run.label)]
        if 0 < len(others) < len(runs):
            summary.warn(
                f"--unit {options.unit} also turns {listed(others)} into basis points; if they are"
                " controls, load them from a file of their own without it"
            )
        return runs
    rates = {run for run in runs if run.label.unit == "percent" and _is_interest(run.label)}
    if rates:
        names = listed(run.label.name for run in runs if run in rates)
        summary.warn(
            f"the values of {names} are taken for interest rates, and stay in percent;"
            " --unit percent would turn them into basis points"
        )
    return [
        replace(run, values=np.round(run.values / 100, 12)) if run in rates else run for run in runs
    ]


def warn_of_decimals(runs: list[Run], summary: Summary) -> None:
    """A spread is positive, and hardly ever below one basis point."""
    small = []
    for run in runs:
        if not run.label.unit and (run.values >= 0).all() and not _is_control(run.label):
            positive = run.values[run.values > 0]
            if 2 * (positive < 1).sum() > len(positive):
                small.append(run.label.name)
    if small:
        summary.warn(
            f"the values of {listed(small)} are below 1, and look like decimals or percent rather"
            " than basis points. If they are spreads, give --unit decimal or --unit percent"
        )


def _is_control(label: Label) -> bool:
    is_contract = label.seniority or label.clause or "cds" in label.header.lower()
    return is_rate(label.name) and not is_contract


def _is_interest(label: Label) -> bool:
    said = re.sub(r"[\W_]+", " ", words.folded(f"{label.name} {label.title}"))
    is_spread = re.search("spread|high yield|cdx|itra?x", said)
    return _is_control(label) and bool(words.INTEREST.search(said)) and not is_spread
