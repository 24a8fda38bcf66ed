"""Says what happened on a day in a few plain lines. Each medium does its own escaping."""

import difflib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from urllib.parse import quote, urlencode

import numpy as np

from spillwatch.alerts.kinds import KINDS, SPILLOVER, Kind, Measure
from spillwatch.alerts.settings import Watch
from spillwatch.alerts.signals import (
    ASSURED,
    Signal,
    baseline_of,
    exceeds,
    row_in_bp,
    spillover_signals,
)
from spillwatch.db.alerts import episodes
from spillwatch.db.alerts.episodes import Episode
from spillwatch.db.database import Connection
from spillwatch.db.results import day_by_day, one_day
from spillwatch.db.results.one_day import DayResults
from spillwatch.errors import InputError

MOST_TARGETS = 5
MOST_LEFT_OUT = 8


@dataclass(frozen=True)
class Explanation:
    kind: str
    source: str
    day: date
    """The day whose results it describes."""
    title: str
    lines: tuple[str, ...]
    episode: Episode | None
    """The episode that was open, or closed, on that day."""


def page_link(public_url: str, panel: str, explanation: Explanation) -> str:
    query = {"panel": panel, "day": explanation.day, "name": explanation.source}
    return f"{public_url.rstrip('/')}/?{urlencode(query, quote_via=quote)}"


def explain_episode(
    connection: Connection, watch: Watch, episode: Episode, day: date = date.max
) -> Explanation:
    """The episode as it stood on `day`, or on the nearest day of its own."""
    day = min(max(day, episode.opened_on), episode.closed_on or date.max)
    results = _results(connection, watch, KINDS[episode.kind].model, day)
    return _explain_episode(connection, watch, episode, results)


def explain_open(
    connection: Connection, watch: Watch, still_open: Sequence[Episode]
) -> list[Explanation]:
    """Each as it stands now. The day's matrices are read once, however many there are."""
    models = {KINDS[episode.kind].model for episode in still_open}
    latest = {model: _results(connection, watch, model, date.max) for model in models}
    return [
        _explain_episode(connection, watch, episode, latest[KINDS[episode.kind].model])
        for episode in still_open
    ]


def _explain_episode(
    connection: Connection, watch: Watch, episode: Episode, results: DayResults | None
) -> Explanation:
    kind = KINDS[episode.kind]
    if results is None:
        title, since = _plain(kind.title(episode.source)), f"Open since {episode.opened_on}."
        lines = (since, "Its results are being replaced.")
        return Explanation(kind.name, episode.source, episode.opened_on, title, lines, episode)
    return _explain(connection, watch, kind, episode.source, results, episode)


def explain_day(
    connection: Connection, watch: Watch, day: date = date.max, source: str | None = None
) -> list[Explanation]:
    """The flagged sources and the other episodes of the last estimated day up to `day`.

    With `source`, that node or measure alone, whether or not it was in alarm.
    """
    found, known = [], []
    for model in dict.fromkeys(kind.model for kind in KINDS.values()):
        results = _results(connection, watch, model, day) if model in watch.models else None
        if results is None:
            continue
        current = episodes.between(connection, watch.panel, results.day, results.day)
        for kind in (kind for kind in KINDS.values() if kind.model == model):
            own = {each.source: each for each in current if each.kind == kind.name}
            names = [*own, *_sources(kind, results)]
            known += names
            wanted = [*_flagged(kind, results, watch), *own] if source is None else [source]
            found += [
                _explain(connection, watch, kind, name, results, own.get(name))
                for name in dict.fromkeys(wanted)
                if name in names
            ]
    if source is not None and not found:
        nearest = difflib.get_close_matches(source, known, 1)
        hint = f"Did you mean {nearest[0]}?" if nearest else f"There are {', '.join(known)}."
        raise InputError(f"{watch.panel} has no source {source!r} on that day. {hint}")
    return found


def describe_index(results: DayResults) -> str:
    """The contagion index of the spillover model's results, with its interval and noise floor."""
    scalars = results.scalars
    text = f"{scalars['total']:.1f} on {results.day}"
    if "noise_floor" in scalars:
        text += (
            f", 95% interval {scalars['total_lower']:.1f} to {scalars['total_upper']:.1f},"
            f" noise floor {scalars['noise_floor']:.1f}"
        )
    return text


def _results(connection: Connection, watch: Watch, model: str, day: date) -> DayResults | None:
    matrices = ("spillover", "standard_error", "excessive", ASSURED)
    return one_day.latest_results(connection, watch.panel, model, day, matrices)


def _sources(kind: Kind, results: DayResults) -> list[str]:
    if kind.measure:
        return [kind.measure.name]
    return [*results.vectors["spread_bp"], *(each.series for each in results.exclusions)]


def _flagged(kind: Kind, results: DayResults, watch: Watch) -> list[str]:
    signals = {} if kind.measure else spillover_signals(results, watch)
    return [source for source, signal in signals.items() if signal is Signal.FLAGGED]


