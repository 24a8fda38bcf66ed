"""What the other names would do, and what it would cost, if some names widened."""

import difflib
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from spillwatch.api.balance_sheets.tables import InputTable
from spillwatch.api.doubts import warns_of_doubts
from spillwatch.api.frames import Rows, explained
from spillwatch.api.showing.charts import Bars
from spillwatch.api.showing.result import Result, View
from spillwatch.api.study import Config, study_of
from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.history import History
from spillwatch.monitor.methods import joint_default
from spillwatch.monitor.models.joint_default.portfolio import (
    fit_portfolio,
    thresholds_of,
)
from spillwatch.monitor.models.whatif.responses import Responses, respond
from spillwatch.monitor.threads import one_blas_thread

CHANGES = 500
FEWEST_CHANGES = 60
MOST_DAYS = 20
LEVEL = 0.95
_LARGEST_FACTOR = 100

Shocks = Mapping[str, float | str]
"""By name, a change in bp, or text such as "+100", "+100bp" or "-20%"."""


@dataclass(frozen=True)
class Loss:
    """In the money of the CS01s. A gain is negative."""

    total: float
    lower: float
    upper: float
    direct: float
    """The part that comes from the shocked names themselves."""


@dataclass(frozen=True)
class WhatIf(Result):
    day: Any
    panel: str | None
    days: int
    confidence: float
    names: pd.DataFrame
    """shocked, spread_bp, change_bp, lower_bp and upper_bp; with exposures, cs01 and loss."""
    joint_default: pd.DataFrame
    """By group, the chance that two or more default: before, after and change."""
    loss: Loss | None
    left_out: Mapping[str, str]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def _view(self) -> View:
        names, when = self.names, f"within {self.days} days" if self.days > 1 else "on the same day"
        title = f"Widening {when}, with its {self.confidence:.0%} interval"
        return View(
            "What if",
            {
                "day": self.day,
                "shocked": ", ".join(names.index[names["shocked"]]),
                "loss": self.loss and self.loss.total,
            },
            {"names": names, "joint_default": self.joint_default},
            {
                "names": Bars(
                    title, names["change_bp"], "bp", (names["lower_bp"], names["upper_bp"])
                )
            },
        )


@warns_of_doubts
@one_blas_thread()
def whatif(
    frame: pd.DataFrame,
    shocks: Shocks,
    *,
    exposures: pd.DataFrame | None = None,
    days: int = 1,
    confidence: float = LEVEL,
    config: Config = None,
    panel: str | None = None,
    rolls: bool | None = None,
) -> WhatIf:
    """The `shocks` strike on the day after the frame's last, and the others have `days` to follow.

    `exposures` has the columns name and cs01: the money lost for each bp of widening.
    """
    study = study_of(joint_default.METHOD, frame, config, panel, False, {"rolls": rolls})
    if not len(study.rows.history):
        raise EstimationError("too few days: no row is complete")
    found = whatif_on(study.rows, shocks, exposures, days, confidence)
    if study.panel:
        return found
    return replace(
        found, panel=None, joint_default=found.joint_default.rename({"sovereigns": "all"})
    )


def whatif_on(
    rows: Rows, shocks: Shocks, exposures: pd.DataFrame | None, days: int, confidence: float
) -> WhatIf:
    history, panel = rows.history, rows.history.panel
    if not 1 <= days <= MOST_DAYS:
        raise SettingError(f"days must be from 1 to {MOST_DAYS}, not {days}")
    if not 0.5 <= confidence <= 0.99:
        raise SettingError(f"confidence must be from 0.5 to 0.99, not {confidence}")
    if not shocks:
        raise SettingError(f"name a shock, such as {panel.names[0]}=+100 or {panel.names[0]}=+20%")
    live = history.live_changes(panel.names, CHANGES)
    left_out = rows.reasons(live.exclusions)
    for name in shocks:
        if name not in panel.names:
            nearest = ", ".join(difflib.get_close_matches(name, panel.names, 3, 0))
            raise SettingError(f"{name!r} is none of the names; the nearest are {nearest}")
        if name in left_out:
            raise EstimationError(f"{name} cannot be shocked ({left_out[name]})")
    sources = live.of(list(shocks)).values
    usable = np.isfinite(sources).all(axis=1, keepdims=True)
    if (count := int(usable.sum())) < (needed := FEWEST_CHANGES + 10 * (days - 1)):
        raise EstimationError(f"too few days: this needs {needed} changes, and has {count}")
    counts = (usable & np.isfinite(live.values)).sum(axis=0)
    short = f"gap: fewer than {needed} changes on the same days as the shocked names"
    left_out |= {n: short for n, k in zip(live.names, counts, strict=True) if k < needed}
    targets = live.of([name for name in live.names if name not in {*shocks, *left_out}])
    index = pd.Index([*shocks, *targets.names], name="name")
    spread = pd.Series([history.as_quoted(name)[-1] for name in index], index)
    shock = np.array([_log_change(name, size, spread[name]) for name, size in shocks.items()])
    responses = respond(sources, targets.values, shock, days)
    names = pd.DataFrame({"shocked": index.isin(list(shocks)), "spread_bp": spread})
    moves = (responses.centre, *responses.bounds(confidence))
    for column, move in zip(("change_bp", "lower_bp", "upper_bp"), moves, strict=True):
        names[column] = spread * np.expm1(np.append(shock, move))
    names, loss = _with_loss(names, exposures, responses, confidence, panel.names, left_out)
    chances, notes = _joint_default(history, spread + names.change_bp)
    largest = np.nanmax(np.abs(sources), axis=0)
    return WhatIf(
        day=rows.labels[-1],
        panel=panel.name,
        days=days,
        confidence=confidence,
        names=names.sort_values(["shocked", "change_bp"], ascending=False),
        joint_default=chances,
        loss=loss,
        left_out=left_out,
        notes=notes,
        warnings=tuple(
            f"{name}: the shock exceeds its largest daily move in {count} days"
            f" ({math.expm1(most):.0%}), so the responses are extrapolated"
            for name, size, most in zip(shocks, shock, largest, strict=True)
            if abs(size) > most
        ),
    )


