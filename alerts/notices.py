"""Decides what recipients of direct delivery are told, and queues it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from spillwatch.alerts.explanation import Explanation, explain_episode, page_link, plain
from spillwatch.alerts.grouping import ending_is_news, opening_is_news
from spillwatch.alerts.kinds import KINDS, STRESS, by_urgency
from spillwatch.alerts.settings import Watch
from spillwatch.alerts.shortlist import Shortlist, shortlist
from spillwatch.db.alerts import episodes, outbox
from spillwatch.db.alerts.episodes import Episode
from spillwatch.db.alerts.outbox import Notice
from spillwatch.db.database import Connection

MOST_LISTED = 10


@dataclass(frozen=True)
class _Change:
    tone: str
    prefix: str
    episode: Episode
    reason: str | None = None
    """Why an alarm no longer stands, where no stored episode is left to explain."""

    @property
    def opens(self) -> bool:
        return self.tone == self.episode.severity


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
    by_rank = sorted(episodes.still_open(connection, watch.panel), key=by_urgency)
    short = shortlist(connection, watch, by_rank)
    now_open = short.whole
    changes = list(_changes(connection, watch, new, now_open, today))
    grouped = watch.settings.group_messages
    for lead in _lead(changes, now_open) if grouped else changes:
        said = _explain(connection, watch, lead)
        title = plain(f"[{lead.prefix}] {watch.panel}: {said.title}")
        rest = _rest(lead, changes, short) if grouped else ()
        body = "\n".join((*said.lines, *rest, page_link(public_url, watch.panel, said)))
        outbox.add(connection, watch.panel, Notice(lead.tone, title, body), recipients)


def _changes(
    connection: Connection,
    watch: Watch,
    new: Sequence[Episode],
    still_open: Sequence[Episode],
    today: date,
) -> Iterator[_Change]:
    panel = watch.panel
    told, inherited = outbox.announced(connection, panel), outbox.inherited(connection, panel)
    now_open = {(each.kind, each.source): each for each in still_open}
    latest = {
        kind: progress.through_day or date.min
        for kind, progress in episodes.progress(connection, panel).items()
    }
    recent = today - timedelta(days=watch.settings.max_age_days)

    for key, day in list(told.items()):
        # Results that no longer reach the announced day say nothing of how the alarm went on.
        ended = key not in now_open and latest.get(key[0], day) >= day
        wave = key[0] == STRESS.name and now_open.get(key) in new and now_open[key].opened_on > day
        if ended or wave:
            outbox.retract(connection, panel, *key)
            yield _end(connection, watch, *key, day, key in inherited)
        if wave:
            del told[key]

    for each in new:
        key = (each.kind, each.source)
        unheard = key not in told and key not in now_open
        if unheard and each.closed_on and each.closed_on >= recent:
            yield _Change("info", f"missed, ended {each.closed_on}", each)

    for key, each in now_open.items():
        if key not in told and latest[each.kind] >= recent:
            outbox.announce(connection, panel, *key, latest[each.kind])
            yield _Change(each.severity, each.severity, each)


def _end(
    connection: Connection, watch: Watch, kind: str, source: str, told_on: date, inherited: bool
) -> _Change:
    for each in reversed(episodes.between(connection, watch.panel, told_on)):
        if (each.kind, each.source) == (kind, source) and each.closed_on:
            return _Change("ended", "ended", each)
    severity = KINDS[kind].rule(watch.settings, source).severity
    gone = Episode(kind, source, told_on, told_on, severity)
    if inherited:
        cause, prefix = "Under the upgraded version's rules", "updated"
    else:
        cause, prefix = "After corrected quotes or changed settings", "withdrawn"
    return _Change("info", prefix, gone, f"{cause}, the alarm of {told_on} no longer stands.")


def _lead(changes: Sequence[_Change], now_open: Sequence[Episode]) -> list[_Change]:
    """The change that the one message is about, if any is news."""
    opened = {each.episode for each in changes if each.opens}
    known = [each for each in now_open if each not in opened]
    news = [
        each
        for each in changes
        if (
            opening_is_news(each.episode, known)
            if each.opens
            else ending_is_news(each.episode, now_open)
        )
    ]
    news.sort(key=lambda e: (e.episode.severity != "critical", not e.opens, by_urgency(e.episode)))
    return news[:1]


def _explain(connection: Connection, watch: Watch, change: _Change) -> Explanation:
    each = change.episode
    if change.reason:
        title = KINDS[each.kind].title(each.source)
        return Explanation(each.kind, each.source, each.opened_on, title, (change.reason,), None)
    day = each.opened_on if change.tone == "info" else date.max
    return explain_episode(connection, watch, each, day)


def _rest(lead: _Change, changes: Sequence[_Change], now_open: Shortlist[Episode]) -> Iterator[str]:
    """All else that holds, so that each message gives the whole state."""
    over = [each.episode for each in changes if not each.opens and each is not lead]
    lists = {
        "Also open": [each for each in now_open.shown if each != lead.episode],
        "Also over": [each for each in over if each.kind != STRESS.name or not lead.opens],
    }
    began = (STRESS.name, lead.episode.opened_on)
    if lead.episode.kind == STRESS.name and any((e.kind, e.closed_on) == began for e in over):
        yield "This is a new wave of stress that had not ended."
    if now_open.summary:
        yield plain(now_open.summary)
    for heading, listed in lists.items():
        titles = [KINDS[each.kind].title(each.source) for each in listed[:MOST_LISTED]]
        if more := len(listed) - len(titles):
            titles.append(f"and {more} more")
        if titles:
            yield plain(f"{heading}: {'; '.join(titles)}.")
