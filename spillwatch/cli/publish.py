"""`spillwatch publish`."""

import os
from collections.abc import Generator
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from spillwatch.cli.file_options import Loading
from spillwatch.cli.options import with_option_groups
from spillwatch.cli.terminal import progress, say
from spillwatch.errors import InputError

if TYPE_CHECKING:
    from spillwatch.db.quotes.ticks import Ticks
    from spillwatch.ingest.files import QuoteFile


@with_option_groups
def publish(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Files of quotes.")],
    reading: Loading,
) -> None:
    """Send the quotes in files to Kafka, as ticks, oldest first.

    Example: spillwatch publish quotes.csv
    """
    from spillwatch.ingest import publisher
    from spillwatch.ingest.settings import KafkaSettings

    kafka = KafkaSettings.from_environment(os.environ)
    if kafka is None:
        raise InputError("Set SPILLWATCH_KAFKA_BROKERS to the brokers, such as localhost:9092.")
    # Each is read whole first: what has been sent cannot be taken back.
    for quotes in reading.read_all(files):
        with closing(_with_progress(quotes)) as batches:
            sent = publisher.publish(kafka, batches)
        say(f"{quotes.path}: {sent:,} ticks sent to {kafka.topic}")


def _with_progress(quotes: "QuoteFile") -> Generator["Ticks", None, None]:
    with progress() as bar:
        task = bar.add_task(f"Sending {quotes.path.name}", total=len(quotes.ticks))
        for ticks in quotes.batches(by_time=True):
            yield ticks
            bar.advance(task, len(ticks))
