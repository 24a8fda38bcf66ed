"""Cherubini and Mulinacci's copula model, fitted to one cluster of names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import pandas as pd

from spillwatch.api.doubts import warns_of_doubts
from spillwatch.api.frames import Sample, sample_of
from spillwatch.api.showing.charts import Bars, Heat
from spillwatch.api.showing.result import SYMMETRIC, Result, View, pairs_of
from spillwatch.api.study import Config, study_of
from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.methods.copula import METHOD, clusters_of, fit_cluster
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.copula.fit import (
    MEASURES,
    MIN_DAYS,
    MIN_NAMES,
    fit_copula,
    fit_theta,
)
from spillwatch.monitor.models.copula.shocks import flat_taus
from spillwatch.monitor.models.copula.specification import doubts, verdict
from spillwatch.monitor.threads import one_blas_thread


@dataclass(frozen=True)
class CopulaResult(Result):
    """What needs default intensities is None for a fit to `changes`."""

    theta: float
    """Contagion: 1 is none, and the shocks' own Kendall's tau is 1 − 1/θ."""
    theta_range: tuple[float, float]
    """A 95% interval. It is (1, 50), every θ, where the rows are too persistent to give one."""
    alpha: pd.Series
    """The systemic shock's share of each name's default risk, 0 to 1."""
    mean_alpha: float
    """Their harmonic mean."""
    taus: pd.DataFrame
    model_taus: pd.DataFrame
    tau_error: float
    """Root mean square over pairs of `taus` less `model_taus`."""
    p_value: float
    verdict: str
    """One of "consistent", "doubtful" and "rejected"."""
    reason: str
    rows: pd.Index
    """The rows that were used."""
    left_out: Mapping[str, str]
    warnings: tuple[str, ...]
    specification: pd.DataFrame | None = None
    """By name: `alpha`, the sample's `systemic_tau`, and the model's `line_tau`."""
    line_gap: float | None = None
    model_line_gap: float | None = None
    systemic_intensity: pd.Series | None = None
    """The systemic shock's hazard per year, by day. It is never above the safest name's."""
    horizon: float | None = None
    """In years."""
    at_least: pd.Series | None = None
    """By k, the chance that k names or more default within the horizon, from the last day."""
    all_default: float | None = None
    """The last of those chances."""
    pooled_intensity: float | None = None
    """The paper's estimate of the systemic hazard on the last day, which may be impossible."""
    sharpe_ratio: float | None = None
    """That of the intensities and chances. At 0 they are risk-neutral."""
    moves: pd.Series | None = None
    """`theta`, `theta_low`, `theta_high`, `mean_alpha` and `p_value` of the daily log changes."""

    _axes: ClassVar = dict.fromkeys(("taus", "model_taus"), SYMMETRIC)

    def _view(self) -> View:
        taus = pairs_of(self.taus, "tau", symmetric=True).to_frame()
        taus = taus.join(pairs_of(self.model_taus, "model_tau"))
        return View(
            "Contagion and systemic shock",
            {
                "theta": self.theta,
                "mean alpha": self.mean_alpha,
                "verdict": self.verdict,
                "theta from": self.theta_range[0],
                "theta to": self.theta_range[1],
                "p-value": self.p_value,
            },
            {"pairs": taus, "alpha": self.alpha, "at_least": self.at_least},
            {
                "alpha": Bars(
                    "The systemic shock's share of default risk", self.alpha, "alpha, 0 to 1"
                ),
                "taus": Heat("Rank correlations", self.taus, "Kendall's tau", symmetric=True),
            },
            (self.reason,),
        )


