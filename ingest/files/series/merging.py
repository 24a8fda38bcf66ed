"""Joins the runs that land on one series and tenor, and refuses those that are not the same."""

import re
from collections import defaultdict

from spillwatch.errors import InputError
from spillwatch.ingest.files.cells.timestamps import shown
from spillwatch.ingest.files.layout.labels import Contract, attribute
from spillwatch.ingest.files.options import ReadOptions
from spillwatch.ingest.files.series.runs import Run, first_clash, joined, overlap
from spillwatch.ingest.files.summary import Summary, listed
from spillwatch.ingest.tick import quoted

_PARTS = ("seniority", "currency", "clause")


def merge_runs(runs: list[Run], options: ReadOptions, summary: Summary) -> list[Run]:
    """One run for each series and tenor, in the file's order."""
    runs = _selected([run.without_repeats(summary) for run in runs], options, summary)
    _warn_of_corrections(summary)
    runs = _of_one_measure(runs, summary)
    merged = [_merged(group, summary) for group in _by_key(runs)]
    contracts = defaultdict(list)
    for run in merged:
        contracts[run.label.name].append(run.label.contract)
    if mixed := [name for name, found in contracts.items() if differing_parts(found)]:
        summary.warn(
            f"the tenors of {listed(mixed)} differ in seniority, currency or clause;"
            " --seniority, --currency and --clause choose one contract"
        )
    return merged


def differing_parts(contracts: list[Contract]) -> list[str]:
    """The parts that are stated in two ways. The 2003 and 2014 forms of a clause count as one."""
    stated = {part: {getattr(each, part) for each in contracts} - {""} for part in _PARTS}
    stated["clause"] = {re.sub(r"\d", "", clause) for clause in stated["clause"]} - {"D"}
    return [part for part in _PARTS if len(stated[part]) > 1]


def _warn_of_corrections(summary: Summary) -> None:
    """One warning for the file, as a repeated day repeats for every series."""
    if summary.corrected:
        (first, times), *others = summary.corrected.items()
        also = f". The same goes for {listed(name for name, _ in others)}" if others else ""
        summary.warn(
            f"{first} has duplicate rows with different values on {times}; the later row is"
            f" read{also}"
        )


def _by_key(runs: list[Run]) -> list[list[Run]]:
    groups = defaultdict(list)
    for run in runs:
        groups[run.label.name, run.label.tenor].append(run)
    return list(groups.values())


def _selected(runs: list[Run], options: ReadOptions, summary: Summary) -> list[Run]:
    """Each flag lists what is wanted, best first. A series that does not state the part stays."""
    for part in _PARTS:
        if not (given := getattr(options, part)):
            continue
        wanted = [getattr(attribute(part, word.strip()), part) for word in given.split(",")]
        stated = defaultdict(set)
        for run in runs:
            stated[run.label.name].add(getattr(run.label, part))
        best = {name: next((w for w in wanted if w in found), "") for name, found in stated.items()}
        kept = []
        for run in runs:
            if getattr(run.label, part) == best[run.label.name]:
                kept.append(run)
            else:
                summary.skip(f"for --{part}", f"{run.label.name} {run.label.contract}")
        if not kept:
            present = sorted(set().union(*stated.values()))
            raise InputError(f"no quote has --{part} {quoted(given)}, only {listed(present)}")
        runs = kept
    return runs


def _of_one_measure(runs: list[Run], summary: Summary) -> list[Run]:
    """Where sheets give different things under the same names, only a sheet called CDS is read."""
    for group in _by_key(runs):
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
        spreads = [sheet for sheet in sheets if re.search(r"(?i)(?<![a-z])cds(?![a-z])", sheet)]
        if len(spreads) != 1:
            raise InputError(f"{problem}; choose one with --sheet")
        summary.warn(f"{problem}, so only {listed(spreads)} is read; --sheet chooses another")
        return [run for run in runs if run.sheet == spreads[0]]
    return runs


def _merged(runs: list[Run], summary: Summary) -> Run:
    if len(runs) == 1:
        return runs[0]
    contracts = list(dict.fromkeys(run.label.contract for run in runs))
    parts = [part for part in _PARTS if len({getattr(each, part) for each in contracts}) > 1]
    described = listed(str(contract) or "not stated" for contract in contracts)
    if parts == ["clause"] and not overlap(runs):
        summary.warn(f"{runs[0].shown} changes its clause over time, and is joined: {described}")
    elif parts:
        raise InputError(
            f"{runs[0].shown} is quoted for contracts that differ in {' and '.join(parts)}:"
            f" {described}. Choose with {' and '.join(f'--{part}' for part in parts)}, or keep"
            f" both by giving {quoted(runs[-1].label.header)} its own name under [aliases]"
        )
    elif (clash := first_clash(runs)) is not None:
        headers = list(dict.fromkeys(run.label.header for run in runs))
        source = f"the column {quoted(headers[0])} appears twice"
        if len(headers) > 1:
            source = f"{listed(headers)} are all read as {runs[0].shown}"
        raise InputError(
            f"{source}, with different values on {shown(clash)};"
            " give each its own name, in the file or under [aliases]"
        )
    return joined(runs)
