"""Tells a refusal that no retry can mend from a failure that may pass.

A wrong password or sender is of the second kind: the message goes once the URL is mended.
"""

import logging
import re
import smtplib
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# The address is gone, or the server will never take this message.
_FINAL_HTTP = (400, 404, 410, 413, 422)
# Sign in first; and a full mailbox, or too many recipients.
_PASSING_SMTP = (530, 552)
_one_listener = threading.Lock()


class Listener(logging.Handler):
    refusal: str | None = None
    """Only the server's code, because its words may quote a secret."""

    def emit(self, record: logging.LogRecord) -> None:
        self.refusal = _final_refusal(record.getMessage(), sys.exception()) or self.refusal


@contextmanager
def listening() -> Iterator[Listener]:
    """Apprise gives the cause of a failure only to its log, which meanwhile goes nowhere else."""
    logger, listener = logging.getLogger("apprise"), Listener()
    with _one_listener:
        level, propagate = logger.level, logger.propagate
        logger.propagate = False
        logger.setLevel(logging.DEBUG)
        logger.addHandler(listener)
        try:
            yield listener
        finally:
            logger.removeHandler(listener)
            logger.setLevel(level)
            logger.propagate = propagate


def _final_refusal(logged: str, error: BaseException | None) -> str | None:
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        code = min(code for code, _ in error.recipients.values())
        return f"SMTP {code}" if code >= 500 and code not in _PASSING_SMTP else None
    if isinstance(error, smtplib.SMTPDataError):
        return f"SMTP {error.smtp_code}" if error.smtp_code >= 500 else None
    found = re.fullmatch(r"Failed to send.*error=(\d{3})\.?", logged)
    return f"HTTP {found[1]}" if found and int(found[1]) in _FINAL_HTTP else None
