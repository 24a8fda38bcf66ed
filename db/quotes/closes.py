"""Reads closes, and finds out which of them changed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection
from sqlalchemy.exc import DataError

from spillwatch.db.statements import run
from spillwatch.errors import InputError

_PACKED = np.dtype([("day", ">i4"), ("value", ">f8")])
_POSTGRES_EPOCH = np.datetime64("2000-01-01")


@dataclass(frozen=True)
class Quotes:
    """For each (series, tenor), one value for each of `days`; NaN where there is none."""

    days: NDArray[np.datetime64]
    values: Mapping[tuple[str, str], NDArray[np.float64]]


def keep_closes_in(connection: Connection, zone: str, names: Sequence[str], *, show: bool) -> None:
    """Keep closes of these series in a time zone from now on, deriving the past ones.

    With `show`, it also becomes the zone in which the `closes` view shows them.
    """
    ids = list(
        run(connection, "closes.lacking_zone", names=list(names), zone=zone, show=show).scalars()
    )
    if not ids:
        return
    try:
        run(connection, "closes.check_zone", zone=zone)
    except DataError:
        raise InputError(f"The database does not know the time zone {zone!r}.") from None
    run(connection, "session.lock_for_transaction", name="ticks")
    run(connection, "closes.derive", ids=ids, zone=zone)
    run(connection, "closes.add_zone", ids=ids, zone=zone, show=show)


def revisions(connection: Connection, names: Sequence[str], zone: str) -> dict[str, int]:
    """The revision of each of these series that has closes in the zone, by its id."""
    rows = run(connection, "closes.revisions", names=list(names), zone=zone)
    return {str(series_id): revision for series_id, revision in rows}


def first_change(connection: Connection, seen: Mapping[str, int]) -> date | None:
    """The earliest day whose close changed after the given revisions."""
    ids = [int(series_id) for series_id in seen]
    return run(connection, "closes.first_change", ids=ids, seen=list(seen.values())).scalar()


def first_day(connection: Connection, names: Sequence[str], zone: str) -> date | None:
    """The day of the earliest close of any of these series."""
    return run(connection, "closes.first_day", names=list(names), zone=zone).scalar()


def last_day(connection: Connection, names: Sequence[str], zone: str, until: date) -> date | None:
    """The day of the latest close of any of these series, up to `until`."""
    return run(connection, "closes.last_day", names=list(names), zone=zone, until=until).scalar()


def read(
    connection: Connection, names: Sequence[str], zone: str, first: date, last: date
) -> Quotes:
    """The closes of these series, at every tenor, from `first` to `last`."""
    days = np.arange(np.datetime64(first), np.datetime64(last) + 1)
    rows = run(connection, "closes.read", names=list(names), zone=zone, first=first, last=last)
    values = {}
    for name, tenor, packed in rows:
        quoted, closes = unpack(packed)
        column = values[name, tenor] = np.full(len(days), np.nan)
        column[(quoted - np.datetime64(first)).astype(int)] = closes
    return Quotes(days, values)


def unpack(packed: bytes | None) -> tuple[NDArray[np.datetime64], NDArray[np.float64]]:
    """The days and values of closes that a query packed into one string."""
    closes = np.frombuffer(packed or b"", _PACKED)
    return _POSTGRES_EPOCH + closes["day"], closes["value"].astype(np.float64)
