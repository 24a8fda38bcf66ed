"""`spillwatch load`."""

from pathlib import Path
from typing import Annotated

import typer

from spillwatch.cli.options import ConfigOption, configuration


def load(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Files of quotes.")],
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Store nothing; print the quotes as CSV.")
    ] = False,
    config: ConfigOption = None,
) -> None:
    """Store the quotes in files. Each file loads whole or not at all."""
    if dry_run:
        _print_quotes(files)
        return

    from db.ticks import Stored, store_ticks
    from ingest.files import read_ticks
    from monitor.catch_up import keep_closes
    from spillwatch.cli.terminal import say
    from spillwatch.environment import open_database

    panels = configuration(config, required=False).panels
    with open_database() as database:
        for file in files:
            stored = Stored()
            with database.transaction() as connection:
                for ticks in read_ticks(file):
                    stored += store_ticks(connection, ticks, file.name, bulk=True)
                keep_closes(connection, panels)
            say(
                f"{file}: {stored.new:,} new quotes, {stored.corrected:,} corrected,"
                f" {stored.unchanged:,} unchanged"
            )


def _print_quotes(files: list[Path]) -> None:
    import csv
    import sys

    import numpy as np

    from ingest.files import read_ticks

    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(("date", "series", "tenor", "value"))
    for file in files:
        for ticks in read_ticks(file):
            times = np.datetime_as_string(ticks.time, unit="s").tolist()
            columns = times, ticks.is_close.tolist(), ticks.key.tolist(), ticks.value.tolist()
            writer.writerows(
                (time[:10] if is_close else f"{time}Z", *ticks.keys[key], value)
                for time, is_close, key, value in zip(*columns, strict=True)
            )
