"""`spillwatch report`."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from spillwatch.cli.options import ConfigOption, PanelOption, day_option
from spillwatch.cli.past import AsOfOption, reading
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
    day: Annotated[date | None, day_option("--day", "Show this day. [default: the latest]")] = None,
    as_of: AsOfOption = None,
    config: ConfigOption = None,
) -> None:
    """Write one day's page as a single HTML file.

    Example: spillwatch report --day 2011-11-09 --output report.html
    """
    from spillwatch.panels import choose_panel

    with reading(config, as_of) as (connection, panels):
        write_report(connection, choose_panel(panels, panel), day, output)
    print(output.absolute())


def write_report(connection: "Connection", panel: "Panel", day: date | None, path: Path) -> None:
    from spillwatch.db.as_of import moment_of
    from spillwatch.web.render import render, render_report
    from spillwatch.web.state import read_state

    state = read_state(connection, panel, day)
    if state is None:
        raise InputError(f"{panel.name} has no results yet. Run `spillwatch estimate`.")
    if day and day != state.day:
        say(f"There are no results for {day}; the report shows {state.day}.")
    if state.events_problem:
        say(f"Warning: the events are left out. {state.events_problem}")
    past = moment_of(connection)
    html = render("overview.html", state=state, shown_at=past) if past else render_report(state)
    try:
        path.write_text(html, encoding="utf-8")
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError) as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
