"""Sends the outbox's messages: at least once each, and in order for each recipient."""

import logging
import threading
from collections.abc import Sequence
from datetime import timedelta

from spillwatch.alerts.recipients import Recipient
from spillwatch.db.alerts import outbox
from spillwatch.db.database import Database
from spillwatch.errors import ServiceError

log = logging.getLogger(__name__)

FIRST_PAUSE = timedelta(seconds=5)
LONGEST_PAUSE = timedelta(minutes=15)
GIVE_UP_AFTER = timedelta(days=7)
POLL_SECONDS = 2.0


def deliver(
    database: Database, recipients: Sequence[Recipient], *, early: bool = False
) -> list[str]:
    """Send what is due, or with `early` all that waits. Returns the recipients that failed."""
    with database.transaction() as connection:
        for name, title in outbox.abandon(connection, GIVE_UP_AFTER):
            log.error("Gave up after %d days on sending to %s: %s", GIVE_UP_AFTER.days, name, title)
        for former in sorted({each.former_name for each in recipients if each.former_name}):
            heirs = [each.name for each in recipients if each.former_name == former]
            outbox.readdress(connection, former, heirs)
    return [each.name for each in recipients if not _drain(database, each, early)]


def keep_delivering(
    database: Database, recipients: Sequence[Recipient], stop: threading.Event
) -> None:
    """Deliver until `stop` is set."""
    while not stop.wait(POLL_SECONDS):
        try:
            deliver(database, recipients)
        except ServiceError as error:
            log.debug("Not delivering, will retry: %s", error)


def pause_after(failures: int) -> timedelta:
    return min(FIRST_PAUSE * 2 ** min(failures - 1, 20), LONGEST_PAUSE)


def _drain(database: Database, recipient: Recipient, early: bool) -> bool:
    """Whether the recipient took all that was due."""
    took_all = True
    while True:
        # The row stays locked while it is sent, so that no second process sends it too.
        with database.transaction() as connection:
            claimed = outbox.claim(connection, recipient.name, early=early)
            if claimed is None:
                return took_all
            title, outcome = claimed.notice.title, recipient.send(claimed.notice)
            if refusal := outcome.refusal:
                outbox.mark_refused(connection, claimed, refusal)
                log.error("Gave up on sending to %s, after %s: %s", recipient.name, refusal, title)
                took_all = False
                continue
            if not outcome.sent:
                outbox.postpone(connection, claimed, pause_after(claimed.attempts + 1))
                log.warning("Could not send to %s: %s", recipient.name, title)
                return False
            outbox.mark_sent(connection, claimed)
        log.info("Sent to %s: %s", recipient.name, title)
