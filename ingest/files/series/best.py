"""Chooses the run that is a series' quote: mid, last or close, else the mean of bid and ask."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from spillwatch.errors import InputError
from spillwatch.ingest.files.cells import words
from spillwatch.ingest.files.layout.labels import OTHER_ASSET
from spillwatch.ingest.files.series.runs import Run, joined
from spillwatch.ingest.files.summary import Summary, listed
from spillwatch.ingest.tick import quoted

SIDES = ("bid", "ask")
_RANKS = {field: rank for rank, field in enumerate(words.PRICES)}
_RANKS[""] = _RANKS[OTHER_ASSET] = _RANKS["price"]


def best_fields(runs: list[Run], summary: Summary) -> list[Run]:
    """Of each series' fields the best, with the moments at which its bid was above its ask."""
    groups = defaultdict(list)
    for run in runs:
        label = run.label
        groups[run.sheet, label.name, label.tenor, label.contract].append(run)
    return [run for group in groups.values() for run in _with_converted(group, summary)]


def _with_converted(runs: list[Run], summary: Summary) -> list[Run]:
    """A name that goes into distress is quoted by its spread first, and upfront from then on."""
    converted = [run for run in runs if run.label.pricing]
    if len(converted) in (0, len(runs)):
        return _best(runs, summary)
    chosen = _best([run for run in runs if not run.label.pricing], summary)
    for run in _best(converted, summary)[:1] if len(chosen) == 1 else ():
        if (is_new := ~np.isin(run.moments, chosen[0].moments)).any():
            rest = replace(run, moments=run.moments[is_new], values=run.values[is_new])
            both = joined([each.without_repeats(summary) for each in (chosen[0], rest)])
            return [replace(both, column=f"{chosen[0].column} or else {run.column}")]
    return chosen


def _best(runs: list[Run], summary: Summary) -> list[Run]:
    runs = without_widths(runs, summary)
    rank = min(_RANKS.get(run.label.field, len(_RANKS)) for run in runs)
    chosen = [run for run in runs if _RANKS.get(run.label.field) == rank]
    bids, asks = ([run for run in runs if run.label.field == side] for side in SIDES)
    if not chosen:
        summary.skip("fields that are not quotes", runs[0].label.title)
        return []
    if bids and asks:
        if len(bids) > 1 or len(asks) > 1:
            twin = (bids if len(bids) > 1 else asks)[0].label
            raise InputError(f"the column {quoted(twin.title)} appears twice for one series")
        bid, ask = bids[0].without_repeats(summary), asks[0].without_repeats(summary)
        both, at_bid, at_ask = np.intersect1d(bid.moments, ask.moments, return_indices=True)
        low, high = bid.values[at_bid], ask.values[at_ask]
        if chosen == bids:
            summary.read_as("the mean of bid and ask")
            if alone := len(bid.moments) + len(ask.moments) - 2 * len(both):
                summary.skip("quotes with one side only", f"{alone:,} of {bid.shown}")
            mean = replace(bid, moments=both, values=np.round(low / 2 + high / 2, 12))
            mean = replace(mean, column=f"{bid.column} with {ask.column}")
            return [replace(mean, crossed=both[low > high])] if len(both) else []
        chosen = [replace(run, crossed=both[low > high]) for run in chosen]
    elif chosen[0].label.field in SIDES:
        summary.warn(f"only the {chosen[0].label.field} is quoted, and it is read as the quote")
    label = chosen[0].label
    if label.field and label.title:
        is_of_curve = label.tenor and label.tenor in label.title.upper()
        summary.read_as(f"quotes from {listed([label.field if is_of_curve else label.title])}")
    for run in runs:
        if _RANKS.get(run.label.field) != rank:
            summary.skip("columns that are not the quote", run.label.title or run.label.header)
            if len(run.values) > 1.1 * len(chosen[0].values) and run.label.field in _RANKS:
                summary.warn(
                    f"{run.shown} has fewer quotes under {listed([label.title])}, which is read,"
                    f" than under {listed([run.label.title])}; --column chooses another"
                )
    return chosen


def without_widths(runs: list[Run], summary: Summary) -> list[Run]:
    """Beside bid and ask, "Spread" may be the quote or the distance between the two."""
    by_field = {run.label.field: run for run in runs}
    if not {"spread", *SIDES} <= set(by_field):
        return runs
    bid, ask, spread = (by_field[field] for field in (*SIDES, "spread"))
    both, at_bid, at_ask = np.intersect1d(bid.moments, ask.moments, return_indices=True)
    _, at_both, at_spread = np.intersect1d(both, spread.moments, return_indices=True)
    widths = (ask.values[at_ask] - bid.values[at_bid])[at_both]
    is_width = np.isclose(spread.values[at_spread], widths, rtol=0.05)
    if 2 * is_width.sum() <= len(is_width):
        return runs
    summary.skip("columns of ask less bid", spread.label.title)
    return [run for run in runs if run is not spread]


def lies_between(run: Run, sides: list[Run]) -> bool:
    """Whether it is mostly from the bid to the ask, and so the same thing in the same unit."""
    own = [side for side in sides if side.label.tenor in (run.label.tenor, "")]
    if {side.label.field for side in own} != set(SIDES):
        return False
    days = np.intersect1d(np.intersect1d(own[0].moments, own[-1].moments), run.moments)
    value, one, other = (
        each.values[np.intersect1d(each.moments, days, return_indices=True)[1]]
        for each in (run, own[0], own[-1])
    )
    return bool(2 * ((value - one) * (value - other) <= 0).sum() > len(days))
