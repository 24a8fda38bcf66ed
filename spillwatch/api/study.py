"""A scheduled method on a user's frame: the same settings, window and fit as in `estimate`."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Generic, Self

import pandas as pd

from spillwatch.api.curve_frames import by_tenor, one_tenor, only, series_in
from spillwatch.api.frames import Rows, numeric, plain_panel, refuse_copies, require_usable, rows_of
from spillwatch.config import read_configuration, validated
from spillwatch.db.results.output import Exclusion
from spillwatch.errors import EstimationError, InputError, SettingError
from spillwatch.monitor.fingerprint import seed
from spillwatch.monitor.history import Columns
from spillwatch.monitor.methods.definition import DataT, Method, SettingsT, Window
from spillwatch.monitor.panel import Panel, Rolls
from spillwatch.panels import choose_panel

Config = str | Path | None
Arrange = Callable[[Panel, bool], Panel]
"""From a panel, and whether it is a configured one, to the panel with each series in its role."""

WHOLE = 10**9
"""The window that takes every row."""


@dataclass(frozen=True)
class Study(Generic[SettingsT, DataT]):
    method: Method[SettingsT, DataT]
    rows: Rows
    settings: SettingsT
    panel: str | None
    """The configured panel in use, if any."""

    def with_settings(self, **changed: Any) -> Self:
        return replace(self, settings=self.settings.model_copy(update=changed))

    def whole_unless_set(self) -> Self:
        """With every row in the window, unless the caller or the panel has set one."""
        is_set = "window" in self.settings.model_fields_set
        return self if is_set else self.with_settings(window=WHOLE)

    def one_of(
        self, groups: Callable[[Panel, SettingsT], Mapping[str, Any]], key: str, name: str | None
    ) -> Self:
        """With the setting `key` narrowed to the named one of the `groups`, or to all names."""
        panel = self.rows.history.panel
        known = {"all": panel.names, **groups(panel, self.settings)}
        if name is not None and name not in known:
            raise SettingError(f"{name!r} is none of the {key}, which are {', '.join(known)}")
        return self.with_settings(**{key: {name or "all": known[name] if name else panel.names}})

    def window(self, end: int = -1) -> Window[DataT]:
        history = self.rows.history
        if not len(history):
            raise EstimationError("too few days: no row is complete")
        recent = history.until(history.days[end], self.method.span(self.settings).maximum)
        return self.method.prepare(recent, self.settings)

    def seed(self, end: int = -1) -> int:
        """The scheduler's, for a configured panel."""
        day = self.rows.history.days[end].item()
        return seed(self.panel, self.method.name, day) if self.panel else 0

    def check(self, found: Columns, window: Window[DataT], fewest: int) -> None:
        """Without a panel the caller chose the columns, so a copy among them is a mistake."""
        require_usable(found, self.rows.reasons(window.exclusions), fewest)
        if self.panel is None:
            refuse_copies(found)

    def left_out(self, window: Window[DataT], degenerate: Sequence[Exclusion]) -> dict[str, str]:
        """The reason by series. As in `check`, only a panel may hold a degenerate one."""
        for each in degenerate if self.panel is None else ():
            raise EstimationError(f"{each.series}: {each.reason.partition(': ')[2]}")
        return self.rows.reasons((*window.exclusions, *degenerate))


