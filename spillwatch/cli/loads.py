"""`spillwatch loads`, `spillwatch undo` and `spillwatch retract`."""

from collections.abc import Callable
from datetime import date
from typing import TYPE_CHECKING, Annotated

import typer

from spillwatch.cli.options import ConfigOption, configuration, day_option
from spillwatch.cli.past import clock
from spillwatch.cli.terminal import console, say, table
from spillwatch.errors import InputError

if TYPE_CHECKING:
    from pathlib import Path

    from spillwatch.db.database import Connection
    from spillwatch.db.quotes.undoing import Outcome

SHOWN_SERIES = 40

DryRun = Annotated[
    bool, typer.Option("--dry-run", help="Say what would change, and change nothing.")
]


def loads(
    last: Annotated[
        int, typer.Option(min=1, max=10**9, metavar="N", help="Show this many of the latest.")
    ] = 20,
    config: ConfigOption = None,
) -> None:
    """List the loads, retractions and undos on record.

    Example: spillwatch loads --last 5
    """
    from spillwatch.db.quotes.loads import latest
    from spillwatch.environment import open_database

    with open_database() as database, database.snapshot() as connection:
        found = latest(connection, last)
    if not found:
        print("No load is on record. Kafka's ticks, and loads by earlier versions, are not listed.")
        return
    counts = ("New", "Corrected", "Unchanged", "Retracted")
    columns = ("Load", "When, UTC", "By", "What", "SHA-256", *counts, "Undone by")
    rows = (
        (
            str(each.id),
            clock(each.stored_at),
            each.stored_by,
            each.origin,
            (each.sha256 or "")[:12],
            *(f"{getattr(each.counts, name.lower()):,}" for name in counts),
            str(each.undone_by or ""),
        )
        for each in found
    )
    console().print(table(columns, rows, [name in (*counts, "Undone by") for name in columns]))


def undo(
    load: Annotated[
        int | None,
        typer.Argument(
            metavar="[LOAD]",
            help="Its number in `spillwatch loads`. The default is the last file or retraction"
            " that still stands.",
        ),
    ] = None,
    dry_run: DryRun = False,
    config: ConfigOption = None,
) -> None:
    """Take back a load, a retraction or an undo.

    What it overwrote returns, and what later loads or ticks gave stays.

    Example: spillwatch undo 12 --dry-run
    """
    from spillwatch.db.quotes import undoing

    _run(lambda connection: undoing.undo(connection, load, dry_run=dry_run), dry_run, config)


def retract(
    series: Annotated[str, typer.Argument(metavar="SERIES", help="The name, as it is stored.")],
    tenor: Annotated[
        str | None,
        typer.Option("--tenor", metavar="TENOR", help="Withdraw only this tenor, not every one."),
    ] = None,
    first: Annotated[date | None, day_option("--from", "Withdraw from this day on.")] = None,
    last: Annotated[date | None, day_option("--to", "Withdraw up to and on this day.")] = None,
    dry_run: DryRun = False,
    config: ConfigOption = None,
) -> None:
    """Withdraw quotes of a series. They stay on record.

    Example: spillwatch retract IT --from 2012-05-01 --to 2012-05-01
    """
    from spillwatch.db.quotes import undoing
    from spillwatch.ingest.tick import parse_key

    if first and last and first > last:
        raise InputError(f"--from {first} is later than --to {last}.")
    name, normal = parse_key(series, tenor)
    chosen = (name, None if tenor is None else normal, first, last)
    _run(lambda connection: undoing.retract(connection, *chosen, dry_run=dry_run), dry_run, config)


def _run(change: Callable[["Connection"], "Outcome"], dry_run: bool, config: "Path | None") -> None:
    from spillwatch.environment import open_database
    from spillwatch.quality.checks import check_stored

    panels = configuration(config, required=False).panels
    with open_database() as database:
        with database.snapshot() if dry_run else database.transaction() as connection:
            outcome = change(connection)
        _show(outcome)
        if not dry_run:
            with database.transaction() as connection:
                check_stored(connection, panels)


def _show(outcome: "Outcome") -> None:
    counts, title = outcome.counts, f"{outcome.origin[0].upper()}{outcome.origin[1:]}"
    print(
        f"{title}: {counts.retracted:,} quotes withdrawn, {counts.new:,} brought back,"
        f" {counts.corrected:,} given another value, {counts.unchanged:,} left as they are"
    )
    rows = [
        (
            f"{each.series} {each.tenor}".strip(),
            *map(str, (each.first_day, each.last_day)),
            *(f"{n:,}" for n in (each.counts.retracted, each.counts.new, each.counts.corrected)),
        )
        for each in outcome.effects[:SHOWN_SERIES]
    ]
    if rows:
        columns = ("Series", "From", "To", "Withdrawn", "Brought back", "Other value")
        console().print(table(columns, rows))
    if more := len(outcome.effects[SHOWN_SERIES:]):
        print(f"and {more:,} more series")
    if outcome.load is None:
        say("This was a dry run: nothing has changed.")
        return
    say(f"This is load {outcome.load}; `spillwatch undo {outcome.load}` takes it back.")
    if rows:
        say("Results and alerts follow at the next `spillwatch estimate`, or under `serve`.")
