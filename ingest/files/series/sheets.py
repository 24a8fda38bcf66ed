"""Keeps a workbook's sheets of share prices, yields or book values from mixing with its spreads."""

import re
from collections import defaultdict

from spillwatch.errors import InputError
from spillwatch.ingest.files.cells.measures import Claim, claim_of, is_control, is_other_measure
from spillwatch.ingest.files.cells.words import key
from spillwatch.ingest.files.series.runs import Run, by_key, first_clash, joined, overlap
from spillwatch.ingest.files.summary import Summary, listed


def spread_sheets(runs: list[Run], summary: Summary) -> list[Run]:
    return _without_other_sheets(_of_one_measure(runs, summary), summary)


def _of_one_measure(runs: list[Run], summary: Summary) -> list[Run]:
    """Where sheets give different things under the same names, only a sheet called CDS is read."""
    for group in by_key(runs):
        sheets = list(dict.fromkeys(run.sheet for run in group))
        if len(sheets) < 2 or len({run.label.contract for run in group}) > 1:
            continue
        if not overlap(group):
            # Sheets named by year or by number are plainly parts of one history.
            if not all(re.search(r"\d", sheet) for sheet in sheets):
                summary.warn(
                    f"the sheets {listed(sheets)} have the same names on different days, and are"
                    " joined; if they hold different measures, choose one with --sheet"
                )
            continue
        shares_days = len(joined(group).moments) < sum(len(run.moments) for run in group)
        if shares_days and first_clash(group) is None:
            continue
        problem = f"the sheets {listed(sheets)} hold different values for {group[0].shown}"
        best = min(*map(claim_of, sheets), Claim.SPREAD)
        spreads = [sheet for sheet in sheets if claim_of(sheet) is best]
        if len(spreads) != 1:
            raise InputError(f"{problem}; choose one with --sheet")
        summary.warn(f"{problem}, so only {listed(spreads)} is read; --sheet chooses another")
        return [run for run in runs if run.sheet == spreads[0]]
    return runs


def _without_other_sheets(runs: list[Run], summary: Summary) -> list[Run]:
    """A sheet of share prices or yields under the spreads' names need not share their tenor."""
    names = defaultdict(set)
    for run in runs:
        names[run.sheet].add(run.label.name)
    spreads = [sheet for sheet in names if claim_of(sheet) is not Claim.NONE]
    others = [
        sheet
        for sheet in names
        if is_other_measure(sheet) or (spreads and re.fullmatch("prices?", key(sheet)))
    ]
    quoted_names = set().union(*(names[sheet] for sheet in names if sheet not in others))
    if not (others := [sheet for sheet in others if names[sheet] & quoted_names]):
        return runs
    summary.warn(
        f"the sheet {listed(others)} has something other than spreads under the same names, and"
        " only its controls are read; --sheet chooses it"
    )
    return [
        run
        for run in runs
        if run.sheet not in others
        or (is_control(run.label.name) and run.label.name not in quoted_names)
    ]