def study_of(
    method: Method[SettingsT, DataT],
    frame: pd.DataFrame,
    config: Config,
    panel: str | None,
    changes: bool,
    given: Mapping[str, Any],
    *,
    names: Sequence[str] | None = None,
    alone: Mapping[str, Any] | None = None,
    quorum: bool = False,
    members: Callable[[Panel], Iterable[str]] = lambda panel: panel.names,
    arrange: Arrange | None = None,
    curves: bool = False,
) -> Study[SettingsT, DataT]:
    """The `given` settings go before the panel's, or without a panel before those of `alone`.

    `quorum`, `members` and `names` are those of `matching_panel`. Only the `names` are used, if
    there are any. `given` may hold `rolls`, as a panel does. With `curves`, a series keeps all
    its tenors.
    """
    tagged = curves or list(getattr(frame, "columns", pd.Index([])).names) == ["series", "tenor"]
    table = by_tenor(frame) if tagged else numeric(frame)
    present = list(table.columns.unique(0))
    if missing := [name for name in names or () if name not in present]:
        raise EstimationError(f"{missing[0]} is not among the series")
    configured = matching_panel(config, panel, present, members, quorum, names)
    given = dict(given)
    rolls = given.pop("rolls", None)
    settings = _settings(method, configured, given, alone or {})
    chosen = configured or plain_panel(table, names or present)
    if configured and names:
        chosen = configured.model_copy(
            update={"sovereigns": tuple(names), "banks": {}, "groups": {}}
        )
    chosen = arrange(chosen, configured is not None) if arrange else chosen
    if rolls is not None:
        chosen = chosen.model_copy(update={"rolls": validated("rolls", Rolls, rolls)})
    extra = method.extra_series(chosen, settings) if method.extra_series else ()
    wanted = [name for name in present if name in {*chosen.series, *extra}]
    if tagged:
        table = only(by_tenor(frame, chosen.tenor), wanted)
        if curves and not changes and len(table.columns) > len(series_in(table)):
            # Panel days are counted at one tenor, which the curves need not have in common.
            quotes = table.count().groupby("tenor", sort=False).sum()
            if quotes.get(chosen.tenor, 0) < quotes.max() / 2:
                chosen = chosen.model_copy(update={"tenor": quotes.idxmax()})
        else:
            table = one_tenor(table, chosen.tenor)
    rows = rows_of(table[wanted], chosen, changes)
    return Study(method, rows, settings, configured.name if configured else None)


def matching_panel(
    config: Config,
    name: str | None,
    present: Sequence[str],
    members: Callable[[Panel], Iterable[str]] = lambda panel: panel.names,
    quorum: bool = False,
    names: Sequence[str] | None = None,
) -> Panel | None:
    """The named panel, else the one with most of its `members` present, if that is two or more.

    An unnamed panel must hold all the `names`, or without any have its `quorum` if that is asked
    for. A panel that lacks its quorum is cut down to the series that are present.
    """
    panels = read_configuration(Path(config)).panels if config else ()

    def count(series: Iterable[str]) -> int:
        return len({*series} & {*present})

    def fits(panel: Panel) -> bool:
        if names:
            return {*names} <= {*panel.names}
        own = [*members(panel)]
        return count(own) >= max(panel.quorum * len(own) * quorum, 2)

    if name is not None and not panels:
        raise InputError(f"There is no panel {name!r}: there is no configuration.")
    fitting = [choose_panel(panels, name)] if name is not None else filter(fits, panels)
    found = max(fitting, key=lambda panel: count(members(panel)), default=None)
    if found is None or names or count(found.names) >= found.quorum * len(found.names):
        return found
    if not count(found.names):
        raise EstimationError(f"none of the series is a name of the panel {name}")
    sovereigns = tuple(series for series in found.sovereigns if series in present)
    banks = {series: bank for series, bank in found.banks.items() if series in present}
    groups = {key: tuple(n for n in each if n in present) for key, each in found.groups.items()}
    roles = {"sovereigns": sovereigns, "banks": banks}
    return found.model_copy(update=roles | {"groups": {k: v for k, v in groups.items() if v}})


def _settings(
    method: Method[SettingsT, Any],
    panel: Panel | None,
    given: Mapping[str, Any],
    alone: Mapping[str, Any],
) -> SettingsT:
    table = method.settings_of(panel).model_dump(exclude_unset=True) if panel else dict(alone)
    given = {key: value for key, value in given.items() if value is not None}
    if isinstance(given.get("window"), int) and table.get("min_window", 0) > given["window"]:
        del table["min_window"]
    return validated(method.name, method.settings, table | given)
