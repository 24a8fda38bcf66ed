"""Reads ticks from clean CSV files, wide or long."""

import csv
import math
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import TypeVar

from db.errors import InputError
from db.ticks import Ticks
from ingest.tick import Tick, TickError, gather, parse_key, parse_time, quoted

BATCH_TICKS = 100_000

_Rows = Iterator[tuple[int, list[str]]]
_T = TypeVar("_T")


def read_ticks(path: Path | str) -> Iterator[Ticks]:
    """The file's ticks in batches, in the file's order. An empty value is no quote.

    A wide file has a date or time, then a column per series. A long one has the columns
    `date` or `time`, `series`, `value` and, optionally, `tenor`.
    """
    try:
        with open(path, encoding="utf-8-sig", newline="") as file:
            rows = _rows(csv.reader(file, strict=True))
            number, header = next(rows, (0, []))
            is_long = "series" in (name.lower() for name in header)
            ticks = (_long if is_long else _wide)(number, header, rows)
            batch = list(islice(ticks, BATCH_TICKS)) if header else []
            if not batch:
                raise InputError("the file holds no quotes")
            while batch:
                yield gather(batch)
                batch = list(islice(ticks, BATCH_TICKS))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: the file is not CSV text in UTF-8") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _rows(reader: Iterator[list[str]]) -> _Rows:
    """The rows that are not blank, numbered as a spreadsheet numbers them."""
    number = width = 0
    try:
        for number, row in enumerate(reader, start=1):
            cells = [cell.strip() for cell in row]
            if not any(cells):
                continue
            width = width or len(cells)
            if len(cells) != width:
                raise InputError(f"row {number} has {len(cells)} cells, but the header has {width}")
            yield number, cells
    except csv.Error as error:
        raise InputError(f"row {number + 1} is not valid CSV: {error}") from None


def _wide(first: int, header: list[str], rows: _Rows) -> Iterator[Tick]:
    if len(header) < 2 or header[0][:1].isdigit():
        raise InputError(
            f"row {first} must be a header, separated by commas: date, then the name of each series"
        )
    keys = [
        _cell(first, str(column), parse_key, name, "")
        for column, name in enumerate(header[1:], start=2)
    ]
    _refuse_repeats(first, header[1:])
    for number, (time, *cells) in rows:
        moment = _cell(number, header[0] or "1", parse_time, time)
        for key, cell in zip(keys, cells, strict=True):
            if cell:
                yield key, moment, _cell(number, key[0], _parse_value, cell)


def _long(first: int, header: list[str], rows: _Rows) -> Iterator[Tick]:
    names = [name.lower() for name in header]
    _refuse_repeats(first, names)
    if "value" not in names or ("date" in names) == ("time" in names):
        raise InputError(
            f"row {first}: a file with a series column needs a value column, "
            "and either a date or a time column"
        )
    time = names.index("date" if "date" in names else "time")
    series, value = names.index("series"), names.index("value")
    tenor = names.index("tenor") if "tenor" in names else None
    for number, cells in rows:
        if not cells[value]:
            continue
        key = _cell(number, header[series], parse_key, cells[series], "")
        if tenor is not None:
            key = _cell(number, header[tenor], parse_key, cells[series], cells[tenor])
        moment = _cell(number, header[time], parse_time, cells[time])
        yield key, moment, _cell(number, header[value], _parse_value, cells[value])


def _refuse_repeats(row: int, names: list[str]) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise InputError(f"row {row}: the column {quoted(name)} appears twice")
        seen.add(name)


def _cell(row: int, column: str, parse: Callable[..., _T], *texts: str) -> _T:
    try:
        return parse(*texts)
    except TickError as error:
        raise InputError(f"row {row}, column {column}: {error}") from None


def _parse_value(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    # Python reads "1_000" as a thousand, which no CSV writer means.
    if not math.isfinite(value) or "_" in text:
        raise TickError(f"{quoted(text)} is not a finite number")
    return value
