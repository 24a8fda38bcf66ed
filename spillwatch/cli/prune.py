"""`spillwatch prune`."""

from typing import Annotated

import typer

from spillwatch.cli.loads import DryRun
from spillwatch.cli.options import ConfigOption
from spillwatch.errors import InputError

MAX_DAYS = 36_500


def prune(
    keep_days: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=MAX_DAYS,
            metavar="N",
            help="Keep every tick of today and of this many days before it."
            " [default: $SPILLWATCH_TICK_RETENTION_DAYS]",
        ),
    ] = None,
    dry_run: DryRun = False,
    config: ConfigOption = None,
) -> None:
    """Delete old intraday ticks, for good.

    Closes, corrected ticks and results stay.

    Example: spillwatch prune --keep-days 90 --dry-run
    """
    from spillwatch.db.quotes import retention
    from spillwatch.environment import open_database

    if (days := keep_days or retention_days()) is None:
        raise InputError("Give --keep-days, or set SPILLWATCH_TICK_RETENTION_DAYS.")
    before = retention.first_kept_day(days)
    with open_database() as database:
        if dry_run:
            counts = list(retention.spare_ticks(database, before).values())
        else:
            counts = list(retention.prune(database, before))
    verb = "Would delete" if dry_run else "Deleted"
    print(f"{verb} {sum(counts):,} intraday ticks of {len(counts):,} days before {before}.")


def retention_days() -> int | None:
    from spillwatch.environment import setting

    given = setting("TICK_RETENTION_DAYS")
    if given is None:
        return None
    if not (given.isdecimal() and len(given) < 10 and 1 <= int(given) <= MAX_DAYS):
        raise InputError(
            f"SPILLWATCH_TICK_RETENTION_DAYS must be a number of days from 1 to {MAX_DAYS}."
            " Unset it to keep every tick."
        )
    return int(given)
