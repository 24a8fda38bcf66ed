"""The option `--as-of`, for the commands that read results."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from spillwatch.cli.options import configuration
from spillwatch.errors import InputError

if TYPE_CHECKING:
    from spillwatch.db.database import Connection
    from spillwatch.monitor.panel import Panel


def _parse_moment(text: str) -> datetime:
    from spillwatch.db.as_of import parse_moment

    try:
        return parse_moment(text)
    except InputError as error:
        raise typer.BadParameter(str(error)) from None


AsOfOption = Annotated[
    datetime | None,
    typer.Option(
        "--as-of",
        metavar="TIMESTAMP",
        parser=_parse_moment,
        help="Show what was shown at this moment, such as 2026-06-21T17:00+02:00. A time without"
        " a zone is in UTC, and a bare date means the end of that day.",
    ),
]


def clock(moment: datetime) -> str:
    """Rounded up, so that `--as-of` with this time includes what happened at it."""
    return f"{moment.astimezone(UTC) + timedelta(microseconds=999_999):%Y-%m-%d %H:%M:%S}"


def heading(connection: "Connection", as_of: datetime) -> str:
    from spillwatch.db.quotes.loads import latest

    after = "".join(f", after load {each.id}" for each in latest(connection, 1))
    return (
        f"As shown at {as_of:%Y-%m-%d %H:%M:%S} UTC{after}."
        " `spillwatch why --day DAY` says what has changed since.\n"
    )


@contextmanager
def reading(
    config: Path | None, as_of: datetime | None
) -> Iterator[tuple["Connection", tuple["Panel", ...]]]:
    """A snapshot of the database with its panels; those of the past have their settings of then."""
    from spillwatch.db.as_of import look_back
    from spillwatch.environment import open_database
    from spillwatch.panels import known_panels

    configured = configuration(config, required=False).panels
    with open_database() as database, database.snapshot() as connection:
        if as_of is None:
            yield connection, known_panels(connection, configured)
            return
        look_back(connection, as_of)
        if not (panels := known_panels(connection)):
            raise InputError(f"Nothing had been estimated by {as_of:%Y-%m-%d %H:%M:%S} UTC.")
        places = {panel.name: place for place, panel in enumerate(configured)}
        yield connection, tuple(sorted(panels, key=lambda p: places.get(p.name, len(places))))
