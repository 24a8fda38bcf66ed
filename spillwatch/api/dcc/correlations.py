"""Dynamic conditional correlations of the columns of a frame."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Literal

import pandas as pd

from spillwatch.api.dcc.garch import Garch, Mean, labelled_garch
from spillwatch.api.doubts import warns_of_doubts
from spillwatch.api.frames import Sample
from spillwatch.api.showing.charts import Heat, Lines
from spillwatch.api.showing.result import SYMMETRIC, Result, View, pairs_of
from spillwatch.api.study import Config, study_of
from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.methods.dcc import METHOD
from spillwatch.monitor.models.dcc.constant_correlation import (
    LAGS,
    ConstantCorrelationTest,
    engle_sheppard,
)
from spillwatch.monitor.models.dcc.fit import DccFit
from spillwatch.monitor.models.dcc.standard_errors import dcc_errors
from spillwatch.monitor.stale import live_warnings
from spillwatch.monitor.threads import one_blas_thread


@dataclass(frozen=True)
class Dcc(Result):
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

    _axes: ClassVar = {"correlation": SYMMETRIC}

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

    def _view(self) -> View:
        path, test = self.path(), self.constant_correlation
        estimates = pd.DataFrame(
            {"estimate": self.parameters, "standard_error": self.standard_errors}
        )
        return View(
            "DCC-GARCH correlations",
            {
                "series": len(self.correlation),
                "last mean correlation": path.iloc[-1],
                "observations": len(path),
                "p-value of constant correlation": test and test.p_value,
            },
            {
                "pairs": pairs_of(self.correlation, "correlation", symmetric=True),
                "parameters": estimates,
                "path": path,
            },
            {
                "path": Lines("Mean correlation of the pairs", path, "correlation"),
                "matrix": Heat(
                    "Next day's correlations", self.correlation, "correlation", symmetric=True
                ),
            },
        )


@warns_of_doubts
@one_blas_thread()
def dcc(
    frame: pd.DataFrame,
    *,
    mean: Mean | None = None,
    distribution: Literal["normal", "t"] | None = None,
    lags: int = LAGS,
    window: int | None = None,
    changes: bool = False,
    config: Config = None,
    panel: str | None = None,
    names: Sequence[str] | None = None,
    **settings: Any,
) -> Dcc:
    """Fit the columns' 100 × log changes, or their values if they are already `changes`.

    The `mean` is zero and the `distribution` normal by default. `lags` are those of the
    constant-correlation test. `window` keeps the last that many returns.
    A matching `panel` of the file `config` gives the series, the rules and every setting left out.
    """
    given = {"mean": mean, "distribution": distribution, "window": window, **settings}
    study = study_of(METHOD, frame, config, panel, changes, given, names=names).whole_unless_set()
    cut = study.window()
    study.check(cut.data, cut, 2)
    fit, degenerate = METHOD.fit(cut.data, study.settings, 0)
    returns = cut.data.of(fit.names).values
    left_out = study.left_out(cut, degenerate)
    sample = Sample(fit.names, study.rows.last(len(returns)), returns, left_out)
    found = labelled_dcc(sample, fit, fit_mean=study.settings.mean == "constant", lags=lags)
    thin = live_warnings(fit.names, returns, study.settings)
    return replace(found, warnings=(*thin, *found.warnings))


def labelled_dcc(sample: Sample, fit: DccFit, *, fit_mean: bool = False, lags: int = LAGS) -> Dcc:
    warnings, test = fit.warnings, None
    try:
        test = engle_sheppard((fit.core or fit).shocks, lags)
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
