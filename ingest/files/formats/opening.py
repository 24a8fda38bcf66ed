"""Opens a file by what it holds, whatever its name says."""

import io
import re
from collections.abc import Callable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import BinaryIO

from spillwatch.errors import InputError
from spillwatch.ingest.files.formats import limits
from spillwatch.ingest.files.formats.delimited import check_size, read_delimited, split_again
from spillwatch.ingest.files.formats.encoding import encoding_of, lines_of
from spillwatch.ingest.files.formats.grid import Grid
from spillwatch.ingest.files.formats.records import is_remark, read_json, read_parquet
from spillwatch.ingest.files.formats.workbook import Workbook
from spillwatch.ingest.files.options import ReadOptions
from spillwatch.ingest.files.summary import Summary

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_ARCHIVES = (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf", b"\x28\xb5\x2f\xfd")


def grids_of(
    path: Path,
    options: ReadOptions,
    summary: Summary,
    advance: Callable[[float], None],
    *,
    strict: bool = True,
) -> Iterator[Grid]:
    """One grid for each sheet. `advance` hears what share of the file has been read."""
    with _opened(path) as file:
        start = file.read(8)
        file.seek(0)
        if start.startswith(_WORKBOOKS):
            book = Workbook(file.read())
            summary.read_as("a workbook")
            sheets = [book.find(options.sheet)] if options.sheet else book.sheets
            for done, sheet in enumerate(sheets, start=1):
                yield split_again(book.grid(sheet), summary)
                advance(done / len(sheets))
        elif options.sheet:
            raise InputError("--sheet is given, but this is not a workbook")
        elif start.startswith(_ARCHIVES):
            raise InputError("it is compressed; unpack it first")
        elif start.startswith(b"PAR1"):
            summary.read_as("Parquet")
            yield read_parquet(file.read())
        else:
            yield _text_grid(file, options, summary, advance, strict)


def _opened(path: Path) -> BinaryIO:
    limits.check(path.stat().st_size, limits.MAX_FILE_BYTES, "bytes")
    if path.is_file():
        return path.open("rb")
    # A pipe does not tell its size, and can be read only once.
    with path.open("rb") as pipe:
        content = pipe.read(limits.MAX_FILE_BYTES + 1)
    limits.check(len(content), limits.MAX_FILE_BYTES, "bytes")
    return io.BytesIO(content)


def _text_grid(
    file: BinaryIO,
    options: ReadOptions,
    summary: Summary,
    advance: Callable[[float], None],
    strict: bool,
) -> Grid:
    encoding = encoding_of(file, options.encoding, summary)
    lines = lines_of(file, encoding, advance)
    sample = list(islice(lines, limits.MAX_HEADER_ROWS + 20))
    start = next((line[:10_000].strip() for line in sample if not is_remark(line)), "")
    if all(line.isspace() or not line for line in sample):
        return Grid([])
    if re.match(r"<(!doctype|html|table|\?xml)", start, re.IGNORECASE):
        raise InputError("it is a web page or XML; save it from a spreadsheet as xlsx or CSV")
    if re.match(r"\{|\[\s*(\{|$)", start):
        summary.read_as("JSON")
        return read_json(chain(sample, lines), is_array=start[0] == "[")
    summary.read_as(f"{encoding.upper()} text")
    check_size(file, encoding, sample)
    return split_again(read_delimited(chain(sample, lines), sample, summary, strict), summary)
