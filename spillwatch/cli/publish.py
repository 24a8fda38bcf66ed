"""`spillwatch publish`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from db.errors import InputError
from spillwatch.cli.options import ConfigOption


def publish(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Files of quotes.")],
    config: ConfigOption = None,
) -> None:
    """Send the quotes in files to Kafka, as ticks."""
    from ingest import publisher
    from ingest.files import read_ticks
    from ingest.settings import KafkaSettings
    from spillwatch.cli.terminal import say

    kafka = KafkaSettings.from_environment(os.environ)
    if kafka is None:
        raise InputError("Set SPILLWATCH_KAFKA_BROKERS to the brokers, such as localhost:9092.")
    for file in files:
        # Read whole first: what has been sent cannot be taken back.
        batches = list(read_ticks(file))
        say(f"{file}: {publisher.publish(kafka, batches):,} ticks sent to {kafka.topic}")
