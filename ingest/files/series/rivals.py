"""Of a name's columns, one that says CDS or spread beats a close, a price or a yield."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator

import numpy as np

from spillwatch.errors import InputError
from spillwatch.ingest.files.cells.measures import (
    Claim,
    claim_of,
    is_control,
    is_other_measure,
    subject_of,
)
from spillwatch.ingest.files.cells.words import key
from spillwatch.ingest.files.layout.fields import may_be_of_any_asset
from spillwatch.ingest.files.layout.labels import OTHER_ASSET, Label
from spillwatch.ingest.files.options import ReadOptions
from spillwatch.ingest.files.series.best import SIDES, lies_between, without_widths
from spillwatch.ingest.files.series.runs import Run
from spillwatch.ingest.files.summary import Summary, listed


def without_rivals(
    runs: list[Run], is_long: bool, options: ReadOptions, summary: Summary
) -> list[Run]:
    """One table's runs, without those that would put something else under a name with a spread."""
    if options.column or options.changes or len({run.column for run in runs}) < 2:
        return _without_other_assets(runs, options, summary)
    curves = _groups(runs, lambda label: (label.name, label.tenor, label.contract))
    kept = {run for group in curves for run in without_widths(group, summary)}
    runs = [run for run in runs if run in kept]
    beaten = dict(
        pair
        for group in _groups(runs, lambda label: label.header)
        for pair in _beaten(group, lambda label: claim_of(label.title))
    )
    if not is_long:
        for group in _groups(runs, lambda label: subject_of(label.name) or label.name):
            group = [run for run in group if run not in beaten and not _is_apart(run, options)]
            beaten |= dict((*_beaten(group, _claim), *_yields_on_curve(group)))
    if unsaid := {run.column: by.column for run, by in beaten.items() if not run.label.field}:
        summary.warn(
            f"the spreads are under {listed(unsaid.values())}, so {listed(unsaid)} is left out."
            " To keep such a column, give it a name of its own under [aliases]"
        )
    # A name without a CDS has only its share price, under the title that others have theirs.
    titles = {key(run.label.title) for run in beaten if may_be_of_any_asset(run.label)}
    kept = {
        run
        for run in runs
        if run not in beaten
        and not (
            key(run.label.title) in titles
            and _claim(run.label, is_long) is Claim.NONE
            and not is_control(run.label.name)
        )
    }
    names = {subject_of(run.label.name) for run in kept}
    for run in runs:
        if run not in kept:
            summary.skip("columns that are not the quote", run.label.title or run.column)
            if run not in beaten and subject_of(run.label.name) not in names:
                summary.skip("series without a spread", run.label.name)
    return [run for run in runs if run in kept]


def _groups(runs: Iterable[Run], by: Callable[[Label], Hashable]) -> Iterable[list[Run]]:
    groups = defaultdict(list)
    for run in runs:
        groups[by(run.label)].append(run)
    return groups.values()


def _claim(label: Label, by_title: bool = False) -> Claim:
    if by_title:
        return claim_of(label.title)
    if label.seniority or label.clause:
        return Claim.CDS
    return min(claim_of(label.title), claim_of(label.header))


def _is_apart(run: Run, options: ReadOptions) -> bool:
    """Whether it is stored under a name that shows it to be something else, as "Italy yield"."""
    label = run.label
    is_told = label.header in options.aliases or label.header in options.known_names
    if is_told and (label.header != label.name or label.header in options.aliases):
        return True
    is_marked = is_other_measure(label.name) or is_control(label.name) or "price" in key(label.name)
    return _claim(label) is Claim.NONE and is_marked


def _beaten(runs: list[Run], claim: Callable[[Label], Claim]) -> Iterator[tuple[Run, Run]]:
    """Each run with a weaker claim than another's, and that other."""
    best = min((claim(run.label) for run in runs), default=Claim.NONE)
    winners = [run for run in runs if claim(run.label) is best]
    sides = [run for run in runs if run.label.field in SIDES]
    for run in runs:
        label, winner = run.label, winners[0]
        if claim(label) is best or label.pricing:
            continue
        # Bid and ask are still needed to find crossed quotes.
        if run in sides and any(lies_between(each, sides) for each in winners if each not in sides):
            continue
        if all(each in sides for each in winners) and lies_between(run, winners):
            continue
        # Only a name that would be stored as the spread's own competes with "Italy spread".
        if claim(label) is Claim.SPREAD and label.name != winner.label.name:
            continue
        if key(label.title) == "mid" and key(winner.label.title) == "spread" and not sides:
            raise InputError(
                f"{listed([winner.label.title])} may be the quote, or the distance from bid to ask"
                f" around {listed([label.title])}; choose with --column"
            )
        yield run, winner


def _yields_on_curve(runs: list[Run]) -> Iterator[tuple[Run, Run]]:
    """No curve falls to single digits and a tenth of its five-year spread, but a yield is there."""
    if len(runs) < 2 or any(_claim(run.label) is not Claim.NONE for run in runs):
        return
    for five in (run for run in runs if run.label.tenor == "5Y"):
        most = min(10, np.median(five.values) / 10)
        for run in runs:
            years = run.label.tenor.removesuffix("Y")
            if years.isdigit() and int(years) > 5 and np.median(run.values) < most:
                yield run, five


def _without_other_assets(runs: list[Run], options: ReadOptions, summary: Summary) -> list[Run]:
    """A long table of nothing but share prices or yields is read only for its controls."""
    others = [
        run
        for run in runs
        if run.label.field == OTHER_ASSET
        and not (options.changes or is_control(run.label.name) or options.series)
    ]
    if others:
        title = others[0].label.title
        raise InputError(
            f"{listed([title])} is no spread, and would be stored as that of"
            f" {listed(run.label.name for run in others)}. If that is meant, give --column"
        )
    return runs
