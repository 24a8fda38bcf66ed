"""The `coexceedance` model: joint tail days of each group of names, against four nulls."""

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from spillwatch.db.results.output import Exclusion, Matrix, Note, Output, Vector
from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.history import Columns, History
from spillwatch.monitor.methods.dcc import returns_of
from spillwatch.monitor.methods.definition import Gauge, Method, Span, Window, fit_usable
from spillwatch.monitor.models.coexceedance import tails
from spillwatch.monitor.models.coexceedance.nulls import NULLS
from spillwatch.monitor.models.coexceedance.tails import CoexceedanceFit, fit_coexceedance
from spillwatch.monitor.models.coexceedance.verdict import STATISTICS, Verdict
from spillwatch.monitor.models.dcc.constant_correlation import engle_sheppard
from spillwatch.monitor.models.dcc.garch import MIN_RETURNS
from spillwatch.monitor.panel import Name, Panel, WindowSettings

Groups = Mapping[str, tuple[str, ...]]


class CoexceedanceSettings(WindowSettings):
    schedule: Literal["daily", "month_end"] = "month_end"
    window: int = Field(default=500, ge=MIN_RETURNS)
    """The most returns that a day uses."""
    min_window: int = Field(default=250, ge=MIN_RETURNS)
    """The fewest returns that a day needs. A shorter `window` lowers the default."""
    groups: dict[Name, Annotated[tuple[Name, ...], Field(min_length=2)]] = Field(default={})
    """Members by group. Without any: the sovereigns, the banks, and each country's banks."""
    min_country_banks: int = Field(default=3, ge=2)
    """The fewest banks that make a country one of the default groups."""
    tail: float = Field(default=tails.TAIL, gt=0, lt=0.5)
    level: float = Field(default=tails.LEVEL, gt=0, lt=1)
    replications: int = Field(default=500, ge=tails.FEWEST_REPLICATIONS, le=1_000_000)
    degrees_of_freedom: float | None = Field(default=None, ge=1)
    """Of the t. By default, a group's number of names, or 4 for more than five."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.window < (needed := tails.fewest_returns(self.tail)):
            raise ValueError(f"a tail of {self.tail:g} needs a window of at least {needed}")
        for group, members in self.groups.items():
            if len(set(members)) < len(members):
                raise ValueError(f"the group {group!r} lists a name twice")
        return self


@dataclass(frozen=True)
class GroupedReturns:
    groups: tuple[tuple[str, tuple[str, ...]], ...]
    """Each group with its members that are valid over the window."""
    returns: Columns


def groups_of(panel: Panel, settings: CoexceedanceSettings) -> Groups:
    if settings.groups:
        return settings.groups
    groups = panel.by_group
    for country in dict.fromkeys(bank.country for bank in panel.banks.values()):
        members = tuple(name for name, bank in panel.banks.items() if bank.country == country)
        if settings.min_country_banks <= len(members) < len(panel.banks):
            groups[f"{country}_bks"] = members
    return {group: members for group, members in groups.items() if len(members) >= 2}


def span(settings: CoexceedanceSettings) -> Span:
    fewest = min(settings.min_window, settings.window)
    return Span(max(fewest, tails.fewest_returns(settings.tail)) + 1, settings.window + 1)


def unsuited(panel: Panel, settings: CoexceedanceSettings) -> str | None:
    return None if groups_of(panel, settings) else "it needs at least 2 sovereigns or 2 banks"


def prepare(history: History, settings: CoexceedanceSettings) -> Window[GroupedReturns]:
    groups = groups_of(history.panel, settings)
    wanted = list(dict.fromkeys(name for members in groups.values() for name in members))
    if unknown := [name for name in wanted if name not in history.panel.names]:
        raise SettingError(
            f"coexceedance.groups names {unknown[0]!r}, which is no sovereign or bank of the panel"
        )
    returns = returns_of(history, wanted, settings.window)
    valid = tuple((group, returns.of(members).names) for group, members in groups.items())
    return Window(GroupedReturns(valid, returns.of(returns.names)), returns.exclusions)


def fit(data: GroupedReturns, settings: CoexceedanceSettings, seed: int) -> Output:
    """Test each group. One that cannot be tested gets a note, and the others still run."""
    fits: dict[str, CoexceedanceFit] = {}
    skipped: list[Note] = []
    exclusions: dict[str, Exclusion] = {}
    for group, members in data.groups:
        try:
            fits[group], left_out = fit_group(
                data.returns.of(members), settings, group_seed(seed, group)
            )
        except EstimationError as error:
            skipped.append(Note(group, "skipped", str(error)))
        else:
            exclusions |= {exclusion.series: exclusion for exclusion in left_out}
    refusals = [f"{note.subject} is skipped: {note.text}" for note in skipped]
    if not fits:
        raise EstimationError("; ".join(refusals))
    verdicts = [fit.upper.verdict for fit in fits.values()]
    warnings = (f"{group}: {text}" for group, fit in fits.items() for text in fit.warnings)
    return Output(
        scalars={
            "groups": len(fits),
            "fragile_groups": verdicts.count(Verdict.INCREASED_FRAGILITY),
            "days": len(data.returns.values),
        },
        vectors=tuple(_vectors(fits)),
        matrices=tuple(_tables(fits)),
        notes=(*_notes(fits), *skipped),
        exclusions=tuple(exclusions.values()),
        warnings=(*refusals, *warnings),
    )


def group_seed(seed: int, group: str) -> tuple[int, int]:
    """Seeded by its name, a group keeps its numbers when others come or go."""
    return seed, zlib.crc32(group.encode())


def fit_group(
    returns: Columns, settings: CoexceedanceSettings, seed: int | tuple[int, int]
) -> tuple[CoexceedanceFit, tuple[Exclusion, ...]]:
    return fit_usable(
        returns.names,
        lambda names: fit_coexceedance(
            returns.of(names).values,
            names,
            seed,
            tail=settings.tail,
            replications=settings.replications,
            degrees_of_freedom=settings.degrees_of_freedom,
            level=settings.level,
        ),
        fewest=2,
    )


def _vectors(fits: Mapping[str, CoexceedanceFit]) -> Iterator[Vector]:
    groups = tuple(fits)
    yield Vector("names", groups, [len(fit.dcc.names) for fit in fits.values()])
    yield Vector("constant_correlation_p", groups, [_constancy(fit) for fit in fits.values()])
    for tail in ("upper", "lower"):
        tables = [fit.tails[tail] for fit in fits.values()]
        yield Vector(f"{tail}_verdict", groups, [float(table.verdict) for table in tables])
        yield Vector(f"{tail}_days", groups, [float(table.observed[-1]) for table in tables])
        yield Vector(f"{tail}_p_value", groups, [t.simulated[:, -1, -1].max() for t in tables])
        yield Vector(f"{tail}_judged_days", groups, [table.days for table in tables])
        yield Vector(f"{tail}_fragility_p_value", groups, [table.p_values[-1] for table in tables])
        yield Vector(f"{tail}_power", groups, [table.power for table in tables])


def _constancy(fit: CoexceedanceFit) -> float:
    try:
        return engle_sheppard(fit.dcc.shocks).p_value
    except EstimationError:
        return np.nan


def _tables(fits: Mapping[str, CoexceedanceFit]) -> Iterator[Matrix]:
    """Groups × numbers of names, with NaN beyond a group's size."""
    columns = tuple(map(str, range(max(len(fit.upper.observed) for fit in fits.values()))))
    rows = ["observed", *(f"{null}_{statistic}" for null in NULLS for statistic in STATISTICS)]
    for tail in ("upper", "lower"):
        cells = np.full((len(rows), len(fits), len(columns)), np.nan)
        for position, fit in enumerate(fits.values()):
            table = fit.tails[tail]
            cells[:, position, : len(table.observed)] = np.vstack(
                [table.observed, *table.simulated]
            )
        for row, values in zip(rows, cells, strict=True):
            yield Matrix(f"{tail}_{row}", tuple(fits), columns, values)


def _notes(fits: Mapping[str, CoexceedanceFit]) -> Iterator[Note]:
    for group, fit in fits.items():
        yield Note(group, "members", ", ".join(fit.dcc.names))
        for tail, table in fit.tails.items():
            yield Note(group, f"{tail}_verdict", table.finding)


METHOD = Method(
    name="coexceedance",
    summary="Days on which much of a group is in its tail, against four simulated markets.",
    settings=CoexceedanceSettings,
    span=span,
    unsuited=unsuited,
    prepare=prepare,
    fit=fit,
    version=2,
    gauges=(
        Gauge(
            "coexceedance_verdict",
            "Joint widenings: 0 normal, 1 only fat tails, 2 fragility, -1 no power to tell.",
            "upper_verdict",
            "group",
        ),
        Gauge(
            "coexceedance_days",
            "Days of the window on which the whole group was in its upper tail.",
            "upper_days",
            "group",
        ),
        Gauge(
            "coexceedance_p_value",
            "The chance of that many days under the null that explains them best.",
            "upper_p_value",
            "group",
        ),
    ),
)
