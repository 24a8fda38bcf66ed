"""Text files: their encoding, their separator and their cells."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

from db.errors import InputError
from ingest.files.dates import is_date
from ingest.files.grid import Grid, grid_of
from ingest.files.numbers import is_number
from ingest.files.summary import Summary

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATORS = {";": "semicolons", "\t": "tabs", "|": "bars", ",": "commas", " ": "spaces"}
_TURKISH = re.compile("Tarih|Şimdi|Açılış|Kapanış|Düşük|Alış|Satış|Bankası")
_SAMPLE_BYTES = 500_000


def encoding_of(content: bytes, given: str | None, summary: Summary) -> str:
    """A byte-order mark settles it, then the user; else UTF-8 if it is valid, else a guess."""
    if named := next((name for mark, name in _MARKS if content.startswith(mark)), given):
        return named
    start = content[:200]
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return name
    if b"\0" in start:
        raise InputError("it is not text, an Excel workbook or a Parquet file")
    if content.isascii() or _is_utf8(content):
        return "utf-8"
    guess = _code_page(content)
    summary.warn(
        f"the text is not UTF-8, and was read as {guess}; if names look wrong, use --encoding"
    )
    return guess


def lines_of(content: bytes, encoding: str, advance: Callable[[float], None]) -> Iterator[str]:
    stream = io.BytesIO(content)
    text = io.TextIOWrapper(stream, encoding=encoding, newline="")
    try:
        yield text.readline().lstrip("\ufeff")
        while lines := text.readlines(1_000_000):
            yield from lines
            advance(stream.tell() / len(content))
    except UnicodeError:
        raise InputError(f"the text is not valid {encoding}; name its --encoding") from None


def read_delimited(lines: Iterator[str], sample: list[str], summary: Summary) -> Grid:
    """`sample` is the first few of the `lines`."""
    separator = _separator(sample)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        grid = grid_of(reader)
    except csv.Error as error:
        raise InputError(f"row {reader.line_num} is not valid CSV: {error}") from None
    if len(grid.columns) > 1:
        summary.read_as(f"separated by {_SEPARATORS[separator]}")
    return replace(grid, separator=separator)


def _separator(lines: list[str]) -> str:
    if declared := re.fullmatch(r'"?sep=([;\t|,])"?[;,\t]*\s*', lines[0], re.IGNORECASE):
        return declared[1]
    scores = {separator: _score(lines, separator) for separator in _SEPARATORS}
    # Names and times hold spaces too, so spaces count only where nothing else finds a date.
    if not scores[" "][0] or any(scores[separator][0] for separator in ";\t|,"):
        del scores[" "]
    return max(scores, key=scores.__getitem__)


def _score(lines: list[str], separator: str) -> tuple[bool, bool, float]:
    """Whether it sets dates apart, whether all rows split alike, and the share of numbers."""
    try:
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        rows = [[cell.strip() for cell in row[:50]] for row in reader if row]
    except csv.Error:
        rows = []
    dated = sum(len(row) > 1 and any(map(is_date, row)) for row in rows)
    cells = [cell for row in rows[-20:] for cell in row]
    share = sum(is_number(cell) or is_date(cell) for cell in cells) / max(len(cells), 1)
    is_even = len({len(row) for row in rows}) == 1 and len(rows[0]) > 1
    # Decimal commas split rows evenly too, but then leave cells such as "5;400".
    is_clean = not any(other in cell for cell in cells for other in ";\t|")
    return dated > 0, is_even and is_clean, share


def _is_utf8(content: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(content), _SAMPLE_BYTES):
            decoder.decode(content[start : start + _SAMPLE_BYTES])
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _code_page(content: bytes) -> str:
    words = (found[0] for found in re.finditer(rb"[A-Za-z\x80-\xff]+", content[:_SAMPLE_BYTES]))
    sample = b" ".join(islice(dict.fromkeys(words), 5_000))
    as_utf8 = sample.decode(errors="replace")
    if len(re.findall("[^\0-\x7f\ufffd]", as_utf8)) > 2 * as_utf8.count("\ufffd"):
        raise InputError("the text mixes UTF-8 with another encoding; save it again as UTF-8")
    if _TURKISH.search(sample.decode("cp1254", "replace")):
        return "cp1254"
    # Statistics misjudge a few accents among Latin letters; other scripts come in runs.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    common = ["cp1251", "cp932", "gb18030", "cp949", "cp950", "cp1253"]
    best = from_bytes(sample, cp_isolation=common).best()
    if best is None:
        raise InputError("the text is not UTF-8; name its --encoding")
    return best.encoding
