"""Chooses the column that is a series' quote: mid, last or close, else the mean of bid and ask."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from spillwatch.errors import InputError
from spillwatch.ingest.files.cells import words
from spillwatch.ingest.files.cells.words import key
from spillwatch.ingest.files.layout.labels import OTHER_FIELD, Label, field_of
from spillwatch.ingest.files.layout.regions import NoQuotes
from spillwatch.ingest.files.options import ReadOptions
from spillwatch.ingest.files.series.runs import Run
from spillwatch.ingest.files.summary import Summary, listed
from spillwatch.ingest.tick import quoted

_SIDES = ("bid", "ask")
_RANKS = {field: rank for rank, field in enumerate(words.PRICES)}
_RANKS[""] = _RANKS["price"]


def choose_fields(
    labels: dict[int, Label], is_long: bool, options: ReadOptions, summary: Summary
) -> dict[int, Label]:
    """The columns that may hold quotes. In a long table, the rows name the series."""
    if is_long:
        labels = _as_fields(labels)
    titles = {column: label.title or label.header for column, label in labels.items()}
    if options.column:
        wanted = key(options.column)
        kept = {
            column: replace(label, field="mid")
            for column, label in labels.items()
            if wanted in (key(titles[column]), label.field)
        }
        problem = f"it has no column {quoted(options.column)}, only {listed(titles.values())}"
    else:
        kept = {column: label for column, label in labels.items() if label.field != OTHER_FIELD}
        problem = f"none of {listed(titles.values())} is known as a quote; name one with --column"
    if not kept and options.changes and not options.column and not is_long:
        return {column: Label(title, title) for column, title in titles.items()}
    if not kept:
        raise NoQuotes(problem)
    for column in labels:
        if column not in kept:
            summary.skip("columns that are not quotes", titles[column])
    if not options.column:
        _warn_of_rivals(labels, titles, is_long, summary)
    return kept


def _warn_of_rivals(
    labels: dict[int, Label], titles: dict[int, str], is_long: bool, summary: Summary
) -> None:
    """A table put together by hand may have a share's "Close" beside the spreads."""
    best = min(labels, key=lambda column: _RANKS.get(labels[column].field, len(_RANKS)))
    if any(label.name or label.tenor for label in labels.values()) or "cds" in key(titles[best]):
        return
    unknown = [title for title in titles.values() if not field_of(title)]
    rivals = [title for title in titles.values() if re.match(r"cds(\d|spread|$)", key(title))]
    if not rivals and not is_long and len(unknown) > max(2, len(labels) / 2):
        rivals = unknown
    if rivals:
        summary.warn(
            f"{listed([titles[best]])} is taken for the quote, and not {listed(rivals)};"
            " --column chooses another"
        )


def _as_fields(labels: dict[int, Label]) -> dict[int, Label]:
    """A header that is no known field is the quote only if nothing else could be."""
    named = [label for label in labels.values() if label.name and label.field != OTHER_FIELD]
    is_only = len(named) == sum(label.field != OTHER_FIELD for label in labels.values()) == 1
    return {
        column: replace(
            label,
            name="",
            header="",
            title=label.title if not label.name else label.header,
            field=label.field if not label.name or is_only else OTHER_FIELD,
        )
        for column, label in labels.items()
    }


def best_fields(runs: list[Run], summary: Summary) -> list[Run]:
    """Of each series' fields the best, with the moments at which its bid was above its ask."""
    groups = defaultdict(list)
    for run in runs:
        label = run.label
        groups[run.sheet, label.name, label.tenor, label.contract].append(run)
    return [run for group in groups.values() for run in _best(group, summary)]


def _best(runs: list[Run], summary: Summary) -> list[Run]:
    runs = _without_widths(runs, summary)
    rank = min(_RANKS.get(run.label.field, len(_RANKS)) for run in runs)
    chosen = [run for run in runs if _RANKS.get(run.label.field) == rank]
    bids, asks = ([run for run in runs if run.label.field == side] for side in _SIDES)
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
            return [replace(mean, crossed=both[low > high])] if len(both) else []
        chosen = [replace(run, crossed=both[low > high]) for run in chosen]
    elif chosen[0].label.field in _SIDES:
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


def _without_widths(runs: list[Run], summary: Summary) -> list[Run]:
    """Beside bid and ask, "Spread" may be the quote or the distance between the two."""
    by_field = {run.label.field: run for run in runs}
    if not {"spread", *_SIDES} <= set(by_field):
        return runs
    bid, ask, spread = (by_field[field] for field in (*_SIDES, "spread"))
    both, at_bid, at_ask = np.intersect1d(bid.moments, ask.moments, return_indices=True)
    _, at_both, at_spread = np.intersect1d(both, spread.moments, return_indices=True)
    widths = (ask.values[at_ask] - bid.values[at_bid])[at_both]
    is_width = np.isclose(spread.values[at_spread], widths, rtol=0.05)
    if 2 * is_width.sum() <= len(is_width):
        return runs
    summary.skip("columns of ask less bid", spread.label.title)
    return [run for run in runs if run is not spread]
