"""Whether spreads, market values and book values reveal the same frailty."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from spillwatch.api.frailty.fit import Frailty, dated, frailty
from spillwatch.api.frames import MAX_GAP, numeric, sample_of
from spillwatch.api.showing.charts import Lines
from spillwatch.api.showing.result import Result, View, pairs_of
from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.models.frailty.choice import Estimator
from spillwatch.monitor.models.frailty.coordinates import Shocks
from spillwatch.monitor.models.frailty.fit import MIN_NAMES
from spillwatch.monitor.models.frailty.measures import Measure, principal_components
from spillwatch.monitor.threads import one_blas_thread


@dataclass(frozen=True)
class FrailtyComparison(Result):
    """Tables 3 and 4 of Darolles, Dubecq and Gouriéroux."""

    fits: Mapping[Measure, Frailty]
    paths: pd.DataFrame
    """Each measure's frailty with mean 0 and variance 1. All rise when the names weaken."""
    correlations: pd.DataFrame
    components: pd.DataFrame
    """The principal components of the frailties, as columns."""
    explained: pd.Series
    """Each component's share of the variance."""
    left_out: Mapping[str, str]

    _axes: ClassVar = {"correlations": ("measure", "measure")}

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(f"{name}: {each}" for name, fit in self.fits.items() for each in fit.warnings)

    def _view(self) -> View:
        return View(
            "Frailties of several measures",
            {"measures": len(self.fits), "share of the first component": self.explained.iloc[0]},
            {
                "pairs": pairs_of(self.correlations, "correlation", symmetric=True),
                "paths": self.paths,
            },
            {"paths": Lines("Frailty by measure", self.paths, "standard deviations")},
        )


@one_blas_thread()
def compare_frailties(
    frames: Mapping[Measure, pd.DataFrame],
    *,
    changes: bool = False,
    shocks: Shocks = "independent",
    estimator: Estimator | None = None,
    level: float | None = None,
    recovery: float | None = None,
    rolls: bool | None = None,
) -> FrailtyComparison:
    """Fit one factor to each of two or three measures: {"cds": spreads, "book": equity}, say.

    All fits use the names that every measure has, on the dates of the sparsest one. Values
    that are already `changes` must share their row labels. The rest is as in `frailty`.
    """
    if len(frames) < 2:
        raise EstimationError("a comparison needs at least two of cds, market and book")
    aligned = _on_shared_rows(frames, changes)
    names, left_out = _shared_names(aligned, changes)
    fits = {}
    for measure, frame in aligned.items():
        with _about(measure):
            fits[measure] = frailty(
                frame[names],
                measure=measure,
                changes=changes,
                factors=1,
                shocks=shocks,
                estimator=estimator,
                level=level,
                recovery=recovery,
                rolls=rolls,
            )
    paths = pd.DataFrame({measure: fit.path["F1"] for measure, fit in fits.items()}).dropna()
    if len(paths) < 3:
        raise EstimationError(f"the measures have only {len(paths)} usable rows in common")
    paths = ((paths - paths.mean()) / paths.std()).rename_axis(columns="measure")
    correlations = paths.corr()
    shares, axes = principal_components(correlations.to_numpy())
    order = pd.RangeIndex(1, len(fits) + 1, name="component")
    return FrailtyComparison(
        fits=fits,
        paths=paths,
        correlations=correlations,
        components=pd.DataFrame(axes, correlations.index, order),
        explained=pd.Series(shares, order),
        left_out=left_out,
    )


@contextmanager
def _about(measure: str) -> Iterator[None]:
    try:
        yield
    except SettingError:
        raise
    except EstimationError as error:
        raise EstimationError(f"{measure}: {error}") from None


def _on_shared_rows(
    frames: Mapping[Measure, pd.DataFrame], changes: bool
) -> dict[Measure, pd.DataFrame]:
    tidy = {}
    for measure, frame in frames.items():
        with _about(measure):
            tidy[measure] = numeric(dated(frame)).dropna(how="all")
            if not changes and not isinstance(tidy[measure].index, pd.DatetimeIndex):
                raise EstimationError("the rows must be dated to be compared")
    first = max(frame.index.min() for frame in tidy.values())
    last = min(frame.index.max() for frame in tidy.values())
    if not first < last:
        raise EstimationError("the measures have no period in common")
    rows = min((frame.sort_index().loc[first:last].index for frame in tidy.values()), key=len)
    if changes:
        if any(
            not frame.sort_index().loc[first:last].index.equals(rows) for frame in tidy.values()
        ):
            raise EstimationError("changes can be compared only if their rows are the same")
        return {measure: frame.loc[rows] for measure, frame in tidy.items()}
    # A quarter may end on a weekend or a holiday, and then takes the last close before it.
    return {
        measure: frame.apply(
            lambda column: column[column > 0].reindex(
                rows, method="ffill", tolerance=f"{MAX_GAP + 2}D"
            )
        )
        for measure, frame in tidy.items()
    }


def _shared_names(
    frames: Mapping[Measure, pd.DataFrame], changes: bool
) -> tuple[list[str], dict[str, str]]:
    everyone = dict.fromkeys(name for frame in frames.values() for name in frame)
    left_out: dict[str, str] = {}
    for measure, frame in frames.items():
        with _about(measure):
            sample = sample_of(frame, changes, names=2 if changes else MIN_NAMES)
        for name in everyone:
            if name not in sample.names:
                left_out.setdefault(name, f"{sample.left_out.get(name, 'absent')}, in {measure}")
    names = [name for name in everyone if name not in left_out]
    if len(names) < MIN_NAMES:
        raise EstimationError(
            f"a comparison needs {MIN_NAMES} series that are usable under the same name in every "
            f"measure, and has {len(names)}"
        )
    return names, left_out
