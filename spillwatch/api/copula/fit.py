"""Cherubini and Mulinacci's copula model, fitted to one cluster of names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from spillwatch.api.frames import Sample, changes_of, levels_of
from spillwatch.errors import EstimationError
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.copula import defaults
from spillwatch.monitor.models.copula.fit import MIN_DAYS, MIN_NAMES, fit_copula, fit_theta
from spillwatch.monitor.models.copula.shocks import flat_taus
from spillwatch.monitor.models.copula.specification import check_line, verdict


@dataclass(frozen=True)
class CopulaResult:
    """What needs default intensities is None for a fit to `changes`."""

    theta: float
    """Contagion: 1 is none, and the shocks' own Kendall's tau is 1 − 1/θ."""
    theta_range: tuple[float, float]
    """A 95% interval."""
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
    """The systemic shock's hazard per year, by day."""
    at_least: pd.Series | None = None
    """By k, the chance that k names or more default within the horizon, from the last day."""


def copula(
    frame: pd.DataFrame,
    *,
    changes: bool = False,
    window: int | None = None,
    recovery: float = 0.4,
    horizon: float = 1.0,
) -> CopulaResult:
    """Split the dependence among the columns into contagion (θ) and a systemic shock (α).

    `frame` holds spreads in basis points or, with `changes`, any values: only ranks count. All
    rows are used, or the last `window`. `horizon` is in years. Raises `EstimationError` if θ is
    not identified.
    """
    if not 0 <= recovery < 1:
        raise EstimationError(f"recovery must be at least 0 and below 1, not {recovery}")
    if not 0 < horizon < np.inf:
        raise EstimationError(f"the horizon must be a positive number of years, not {horizon}")
    if window is not None:
        _require_window(window)
    sample = (changes_of if changes else levels_of)(frame, names=MIN_NAMES, last=window)
    fit = fit_copula(sample.values, sample.names)
    intensities = defaults.intensities_of(sample.values, recovery)
    check = None if changes else check_line(fit, intensities, seed=0)
    word, reason = verdict(fit, check)
    names = pd.Index(sample.names, name="name")
    result = CopulaResult(
        theta=fit.theta,
        theta_range=fit.theta_range,
        alpha=pd.Series(fit.alpha, names, name="alpha"),
        mean_alpha=fit.mean_alpha,
        taus=pd.DataFrame(fit.taus, names, sample.names),
        model_taus=pd.DataFrame(flat_taus(fit.theta, fit.alpha), names, sample.names),
        tau_error=fit.tau_error,
        p_value=fit.p_value,
        verdict=word,
        reason=reason,
        rows=sample.index,
        left_out=sample.left_out,
        warnings=fit.warnings,
    )
    if check is None:
        return result
    points = {"alpha": fit.alpha, "systemic_tau": check.systemic_taus, "line_tau": check.line}
    hazard = defaults.systemic_intensity(fit.theta, fit.alpha, intensities)
    chances = defaults.at_least(fit.theta, fit.alpha, intensities[-1], horizon)
    return replace(
        result,
        specification=pd.DataFrame(points, names),
        line_gap=check.gap,
        model_line_gap=check.model_gap,
        systemic_intensity=pd.Series(hazard, sample.index, name="systemic_intensity"),
        at_least=pd.Series(chances, pd.RangeIndex(1, len(names) + 1, name="k"), name="chance"),
    )


def rolling_copula(
    frame: pd.DataFrame,
    *,
    changes: bool = False,
    window: int = 250,
    step: int = 21,
    alpha: Mapping[str, float] | pd.Series | None = None,
) -> pd.DataFrame:
    """θ in windows that end every `step` rows, counted back from the last.

    With the αs free, the columns are `theta`, `theta_low`, `theta_high`, `mean_alpha`, `p_value`
    and `note`. With `alpha` given by name, they are `theta` and `note`. A window without a result
    has NaN, and its note says why. Every window has the same names.
    """
    _require_window(window)
    if step < 1:
        raise EstimationError(f"the step must be at least 1, not {step}")
    sample = (changes_of if changes else levels_of)(frame, names=MIN_NAMES)
    if len(sample.index) < window:
        raise EstimationError(
            f"too few days: a window has {window}, and there are {len(sample.index)}"
        )
    held = None if alpha is None else _held(alpha, sample.names)
    ends = np.arange(len(sample.index), window - 1, -step)[::-1]
    rows = [_window_row(sample, slice(end - window, end), held) for end in ends]
    free = ["theta_low", "theta_high", "mean_alpha", "p_value"] if held is None else []
    return pd.DataFrame(rows, sample.index[ends - 1], ["theta", *free, "note"])


def _window_row(sample: Sample, rows: slice, alpha: Floats | None) -> dict[str, float | str]:
    try:
        if alpha is not None:
            return {"theta": fit_theta(sample.values[rows], sample.names, alpha), "note": ""}
        fit = fit_copula(sample.values[rows], sample.names)
    except EstimationError as error:
        return {"note": str(error)}
    return {
        "theta": fit.theta,
        "theta_low": fit.theta_range[0],
        "theta_high": fit.theta_range[1],
        "mean_alpha": fit.mean_alpha,
        "p_value": fit.p_value,
        "note": "; ".join(fit.warnings),
    }


def _held(alpha: Mapping[str, float] | pd.Series, names: Sequence[str]) -> Floats:
    given = {str(name): value for name, value in alpha.items()}
    for name in names:
        if not 0 <= given.get(name, np.nan) <= 1:
            raise EstimationError(f"{name} needs an alpha between 0 and 1")
    return np.array([given[name] for name in names], dtype=float)


def _require_window(window: int) -> None:
    if window < MIN_DAYS:
        raise EstimationError(f"too few days: a window needs {MIN_DAYS}, not {window}")
