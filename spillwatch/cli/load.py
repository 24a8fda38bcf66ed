"""`spillwatch load`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from spillwatch.cli.file_options import Loading
from spillwatch.cli.options import configuration, with_option_groups
from spillwatch.cli.terminal import progress, say

if TYPE_CHECKING:
    from spillwatch.db.database import Database
    from spillwatch.ingest.files import QuoteFile
    from spillwatch.monitor.panel import Panel


@with_option_groups
def load(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Files of quotes.")],
    reading: Loading,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Store nothing; print the quotes as CSV.")
    ] = False,
) -> None:
    """Store the quotes in files.

    Each file loads whole or not at all.

    Example: spillwatch load quotes.csv --unit percent --dry-run
    """
    from spillwatch.cli.quality import say_findings, say_unstored
    from spillwatch.quality.checks import check_file, check_loaded

    panels = configuration(reading.config, required=False).panels
    if dry_run:
        for number, quotes in enumerate(reading.read_all(files)):
            say_findings(quotes, check_file(quotes, panels), stored=False)
            _print_quotes(quotes, with_header=number == 0)
        return

    from spillwatch.db.quotes.contracts import stored_contracts
    from spillwatch.environment import open_database

    with open_database() as database:
        with database.snapshot() as connection:
            stored = stored_contracts(connection)
        for quotes in reading.read_all(files, stored=stored):
            _store(quotes, reading, database, panels)
            with database.transaction() as connection:
                findings = check_loaded(connection, quotes, panels)
            say_findings(quotes, findings, stored=True)
        with database.snapshot() as connection:
            say_unstored(connection, panels)


def _store(
    quotes: "QuoteFile", reading: Loading, database: "Database", panels: Sequence["Panel"]
) -> None:
    from spillwatch.ingest.files.storing import store_file
    from spillwatch.ingest.quality.refresh import store_crossed
    from spillwatch.monitor.catch_up import keep_closes

    chosen = [part for part in ("seniority", "currency", "clause") if getattr(reading, part)]
    with progress() as bar, database.transaction() as connection:
        task = bar.add_task(f"Storing {quotes.path.name}", total=len(quotes.ticks))
        stored = store_file(connection, quotes, chosen, lambda ticks: bar.advance(task, ticks))
        store_crossed(connection, quotes)
        keep_closes(connection, panels)
    say(
        f"{quotes.path}: {stored.new:,} new quotes, {stored.corrected:,} corrected,"
        f" {stored.unchanged:,} unchanged"
    )
    if stored.corrected > max(stored.unchanged, 20):
        say(
            f"Warning: {quotes.path}: most of its quotes for days already stored differ, as those"
            " of another contract, unit or measure would. The view corrections has the old values"
        )


def _print_quotes(quotes: "QuoteFile", *, with_header: bool) -> None:
    """By date, series and tenor, so that the order of the file's rows and columns is no matter."""
    import csv
    import io
    import sys

    import numpy as np

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    writer = csv.writer(sys.stdout, lineterminator="\n")
    if with_header:
        writer.writerow(("date", "series", "tenor", "value"))
    for ticks in quotes.batches(by_time=True):
        times = np.datetime_as_string(ticks.time, unit="us").tolist()
        columns = times, ticks.is_close.tolist(), ticks.key.tolist(), ticks.value.tolist()
        writer.writerows(
            (time[:10] if is_close else time.removesuffix(".000000") + "Z", *ticks.keys[key], value)
            for time, is_close, key, value in zip(*columns, strict=True)
        )
