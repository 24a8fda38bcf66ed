"""Reads a file of dated events, in any format and spelling that a file of quotes may have."""

from datetime import date
from pathlib import Path

import pandas as pd

from spillwatch.alerts.backtest import Event
from spillwatch.errors import InputError
from spillwatch.ingest.files.cells import words
from spillwatch.ingest.files.cells.dates import is_date
from spillwatch.ingest.files.cells.numbers import is_number
from spillwatch.ingest.files.cells.words import key
from spillwatch.ingest.files.layout.labels import tidy
from spillwatch.ingest.files.tables import Table, naming, read_table
from spillwatch.ingest.tick import quoted
from spillwatch.monitor.panel import Panel

_DATES = (*words.DATES, "eventdate", "when", "tag", "start", "startdate")
_EVENTS = (
    *("event", "events", "eventname", "ereignis", "evenement", "evento", "olay", "событие", "事件"),
    *("description", "label", "title", "name", "headline", "what", "origins"),
)


def read_events(path: Path) -> pd.DataFrame:
    """The columns `date` (of `datetime.date`) and `event`, oldest first."""
    with naming(path):
        _, events = _read(path)
    return pd.DataFrame(sorted(set(events)), columns=["date", "event"])


def labelled_events(path: Path, panel: Panel) -> list[Event]:
    """A panel's events, oldest first, with what these further columns say of them.

    `origins` lists the names that are accepted as a shock's origin. `name` gives the panel's name
    that blew out by itself. `panel` keeps only this panel's rows, if it has any.
    """
    with naming(path):
        table, rows = _read(path)
        titles = [key(title) for title in table.header[: table.width]]

        def cells(*spellings: str) -> list[str]:
            column = next((titles.index(word) for word in spellings if word in titles), None)
            texts = [""] * len(rows) if column is None else table.text(column).to_pylist()
            return [tidy(text or "") for text in texts]

        owners = cells("panel")
        labels = zip(rows, owners, cells("origins", "origin"), cells("name"), strict=True)
        events = [
            Event(day, text, _names_in(origins, panel), name if name in panel.names else None)
            for (day, text), owner, origins, name in labels
            if owner == panel.name or panel.name not in owners
        ]
    return sorted(dict.fromkeys(events), key=lambda each: (each.day, each.text))


def _names_in(cell: str, panel: Panel) -> tuple[str, ...]:
    """Spaces separate the names, or semicolons do if a name has a space."""
    parts = cell.split(";") if ";" in cell or cell in panel.names else cell.split()
    return tuple(filter(None, map(str.strip, parts)))


def _read(path: Path) -> tuple[Table, list[tuple[date, str]]]:
    table = read_table(path, _is_header, strict=False)
    if not table.rows.any():
        raise InputError("it lists no event")
    dated, named = _columns(table)
    days, index = table.days(dated)
    events = []
    for nth, text in enumerate(_texts(table, named)):
        if (day := days[index[nth]]) is None:
            cell = quoted(table.text(dated)[nth].as_py())
            raise InputError(f"row {table.lines[nth]}: {cell} is not a day such as 2012-06-21")
        events.append((day, text))
    return table, events


def _is_header(row: list[str]) -> bool:
    """As opposed to such a line above it as "Date, 2012-06-21"."""
    is_titled = any(key(cell) in _DATES for cell in row)
    return is_titled and sum(map(bool, row)) > 1 and not any(map(is_date, row))


def _columns(table: Table) -> tuple[int, int]:
    """Those of the days and of the events: by their titles, else by what they hold."""
    titles = [key(title) for title in table.header]
    cells = [table.text(column)[:200].to_pylist() for column in range(table.width)]

    def titled(spellings: tuple[str, ...]) -> list[int]:
        return [titles.index(word) for word in spellings if word in titles]

    dated = titled(_DATES) or [n for n, each in enumerate(cells) if any(map(is_date, each))]
    lengths = {
        column: sum(len(cell) for cell in each if not is_number(cell) and not is_date(cell))
        for column, each in enumerate(cells)
        if column not in dated[:1]
    }
    named = titled(_EVENTS) or [n for n in sorted(lengths, key=lambda n: -lengths[n]) if lengths[n]]
    if not dated or not named:
        raise InputError("it needs a column of days and one of text, such as date,event")
    return dated[0], named[0]


def _texts(table: Table, column: int) -> list[str]:
    """In the last column, an event with a comma needs no quotes around it."""
    if column != table.width - 1:
        table.check_widths()
    last = len(table.header) if column == table.width - 1 else column + 1
    parts = zip(*(table.text(each).to_pylist() for each in range(column, last)), strict=True)
    return [tidy(f"{table.grid.separator} ".join(filter(None, each))) for each in parts]
