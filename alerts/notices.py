"""Decides what recipients of direct delivery are told, and queues it."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from spillwatch.alerts.explanation import Explanation, explain_episode, page_link
from spillwatch.alerts.kinds import KINDS
from spillwatch.alerts.settings import Watch
from spillwatch.db.alerts import episodes, outbox
from spillwatch.db.alerts.episodes import Episode
from spillwatch.db.alerts.outbox import Notice
from spillwatch.db.database import Connection


def queue_notices(
    connection: Connection,
    watch: Watch,
    new: Sequence[Episode],
    recipients: Sequence[str],
    public_url: str,
    today: date,
) -> None:
    """Queue whatever differs between the latest day and what the recipients were last told.

    Call it in the transaction of `update_episodes`, with that call's result as `new`.
    """
    for tone, prefix, explanation in list(_news(connection, watch, new, today)):
        title = " ".join(f"[{prefix}] {watch.panel}: {explanation.title}".split())
        body = "\n".join((*explanation.lines, page_link(public_url, watch.panel, explanation)))
        outbox.add(connection, watch.panel, Notice(tone, title, body), recipients)


def _news(
    connection: Connection, watch: Watch, new: Sequence[Episode], today: date
) -> Iterator[tuple[str, str, Explanation]]:
    panel = watch.panel
    told = outbox.announced(connection, panel)
    now_open = {(each.kind, each.source): each for each in episodes.still_open(connection, panel)}
    latest = {
        kind: progress.through_day or date.min
        for kind, progress in episodes.progress(connection, panel).items()
    }
    recent = today - timedelta(days=watch.settings.max_age_days)

    for (kind, source), day in told.items():
        # Results that no longer reach the announced day say nothing of how the alarm went on.
        if (kind, source) not in now_open and latest.get(kind, day) >= day:
            outbox.retract(connection, panel, kind, source)
            yield _end(connection, watch, kind, source, day)

    for each in new:
        key = (each.kind, each.source)
        unheard = key not in told and key not in now_open
        if unheard and each.closed_on and each.closed_on >= recent:
            opening = explain_episode(connection, watch, each, each.opened_on)
            yield "info", f"missed, ended {each.closed_on}", opening

    for key, each in now_open.items():
        if key not in told and latest[each.kind] >= recent:
            outbox.announce(connection, panel, *key, latest[each.kind])
            yield each.severity, each.severity, explain_episode(connection, watch, each)


def _end(
    connection: Connection, watch: Watch, kind: str, source: str, told_on: date
) -> tuple[str, str, Explanation]:
    for each in reversed(episodes.between(connection, watch.panel, told_on)):
        if (each.kind, each.source) == (kind, source):
            return "ended", "ended", explain_episode(connection, watch, each)
    line = f"After corrected quotes or changed settings, the alarm of {told_on} no longer stands."
    title = KINDS[kind].title(source)
    return "info", "withdrawn", Explanation(kind, source, told_on, title, (line,), None)
