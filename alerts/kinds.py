"""The kinds of episode, and what each reads."""

from dataclasses import dataclass

from spillwatch.alerts.settings import AlertSettings, MeasureRule, Rule, Watch


@dataclass(frozen=True)
class Measure:
    """One number a day that is held against its own past. Its name is the episode's source."""

    name: str
    table: str
    """Its table under `[panels.NAME.alerts]`."""
    label: str
    layout: str

    def rule(self, settings: AlertSettings) -> MeasureRule:
        return getattr(settings, self.table)


@dataclass(frozen=True)
class Kind:
    name: str
    model: str
    headline: str
    measure: Measure | None = None

    def title(self, source: str) -> str:
        return self.headline.format(source=source)

    def rule(self, settings: AlertSettings, source: str) -> Rule:
        return self.measure.rule(settings) if self.measure else settings.spillover_rule(source)


SPILLOVER = Kind("excessive_spillover", "spillover", "Excessive spillover from {source}")
INDEX = Kind(
    "high_index",
    "spillover",
    "Unusually high contagion index",
    Measure("total", "index", "contagion index", ".1f"),
)
DENSITY = Kind(
    "density_jump",
    "network",
    "Jump in the bank network's density",
    Measure("density", "density", "density", ".0%"),
)
CORRELATION = Kind(
    "correlation_jump",
    "dcc",
    "Jump in mean correlation",
    Measure("mean_correlation", "correlation", "mean correlation", ".3f"),
)
KINDS = {kind.name: kind for kind in (SPILLOVER, INDEX, DENSITY, CORRELATION)}


def watched_kinds(watch: Watch) -> list[Kind]:
    settings = watch.settings
    return [
        kind
        for kind in KINDS.values()
        if settings.enabled
        and kind.model in watch.models
        and (kind.measure is None or kind.measure.rule(settings).enabled)
    ]
