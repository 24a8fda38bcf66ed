"""`spillwatch whatif`."""

from datetime import date
from functools import partial
from typing import Annotated

from spillwatch.cli.analyze.whatif import Scenario
from spillwatch.cli.options import ConfigOption, configuration, day_option, with_option_groups


@with_option_groups
def whatif(
    scenario: Scenario,
    day: Annotated[
        date | None, day_option("--day", "Start from this day's closes. [default: the latest]")
    ] = None,
    config: ConfigOption = None,
) -> None:
    """Say what the others would do if some names widened.

    Example: spillwatch whatif IT=+100 ES=+20% --exposures book.csv
    """
    from spillwatch.environment import open_database
    from spillwatch.panels import choose_panel, known_panels
    from spillwatch.scenarios import stored_whatif

    configured = configuration(config, required=False).panels
    with open_database() as database, database.snapshot() as connection:
        panel = choose_panel(known_panels(connection, configured), scenario.panel)
        scenario.answer(partial(stored_whatif, connection, panel, day))
