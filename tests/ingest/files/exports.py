"""Small invented files, and what the reader makes of them."""

from datetime import date

import openpyxl

from spillwatch.ingest.files import ReadOptions, read_file
from tests.ingest.rows import rows

ONE, TWO = "2012-06-21", "2012-06-22"
D1, D2 = date(2012, 6, 21), date(2012, 6, 22)


def written(folder, content, name="quotes.csv"):
    """Text, bytes, or a workbook from the rows of each sheet."""
    path = folder / name
    if isinstance(content, dict):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, lines in content.items():
            sheet = book.create_sheet(title)
            for line in lines:
                sheet.append(line)
        book.save(path)
    else:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def read(folder, content, **options):
    return read_file(written(folder, content), ReadOptions(**options))


def quotes(folder, content, **options):
    """(series, tenor, time, value) of each tick, by series and then time."""
    return rows(read(folder, content, **options).ticks)
