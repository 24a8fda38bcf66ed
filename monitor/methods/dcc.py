"""The `dcc` model: volatilities and correlations of every sovereign and bank."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
from pydantic import Field

from spillwatch.db.results.output import Exclusion, Matrix, Output, Vector
from spillwatch.errors import SettingError
from spillwatch.monitor.history import Columns, History
from spillwatch.monitor.methods.definition import (
    Gauge,
    Method,
    Window,
    fit_usable,
    growing_span,
)
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.dcc.fit import FULL_LIKELIHOOD_NAMES, DccFit, fit_dcc
from spillwatch.monitor.models.dcc.garch import MIN_RETURNS
from spillwatch.monitor.models.dcc.incomplete import fit_incomplete
from spillwatch.monitor.panel import Panel
from spillwatch.monitor.stale import LiveWindowSettings, live_notes, live_warnings, live_window


class DccSettings(LiveWindowSettings):
    window: int = Field(default=500, ge=MIN_RETURNS)
    """The most returns that a day uses."""
    min_window: int = Field(default=250, ge=MIN_RETURNS)
    """The fewest returns that a day needs. A shorter `window` lowers the default."""
    mean: Literal["zero", "constant"] = "zero"
    distribution: Literal["normal", "t"] = "normal"
    """Of the shocks, in the likelihood of the correlations."""
    full_likelihood_names: int = Field(default=FULL_LIKELIHOOD_NAMES, ge=2)
    """With more names than this, the likelihood is the composite of all pairs."""


def unsuited(panel: Panel, settings: DccSettings) -> str | None:
    return "correlations need at least 2 sovereigns or banks" if len(panel.names) < 2 else None


def prepare(history: History, settings: DccSettings) -> Window[Columns]:
    names, fewest = history.panel.names, settings.min_live_moves
    if history.are_changes:
        returns = returns_of(history, names, settings.window)
    else:
        closes = live_window(history, names, settings.window + 1, fewest)
        returns = replace(closes, values=_percent_changes(closes.values))
    return Window(returns.of(returns.names), returns.exclusions)


def returns_of(history: History, names: Sequence[str], length: int) -> Columns:
    """100 × log changes of the names that are valid throughout."""
    return history.changes(names, length, _percent_changes)


def _percent_changes(closes: Floats) -> Floats:
    return 100 * np.diff(np.log(closes), axis=0)


def fit(returns: Columns, settings: DccSettings, seed: int) -> tuple[DccFit, tuple[Exclusion, ...]]:
    """Nothing is random, so `seed` is unused."""
    if settings.window <= (count := len(returns.names)) <= settings.full_likelihood_names:
        raise SettingError(
            f"{count} series need a dcc window of at least {count + 1}, not {settings.window}"
        )
    fit_mean = settings.mean == "constant"
    complete = partial(
        fit_dcc,
        fit_mean=fit_mean,
        student=settings.distribution == "t",
        full_likelihood_names=settings.full_likelihood_names,
    )
    return fit_usable(
        returns.names,
        lambda names: fit_incomplete(returns.of(names).values, names, complete, fit_mean),
        fewest=2,
    )


def describe(found: tuple[DccFit, tuple[Exclusion, ...]], settings: DccSettings) -> Output:
    fit, exclusions = found
    names, nu = fit.names, fit.degrees_of_freedom
    return Output(
        scalars={
            "mean_correlation": float(fit.mean_correlations.mean()),
            "a": fit.a,
            "b": fit.b,
            "log_likelihood": fit.log_likelihood,
            "nodes": len(names),
            **({} if nu is None else {"degrees_of_freedom": nu}),
        },
        vectors=(
            Vector("volatility", names, fit.volatility),
            Vector("omega", names, np.array([margin.omega for margin in fit.margins])),
            Vector("alpha", names, np.array([margin.alpha for margin in fit.margins])),
            Vector("beta", names, np.array([margin.beta for margin in fit.margins])),
            Vector("mean_correlation", names, fit.mean_correlations),
        ),
        matrices=(Matrix("correlation", names, names, fit.correlation),),
        notes=tuple(live_notes(names, fit.shocks)),
        exclusions=exclusions,
        warnings=(*live_warnings(names, fit.shocks, settings), *fit.warnings),
    )


METHOD = Method(
    name="dcc",
    summary="Volatilities and correlations that change from day to day.",
    settings=DccSettings,
    span=growing_span,
    unsuited=unsuited,
    prepare=prepare,
    fit=fit,
    describe=describe,
    version=2,
    gauges=(Gauge("mean_correlation", "The mean correlation of all pairs.", "mean_correlation"),),
)
