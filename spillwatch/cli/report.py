"""`spillwatch report`."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from spillwatch.cli.options import ConfigOption, PanelOption, configuration, day_option
from spillwatch.cli.terminal import say
from spillwatch.errors import InputError

if TYPE_CHECKING:
    from spillwatch.db.database import Connection
    from spillwatch.monitor.panel import Panel


def report(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The HTML file to write.")
    ] = Path("spillwatch-report.html"),
    panel: PanelOption = None,
    day: Annotated[date | None, day_option("--day", "Which day. [default: the latest]")] = None,
    config: ConfigOption = None,
) -> None:
    """Write the page for one day as a single HTML file, to send or to print."""
    from spillwatch.environment import open_database
    from spillwatch.panels import choose_panel, known_panels

    configured = configuration(config, required=False).panels
    with open_database() as database, database.snapshot() as connection:
        chosen = choose_panel(known_panels(connection, configured), panel)
        write_report(connection, chosen, day, output)
    print(output.absolute())


def write_report(connection: "Connection", panel: "Panel", day: date | None, path: Path) -> None:
    from spillwatch.web.render import render_report
    from spillwatch.web.state import read_state

    state = read_state(connection, panel, day)
    if state is None:
        raise InputError(f"{panel.name} has no results yet. Run `spillwatch estimate`.")
    if day and day != state.day:
        say(f"There are no results for {day}; the report shows {state.day}.")
    if state.events_problem:
        say(f"Warning: the events are left out. {state.events_problem}")
    html = render_report(state)
    try:
        path.write_text(html, encoding="utf-8")
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError) as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
