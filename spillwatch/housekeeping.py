"""Renames and drops panels and series, each in the caller's transaction."""

from collections.abc import Sequence
from typing import Any

from spillwatch.config import parse_panel
from spillwatch.db.admin import renaming
from spillwatch.db.database import Connection
from spillwatch.db.results import panels
from spillwatch.errors import InputError
from spillwatch.ingest.files.summary import listed
from spillwatch.ingest.tick import MAX_SERIES_LENGTH
from spillwatch.monitor.panel import Panel
from spillwatch.panels import choose_panel, known_panels
from spillwatch.quality.unmatched import series_read

# Settings whose value may equal a series' name without being one.
_NO_SERIES = ("country", "tenor", "timezone", "holidays")


def rename_panel(connection: Connection, old: str, new: str) -> None:
    _require_name(new)
    renaming.lock(connection, [old, new])
    stored = known_panels(connection)
    choose_panel(stored, old)
    if any(panel.name == new for panel in stored):
        raise InputError(f"There is a panel {new!r} already. Drop it first, or drop {old!r}.")
    renaming.rename_panel(connection, old, new)


def panel_contents(connection: Connection, name: str) -> str:
    """What dropping a panel would delete."""
    if name in renaming.former_names(connection):
        return f"the record that a panel was once named {name}"
    choose_panel(known_panels(connection), name)
    days, alerts = renaming.panel_size(connection, name)
    return f"the panel {name} (days of results: {days:,}; open alerts: {alerts:,})"


def drop_panel(connection: Connection, name: str) -> None:
    panels.remove(connection, name, ())
    renaming.free_name(connection, name)


def rename_series(connection: Connection, old: str, new: str) -> list[str]:
    """Returns the panels that read it."""
    _require_name(new)
    renaming.lock(connection, list(panels.definitions(connection)))
    _ticks_of(connection, old)
    if renaming.series_size(connection, new)[0]:
        raise InputError(
            f"There is a series {new!r} already. To merge the two, load the quotes of {old!r}"
            " under that name, and then drop it."
        )
    readers = [panel for panel in known_panels(connection) if old in series_read(panel)]
    definitions = {panel.name: _with_name(panel, old, new) for panel in readers}
    renaming.rename_series(connection, old, new, definitions)
    # Past results now bear the new name, so the settings that `--as-of` reads must too.
    for name, since, definition in renaming.past_definitions(connection, list(definitions)):
        past = parse_panel(name, definition)
        if old in series_read(past) and new not in series_read(past):
            renaming.restate_definition(connection, name, since, _with_name(past, old, new))
    return list(definitions)


def series_contents(connection: Connection, name: str, configured: Sequence[Panel]) -> str:
    """What dropping a series would delete. One that a panel reads is refused."""
    ticks = _ticks_of(connection, name)
    readers = {p.name for p in (*configured, *known_panels(connection)) if name in series_read(p)}
    if readers:
        raise InputError(
            f"The panel {listed(sorted(readers))} reads {name!r}. Take it out of the configuration"
            " and run `spillwatch estimate` first, or drop the panel."
        )
    return f"the series {name} (ticks, at all tenors: {ticks:,})"


def _ticks_of(connection: Connection, name: str) -> int:
    tenors, ticks = renaming.series_size(connection, name)
    if not tenors:
        raise InputError(f"There is no series {name!r}.")
    return ticks


def _require_name(name: str) -> None:
    if not (0 < len(name) <= MAX_SERIES_LENGTH and name.isprintable() and name == name.strip()):
        raise InputError(
            f"{name!r} cannot be a name. Give up to {MAX_SERIES_LENGTH} printable characters,"
            " with no space at either end."
        )


def _with_name(panel: Panel, old: str, new: str) -> dict[str, Any]:
    """The panel's definition once a series has been renamed."""

    def renamed(value: Any) -> Any:
        if isinstance(value, dict):
            return {renamed(k): v if k in _NO_SERIES else renamed(v) for k, v in value.items()}
        if isinstance(value, list):
            return [renamed(each) for each in value]
        return new if value == old else value

    if new in series_read(panel):
        raise InputError(f"The panel {panel.name} names both {old!r} and {new!r}.")
    definition: dict[str, Any] = renamed(panel.definition())
    for bank in definition.get("banks", {}).values():
        if bank["country"] == old:
            bank.setdefault("sovereign", new)
    return parse_panel(panel.name, definition).definition()