def _explain(
    connection: Connection,
    watch: Watch,
    kind: Kind,
    source: str,
    results: DayResults,
    episode: Episode | None,
) -> Explanation:
    if kind.measure:
        findings = _measure_lines(connection, watch, kind.model, kind.measure, results)
    else:
        findings = _spillover_lines(watch, source, results)
    lines = (
        _episode_line(watch, kind, source, results.day, episode),
        *findings,
        _left_out(results),
    )
    if episode:
        title = kind.title(source)
    else:
        title = f"The {kind.measure.label}" if kind.measure else f"Spillover from {source}"
    plain = tuple(map(_plain, lines))
    return Explanation(kind.name, source, results.day, _plain(title), plain, episode)


def _episode_line(watch: Watch, kind: Kind, source: str, day: date, episode: Episode | None) -> str:
    settings = watch.settings
    rule = kind.rule(settings, source)
    if episode is None:
        if not (settings.enabled and rule.enabled):
            return "Its alerts are switched off."
        return (
            f"No episode is open. One opens after {_run(settings.days_to_open(rule), 'flagged')}."
        )
    quiet = _run(settings.days_to_close(rule), "quiet")
    if episode.is_open_on(day):
        return f"Open since {episode.opened_on} ({episode.severity}). It closes after {quiet}."
    return f"Opened on {episode.opened_on}, and closed on {episode.closed_on} after {quiet}."


def _spillover_lines(watch: Watch, source: str, results: DayResults) -> Iterator[str]:
    spreads = results.vectors["spread_bp"]
    if source not in spreads:
        yield f"{source} was left out on {results.day}, so its spillovers are unknown, not calm."
        return
    shock = results.vectors["shock_bp"][source]
    if not shock > 0:
        yield f"On {results.day} the tail shock of {source} was no widening, so it hits nobody."
        return
    nodes = list(spreads)
    row = nodes.index(source)
    tolerance = watch.settings.spillover_rule(source).tolerance_bp
    if tolerance is None:
        tolerance = results.vectors["threshold"][source] * shock
        hit = np.asarray(results.matrices["excessive"].values)[row] == 1
    else:
        hit = exceeds(results, source, tolerance)
    yield (
        f"On {results.day} {source} stood at {spreads[source]:,.0f} bp, with a tail shock of"
        f" {shock:,.1f} bp. The tolerance is {tolerance:g} bp (threshold {tolerance / shock:.0%})."
    )
    z = results.scalars.get("interval_z", math.nan)
    response = row_in_bp(results, "spillover", source)
    margin = z * row_in_bp(results, "standard_error", source)
    lower, upper = response - margin, response + margin
    ranked = [each for each in np.argsort(-response, kind="stable") if each != row]
    if hit.any():
        ranked = [each for each in ranked if hit[each]]
        yield "Such a shock widens these by more than the tolerance, with confidence:"
    else:
        ranked = ranked[:1]
        yield "Such a shock widens nobody by more than that with confidence. The largest response:"
    for each in ranked[:MOST_TARGETS]:
        interval = f" (95% interval {lower[each]:,.0f} to {upper[each]:,.0f})"
        yield f"- {nodes[each]}: {response[each]:,.0f} bp{'' if math.isnan(z) else interval}"
    if rest := ranked[MOST_TARGETS:]:
        yield f"- and {len(rest)} more, by {response[rest[0]]:,.0f} bp or less"


def _measure_lines(
    connection: Connection, watch: Watch, model: str, measure: Measure, results: DayResults
) -> Iterator[str]:
    rule, layout = measure.rule(watch.settings), measure.layout
    if model == SPILLOVER.model:
        yield f"The {measure.label} was {describe_index(results)}."
        net = results.vectors["net"]
        yield f"The largest net sender was {max(net, key=net.__getitem__)}."
    else:
        yield f"The {measure.label} was {results.scalars[measure.name]:{layout}} on {results.day}."
    earlier = day_by_day.values_before(
        connection, watch.panel, model, measure.name, results.day, rule.baseline_days
    )
    if baseline := baseline_of(earlier, rule):
        yield (
            f"Its mean over the {baseline.days} days before was {baseline.mean:{layout}}. It is"
            f" flagged above {baseline.flagged_above:{layout}},"
            f" and quiet up to {baseline.quiet_up_to:{layout}}."
        )
    else:
        yield f"It has only {len(earlier)} earlier days, too few to tell what is usual."


def _left_out(results: DayResults) -> str:
    shown = [f"{each.series} ({each.reason})" for each in results.exclusions[:MOST_LEFT_OUT]]
    if rest := len(results.exclusions) - len(shown):
        shown.append(f"and {rest} more")
    return f"Left out: {'; '.join(shown) or 'nothing'}."


def _run(days: int, quality: str) -> str:
    return f"one {quality} day" if days == 1 else f"{days} {quality} days in a row"


def _plain(text: str) -> str:
    """One line, whatever a series is named: a line break would end a mail's subject."""
    return " ".join(text.split())