@warns_of_doubts
@one_blas_thread()
def copula(
    frame: pd.DataFrame,
    *,
    changes: bool = False,
    window: int | None = None,
    recovery: float | None = None,
    horizon: float | None = None,
    sharpe_ratio: float | None = None,
    config: Config = None,
    panel: str | None = None,
    names: Sequence[str] | None = None,
    cluster: str | None = None,
    rolls: bool | None = None,
) -> CopulaResult:
    """Split the dependence among the columns into contagion (θ) and a systemic shock (α).

    `frame` holds spreads in basis points or, with `changes`, any values: only ranks count. All
    rows are used, or the last `window`. `horizon` is in years, 1 by default. A `sharpe_ratio`
    turns risk-neutral chances into real-world ones. Raises `EstimationError` if θ is
    not identified.
    A matching `panel` of the file `config` gives the series, the rules and every setting left out.
    `cluster` picks one of its clusters.
    """
    if window is not None:
        _require_window(window)
    given = {"window": window, "recovery": recovery, "horizon_years": horizon, "rolls": rolls}
    given["sharpe_ratio"] = sharpe_ratio
    study = study_of(METHOD, frame, config, panel, changes, given, names=names, quorum=True)
    study = study.whole_unless_set().one_of(clusters_of, "clusters", cluster)
    cut = study.window()
    [values] = cut.data.values()
    study.check(values, cut, MIN_NAMES)
    found = None if changes else fit_cluster(values, study.settings, study.seed())
    fit = found.model if found else fit_copula(values.values, values.names)
    check = found.check if found else None
    word, reason = verdict(fit, check)
    index = pd.Index(fit.names, name="name")
    result = CopulaResult(
        theta=fit.theta,
        theta_range=fit.theta_range,
        alpha=pd.Series(fit.alpha, index, name="alpha"),
        mean_alpha=fit.mean_alpha,
        taus=pd.DataFrame(fit.taus, index, fit.names),
        model_taus=pd.DataFrame(flat_taus(fit.theta, fit.alpha), index, fit.names),
        tau_error=fit.tau_error,
        p_value=fit.p_value,
        verdict=word,
        reason=reason,
        rows=study.rows.last(len(values.values)),
        left_out=study.left_out(cut, found.exclusions if found else ()),
        warnings=doubts(fit, check),
    )
    if found is None:
        return result
    counts = pd.RangeIndex(1, len(index) + 1, name="k")
    return replace(
        result,
        specification=pd.DataFrame(found.by_name, index),
        line_gap=found.check.gap,
        model_line_gap=found.check.model_gap,
        systemic_intensity=pd.Series(
            found.systemic_intensity, result.rows, name="systemic_intensity"
        ),
        horizon=study.settings.horizon_years,
        at_least=pd.Series(found.at_least, counts, name="chance"),
        all_default=float(found.at_least[-1]),
        pooled_intensity=found.check.pooled,
        sharpe_ratio=study.settings.sharpe_ratio,
        moves=pd.Series(found.moves.measures) if found.moves else None,
    )


@one_blas_thread()
def rolling_copula(
    frame: pd.DataFrame,
    *,
    changes: bool = False,
    window: int = 250,
    step: int = 21,
    alpha: Mapping[str, float] | pd.Series | None = None,
    rolls: bool = True,
) -> pd.DataFrame:
    """θ in windows that end every `step` rows, counted back from the last.

    With the αs free, the columns are `theta`, `theta_low`, `theta_high`, `mean_alpha`, `p_value`
    and `note`. With `alpha` given by name, they are `theta` and `note`. A window without a result
    has NaN, and its note says why. Every window has the same names.
    """
    _require_window(window)
    if step < 1:
        raise SettingError(f"the step must be at least 1, not {step}")
    sample = sample_of(frame, changes, names=MIN_NAMES, rolls=rolls)
    if len(sample.index) < window:
        raise EstimationError(
            f"too few days: a window has {window}, and there are {len(sample.index)}"
        )
    held = None if alpha is None else _held(alpha, sample.names)
    ends = np.arange(len(sample.index), window - 1, -step)[::-1]
    rows = [_window_row(sample, slice(end - window, end), held) for end in ends]
    columns = [*(MEASURES if held is None else ["theta"]), "note"]
    return pd.DataFrame(rows, sample.index[ends - 1], columns)


def _window_row(sample: Sample, rows: slice, alpha: Floats | None) -> dict[str, float | str]:
    try:
        if alpha is not None:
            return {"theta": fit_theta(sample.values[rows], sample.names, alpha), "note": ""}
        fit = fit_copula(sample.values[rows], sample.names)
    except EstimationError as error:
        return {"note": str(error)}
    return {**fit.measures, "note": "; ".join(filter(None, (fit.undecided, *fit.warnings)))}


def _held(alpha: Mapping[str, float] | pd.Series, names: Sequence[str]) -> Floats:
    given = {str(name): value for name, value in alpha.items()}
    for name in names:
        if not 0 <= given.get(name, np.nan) <= 1:
            raise SettingError(f"{name} needs an alpha between 0 and 1")
    return np.array([given[name] for name in names], dtype=float)


def _require_window(window: int) -> None:
    if window < MIN_DAYS:
        raise SettingError(f"too few days: a window needs {MIN_DAYS}, not {window}")
