"""Words the changes in a panel's alerts as messages of direct delivery."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from spillwatch.alerts.explanation import Explanation, explain_episode, page_link, plain, title_of
from spillwatch.alerts.kinds import KINDS, NAME, STRESS, slot
from spillwatch.alerts.news import Change
from spillwatch.alerts.settings import Watch
from spillwatch.alerts.shortlist import Shortlist
from spillwatch.alerts.stress_findings import listed
from spillwatch.db.alerts.episodes import Episode
from spillwatch.db.alerts.outbox import Notice
from spillwatch.db.database import Connection

MOST_LISTED = 10


@dataclass(frozen=True)
class Writer:
    connection: Connection
    watch: Watch
    standing: Shortlist[Episode]
    public_url: str

    def single(self, change: Change) -> Notice:
        """A message about one change alone."""
        return self._notice(change, [change], ())

    def digest(self, lead: Change, changes: Sequence[Change]) -> Notice:
        """A message about the gravest change, which also gives the rest and all that is open."""
        names = [each for each in changes if each.opens and each.episode.kind == NAME.name]
        return self._notice(lead, names if lead in names else [lead], self._rest(lead, changes))

    def _notice(self, lead: Change, named: Sequence[Change], rest: Iterable[str]) -> Notice:
        tone, prefix = _marks(lead)
        said = self._explain(lead)
        title = title_of(lead.episode, listed([each.episode.source for each in named]))
        body = "\n".join((*said.lines, *rest, page_link(self.public_url, self.watch.panel, said)))
        topic = lead.topic if lead.was else None
        return Notice(tone, plain(f"[{prefix}] {self.watch.panel}: {title}"), body, topic=topic)

    def _explain(self, change: Change) -> Explanation:
        episode, was = change.episode, change.was
        if was and change.what == "vanished":
            lines = (_why_gone(change), *self._going_on(episode))
            return Explanation(episode.kind, episode.source, was.day, "", lines, None)
        day = episode.opened_on if change.what == "missed" else date.max
        said = explain_episode(self.connection, self.watch, episode, day)
        if was and change.what == "changed":
            before = plain(KINDS[was.kind].title(was.source))
            note = f'This takes the place of the {was.severity} alert "{before}". It is no new one.'
            return Explanation(said.kind, said.source, said.day, "", (note, *said.lines), episode)
        return said

    def _going_on(self, gone: Episode) -> Iterator[str]:
        for each in self.standing.whole:
            if slot(each.kind, each.source) == slot(gone.kind, gone.source):
                yield f"This is no all-clear: the earlier alert of {each.opened_on} is still open."

    def _rest(self, lead: Change, changes: Sequence[Change]) -> Iterator[str]:
        others = [each for each in changes if each is not lead]
        if lead.opens and any(e.what == "replaced" and e.topic == lead.topic for e in others):
            if lead.episode.kind == STRESS.name:
                yield "This is a new wave of stress that had not ended."
            elif lead.episode.kind == NAME.name:
                yield "It was in alert already, and has gone much further."
        names = [e.episode for e in others if e.opens and e.episode.kind == NAME.name]
        if names:
            yield "These widened sharply too, though a single quote may be a bad print:"
        for each in names[:MOST_LISTED]:
            yield f"- {explain_episode(self.connection, self.watch, each).lines[0]}"
        if self.standing.summary:
            yield plain(self.standing.summary)
        said = [*names[:MOST_LISTED], *([] if lead.what == "vanished" else [lead.episode])]
        taken_back = [e for e in others if e.what == "vanished" or e.episode.withdrawn]
        lists = {
            "Also open": [each for each in self.standing.shown if each not in said],
            "Also withdrawn": [e.episode for e in taken_back if not (e.was and e.was.inherited)],
            "Also over": [
                each.episode
                for each in others
                if each.what in ("ended", "missed", "vanished")
                if each not in taken_back or (each.was and each.was.inherited)
            ],
        }
        for heading, episodes in lists.items():
            titles = [title_of(each) for each in episodes[:MOST_LISTED]]
            if more := len(episodes) - len(titles):
                titles.append(f"and {more} more")
            if titles:
                yield plain(f"{heading}: {'; '.join(titles)}.")


def _marks(change: Change) -> tuple[str, str]:
    """A message's tone, and the word in brackets that begins its title."""
    if change.opens:
        return change.episode.severity, change.episode.severity
    if change.what == "missed":
        return "info", f"missed, ended {change.episode.closed_on}"
    if change.what == "ended" and not change.episode.withdrawn:
        return "ended", "ended"
    is_update = change.what == "changed" or (change.was and change.was.inherited)
    return "info", "updated" if is_update else "withdrawn"


def _why_gone(change: Change) -> str:
    day = change.was.day if change.was else change.episode.opened_on
    if change.episode.provisional:
        return f"The later quotes of {day} do not bear this provisional alert out."
    if change.was and change.was.inherited:
        return f"Under the upgraded version's rules, the alert of {day} no longer stands."
    return f"After corrected quotes or changed settings, the alert of {day} no longer stands."
