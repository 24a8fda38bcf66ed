"""What the database holds, as DataFrames."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Any, Self

import pandas as pd

from spillwatch.api.curve_frames import by_tenor, one_tenor
from spillwatch.db.as_of import parse_moment
from spillwatch.db.database import Database
from spillwatch.db.results.frames import read_frame
from spillwatch.environment import unopened_database
from spillwatch.errors import InputError

Day = str | date | None


class Store:
    """The stored quotes, results and alerts. It only reads. `connect()` makes one."""

    def __init__(self, database: Database, panel: str | None, as_of: datetime | None) -> None:
        self._database, self._named, self._as_of = database, panel, as_of

    def panels(self) -> list[str]:
        """The panels that have results."""
        return list(self._read("panels")["panel"])

    def closes(
        self,
        names: Sequence[str] | None = None,
        *,
        first: Day = None,
        last: Day = None,
        curves: bool = False,
    ) -> pd.DataFrame:
        """Each day's last quote, with a column for each series, ready for any method.

        A series is taken at 5Y, else at its only tenor. With `curves` the columns are
        (series, tenor). `first` and `last` are days such as "2012-06-21", both included.
        """
        wanted = [names] if isinstance(names, str) else None if names is None else list(names)
        rows = self._read("closes", names=wanted, **_span(first, last))
        if missing := [name for name in wanted or () if name not in {*rows["series"]}]:
            raise InputError(f"No closes of {', '.join(missing)} are stored for those days.")
        frame = _by_day(rows, ["series", "tenor"])
        if not (curves or frame.empty):
            frame = one_tenor(by_tenor(frame), "5Y")
        return frame[wanted] if wanted else frame

    def indices(
        self, model: str = "spillover", *, first: Day = None, last: Day = None
    ) -> pd.DataFrame:
        """A row for each day and a column for each index of the model, such as `total`."""
        return _by_day(self._read("indices", **self._of(model), **_span(first, last)), "name")

    def nodes(self, model: str = "spillover", *, day: Day = None) -> pd.DataFrame:
        """A row for each name and a column for each measure, on the last day up to `day`.

        `attrs["day"]` says which day that was, here and in `pairs` and `matrix`.
        """
        rows, found = self._on("nodes", model, day)
        return _dated(
            rows.pivot(index="node", columns="name", values="value").rename_axis(columns=None),
            found,
        )

    def pairs(self, model: str = "spillover", *, day: Day = None) -> pd.DataFrame:
        """The columns `source` and `target`, and one for each matrix of the model."""
        rows, found = self._on("pairs", model, day)
        rows = rows[rows["source"] != rows["target"]]
        table = rows.pivot(index=["source", "target"], columns="name", values="value")
        return _dated(table.rename_axis(columns=None).reset_index(), found)

    def matrix(
        self, model: str = "spillover", name: str | None = None, *, day: Day = None
    ) -> pd.DataFrame:
        """One of the model's matrices, in which rows send and columns receive.

        The `name` may be left out if the model has only one, or one that is named after it.
        """
        rows, found = self._on("pairs", model, day)
        known = sorted({*rows["name"]})
        chosen = name or (known[0] if len(known) == 1 else model)
        if chosen not in known:
            raise InputError(f"Name one of the matrices of {model}: {', '.join(known) or 'none'}.")
        cells = rows[rows["name"] == chosen]
        return _dated(cells.pivot(index="source", columns="target", values="value"), found)

    def episodes(self) -> pd.DataFrame:
        """A row for each alert episode. `closed_on` is NaT while it is open."""
        rows = self._read("episodes", panel=self._panel())
        return rows.astype(dict.fromkeys(("opened_on", "closed_on"), "datetime64[us]"))

    def close(self) -> None:
        """Close the connections. A `with` block does so at its end."""
        self._database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return "<Store: panels(), closes(), indices(), nodes(), pairs(), matrix(), episodes()>"

    def _read(self, query: str, **given: Any) -> pd.DataFrame:
        return read_frame(self._database, query, self._as_of, **given)

    def _panel(self) -> str:
        known = self.panels()
        if not known:
            raise InputError("No results are stored yet. Run: spillwatch estimate")
        if self._named in known or (self._named is None and len(known) == 1):
            return self._named or known[0]
        raise InputError(f"Give connect() one of the stored panels: {', '.join(known)}.")

    def _of(self, model: str) -> dict[str, str]:
        panel = self._panel()
        if model not in (known := list(self._read("models", panel=panel)["model"])):
            raise InputError(f"{panel} has no results of {model!r}, only of {', '.join(known)}.")
        return {"panel": panel, "model": model}

    def _on(self, query: str, model: str, day: Day) -> tuple[pd.DataFrame, date]:
        given = self._of(model)
        found = self._read("last_day", **given, last=_span(None, day)["last"]).iloc[0, 0]
        if found is None:
            raise InputError(f"No results of {model} are stored up to {day or 'today'}.")
        return self._read(query, **given, day=found).astype({"value": float}), found


def connect(
    url: str | None = None, *, panel: str | None = None, as_of: str | datetime | None = None
) -> Store:
    """The database that the commands use, to read as DataFrames with no SQL."""
    moment = None if as_of is None else parse_moment(str(as_of))
    database = Database(url) if url else unopened_database()
    try:
        database.require_schema()
    except BaseException:
        database.close()
        raise
    return Store(database, panel, moment)


def _span(first: Day, last: Day) -> dict[str, date]:
    def day(given: Day, default: date) -> date:
        try:
            return default if given is None else datetime.fromisoformat(str(given)).date()
        except ValueError:
            raise InputError(f"{given!r} is not a day such as 2012-06-21.") from None

    return {"first": day(first, date.min), "last": day(last, date.max)}


def _by_day(rows: pd.DataFrame, columns: str | list[str]) -> pd.DataFrame:
    typed = rows.astype({"day": "datetime64[us]", "value": float})
    return typed.pivot(index="day", columns=columns, values="value").sort_index(axis=1)


def _dated(table: pd.DataFrame, day: date) -> pd.DataFrame:
    table.attrs["day"] = pd.Timestamp(day)
    return table
