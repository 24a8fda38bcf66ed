"""Chooses a panel's members and settings so that the files' quotes give an index."""

import difflib
import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from spillwatch.db.quotes.quality import Finding
from spillwatch.errors import InputError
from spillwatch.ingest.files import QuoteFile, Series
from spillwatch.ingest.files.cells.measures import is_macro, is_spread_index
from spillwatch.ingest.quality.closes import Closes, shown
from spillwatch.ingest.quality.detection import detect
from spillwatch.monitor.history import History
from spillwatch.monitor.methods.spillover import SpilloverSettings
from spillwatch.monitor.panel import Panel
from spillwatch.starter.guesses import Guess, Size, guess_all

MOST_MEMBERS = 60
MOST_CONTROLS = 10
WIDEST_LEAST_SQUARES = 30
_DEFAULTS = SpilloverSettings()
_USUAL_TENOR = Panel.model_fields["tenor"].default
_USUAL_QUORUM = Panel.model_fields["quorum"].default
_SHORTEST_WINDOW = 20


@dataclass(frozen=True)
class Setting:
    key: str
    value: str | float | bool
    why: str


@dataclass(frozen=True)
class Draft:
    guesses: tuple[Guess, ...]
    left_out: Mapping[str, str]
    """Why, by name."""
    panel: tuple[Setting, ...]
    spillover: tuple[Setting, ...]
    obstacle: str | None
    """Why these quotes give no index."""
    findings: tuple[Finding, ...] = ()
    """The faults of the chosen series, and of those that are left out for one."""

    @property
    def chosen(self) -> list[Guess]:
        return [guess for guess in self.guesses if guess.name not in self.left_out]


def draft(
    files: Sequence[QuoteFile],
    timezone: str | None = None,
    groups: Mapping[str, Sequence[str]] | None = None,
) -> Draft:
    """`groups` are the user's own. Each lists series, or the sectors that the files state."""
    described: dict[str, Series] = {}
    values = defaultdict(list)
    tenors = defaultdict(set)
    for file in files:
        for series in file.series:
            described.setdefault(series.name, series)
            values[series.name].append(file.ticks.value[series.rows])
            tenors[series.name].add(series.tenor)
    sizes = [Size.of(np.concatenate(values[name])) for name in described]
    guesses = _grouped(guess_all(list(described.values()), sizes), described, groups or {})
    tenor = _tenor([tenors[g.name] for g in guesses if g.is_member] or list(tenors.values()))
    closes = _closes(files, tenor, timezone)
    guesses = _with_two_members(guesses, closes)
    findings = {g.name: _findings(g, closes, tenor) for g in guesses if g.name in closes}
    faulty = _faulty(guesses, closes, findings)
    # A panel needs a member, so with none of the right scale the faulty ones stay in.
    is_hopeless = all(g.name in faulty for g in guesses if g.is_member and g.name in closes)
    left_out = _left_out(guesses, closes, tenor, {} if is_hopeless else faulty)
    chosen = [guess for guess in guesses if guess.name not in left_out]

    settings = [Setting("tenor", tenor, "A quote without a tenor is used where this is missing.")]
    if timezone:
        settings.append(Setting("timezone", timezone, "A close is the day's last tick here."))
    members = tuple(guess.name for guess in chosen if guess.is_member)
    history = _history(members, closes)
    if (quorum := history.panel.quorum) != _USUAL_QUORUM:
        why = "The share of names that makes a day count. Half would leave too few days."
        settings.append(Setting("quorum", quorum, why))
    window, spillover = _spillover(chosen, len(history))
    obstacle = _obstacle(history, window)
    if is_hopeless and faulty:
        obstacle = "no name is of the right scale, so give --unit or mend the files"
    of_note = (name for name in findings if name in faulty or name not in left_out)
    found = tuple(finding for name in of_note for finding in findings[name])
    return Draft(tuple(guesses), left_out, tuple(settings), spillover, obstacle, found)


def _grouped(
    guesses: list[Guess], described: Mapping[str, Series], groups: Mapping[str, Sequence[str]]
) -> list[Guess]:
    label_of: dict[str, str] = {}
    for label, words in groups.items():
        for word in words:
            sector = [n for n, each in described.items() if word.lower() == each.sector.lower()]
            if not (found := [word] if word in described else sector):
                nearest = ", ".join(difflib.get_close_matches(word, described, 3, 0))
                raise InputError(
                    f"{word!r} is no series or sector; the nearest series are {nearest}"
                )
            for name in found:
                if label_of.setdefault(name, label) != label:
                    raise InputError(f"{name} is in both {label_of[name]} and {label}")
    return [
        Guess(guess.name, "firm", None, "given by --group", group=label_of[guess.name])
        if guess.name in label_of
        else guess
        for guess in guesses
    ]


def _tenor(tenors: Sequence[set[str]]) -> str:
    """The usual one, unless another has more than twice its names."""
    counts = Counter(tenor for each in tenors for tenor in sorted(each) if tenor)
    counts[_USUAL_TENOR] = 2 * counts[_USUAL_TENOR] + 1 if counts[_USUAL_TENOR] else 0
    return counts.most_common(1)[0][0]


def _closes(files: Sequence[QuoteFile], tenor: str, timezone: str | None) -> pd.DataFrame:
    """By name, at the tenor or else without one. As in `load`, a later file wins."""
    frames = [file.closes(timezone) for file in files]
    parts = [
        frame.xs(wanted, axis=1, level="tenor")
        for wanted in ("", tenor)
        for frame in frames
        if wanted in frame.columns.get_level_values("tenor")
    ]
    return pd.concat(parts).groupby(level=0).last()


