"""The panels that a reader of results can ask about."""

from collections.abc import Sequence

from spillwatch.config import parse_panel
from spillwatch.db.database import Connection
from spillwatch.db.results import panels
from spillwatch.errors import InputError
from spillwatch.monitor.panel import Panel


def known_panels(connection: Connection, configured: Sequence[Panel] = ()) -> tuple[Panel, ...]:
    """The configured panels, then any others that the database has estimated."""
    names = {panel.name for panel in configured}
    stored = panels.definitions(connection).items()
    return (*configured, *(parse_panel(name, table) for name, table in stored if name not in names))


def choose_panel(known: Sequence[Panel], name: str | None) -> Panel:
    """The panel of that name, or without one the first."""
    if not known:
        raise InputError(
            "Nothing has been estimated yet. Run `spillwatch demo`,"
            " or `spillwatch load FILE` and `spillwatch estimate`."
        )
    for panel in known:
        if name in (None, panel.name):
            return panel
    raise InputError(f"There is no panel {name!r}, only {', '.join(p.name for p in known)}.")
