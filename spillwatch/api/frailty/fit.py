"""Dynamic frailty and contagion in the columns of a frame."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import get_args

import numpy as np
import pandas as pd

from spillwatch.api.frames import Sample, changes_of, levels_of, numeric
from spillwatch.errors import EstimationError
from spillwatch.monitor.models.frailty.choice import Estimator
from spillwatch.monitor.models.frailty.coordinates import Shocks
from spillwatch.monitor.models.frailty.fit import MIN_NAMES, FrailtyFit, fit_frailty
from spillwatch.monitor.models.frailty.links import LEVEL
from spillwatch.monitor.models.frailty.measures import (
    RECOVERY,
    Measure,
    distress_sign,
    measured_changes,
)
from spillwatch.monitor.models.frailty.system import System

_WEEK = pd.Timedelta(days=7)


@dataclass(frozen=True)
class AggregatedFrailty:
    """Y_t = contagion Y_{t−h} + loadings F_{t−h} + noise; F_t = persistence F_{t−h} + noise."""

    contagion: pd.DataFrame
    loadings: pd.DataFrame
    persistence: pd.DataFrame


@dataclass(frozen=True)
class Frailty:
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
    converged: bool
    observations: int
    left_out: Mapping[str, str]
    warnings: tuple[str, ...]
    _system: System = field(repr=False)

    def aggregated(self, steps: int) -> AggregatedFrailty:
        """The model between rows that lie `steps` apart."""
        _require(steps >= 1, f"steps must be at least 1, not {steps}")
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
        _require(horizon >= 1, f"horizon must be at least 1, not {horizon}")
        _require(bool(np.isfinite(size)), f"the size of the shock must be a number, not {size}")
        responses = self._system.stress(horizon)
        parts = {
            "direct": responses.direct,
            "contagion": responses.contagion,
            "total": responses.total,
            "from_others": responses.from_others,
        }
        rows = pd.MultiIndex.from_product([self.loadings.columns, self.loadings.index])
        return pd.DataFrame({name: size * each[-1].T.ravel() for name, each in parts.items()}, rows)


def frailty(
    frame: pd.DataFrame,
    *,
    measure: Measure = "cds",
    changes: bool = False,
    factors: int | None = None,
    shocks: Shocks | None = None,
    estimator: Estimator = "likelihood",
    level: float = LEVEL,
    recovery: float = RECOVERY,
) -> Frailty:
    """Fit spreads in bp (`measure` "cds"), market values ("market") or book values ("book").

    With `changes`, the frame holds Y itself, and `measure` only says which direction is bad.
    The number of `factors`, and whether the `shocks` are "independent" or "correlated", are
    chosen from the data unless given. The `estimator` is "likelihood" or "als", and `level` is
    that of the tests of links.
    """
    _require_choice("measure", measure, get_args(Measure))
    _require_choice("estimator", estimator, get_args(Estimator))
    if shocks is not None:
        _require_choice("shocks", shocks, get_args(Shocks))
    _require(0 < level < 1, f"level must lie between 0 and 1, not {level}")
    _require(0 <= recovery < 1, f"recovery must be at least 0 and below 1, not {recovery}")
    if changes:
        sample = changes_of(frame, names=MIN_NAMES)
        values, index = sample.values, sample.index
    else:
        sample = usable_levels(frame)
        values, index = measured_changes(sample.values, measure, recovery), sample.index[1:]
    fit = fit_frailty(
        values,
        sample.names,
        factors=factors,
        shocks=shocks,
        estimator=estimator,
        sign=distress_sign(measure),
        level=level,
    )
    return _labelled(fit, index, sample.left_out)


def usable_levels(frame: pd.DataFrame) -> Sample:
    """As `levels_of`, but a missing month or quarter is not filled from the one before."""
    frame = dated(frame)
    sample = levels_of(frame, names=MIN_NAMES)
    if not isinstance(frame.index, pd.DatetimeIndex) or sample.index.diff().median() <= _WEEK:
        return sample
    missing = (~(frame.loc[sample.index, list(sample.names)] > 0)).sum()
    gaps = {name: f"gap: no value above zero on {n} rows" for name, n in missing.items() if n}
    blanked = frame.loc[sample.index].assign(**dict.fromkeys(gaps, np.nan))
    rest = levels_of(blanked, names=MIN_NAMES)
    return Sample(rest.names, rest.index, rest.values, {**sample.left_out, **gaps})


def dated(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame as numbers, with periods such as quarters dated by their last day."""
    frame = numeric(frame)
    if isinstance(frame.index, pd.PeriodIndex):
        return frame.set_axis(frame.index.to_timestamp(how="end").normalize())
    if frame.index.inferred_type == "date":
        return frame.set_axis(pd.DatetimeIndex(frame.index))
    return frame


def _labelled(fit: FrailtyFit, index: pd.Index, left_out: Mapping[str, str]) -> Frailty:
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
        left_out=left_out,
        warnings=fit.warnings,
        _system=system,
    )


def _links(fit: FrailtyFit) -> pd.DataFrame:
    cells = {
        "effect": fit.system.contagion,
        "error": fit.errors.contagion,
        "strength": fit.links.strength,
        "p_value": fit.links.p_values,
        "significant": fit.links.significant,
        "confirmed": fit.links.confirmed,
    }
    pairs = pd.MultiIndex.from_product([fit.names, fit.names], names=["source", "target"])
    table = pd.DataFrame({name: matrix.T.ravel() for name, matrix in cells.items()}, pairs)
    return table[~np.eye(len(fit.names), dtype=bool).ravel()].sort_values("p_value", kind="stable")


def _spreaders(fit: FrailtyFit, names: pd.Index) -> pd.DataFrame:
    columns = {
        "sent": fit.links.sent,
        "received": fit.links.received,
        "links": fit.links.significant.sum(axis=0),
        "confirmed": fit.links.confirmed.sum(axis=0),
        "superspreader": fit.links.superspreaders,
    }
    return pd.DataFrame(columns, names).sort_values("sent", ascending=False, kind="stable")


def _like(frame: pd.DataFrame, values: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(values, frame.index, frame.columns)


def _require(holds: bool, message: str) -> None:
    if not holds:
        raise EstimationError(message)


def _require_choice(name: str, given: str, choices: tuple[str, ...]) -> None:
    _require(given in choices, f"{name} must be one of {', '.join(choices)}, not {given!r}")
