"""The columns of a long table that say which series each row belongs to."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from spillwatch.ingest.files.cells import words
from spillwatch.ingest.files.cells.measures import Claim, claim_of, names_nothing
from spillwatch.ingest.files.cells.numbers import is_missing, is_number
from spillwatch.ingest.files.cells.terms import tenor_of
from spillwatch.ingest.files.cells.words import key
from spillwatch.ingest.files.formats import limits
from spillwatch.ingest.files.formats.grid import distinct, select
from spillwatch.ingest.files.layout.labels import (
    Label,
    attribute,
    contract_part,
    field_of,
    is_instrument,
    is_vendor_header,
    parse_header,
    tidy,
)
from spillwatch.ingest.files.layout.regions import Layout
from spillwatch.ingest.files.layout.titles import as_field, says_spread

_CONTRACT = ("seniority", "currency", "clause")
_HINTS = ("sector", "country", "long_name")
_IDENTIFIER = re.compile(r".*(id|key|code|number)|(perm)?(no|co)|cik|cusip|sedol|lei")
_USUAL_YEARS = {"1", "2", "3", "4", "5", "7", "10", "15", "20", "30"}
_SAMPLE_ROWS = 200_000
_LONG_NAMES = ("shortname", "name", "entityname", "referenceentity", "title")


def find_keys(layout: Layout, samples: dict[int, list[str]], dates_repeat: bool) -> dict[str, int]:
    """The column of each kind: "name", and those of `words.ATTRIBUTES`.

    `samples` holds some cells of each column that is not dates.
    """
    titles = {column: key(layout.title(column)) for column in samples if samples[column]}
    texts = [column for column in titles if not any(map(is_number, samples[column]))]

    def first(spellings: tuple[str, ...], among: list[int]) -> int | None:
        return next((c for word in spellings for c in among if titles[c] == word), None)

    found = {kind: first(spellings, texts) for kind, spellings in words.ATTRIBUTES.items()}
    del found["code"], found["coupon"]
    # A volume of 12M is no tenor.
    tenors = [c for c in texts if all(map(tenor_of, samples[c])) and not field_of(layout.title(c))]
    # Numbers under "Term" or "Maturity" are tenors only if each date has several rows.
    numbered = first(words.ATTRIBUTES["tenor"][: None if dates_repeat else 1], list(titles))
    found["tenor"] = next((c for c in (numbered, found["tenor"], *tenors) if c is not None), None)
    # Beside an index's name, "Series" numbers its rolls.
    name = next((c for c in texts if any(map(is_instrument, samples[c]))), None)
    if name is None:
        name = first(words.NAMES, texts)
    if name is None:
        name = first(words.NAMES, list(titles))
    if name is None:
        name = first(words.WEAK_NAMES, list(titles) if dates_repeat else texts)
    if name is None and (dates_repeat or not layout.header):
        free = [
            column
            for column in texts
            if column not in found.values()
            and not all(map(is_missing, samples[column]))
            and not field_of(layout.title(column))
        ]
        name = max(free, key=lambda c: _merit_as_names(samples[c]), default=None)
    numbers = [c for c in titles if c not in texts and c not in found.values() and c != name]
    if len(numbers) > 1 and (name is None or not layout.has_title(name, words.NAMES)):
        known = [layout.dates[0], *(c for c in found.values() if c is not None)]
        name = _numbered(layout, {c: samples[c] for c in numbers}, known, name, dates_repeat)
    if len(numbers) == 1 and name is not None and found["field"] is None:
        found["field"] = next((c for c in texts if c != name and _is_measures(layout, c)), None)
    for column in texts if name is not None else ():
        part = _contract_part(samples[column])
        if part and column != name and found[part] is None and column not in found.values():
            found[part] = column
    found["name"] = name
    found["long_name"] = first(_LONG_NAMES, [column for column in texts if column != name])
    return {kind: column for kind, column in found.items() if column is not None}


def _numbered(
    layout: Layout,
    samples: dict[int, list[str]],
    known: list[int],
    text: int | None,
    dates_repeat: bool,
) -> int | None:
    """A column of whole numbers that with the `known` keys tells rows apart, if `text` fails."""

    def cells(column: int) -> pa.ChunkedArray:
        return select(layout.grid.columns[column], layout.body)[:_SAMPLE_ROWS]

    def pairs(column: int) -> int:
        joined = pc.binary_join_element_wise(*map(cells, known), cells(column), "\t")
        return int(pc.count_distinct(joined).as_py())

    if text is not None and layout.has_title(text, words.WEAK_NAMES):
        return text
    for column, sample in samples.items() if dates_repeat else ():
        title, rows = layout.title(column), len(cells(column))
        if not all(re.fullmatch(r"[0-9]+(\.0)?", cell) for cell in sample):
            continue
        count = pc.count_distinct(cells(column)).as_py()
        is_titled = bool(_IDENTIFIER.fullmatch(key(title))) and not field_of(title)
        is_quote = field_of(title) or names_nothing(title) or claim_of(title) is not Claim.NONE
        recurs = 3 * count <= rows and not is_quote and not set(sample) <= _USUAL_YEARS
        has_field = any(says_spread(t) or field_of(t) for t in map(layout.title, samples))
        is_apart = pairs(column) >= 0.9 * rows and (text is None or pairs(text) < 0.9 * rows)
        if (is_titled or (recurs and has_field)) and is_apart:
            return column
    return text


def _is_measures(layout: Layout, column: int) -> bool:
    """Whether it says what each row's value is, such as "CDS" or "Share price"."""
    kinds = pc.unique(select(layout.grid.columns[column], layout.body))
    return 1 < len(kinds) <= 50 and any(map(says_spread, kinds.to_pylist()))


