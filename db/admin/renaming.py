"""Gives a panel or a series a new name, in its results and alerts too, so that none is repeated."""

import json
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from spillwatch.db.admin import schema
from spillwatch.db.database import Connection
from spillwatch.db.results import checkpoints, panels
from spillwatch.db.statements import run, statement

# The columns in which any table of a panel holds a series' name, alone or in an array.
_NAME_COLUMNS = {
    **dict.fromkeys(("series", "source", "subject"), "renaming.replace"),
    **dict.fromkeys(("nodes", "sources", "targets"), "renaming.replace_in_array"),
}


def lock(connection: Connection, names: Sequence[str]) -> None:
    """Wait until nobody estimates these panels. Compressed rows may then be rewritten."""
    for name in sorted(names):
        checkpoints.await_panel(connection, name)
    run(connection, "session.allow_bulk_corrections")


def rename_panel(connection: Connection, old: str, new: str) -> None:
    """Call it under the lock of both names."""
    for table in panels.PANEL_TABLES:
        update = statement("renaming.panel").format(table=table)
        connection.exec_driver_sql(update, {"old": old, "new": new})
    free_name(connection, new)
    run(connection, "renaming.remember", old=old, new=new)


def rename_series(
    connection: Connection, old: str, new: str, definitions: Mapping[str, Mapping[str, Any]]
) -> None:
    """`definitions` are the new ones of the panels that read it, whose locks the caller holds."""
    run(connection, "session.lock_for_transaction", name="ticks")
    run(connection, "renaming.series", old=old, new=new)
    if not (readers := list(definitions)):
        return
    columns = {table.name: table.columns for table in schema.objects(connection).tables}
    for table in panels.PANEL_TABLES:
        for column in _NAME_COLUMNS.keys() & columns[table]:
            update = statement(_NAME_COLUMNS[column]).format(table=table, column=column)
            connection.exec_driver_sql(update, {"old": old, "new": new, "panels": readers})
    run(connection, "renaming.outdate_episodes", panels=readers)
    for panel, definition in definitions.items():
        panels.store(connection, panel, definition)


def past_definitions(
    connection: Connection, names: Sequence[str]
) -> list[tuple[str, datetime, dict[str, Any]]]:
    """Each earlier definition of these panels, with the time from which it held."""
    rows = run(connection, "renaming.past_definitions", panels=list(names))
    return [(row.panel, row.known_from, row.definition) for row in rows]


def restate_definition(
    connection: Connection, panel: str, since: datetime, definition: Mapping[str, Any]
) -> None:
    given = {"panel": panel, "since": since, "definition": json.dumps(definition)}
    run(connection, "renaming.restate_definition", **given)


def former_names(connection: Connection) -> dict[str, str]:
    """Each renamed panel's name, by a former one that no other panel has taken."""
    return {row.former_name: row.panel for row in run(connection, "renaming.former_names")}


def free_name(connection: Connection, name: str) -> None:
    run(connection, "renaming.forget", name=name)


def inherit_alerts(
    connection: Connection, panel: str, definition: Mapping[str, Any], configured: Sequence[str]
) -> str | None:
    """Let a new panel keep quiet about what was announced under another name. Returns that name.

    It is that of a stored panel with the same definition, which the configuration no longer has.
    """
    given = {"panel": panel, "definition": json.dumps(definition), "configured": list(configured)}
    twin: str | None = run(connection, "renaming.twin", **given).scalar()
    if twin:
        run(connection, "renaming.inherit_announcements", panel=panel, twin=twin)
    return twin


def has_results(connection: Connection, panel: str) -> bool:
    return bool(run(connection, "renaming.has_results", panel=panel).scalar())


def panel_size(connection: Connection, panel: str) -> tuple[int, int]:
    """Its days with a run, and its open episodes."""
    days, open_alerts = run(connection, "renaming.panel_size", panel=panel).one()
    return days, open_alerts


def series_size(connection: Connection, name: str) -> tuple[int, int]:
    """Its tenors, of which an unknown name has none, and its ticks."""
    tenors, ticks = run(connection, "renaming.series_size", name=name).one()
    return tenors, ticks
