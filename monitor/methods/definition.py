"""What the scheduler needs to know about a model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from spillwatch.db.results.output import Exclusion, Output
from spillwatch.monitor.history import History
from spillwatch.monitor.panel import MethodSettings, Panel

SettingsT = TypeVar("SettingsT", bound=MethodSettings)
DataT = TypeVar("DataT")


@dataclass(frozen=True)
class Span:
    """How many closes a day needs at least, and how many it reads at most."""

    minimum: int
    maximum: int


@dataclass(frozen=True)
class Window(Generic[DataT]):
    """All that one day's result depends on, besides the model's settings.

    A stored result is outdated exactly when this changes, so `data` holds nothing that the
    estimator does not use. It is made of dataclasses, tuples, arrays, text and numbers.
    """

    data: DataT
    exclusions: tuple[Exclusion, ...] = ()


@dataclass(frozen=True)
class Gauge:
    """A result of the latest day that is exported as the metric `spillwatch_<name>{panel}`."""

    name: str
    help: str
    measure: str | Mapping[str, str]
    """A scalar's name. With a `label`, a vector's name, or a scalar's name for each label value."""
    label: str | None = None


@dataclass(frozen=True)
class Method(Generic[SettingsT, DataT]):
    """A scheduled model. Its callables are module-level functions, so that it can be pickled."""

    name: str
    settings: type[SettingsT]
    """The keys of the table `[panels.<panel>.<name>]`."""
    span: Callable[[SettingsT], Span]
    unsuited: Callable[[Panel, SettingsT], str | None]
    """Why the model has nothing to do on such a panel (no banks, say), else None."""
    prepare: Callable[[History, SettingsT], Window[DataT]]
    """Cuts the window for the last day of a history. Cheap; refusing is left to `estimate`."""
    estimate: Callable[[DataT, SettingsT, int], Output]
    """From a window's data, the settings and a seed to the results.

    `EstimationError` records the day as skipped; `SettingError` and any other
    exception record it as failed.
    """
    extra_series: Callable[[Panel, SettingsT], tuple[str, ...]] | None = None
    """Series that the model reads besides the panel's own."""
    gauges: tuple[Gauge, ...] = ()
    version: int = 1
    """Raise it when the method changes: every stored result is then outdated."""

    def settings_of(self, panel: Panel) -> SettingsT:
        return panel.section(self.name, self.settings)
