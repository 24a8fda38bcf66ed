"""Dynamic frailty and contagion in the columns of a frame."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from spillwatch.api.doubts import warns_of_doubts
from spillwatch.api.results import pair_table
from spillwatch.api.showing.charts import Heat, Lines
from spillwatch.api.showing.result import Result, View, pairs_of
from spillwatch.api.study import Config, study_of
from spillwatch.errors import SettingError
from spillwatch.monitor.methods.frailty import METHOD, members, node_measures, pair_measures
from spillwatch.monitor.models.frailty.choice import Estimator
from spillwatch.monitor.models.frailty.coordinates import Shocks
from spillwatch.monitor.models.frailty.fit import MIN_NAMES, FrailtyFit
from spillwatch.monitor.models.frailty.measures import (
    Measure,
)
from spillwatch.monitor.models.frailty.system import System
from spillwatch.monitor.threads import one_blas_thread

_STRESS_PARTS = ("direct", "contagion", "total", "from_others")


@dataclass(frozen=True)
class AggregatedFrailty(Result):
    """Y_t = contagion Y_{t−h} + loadings F_{t−h} + noise; F_t = persistence F_{t−h} + noise."""

    contagion: pd.DataFrame
    loadings: pd.DataFrame
    persistence: pd.DataFrame

    def _view(self) -> View:
        return View(
            "Frailty model over several steps",
            {"series": len(self.contagion)},
            {"pairs": pairs_of(self.contagion, "effect"), "loadings": self.loadings},
            {"contagion": Heat("Contagion", self.contagion, "effect of a change of 1")},
        )


@dataclass(frozen=True)
class Frailty(Result):
    """Y_t = loadings F_t + contagion Y_{t−1} + u_t and F_t = persistence F_{t−1} + v_t."""

    factors: int
    contagion: pd.DataFrame
    """Row i, column j: the effect of j on i."""
    loadings: pd.DataFrame
    persistence: pd.DataFrame
    covariance: pd.DataFrame
    """Of the shocks u. That of v is the identity."""
    contagion_errors: pd.DataFrame
    loading_errors: pd.DataFrame
    persistence_errors: pd.DataFrame
    path: pd.DataFrame
    """The filtered frailty, which rises when the names weaken."""
    links: pd.DataFrame
    """One row for each ordered pair of names, the most significant first."""
    spreaders: pd.DataFrame
    """One row for each name, the largest sender first."""
    factor_test: pd.DataFrame
    """Row k: the k-th eigenvalue of C₂ S C₂′, and the p-value of "k − 1 factors are enough"."""
    directions: pd.DataFrame
    """The eigenvectors of C₂ S C₂′, as columns."""
    immunising: pd.DataFrame
    """Each column is a portfolio that the fitted frailty does not reach."""
    shocks: Shocks
    log_likelihood: float
    converged: bool = field()
    observations: int
    level: float
    """Of the tests of links."""
    left_out: Mapping[str, str]
    warnings: tuple[str, ...]
    _system: System = field(repr=False)

    def aggregated(self, steps: int) -> AggregatedFrailty:
        """The model between rows that lie `steps` apart."""
        if steps < 1:
            raise SettingError(f"steps must be at least 1, not {steps}")
        longer = self._system.aggregated(steps)
        return AggregatedFrailty(
            _like(self.contagion, longer.contagion),
            _like(self.loadings, longer.loadings),
            _like(self.persistence, longer.persistence),
        )

    def stress(self, horizon: int = 10, size: float = 1.0) -> pd.DataFrame:
        """The sum of Y over steps 0 to `horizon` − 1, after a shock of `size` standard deviations.

        One row for each factor and name. `total` is `direct` plus `contagion`, and `from_others`
        is the part of `contagion` that a name's own lag does not explain.
        """
        if horizon < 1:
            raise SettingError(f"horizon must be at least 1, not {horizon}")
        if not np.isfinite(size):
            raise SettingError(f"the size of the shock must be a number, not {size}")
        responses = self._system.stress(horizon)
        parts = {name: getattr(responses, name) for name in _STRESS_PARTS}
        rows = pd.MultiIndex.from_product([self.loadings.columns, self.loadings.index])
        return pd.DataFrame({name: size * each[-1].T.ravel() for name, each in parts.items()}, rows)

    def _view(self) -> View:
        return View(
            "Frailty and contagion",
            {
                "factors": self.factors,
                "confirmed links": self.links["confirmed"].sum(),
                "observations": self.observations,
                "shocks": self.shocks,
            },
            {"pairs": self.links, "spreaders": self.spreaders, "loadings": self.loadings},
            {
                "contagion": Heat(
                    "Contagion, one step later", self.contagion, "effect of a change of 1"
                ),
                "path": Lines("Frailty", self.path, "higher when the names weaken")
                if self.factors
                else None,
            },
        )


@warns_of_doubts
@one_blas_thread()
def frailty(
    frame: pd.DataFrame,
    *,
    measure: Measure | None = None,
    changes: bool = False,
    factors: int | None = None,
    shocks: Shocks | None = None,
    estimator: Estimator | None = None,
    level: float | None = None,
    recovery: float | None = None,
    window: int | None = None,
    config: Config = None,
    panel: str | None = None,
    names: Sequence[str] | None = None,
    rolls: bool | None = None,
) -> Frailty:
    """Fit spreads in bp (`measure` "cds"), market values ("market") or book values ("book").

    With `changes`, the frame holds Y itself, and `measure` only says which direction is bad.
    The number of `factors`, and whether the `shocks` are "independent" or "correlated", are
    chosen from the data unless given. The `estimator` is "likelihood" or "als", and `level` is
    that of the tests of links, 0.05 by default. `window` keeps the last that many changes.
    A matching `panel` of the file `config` gives the series, the rules and every setting left out.
    """
    given = {"measure": measure, "factors": factors, "shocks": shocks, "estimator": estimator}
    rolls = rolls if measure in (None, "cds") else False
    study = study_of(
        METHOD,
        dated(frame),
        config,
        panel,
        changes,
        {**given, "level": level, "recovery": recovery, "window": window, "rolls": rolls},
        names=names,
        alone={"factors": "auto", "shocks": "auto"},
        quorum=True,
        members=lambda each: members(each, METHOD.settings_of(each)),
    ).whole_unless_set()
    study = study.with_settings(names=None) if names else study
    cut = study.window()
    study.check(cut.data.columns, cut, MIN_NAMES)
    fit = METHOD.fit(cut.data, study.settings, study.seed())
    index, left_out = study.rows.last(len(fit.days)), study.left_out(cut, fit.exclusions)
    return _labelled(fit.model, index, left_out, study.settings.level)


def dated(frame: pd.DataFrame) -> pd.DataFrame:
    """With periods such as quarters dated by their last day."""
    if not isinstance(frame, pd.DataFrame):
        return frame
    if isinstance(frame.index, pd.PeriodIndex):
        return frame.set_axis(frame.index.to_timestamp(how="end").normalize())
    if frame.index.inferred_type == "date":
        return frame.set_axis(pd.DatetimeIndex(frame.index))
    return frame


def _labelled(
    fit: FrailtyFit, index: pd.Index, left_out: Mapping[str, str], level: float
) -> Frailty:
    system, errors, names = fit.system, fit.errors, pd.Index(fit.names, name="name")
    factors = pd.Index([f"F{k + 1}" for k in range(system.factors)], name="factor")
    contagion = pd.DataFrame(system.contagion, names.rename("target"), names.rename("source"))
    order = pd.RangeIndex(1, len(names) + 1, name="order")
    rank = fit.rank
    return Frailty(
        factors=system.factors,
        contagion=contagion,
        loadings=pd.DataFrame(system.loadings, names, factors),
        persistence=pd.DataFrame(system.persistence, factors, factors),
        covariance=pd.DataFrame(system.covariance, names, names),
        contagion_errors=_like(contagion, errors.contagion),
        loading_errors=pd.DataFrame(errors.loadings, names, factors),
        persistence_errors=pd.DataFrame(errors.persistence, factors, factors),
        path=pd.DataFrame(fit.path, index[1:].rename("day"), factors),
        links=_links(fit),
        spreaders=_spreaders(fit, names),
        factor_test=pd.DataFrame(
            {
                "eigenvalue": rank.eigenvalues,
                "share": rank.eigenvalues / rank.eigenvalues.sum(),
                "correlation": rank.correlations,
                "p_value": pd.Series(rank.p_values, order[: len(rank.p_values)]),
            },
            order,
        ),
        directions=pd.DataFrame(rank.directions, names, order),
        immunising=pd.DataFrame(
            system.immunising(), names, order[: len(names) - len(factors)].rename("portfolio")
        ),
        shocks=fit.shocks,
        log_likelihood=fit.log_likelihood,
        converged=fit.converged,
        observations=len(index),
        level=level,
        left_out=left_out,
        warnings=fit.warnings,
        _system=system,
    )


def _links(fit: FrailtyFit) -> pd.DataFrame:
    table = pair_table(fit.names, {**pair_measures(fit), "strength": fit.links.strength.T})
    table.insert(2, "strength", table.pop("strength"))
    table = table.rename(columns={"contagion": "effect", "contagion_error": "error"})
    return table.sort_values("p_value", kind="stable")


def _spreaders(fit: FrailtyFit, names: pd.Index) -> pd.DataFrame:
    table = pd.DataFrame(node_measures(fit), names)
    table.insert(3, "confirmed", fit.links.confirmed.sum(axis=0))
    return table.sort_values("sent", ascending=False, kind="stable")


def _like(frame: pd.DataFrame, values: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(values, frame.index, frame.columns)
