"""The panels that a reader can ask about, and those that stand in for a configuration's."""

import logging
from collections.abc import Sequence

from spillwatch.config import parse_panel
from spillwatch.db.admin import renaming
from spillwatch.db.database import Connection
from spillwatch.db.quotes import quality
from spillwatch.db.results import panels
from spillwatch.errors import InputError
from spillwatch.ingest.files.summary import listed
from spillwatch.monitor.panel import Panel
from spillwatch.quality.unmatched import unquoted

log = logging.getLogger(__name__)


class StandIns:
    """Keeps a mistake in the configuration from rewriting results, or ending and repeating alerts.

    A panel is estimated as it is stored while the configuration has its former name, or has gained
    a name that matches no quotes.
    """

    def __init__(self, configured: Sequence[Panel], *, quiet: bool = False) -> None:
        self._quiet = quiet
        self._configured = configured
        self._said: set[str] = set()

    def __call__(self, connection: Connection, panel: Panel) -> Panel:
        found = stand_in(connection, panel, self._configured)
        if found is None:
            return panel
        if found[1] not in self._said and not self._quiet:
            log.warning("Warning: %s", found[1])
            self._said.add(found[1])
        return found[0]


def stand_in(
    connection: Connection, panel: Panel, configured: Sequence[Panel]
) -> tuple[Panel, str] | None:
    """The stored panel that takes a configured one's place, and why."""
    stored = panels.definitions(connection)
    if new := _renamed(connection, configured).get(panel.name):
        return parse_panel(new, stored[new]), (
            f"the panel {panel.name} is now {new}, and goes on with its stored settings. Rename it"
            f" in the configuration, or free the old name with `spillwatch panel drop`."
        )
    definition = stored.get(panel.name)
    if definition in (None, panel.definition()) or not renaming.has_results(connection, panel.name):
        return None
    before, tenors = parse_panel(panel.name, definition), quality.stored_tenors(connection)
    if names := sorted(unquoted(panel, tenors) - unquoted(before, tenors)):
        return before, (
            f"the panel {panel.name} goes on with its earlier settings, until there are quotes for"
            f" {listed(names)} or the configuration is corrected."
        )
    return None


def under_present_names(connection: Connection, configured: Sequence[Panel]) -> tuple[Panel, ...]:
    renamed = _renamed(connection, configured)
    return tuple(p.model_copy(update={"name": renamed.get(p.name, p.name)}) for p in configured)


def _renamed(connection: Connection, configured: Sequence[Panel]) -> dict[str, str]:
    """Beside the new name, the old one means another panel."""
    names = {panel.name for panel in configured}
    return {old: new for old, new in renaming.former_names(connection).items() if new not in names}


def known_panels(connection: Connection, configured: Sequence[Panel] = ()) -> tuple[Panel, ...]:
    """The configured panels, then any others that the database has estimated."""
    configured = under_present_names(connection, configured)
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
