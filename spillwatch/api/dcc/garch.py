"""A GARCH(1,1) for each column of a frame."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, get_args

import numpy as np
import pandas as pd

from spillwatch.api.doubts import warns_of_doubts
from spillwatch.api.frames import Sample, changes_of
from spillwatch.api.showing.charts import Lines
from spillwatch.api.showing.result import Result, View
from spillwatch.errors import SettingError
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.dcc.fit import by_day
from spillwatch.monitor.models.dcc.garch import GarchFit, fit_margins, fit_warnings
from spillwatch.monitor.models.dcc.garch_errors import garch_errors
from spillwatch.monitor.threads import one_blas_thread

Mean = Literal["zero", "constant"]
PARAMETERS = ("mu", "omega", "alpha", "beta")


@dataclass(frozen=True)
class Garch(Result):
    """In the units of the returns: percent, unless they were given as `changes`."""

    parameters: pd.DataFrame
    """By name: mu, omega, alpha and beta."""
    standard_errors: pd.DataFrame
    """Bollerslev and Wooldridge's. NaN for a parameter that is fixed or on a bound."""
    log_likelihood: pd.Series
    returns: pd.DataFrame
    """In a DCC fit, NaN on the days when a name's quotes were stale."""
    volatility: pd.DataFrame
    """Each day's standard deviation, given the days before."""
    next_volatility: pd.Series
    """The forecast for the day after the last."""
    left_out: Mapping[str, str]
    warnings: tuple[str, ...]

    @cached_property
    def descriptive(self) -> pd.DataFrame:
        """By name: the returns' moments, and tests of normality, unit root and autocorrelation."""
        from spillwatch.monitor.models.dcc.descriptive import describe

        rows = [describe(column.dropna().to_numpy()) for _, column in self.returns.items()]
        return pd.DataFrame(rows, self.parameters.index)

    def _view(self) -> View:
        return View(
            "GARCH(1,1)",
            {"series": len(self.parameters), "observations": len(self.returns)},
            {
                "parameters": self.parameters.assign(next_volatility=self.next_volatility),
                "standard_errors": self.standard_errors,
                "volatility": self.volatility,
            },
            {
                "volatility": Lines(
                    "Daily volatility", self.volatility, "standard deviation, in the returns' unit"
                )
            },
        )


@warns_of_doubts
@one_blas_thread()
def garch(
    frame: pd.DataFrame | pd.Series,
    *,
    mean: Mean = "constant",
    window: int | None = None,
    changes: bool = False,
    rolls: bool = True,
) -> Garch:
    """Fit each column's 100 × log changes, or its values if they are already `changes`.

    `window` keeps only the last that many returns.
    """
    if mean not in get_args(Mean):
        raise SettingError(f"the mean is 'zero' or 'constant', not {mean!r}")
    fit_mean = mean == "constant"
    if window is not None and window < 1:
        raise SettingError(f"the window must be a positive number of returns, not {window}")
    sample = changes_of(frame, changes, 1, window, rolls)
    sample = sample if changes else replace(sample, values=100 * sample.values)
    fits = fit_margins(sample.values, sample.names, fit_mean=fit_mean)
    errors = np.array([garch_errors(fit, fit_mean=fit_mean).standard_errors for fit in fits])
    return labelled_garch(sample, fits, errors)


def labelled_garch(sample: Sample, fits: Sequence[GarchFit], errors: Floats) -> Garch:
    names = pd.Index(sample.names, name="name")
    parameters = [(fit.mean, fit.omega, fit.alpha, fit.beta) for fit in fits]
    variances = by_day([fit.variance for fit in fits], np.isfinite(sample.values))
    return Garch(
        parameters=pd.DataFrame(parameters, names, PARAMETERS),
        standard_errors=pd.DataFrame(errors, names, PARAMETERS),
        log_likelihood=pd.Series([fit.log_likelihood for fit in fits], names),
        returns=pd.DataFrame(sample.values, sample.index, names),
        volatility=pd.DataFrame(np.sqrt(variances), sample.index, names),
        next_volatility=pd.Series(np.sqrt([fit.next_variance for fit in fits]), names),
        left_out=sample.left_out,
        warnings=tuple(
            warning
            for name, fit in zip(names, fits, strict=True)
            for warning in fit_warnings(f"GARCH of {name}", fit.converged, fit.bounds)
        ),
    )