def parse_shocks(words: Iterable[str]) -> dict[str, str]:
    """From texts such as "IT=+100"."""
    shocks: dict[str, str] = {}
    for word in words:
        name, _, size = (part.strip() for part in word.rpartition("="))
        if not name:
            raise SettingError(f"write a shock as NAME=+100 or NAME=+20%, not {word!r}")
        if name in shocks:
            raise SettingError(f"{name} is shocked twice")
        shocks[name] = size
    return shocks


def _log_change(name: str, size: float | str, spread_bp: float) -> float:
    text = str(size).strip().lower().replace("−", "-")
    try:
        number = float(text.removesuffix("%" if text.endswith("%") else "bp"))
    except ValueError:
        number = math.nan
    if math.isnan(number):
        raise SettingError(f"{name}: {size!r} is not a shock such as +100 (bp) or +20%")
    factor = 1 + number / (100 if text.endswith("%") else spread_bp)
    if not 0 < factor <= _LARGEST_FACTOR:
        raise SettingError(
            f"{name}: {size} takes its spread from {spread_bp:,.0f} to {factor * spread_bp:,.0f}"
            f" bp; it must stay above 0, and within {_LARGEST_FACTOR} times today's"
        )
    return math.log(factor)


def _with_loss(
    names: pd.DataFrame,
    exposures: pd.DataFrame | None,
    responses: Responses,
    confidence: float,
    known: Iterable[str],
    left_out: Mapping[str, str],
) -> tuple[pd.DataFrame, Loss | None]:
    """A loss that silently lacked a position would mislead, so every position needs a response."""
    if exposures is None:
        return names, None
    table, series = InputTable("exposures", exposures, "name", "cs01"), pd.Index(known)
    held = series[table.among("name", series, "panel's names")]
    amounts = table.numbers("cs01", signed=True)
    lacking = held.isin(list(left_out)) & (amounts != 0)
    reasons = explained({name: left_out[name] for name in held[lacking][:1]})
    table.refuse(lacking, "name", f"has no response{reasons}")
    cs01 = pd.Series(amounts, held).groupby(level=0).sum().reindex(names.index, fill_value=0.0)
    names = names.assign(cs01=cs01, loss=cs01 * names.change_bp)
    direct, others = float(names.loss[names.shocked].sum()), names[~names.shocked]
    low, high = responses.sum_bounds((others.cs01 * others.spread_bp).to_numpy(), confidence)
    return names, Loss(float(names.loss.sum()), direct + low, direct + high, direct)


def _joint_default(history: History, after_bp: pd.Series) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Today's correlations, with the spreads at their central responses."""
    settings, chances, notes = joint_default.METHOD.settings_of(history.panel), {}, []
    for label, group in joint_default.prepare(history, settings).data.items():
        try:
            names, thresholds, correlation, _ = joint_default.dependence_of(group.spreads, settings)
        except EstimationError as error:
            notes.append(f"{label}: {error}")
            continue
        after = thresholds_of(after_bp.reindex(names).to_numpy(), settings.recovery)
        both = (thresholds[-1], np.where(np.isnan(after), thresholds[-1], after))
        rest = (correlation, np.zeros(len(names)), 1.0, settings.points)
        chances[label] = [fit_portfolio(each, *rest).at_least[1] for each in both]
    table = pd.DataFrame(chances, ["before", "after"], dtype=float).T.rename_axis("group")
    return table.assign(change=table.after - table.before), tuple(notes)
