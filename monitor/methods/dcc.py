"""The `dcc` model: volatilities and correlations of every sovereign and bank."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeVar

import numpy as np
from pydantic import Field

from spillwatch.db.results.output import Exclusion, Matrix, Output, Vector
from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.history import History
from spillwatch.monitor.methods.definition import Gauge, Method, Span, Window
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.dcc.fit import FULL_LIKELIHOOD_NAMES, fit_dcc
from spillwatch.monitor.models.dcc.garch import MIN_RETURNS
from spillwatch.monitor.models.degeneracy import DegenerateSeriesError
from spillwatch.monitor.panel import Panel, WindowSettings

FitT = TypeVar("FitT")


class DccSettings(WindowSettings):
    window: int = Field(default=500, ge=MIN_RETURNS)
    """The most returns that a day uses."""
    min_window: int = Field(default=250, ge=MIN_RETURNS)
    """The fewest returns that a day needs. A shorter `window` lowers the default."""
    mean: Literal["zero", "constant"] = "zero"
    distribution: Literal["normal", "t"] = "normal"
    """Of the shocks, in the likelihood of the correlations."""
    full_likelihood_names: int = Field(default=FULL_LIKELIHOOD_NAMES, ge=2)
    """With more names than this, the likelihood is the composite of all pairs."""


@dataclass(frozen=True)
class Returns:
    """100 × log changes, days × names."""

    names: tuple[str, ...]
    values: Floats

    def of(self, names: Sequence[str]) -> "Returns":
        return Returns(tuple(names), self.values[:, [self.names.index(name) for name in names]])


def span(settings: DccSettings) -> Span:
    return Span(min(settings.min_window, settings.window) + 1, settings.window + 1)


def unsuited(panel: Panel, settings: DccSettings) -> str | None:
    return "correlations need at least 2 sovereigns or banks" if len(panel.names) < 2 else None


def prepare(history: History, settings: DccSettings) -> Window[Returns]:
    return returns_window(history, history.panel.names, settings.window)


def returns_window(history: History, names: Sequence[str], length: int) -> Window[Returns]:
    closes = history.window(names, length + 1)
    returns = 100 * np.diff(np.log(closes.values), axis=0)
    return Window(Returns(closes.names, returns), closes.exclusions)


def estimate(returns: Returns, settings: DccSettings, seed: int) -> Output:
    """Fit the window. Nothing is random, so `seed` is unused."""
    days, count = returns.values.shape
    if days < (needed := span(settings).minimum - 1):
        raise EstimationError(f"dcc needs {needed} returns, and has {days}")
    if settings.window <= count <= settings.full_likelihood_names:
        raise SettingError(
            f"{count} series need a dcc window of at least {count + 1}, not {settings.window}"
        )
    fit, exclusions = fit_usable(
        returns,
        lambda usable: fit_dcc(
            usable.values,
            usable.names,
            fit_mean=settings.mean == "constant",
            student=settings.distribution == "t",
            full_likelihood_names=settings.full_likelihood_names,
        ),
    )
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
        exclusions=exclusions,
        warnings=fit.warnings,
    )


def fit_usable(
    returns: Returns, fit: Callable[[Returns], FitT]
) -> tuple[FitT, tuple[Exclusion, ...]]:
    """Leave out series that copy others: a vendor's proxy must not cost the panel its result."""
    exclusions: list[Exclusion] = []
    while True:
        try:
            return fit(returns), tuple(exclusions)
        except DegenerateSeriesError as error:
            if len(returns.names) == 2:
                raise
            exclusions.append(Exclusion(error.series, f"degenerate: {error.reason}"))
            returns = returns.of([name for name in returns.names if name != error.series])


METHOD = Method(
    name="dcc",
    settings=DccSettings,
    span=span,
    unsuited=unsuited,
    prepare=prepare,
    estimate=estimate,
    gauges=(Gauge("mean_correlation", "The mean correlation of all pairs.", "mean_correlation"),),
)
