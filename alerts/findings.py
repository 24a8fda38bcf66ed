"""What each kind of alert found on a day, in a few plain lines."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from spillwatch.alerts.kinds import MARKET, Measure
from spillwatch.alerts.settings import MeasureRule, ScoreRule, SpilloverRule
from spillwatch.alerts.signals import ASSURED, BAD_DAY, baseline_of, origin_of, row_in_bp, shock_of
from spillwatch.db.results.one_day import DayResults

MATRICES = (ASSURED, "shrunk_spillover", "evidence")
"""Those that the lines below read."""
MOST_NAMES = 5
MOST_MOVES = 25
"""A table of what moved shows so many names. A wider panel is summed up by group first."""
_CLEAR_EVIDENCE = 2.0
_LITTLE = 0.1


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


def moves_of(results: DayResults) -> list[tuple[str, float, float, float, float, float]]:
    """Each name, its spread, and its change and how unusual that is over 1 and over 5 days.

    The most unusual come first, and those that moved by less than `min_bp` last.
    """
    keys = ("spread_bp", "change_1d_bp", "unusual_1d", "change_5d_bp", "unusual_5d")
    cells = np.array([[*results.vectors[key].values()] for key in keys]).T
    sizes = np.abs(np.nan_to_num(cells))
    unusual = sizes[:, [2, 4]]
    large = (unusual * (sizes[:, [1, 3]] >= results.scalars["min_bp"])).max(axis=1)
    names = list(results.vectors["spread_bp"])
    return [
        (names[row], *cells[row].tolist()) for row in np.lexsort((-unusual.max(axis=1), -large))
    ]


def group_moves(
    results: DayResults, groups: Mapping[str, Sequence[str]], rule: ScoreRule
) -> Iterator[tuple[str, int, float, float, float, int]]:
    """Each group's size, median spread and changes in 1 and 5 days, and its unusual widenings.

    A widening counts as it does for the stress score, over the days that the score looks back.
    """
    vectors, wide = results.vectors, set(_widened(results, rule))
    for label, members in groups.items():
        if names := [name for name in members if name in vectors["spread_bp"]]:
            spread, day, week = (
                _median([vectors[key][name] for name in names])
                for key in ("spread_bp", "change_1d_bp", "change_5d_bp")
            )
            yield label, len(names), spread, day, week, len(wide.intersection(names))


def _median(values: Sequence[float]) -> float:
    known = [value for value in values if math.isfinite(value)]
    return float(np.median(known)) if known else math.nan


def _widened(results: DayResults, rule: ScoreRule) -> list[str]:
    """The most unusual first."""
    change, unusual = results.vectors["change_horizon_bp"], results.vectors["unusual_horizon"]
    least = results.scalars["min_bp"]
    wide = (name for name in unusual if unusual[name] > rule.threshold and change[name] >= least)
    return sorted(wide, key=lambda name: -unusual[name])


def stress_lines(results: DayResults, rule: ScoreRule) -> Iterator[str]:
    """Who widened, where it began, and what accounts for it."""
    scalars, vectors = results.scalars, results.vectors
    change, unusual = vectors["change_horizon_bp"], vectors["unusual_horizon"]
    wide = _widened(results, rule)
    if not scalars["score"] > rule.threshold:
        yield stress_score_line(results, rule)
        return
    days = int(scalars["horizon_days"])
    yield (
        f"On {results.day}, {len(wide)} of {scalars['nodes']:.0f} names had widened in"
        f" {'a day' if days == 1 else f'{days} days'} by more than {rule.threshold:g} times their"
        " usual move:"
    )
    for name in wide[:MOST_NAMES]:
        yield (
            f"- {name}: up {change[name]:,.0f} bp to {vectors['spread_bp'][name]:,.0f} bp,"
            f" {unusual[name]:.1f} times"
        )
    if rest := wide[MOST_NAMES:]:
        yield f"- and {len(rest)} more"
    yield origin_line(results)
    origin, controls = origin_of(results), scalars["controls_share"]
    parts = [] if math.isnan(controls) else [f"the controls explain {controls:.0%}"]
    if origin != MARKET:
        parts.append(f"spillovers from {origin} explain {scalars['origin_share']:.0%}")
    if parts:
        whose = "that" if origin == MARKET else "the others'"
        yield f"Of {whose} widening, {' and '.join(parts)}, going by the year before."
    if scalars["origin_share"] < _LITTLE:
        yield f"So if {origin} is the cause, its links to the others are new."
    if math.isnan(controls):
        yield "No control is there to say how much of it other markets explain."
    if scalars["roll"]:
        yield "Contracts rolled on that day. Their step is not counted."


def origin_line(results: DayResults) -> str:
    if (origin := origin_of(results)) == MARKET:
        return f"No name stood out on {results.day}: the move was market-wide."
    change, unusual = (results.vectors[key][origin] for key in ("change_5d_bp", "unusual_5d"))
    return (
        f"{origin} stood out on {results.day} as the origin: {change:+,.0f} bp in 5 days,"
        f" {unusual:.1f} times its usual move."
    )


def stress_score_line(results: DayResults, rule: ScoreRule) -> str:
    return (
        f"On {results.day} the stress score was {results.scalars['score']:.2f}. It is flagged"
        f" above {rule.threshold:g}, and quiet up to {rule.quiet_up_to:.3g}."
    )


def link_lines(results: DayResults, rule: ScoreRule, source: str) -> Iterator[str]:
    vectors, evidence = results.vectors, results.matrices["evidence"]
    if source not in vectors["score"]:
        yield f"{source} was left out on {results.day}, so its links are unknown."
        return
    score = vectors["score"][source]
    if source in evidence.sources and score > rule.threshold:
        strengths = dict(zip(evidence.targets, np.asarray(evidence.values)[0], strict=True))
        ranked = sorted(strengths, key=lambda name: -strengths[name])
        clear = [name for name in ranked if strengths[name] >= _CLEAR_EVIDENCE]
        when = "a day later" if vectors["lag"][source] else "on the same day"
        yield (
            f"In the {vectors['days'][source]:.0f} days to {results.day}, these followed {source}"
            f" {when} more than they used to:"
        )
        if (together := vectors["market_evidence"][source]) >= _CLEAR_EVIDENCE:
            yield f"- the median name: by {together:.1f} standard errors"
        for name in clear[:MOST_NAMES]:
            yield f"- {name}: by {strengths[name]:.1f} standard errors"
        if rest := clear[MOST_NAMES:]:
            yield f"- and {len(rest)} more"
        if not vectors["lag"][source]:
            yield "Moves of one day cannot prove who leads: it may be one of these."
    yield (
        f"On {results.day} the link score of {source} was {score:.1f}. A score that leads the"
        f" others is flagged above {rule.threshold:g}."
    )


def spillover_lines(results: DayResults, rule: SpilloverRule, source: str) -> Iterator[str]:
    """The verdict rests on each response's lower bound, so that bound is what is shown."""
    spreads, scalars, judged = (
        results.vectors["spread_bp"],
        results.scalars,
        shock_of(results, rule),
    )
    if source not in spreads:
        yield f"{source} was left out on {results.day}, so its spillovers are unknown, not calm."
        return
    shock, tail = results.vectors[judged][source], results.vectors["shock_bp"][source]
    what = "bad day" if judged == BAD_DAY else "tail shock"
    if not shock > 0:
        yield f"On {results.day} the {what} of {source} was no widening, so it hits nobody."
        return
    tolerance = (
        rule.tolerance_bp
        or scalars.get("tolerance_bp")
        or results.vectors["threshold"][source] * tail
    )
    yield (
        f"On {results.day} {source} stood at {spreads[source]:,.0f} bp, with a {what} of"
        f" {shock:,.1f} bp. The tolerance is {tolerance:g} bp (threshold {tolerance / shock:.0%})."
    )
    nodes, lower = list(spreads), row_in_bp(results, ASSURED, source, judged)
    ranked = np.argsort(-lower, kind="stable")
    ranked = ranked[ranked != nodes.index(source)]
    sure = f"{scalars['confidence']:.0%} confidence" if "confidence" in scalars else "confidence"
    if hit := ranked[lower[ranked] > tolerance].tolist():
        yield f"Such a shock widens these by more than the tolerance, with {sure}:"
    else:
        yield f"Such a shock widens nobody by more than that with {sure}."
        if hit := [each for each in ranked[:1] if lower[each] > 0]:
            yield "The nearest:"
    shrunk = "shrunk_spillover"
    estimates = row_in_bp(results, shrunk, source, judged) if shrunk in results.matrices else None
    for each in hit[:MOST_NAMES]:
        estimate = "" if estimates is None else f" (estimate {estimates[each]:,.0f} bp)"
        yield f"- {nodes[each]}: at least {lower[each]:,.1f} bp{estimate}"
    if rest := hit[MOST_NAMES:]:
        yield f"- and {len(rest)} more, by at least {lower[rest[-1]]:,.1f} bp"


def measure_lines(
    results: DayResults, rule: MeasureRule, measure: Measure, earlier: Sequence[float]
) -> Iterator[str]:
    layout = measure.layout
    if net := results.vectors.get("net"):
        yield f"The {measure.label} was {describe_index(results)}."
        yield f"The largest net sender was {max(net, key=net.__getitem__)}."
    else:
        yield f"The {measure.label} was {results.scalars[measure.name]:{layout}} on {results.day}."
    if baseline := baseline_of(earlier, rule):
        yield (
            f"Its mean over the {baseline.days} days before was {baseline.mean:{layout}}. It is"
            f" flagged above {baseline.flagged_above:{layout}},"
            f" and quiet up to {baseline.quiet_up_to:{layout}}."
        )
    else:
        yield f"It has only {len(earlier)} earlier days, too few to tell what is usual."