def _with_two_members(guesses: list[Guess], closes: pd.DataFrame) -> list[Guess]:
    """Other firms' spreads and credit indices become members; failing any spread, all do."""
    quoted = [guess for guess in guesses if guess.name in closes]
    members = sum(guess.is_member for guess in quoted)
    if members >= 2:
        return guesses
    names = {g.name for g in quoted if g.kind == "other" or is_spread_index(g.name)}
    if not members and not names:
        names = {guess.name for guess in quoted}
    return [
        replace(guess, kind="firm", why=f"{guess.why}, but the panel needs members")
        if guess.name in names
        else guess
        for guess in guesses
    ]


def _findings(guess: Guess, closes: pd.DataFrame, tenor: str) -> list[Finding]:
    own = closes[guess.name].dropna()
    days = own.index.to_numpy().astype("M8[D]")
    return detect(Closes(guess.name, tenor, guess.role, days, own.to_numpy()))


def _faulty(
    guesses: Sequence[Guess], closes: pd.DataFrame, findings: Mapping[str, list[Finding]]
) -> dict[str, str]:
    """Why each series is unfit: it ends in the wrong scale or is mostly so, or it is not daily."""
    faulty = {}
    for guess in (guess for guess in guesses if guess.name in closes):
        own = closes[guess.name].dropna()
        is_wrong = pd.Series(False, own.index)
        for finding in (each for each in findings[guess.name] if each.kind == "scale"):
            is_wrong[str(finding.first_day) : str(finding.last_day)] = True
        if guess.is_member and len(own) and (is_wrong.iloc[-1] or is_wrong.mean() > 0.5):
            faulty[guess.name] = f"of the wrong scale, at {shown(own[is_wrong].iloc[-1])} bp"
        elif is_macro(guess.name) and len(closes) > max(_SHORTEST_WINDOW, 10 * own.nunique()):
            faulty[guess.name] = "it does not move daily"
    return faulty


def _left_out(
    guesses: Sequence[Guess], closes: pd.DataFrame, tenor: str, faulty: Mapping[str, str]
) -> dict[str, str]:
    left_out = {g.name: "neither a sovereign nor a bank" for g in guesses if g.kind == "other"}
    left_out |= {g.name: f"no quote at {tenor}" for g in guesses if g.name not in closes}
    left_out |= faulty
    moves = (closes.ffill().diff().abs() > 0).sum().to_dict()
    best_first = sorted(
        (guess for guess in guesses if guess.name not in left_out),
        key=lambda guess: (not guess.is_recognised, -moves[guess.name]),
    )
    for guess in [guess for guess in best_first if guess.is_member][MOST_MEMBERS:]:
        left_out[guess.name] = f"beyond the first {MOST_MEMBERS} names"
    for guess in [guess for guess in best_first if not guess.is_member][MOST_CONTROLS:]:
        left_out[guess.name] = f"beyond the first {MOST_CONTROLS} controls"
    return left_out


def _history(members: tuple[str, ...], closes: pd.DataFrame) -> History:
    """At the usual quorum, unless that loses most of the days on which two names are quoted."""
    lowest = min(math.floor(200 / len(members)) / 100, _USUAL_QUORUM)
    usual, widest = (
        History.from_frame(Panel(name="draft", sovereigns=members, quorum=quorum), closes)
        for quorum in (_USUAL_QUORUM, lowest)
    )
    return widest if len(usual) < min(len(widest) / 2, 2 * _DEFAULTS.closes) else usual


def _spillover(chosen: Sequence[Guess], days: int) -> tuple[int, tuple[Setting, ...]]:
    """The window, and the settings of the spillover model."""
    countries = [guess.country for guess in chosen if guess.kind == "bank"]
    separate = None in countries or len(set(countries)) == 1
    nodes = sum(guess.kind in ("sovereign", "firm") for guess in chosen)
    nodes += len(countries) if separate else len(set(countries))
    controls = sum(not guess.is_member for guess in chosen)
    needed = 1 + controls + (_DEFAULTS.lags + 1) * nodes
    # At the bare minimum, the residuals' covariance is all but singular.
    window = max(_DEFAULTS.window, 10 * math.ceil(1.25 * needed / 10))
    if nodes > WIDEST_LEAST_SQUARES:
        window = _DEFAULTS.window
    why = f"Days in each fit. Least squares needs {needed} for these nodes and controls."
    if _SHORTEST_WINDOW <= (rows := days - _DEFAULTS.lags - 1) < window:
        window = max(_SHORTEST_WINDOW, rows * 3 // 4)
        why += " Lengthen it as the history grows."
    settings = [Setting("window", window, why)]
    if window < needed:
        why = f"Shrinks the lags, so that {nodes} nodes fit into this window."
        settings.append(Setting("estimator", "ridge", why))
    if separate:
        cause = "a country is unknown" if None in countries else "all are of one country"
        why = f"Each bank is a node, in place of its country's group, because {cause}."
        settings.append(Setting("separate_banks", True, why))
    return window, tuple(settings)


def _obstacle(history: History, window: int) -> str | None:
    names, closes = history.panel.names, window + _DEFAULTS.lags + 1
    if len(names) < 2:
        return "an index needs two names, and the files have one"
    if len(history) < closes:
        return f"an index needs {closes} days of quotes, and the files have {len(history)}"
    for day in np.flip(history.days[closes - 1 :]):
        if len(history.until(day).window(names, closes).names) >= 2:
            return None
    return f"no two names have {closes} days in common without a gap or a frozen run"
