"""What is marked along a time axis: episodes below a chart, and events above it."""

from collections.abc import Sequence
from dataclasses import dataclass

from spillwatch.alerts.kinds import KINDS, SPILLOVER, STRESS
from spillwatch.db.alerts.episodes import Episode
from spillwatch.web.charts.axes import DayAxis
from spillwatch.web.state import Event

MOST_LANES = 16
MOST_EVENTS = 24
EVENT_ROWS = 4
# A pin's share of the chart's width on a phone.
_PIN_WIDTH = 8.0
_SHORTEST_BAR = 0.4


@dataclass(frozen=True)
class Bar:
    x: float
    width: float
    episode: Episode
    title: str


@dataclass(frozen=True)
class Lane:
    label: str
    bars: Sequence[Bar]


@dataclass(frozen=True)
class Pin:
    x: float
    event: Event
    number: int | None
    """None for an event too old to be listed."""
    row: int | None
    """Counted upwards. None where the number has no room."""


def lanes(axis: DayAxis, episodes: Sequence[Episode]) -> list[Lane]:
    """A lane for each kind or sender: stress, then the latest first. The last takes the rest."""
    shown = [each for each in episodes if (each.closed_on or axis.last) >= axis.first]
    shown.sort(key=lambda each: (each.closed_on is None, each.closed_on or axis.last), reverse=True)
    shown.sort(key=lambda each: each.kind != STRESS.name)
    bars: dict[str, list[Bar]] = {}
    for each in shown:
        kind = KINDS[each.kind]
        left = min(float(axis.x(each.opened_on)), 100 - _SHORTEST_BAR)
        width = max(float(axis.x(each.closed_on or axis.last)) - left, _SHORTEST_BAR)
        label = each.source if kind is SPILLOVER else kind.table.capitalize()
        bars.setdefault(label, []).append(Bar(left, round(width, 2), each, kind.title(each.source)))
    found = [Lane(label, own) for label, own in bars.items()]
    if len(found) > MOST_LANES:
        rest = found[MOST_LANES - 1 :]
        merged = Lane(f"{len(rest)} others", [bar for lane in rest for bar in lane.bars])
        found[MOST_LANES - 1 :] = [merged]
    return found


def pins(axis: DayAxis, events: Sequence[Event]) -> list[Pin]:
    """The events on the axis, each number in the lowest row where it touches no other."""
    shown = [each for each in events if each.day >= axis.first]
    unlisted = max(len(shown) - MOST_EVENTS, 0)
    found = [Pin(float(axis.x(each.day)), each, None, None) for each in shown[:unlisted]]
    taken = [-_PIN_WIDTH] * EVENT_ROWS
    for number, event in enumerate(shown[unlisted:], start=1):
        x = float(axis.x(event.day))
        row = next((row for row, last in enumerate(taken) if x - last >= _PIN_WIDTH), None)
        if row is not None:
            taken[row] = x
        found.append(Pin(x, event, number, row))
    return found
