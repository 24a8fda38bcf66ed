"""Which openings and endings are news to someone who has heard of the crisis already."""

from collections.abc import Collection

from spillwatch.alerts.kinds import STRESS, WAVES
from spillwatch.db.alerts.episodes import Episode


def opening_is_news(episode: Episode, known: Collection[Episode]) -> bool:
    """`known` are the open episodes that were told before. Stress is always news."""
    return episode.kind in WAVES or not _covered(episode, known)


def ending_is_news(episode: Episode, still_open: Collection[Episode]) -> bool:
    """A withdrawal is always news, and an ending only if nothing that is open covers it."""
    return episode.withdrawn or not _covered(episode, still_open)


def _covered(episode: Episode, others: Collection[Episode]) -> bool:
    """By an episode of its kind that is as severe, or, for a warning, by critical stress."""
    return any(
        (other.kind == episode.kind and other.severity in ("critical", episode.severity))
        or (other.kind, other.severity, episode.severity) == (STRESS.name, "critical", "warning")
        for other in others
    )
