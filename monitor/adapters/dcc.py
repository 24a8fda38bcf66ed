"""The `dcc` model: volatilities and correlations of every sovereign and bank."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from db.output import Exclusion, Matrix, Output, Vector
from monitor.history import History
from monitor.model import Gauge, Model, Span, Window
from monitor.models.arrays import Floats
from monitor.models.dcc import FULL_LIKELIHOOD_NAMES, DccFit, fit_dcc
from monitor.models.degeneracy import DegenerateSeriesError
from monitor.models.errors import EstimationError, SpecificationError
from monitor.models.garch import MIN_RETURNS
from monitor.panel import ModelSettings, Panel


class DccSettings(ModelSettings):
    window: int = Field(default=500, ge=MIN_RETURNS)
    """The most returns that a day uses."""
    min_window: int = Field(default=250, ge=MIN_RETURNS)
    """The fewest returns that a day needs. A shorter `window` lowers the default."""
    mean: Literal["zero", "constant"] = "zero"
    full_likelihood_names: int = Field(default=FULL_LIKELIHOOD_NAMES, ge=2)
    """With more names than this, the likelihood is the composite of all pairs."""

    @model_validator(mode="after")
    def _minimum_fits(self) -> Self:
        if "min_window" in self.model_fields_set and self.min_window > self.window:
            raise ValueError(f"min_window ({self.min_window}) exceeds window ({self.window})")
        return self


@dataclass(frozen=True)
class Returns:
    """100 × log changes, days × names."""

    names: tuple[str, ...]
    values: Floats


def span(settings: DccSettings) -> Span:
    return Span(min(settings.min_window, settings.window) + 1, settings.window + 1)


def unsuited(panel: Panel, settings: DccSettings) -> str | None:
    return "correlations need at least 2 sovereigns or banks" if len(panel.names) < 2 else None


def prepare(history: History, settings: DccSettings) -> Window[Returns]:
    closes = history.window(history.panel.names, settings.window + 1)
    returns = 100 * np.diff(np.log(closes.values), axis=0)
    return Window(Returns(closes.names, returns), closes.exclusions)


def estimate(returns: Returns, settings: DccSettings, seed: int) -> Output:
    """Fit the window. Nothing is random, so `seed` is unused."""
    days, count = returns.values.shape
    if days < (needed := span(settings).minimum - 1):
        raise EstimationError(f"dcc needs {needed} returns, and has {days}")
    if settings.window <= count <= settings.full_likelihood_names:
        raise SpecificationError(
            f"{count} series need a dcc window of at least {count + 1}, not {settings.window}"
        )
    fit, exclusions = _fit_usable(returns, settings)
    names = fit.names
    return Output(
        scalars={
            "mean_correlation": float(fit.mean_correlations.mean()),
            "a": fit.a,
            "b": fit.b,
            "log_likelihood": fit.log_likelihood,
            "nodes": len(names),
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
        warnings=_warnings(fit),
    )


def _fit_usable(returns: Returns, settings: DccSettings) -> tuple[DccFit, tuple[Exclusion, ...]]:
    """Leave out series that copy others: a vendor's proxy must not cost the panel its result."""
    names, values, exclusions = list(returns.names), returns.values, []
    while True:
        try:
            fit = fit_dcc(
                values,
                names,
                fit_mean=settings.mean == "constant",
                full_likelihood_names=settings.full_likelihood_names,
            )
        except DegenerateSeriesError as error:
            if len(names) == 2:
                raise
            exclusions.append(Exclusion(error.series, f"degenerate: {error.reason}"))
            values = np.delete(values, names.index(error.series), axis=1)
            names.remove(error.series)
        else:
            return fit, tuple(exclusions)


def _warnings(fit: DccFit) -> tuple[str, ...]:
    stages = [
        (f"GARCH of {name}", margin.converged, margin.bounds)
        for name, margin in zip(fit.names, fit.margins, strict=True)
    ]
    warnings = []
    for stage, converged, bounds in [*stages, ("DCC", fit.converged, fit.bounds)]:
        if not converged:
            warnings.append(f"{stage} did not converge")
        if bounds:
            warnings.append(f"{stage} is on a bound ({', '.join(bounds)})")
    return tuple(warnings)


MODEL = Model(
    name="dcc",
    settings=DccSettings,
    span=span,
    unsuited=unsuited,
    prepare=prepare,
    estimate=estimate,
    gauges=(Gauge("mean_correlation", "The mean correlation of all pairs.", "mean_correlation"),),
)
