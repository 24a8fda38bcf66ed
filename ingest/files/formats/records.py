"""Parquet and JSON Lines, whose field names become a header row."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import msgspec
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from spillwatch.errors import InputError
from spillwatch.ingest.files.formats import limits
from spillwatch.ingest.files.formats.grid import Grid, grid_of


def read_parquet(content: bytes) -> Grid:
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        facts = file.metadata
        limits.check(facts.num_columns, limits.MAX_COLUMNS, "columns")
        limits.check(facts.num_columns * facts.num_rows, limits.MAX_CELLS, "cells")
        unpacked = sum(facts.row_group(n).total_byte_size for n in range(facts.num_row_groups))
        limits.check(unpacked, limits.MAX_UNPACKED_BYTES, "bytes when unpacked")
        table = file.read()
        columns = [_as_text(*each) for each in zip(table.column_names, table.columns, strict=True)]
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"it is not a readable Parquet file: {error}") from None
    kinds = [pa.types.is_floating(kind) or pa.types.is_decimal(kind) for kind in table.schema.types]
    typed = np.broadcast_to(np.array(kinds, dtype=bool), (len(table) + 1, len(columns)))
    return Grid(columns, typed=typed, first_row=0)


def _as_text(name: str, column: pa.ChunkedArray) -> pa.ChunkedArray:
    is_nested = pa.types.is_nested(column.type)
    text = pa.chunked_array([pa.repeat("", len(column))]) if is_nested else column.cast(pa.string())
    text.validate(full=True)
    header = pa.array(["" if name.startswith("__index_level_") else name.strip()])
    return pa.chunked_array([header, *pc.utf8_trim_whitespace(text.fill_null("")).chunks])


def read_json(lines: Iterable[str], *, is_array: bool) -> Grid:
    """One object a line, or one array of objects."""
    names: dict[str, int] = {}
    numbers: set[int] = set()

    def rows() -> Iterator[list[str]]:
        records = _decode("".join(lines), "the file") if is_array else _records(lines)
        for number, record in enumerate(records, start=1):
            if not isinstance(record, dict):
                raise InputError(f"row {number} is not a JSON object")
            places = [names.setdefault(name, len(names)) for name in record]
            row = [""] * len(names)
            for place, value in zip(places, record.values(), strict=True):
                row[place] = "" if value is None else str(value)
                if isinstance(value, float):
                    numbers.add(place)
            yield row

    body = grid_of(rows())
    columns = [
        pa.chunked_array([pa.array([name.strip()]), *column.chunks])
        for name, column in zip(names, body.columns, strict=True)
    ]
    kinds = np.array([place in numbers for place in range(len(names))], dtype=bool)
    typed = np.broadcast_to(kinds, (body.height + 1, len(names)))
    return replace(body, columns=columns, widths=None, typed=typed, first_row=0)


def _records(lines: Iterable[str]) -> Iterator[Any]:
    for number, line in enumerate(lines, start=1):
        yield _decode(line, f"row {number}") if not is_remark(line) else {}


def is_remark(line: str) -> bool:
    return not line or line.isspace() or line.startswith(("#", "//", "```"))


def _decode(text: str, place: str) -> Any:
    try:
        # Python writes NaN, which is not strictly JSON.
        return json.loads(text) if "NaN" in text else msgspec.json.decode(text)
    except (msgspec.DecodeError, RecursionError, ValueError) as error:
        raise InputError(f"{place} is not valid JSON ({error})") from None