def _merit_as_names(cells: list[str]) -> tuple[bool, bool, int]:
    return not all(cell[:1].isdigit() for cell in cells), not _contract_part(cells), len(cells)


def _contract_part(cells: list[str]) -> str:
    """The part of a contract that all the cells are, whatever their column's title."""
    parts = {contract_part(cell) if len(cell) > 1 else "" for cell in cells if not is_missing(cell)}
    return parts.pop() if len(parts) == 1 else ""


def groups_of(
    keys: dict[str, pa.ChunkedArray], height: int
) -> Iterator[tuple[Label, NDArray[np.intp] | slice]]:
    """Each series' label and rows, in order of appearance."""
    if not keys:
        yield Label(), slice(None)
        return
    group = np.zeros(height, np.int32)
    for kind, text in keys.items():
        if kind not in _HINTS:
            limits.check(pc.count_distinct(text).as_py(), limits.MAX_SERIES, "series")
            spellings, index = distinct(text)
            if len(spellings) > 1:
                group = _pairs(group, index, len(spellings)) if group.any() else index
    pa.default_memory_pool().release_unused()
    sizes = np.bincount(group)
    limits.check(len(sizes), limits.MAX_SERIES, "series")
    groups = np.split(np.argsort(group, kind="stable"), np.cumsum(sizes)[:-1])
    del group
    is_first = np.zeros(height, dtype=bool)
    is_first[[rows[0] for rows in groups]] = True
    firsts = {kind: text.filter(is_first).to_pylist() for kind, text in keys.items()}
    # Bare numbers are years, unless some are too large for that.
    if all(map(str.isdecimal, tenors := firsts.get("tenor", []))) and {"60", "120"} & set(tenors):
        firsts["tenor"] = [f"{months}M" for months in tenors]
    for number, rows in enumerate(groups):
        yield _label({kind: tidy(cells[number]) for kind, cells in firsts.items()}), rows


def _pairs(first: NDArray[np.int32], second: NDArray[np.int32], count: int) -> NDArray[np.int32]:
    """Numbers the different pairs in order of appearance. `second` is below `count`."""
    combined = first * np.int64(count)
    combined += second
    return np.asarray(pa.array(combined).dictionary_encode().indices)


def _label(cells: dict[str, str]) -> Label:
    # An id that has been through a data frame with gaps comes out as 1004.0.
    name = re.sub(r"^(\d+)\.0$", r"\1", cells.pop("name", ""))
    label = Label()
    for kind, text in cells.items():
        if not is_missing(text):
            label = label.over(as_field(text) if kind == "field" else attribute(kind, text))
    if is_instrument(name):
        return parse_header(name).over(label)
    if not label.tenor and is_vendor_header(name):
        return label.over(parse_header(name))
    header = " ".join(filter(None, (name, *(cells.get(part) for part in _CONTRACT))))
    return replace(label, name=name, header=header if name else "")
