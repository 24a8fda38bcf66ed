"""Dynamic conditional correlations of the columns of a frame."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from spillwatch.api.dcc.garch import Garch, Mean, fits_mean, labelled_garch, returns_of
from spillwatch.api.frames import Sample
from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.models.dcc.constant_correlation import (
    LAGS,
    ConstantCorrelationTest,
    engle_sheppard,
)
from spillwatch.monitor.models.dcc.fit import DccFit, fit_dcc
from spillwatch.monitor.models.dcc.standard_errors import dcc_errors


@dataclass(frozen=True)
class Dcc:
    parameters: pd.Series
    """a and b, and for Student-t shocks their degrees of freedom nu."""
    standard_errors: pd.Series
    """Robust, and allowing for the margins' errors. NaN for a parameter on a bound."""
    log_likelihood: float
    composite: bool
    """Whether the likelihood was summed over pairs, as it is beyond 30 series."""
    correlation: pd.DataFrame
    """The forecast for the day after the last."""
    constant_correlation: ConstantCorrelationTest | None
    """Engle and Sheppard's test. None, with a warning, if there are too few days for it."""
    margins: Garch
    left_out: Mapping[str, str]
    warnings: tuple[str, ...]
    _fit: DccFit = field(repr=False)

    def path(self, *names: str) -> pd.Series:
        """Each day's correlation of two series, or its mean over the pairs of several or all."""
        known = self._fit.names
        chosen = tuple(dict.fromkeys(names)) or known
        if unknown := [name for name in chosen if name not in known]:
            raise EstimationError(f"{unknown[0]} is not among the fitted series")
        if len(chosen) < 2:
            raise EstimationError(f"a correlation takes two series, not only {chosen[0]}")
        values = self._fit.mean_correlation_path([known.index(name) for name in chosen])
        return pd.Series(values, self.margins.returns.index, name="correlation")


def dcc(
    frame: pd.DataFrame,
    *,
    mean: Mean = "zero",
    distribution: Literal["normal", "t"] = "normal",
    lags: int = LAGS,
    window: int | None = None,
    changes: bool = False,
) -> Dcc:
    """Fit the columns' 100 × log changes, or their values if they are already `changes`.

    `lags` are those of the constant-correlation test. `window` keeps the last that many returns.
    """
    if distribution not in ("normal", "t"):
        raise SettingError(f"the distribution is 'normal' or 't', not {distribution!r}")
    fit_mean = fits_mean(mean)
    sample = returns_of(frame, changes, window)
    fit = fit_dcc(sample.values, sample.names, fit_mean=fit_mean, student=distribution == "t")
    return labelled_dcc(sample, fit, fit_mean=fit_mean, lags=lags)


def labelled_dcc(sample: Sample, fit: DccFit, *, fit_mean: bool = False, lags: int = LAGS) -> Dcc:
    warnings, test = fit.warnings, None
    try:
        test = engle_sheppard(fit.shocks, lags)
    except SettingError:
        raise
    except EstimationError as error:
        warnings += (f"constant correlation is not tested: {error}",)
    errors = dcc_errors(fit, fit_mean=fit_mean)
    parameters = pd.Series({"a": fit.a, "b": fit.b, "nu": fit.degrees_of_freedom}).dropna()
    return Dcc(
        parameters=parameters,
        standard_errors=pd.Series(errors.correlation, parameters.index),
        log_likelihood=fit.log_likelihood,
        composite=fit.composite,
        correlation=pd.DataFrame(fit.correlation, fit.names, fit.names),
        constant_correlation=test,
        margins=labelled_garch(sample, fit.margins, errors.margins),
        left_out=sample.left_out,
        warnings=warnings,
        _fit=fit,
    )
