"""`spillwatch prune`."""

from typing import Annotated, Any

import typer

from spillwatch.cli.loads import DryRun
from spillwatch.cli.options import ConfigOption
from spillwatch.errors import InputError

MAX_DAYS = 36_500


def _days_option(text: str) -> Any:
    return typer.Option(min=1, max=MAX_DAYS, metavar="N", help=text)


def prune(
    keep_days: Annotated[
        int | None,
        _days_option(
            "Keep every tick of today and of this many days before it."
            " [default: $SPILLWATCH_TICK_RETENTION_DAYS]",
        ),
    ] = None,
    dry_run: DryRun = False,
    config: ConfigOption = None,
    keep_past_days: Annotated[
        int | None,
        _days_option(
            "Keep replaced results, episodes and findings for this many days. It needs the"
            " owner's login. [default: $SPILLWATCH_PAST_RETENTION_DAYS]",
        ),
    ] = None,
) -> None:
    """Delete old intraday ticks or replaced results, for good.

    Closes, corrected ticks and standing results stay.

    Example: spillwatch prune --keep-days 90 --dry-run
    """
    from spillwatch.db.admin.past_retention import prune_past
    from spillwatch.db.quotes import retention
    from spillwatch.environment import open_database

    if not (keep_days or keep_past_days):
        keep_days, keep_past_days = retention_days(), past_retention_days()
    if not (keep_days or keep_past_days):
        raise InputError(
            "Give --keep-days, or set SPILLWATCH_TICK_RETENTION_DAYS."
            " For replaced results, give --keep-past-days."
        )
    verb = "Would delete" if dry_run else "Deleted"
    with open_database() as database:
        if keep_days:
            before = retention.first_kept_day(keep_days)
            if dry_run:
                counts = list(retention.spare_ticks(database, before).values())
            else:
                counts = list(retention.prune(database, before))
            print(f"{verb} {sum(counts):,} intraday ticks of {len(counts):,} days before {before}.")
        if keep_past_days:
            before = retention.first_kept_day(keep_past_days)
            rows = prune_past(database, before, dry_run=dry_run)
            print(f"{verb} {rows:,} rows that had been replaced before {before}.")


def retention_days() -> int | None:
    from spillwatch.environment import setting

    return _days(setting("TICK_RETENTION_DAYS"), "TICK", "every tick")


def past_retention_days() -> int | None:
    from spillwatch.environment import setting

    return _days(setting("PAST_RETENTION_DAYS"), "PAST", "all of the past")


def _days(given: str | None, what: str, everything: str) -> int | None:
    if given is None:
        return None
    if not (given.isdecimal() and len(given) < 10 and 1 <= int(given) <= MAX_DAYS):
        raise InputError(
            f"SPILLWATCH_{what}_RETENTION_DAYS must be a number of days from 1 to {MAX_DAYS}."
            f" Unset it to keep {everything}."
        )
    return int(given)
