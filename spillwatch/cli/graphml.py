"""`spillwatch graphml`."""

import sys
from datetime import date
from typing import Annotated

from spillwatch.cli.options import ConfigOption, PanelOption, configuration, day_option
from spillwatch.cli.terminal import say
from spillwatch.errors import InputError


def graphml(
    day: Annotated[
        date | None, day_option("--day", "The last network up to this day. [default: the latest]")
    ] = None,
    panel: PanelOption = None,
    config: ConfigOption = None,
) -> None:
    """Print a stored day's bank network as GraphML.

    Example: spillwatch graphml --day 2011-11-09
    """
    from spillwatch.db.results.one_day import latest_results
    from spillwatch.environment import open_database
    from spillwatch.graphml import as_graphml, network_graph
    from spillwatch.panels import choose_panel, known_panels

    configured = configuration(config, required=False).panels
    with open_database() as database, database.snapshot() as connection:
        chosen = choose_panel(known_panels(connection, configured), panel)
        found = latest_results(
            connection, chosen.name, "network", day or date.max, ["partial_correlation"]
        )
    if found is None:
        until = f" up to {day}" if day else ""
        raise InputError(f"The panel {chosen.name} has no network{until}. See `spillwatch status`.")
    partial = found.matrices["partial_correlation"]
    countries = {name: bank.country for name, bank in chosen.banks.items()}
    graph = network_graph(
        partial.sources,
        partial.values,
        {"country": countries, **found.vectors},
        {"panel": chosen.name, "day": found.day.isoformat(), **found.scalars},
    )
    say(f"The network of {chosen.name} on {found.day}.")
    sys.stdout.buffer.write(as_graphml(graph))
