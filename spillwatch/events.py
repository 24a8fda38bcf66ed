"""Reads a CSV file of dated events."""

import csv
from datetime import date
from pathlib import Path

import pandas as pd

from spillwatch.errors import InputError


def read_events(path: Path) -> pd.DataFrame:
    """The columns `date` (of `datetime.date`) and `event`, oldest first."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows = [[cell.strip() for cell in row] for row in csv.reader(file)]
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (UnicodeDecodeError, csv.Error):
        raise InputError(f"{path}: save the file as CSV in UTF-8") from None
    header = [cell.lower() for cell in rows[0]] if rows else []
    if not {"date", "event"} <= set(header):
        raise InputError(f"{path}: the first row must name the columns date,event")
    events = []
    for number, row in enumerate(rows[1:], start=2):
        if not any(row):
            continue
        if len(row) != len(header):
            raise InputError(
                f"{path}, row {number}: expected {len(header)} cells, and found {len(row)};"
                " put quotes around an event with a comma"
            )
        day = row[header.index("date")]
        try:
            events.append((date.fromisoformat(day), row[header.index("event")]))
        except ValueError:
            raise InputError(
                f"{path}, row {number}: {day!r} is not a day such as 2012-06-21"
            ) from None
    if not events:
        raise InputError(f"{path} lists no event")
    return pd.DataFrame(sorted(events), columns=["date", "event"])
