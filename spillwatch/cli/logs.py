"""Sends the log to standard error."""

import logging
import os
import sys

from spillwatch.errors import InputError


class _CurrentStandardError(logging.Handler):
    """A progress bar replaces `sys.stderr`, to print messages above itself."""

    def emit(self, record: logging.LogRecord) -> None:
        try:
            print(self.format(record), file=sys.stderr, flush=True)
        except OSError:
            # A log on a full disk must not take the service with it.
            self.handleError(record)


def start_logging(*, timestamps: bool) -> None:
    name = os.environ.get("SPILLWATCH_LOG_LEVEL", "").strip().upper() or "INFO"
    if name not in ("DEBUG", "INFO", "WARNING", "ERROR"):
        raise InputError("SPILLWATCH_LOG_LEVEL must be debug, info, warning or error.")
    layout = "%(asctime)s %(levelname)s %(message)s" if timestamps else "%(message)s"
    # Libraries stay silent at any level: they repeat what we report, and some log credentials.
    logging.basicConfig(
        level=logging.CRITICAL, format=layout, handlers=[_CurrentStandardError()], force=True
    )
    logging.getLogger("spillwatch").setLevel(name)
