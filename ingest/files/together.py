"""Checks the files of one command against each other, and against the names already stored."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from spillwatch.ingest.files.quotes import QuoteFile, Series
from spillwatch.ingest.files.series.naming import alike
from spillwatch.ingest.files.summary import listed


@dataclass(frozen=True)
class Clash:
    problem: str
    is_other_series: bool
    """Whether most of some series' shared quotes differ, as no revision would make them."""


@dataclass
class Batch:
    """The files that a command has accepted so far."""

    files: list[QuoteFile] = field(default_factory=list)
    _spans: list[tuple[np.datetime64, np.datetime64]] = field(default_factory=list)
    contracts: dict[str, tuple[str, str, str]] = field(default_factory=dict)
    """Of every name in them, or stored before."""

    def add(self, quotes: QuoteFile) -> None:
        self.files.append(quotes)
        self._spans.append((quotes.ticks.time.min(), quotes.ticks.time.max()))
        for series in quotes.series:
            contract = series.contract
            self.contracts[series.name] = contract.seniority, contract.currency, contract.clause

    def clashes(self, quotes: QuoteFile) -> Iterator[Clash]:
        """One for each earlier file that gives some of these quotes another value."""
        first, last = quotes.ticks.time.min(), quotes.ticks.time.max()
        own = {(series.name, series.tenor): series for series in quotes.series}
        for earlier, (start, end) in zip(self.files, self._spans, strict=True):
            differing, is_other = {}, False
            for theirs in earlier.series if start <= last and first <= end else ():
                if ours := own.get((theirs.name, theirs.tenor)):
                    count, shared = _differences(quotes, ours, earlier, theirs)
                    is_other |= 2 * count > shared and _is_of_one_span(ours, theirs, shared)
                    if count:
                        differing[f"{ours.name} {ours.tenor}".strip()] = count
            if differing:
                yield Clash(
                    f"{earlier.path} and {quotes.path} give {listed(differing, 30)} different"
                    f" values for the same days ({sum(differing.values()):,} quotes)",
                    is_other,
                )


def split_by_case(quotes: QuoteFile, known: Iterable[str]) -> str:
    """A warning, if some of the file's names are new but for their letter case or spacing."""
    spellings = defaultdict(list)
    for name in known:
        spellings[alike(name)].append(name)
    pairs = [
        f"{series.name} beside {others[0]}"
        for series in quotes.series
        if (others := spellings.get(alike(series.name))) and series.name not in others
    ]
    return (
        f"names that differ only in letter case are different series: {listed(pairs)}."
        " To join them, give both one name under [aliases], and load again"
        if pairs
        else ""
    )


def _differences(a: QuoteFile, one: Series, b: QuoteFile, other: Series) -> tuple[int, int]:
    """How many quotes differ, of how many at the same times."""
    ours, theirs = (
        2 * file.ticks.time[each.rows].view(np.int64) + file.ticks.is_close[each.rows]
        for file, each in ((a, one), (b, other))
    )
    _, here, there = np.intersect1d(ours, theirs, assume_unique=True, return_indices=True)
    differs = a.ticks.value[one.rows][here] != b.ticks.value[other.rows][there]
    return int(differs.sum()), len(here)


def _is_of_one_span(one: Series, other: Series, shared: int) -> bool:
    """Exports that overlap by a day or two, or a few corrections, are no other series."""
    return shared > 2 or 2 * shared > max(each.rows.stop - each.rows.start for each in (one, other))
