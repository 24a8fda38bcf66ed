"""A fitted regression, with labels."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import pandas as pd

from spillwatch.api.showing.charts import Bars
from spillwatch.api.showing.result import Result, View
from spillwatch.monitor.models.balance_sheets.regression import Fit


@dataclass(frozen=True)
class Regression(Result):
    coefficients: pd.DataFrame
    """By term: estimate, standard_error, lower and upper (95%), and the two-sided p_value."""
    observations: int
    r_squared: float
    """Of the variation that the fixed effects leave."""
    compared: tuple[str, ...]
    p_equal: float
    """The p-value of one coefficient for all the `compared` terms; NaN where there are none."""
    detectable_gap: float
    """How far the first and last of them must differ for that test to find it 4 times in 5."""

    @classmethod
    def of(cls, fit: Fit) -> Self:
        columns = {
            "estimate": fit.estimates,
            "standard_error": fit.standard_errors,
            "lower": fit.estimates - fit.margins,
            "upper": fit.estimates + fit.margins,
            "p_value": fit.p_values,
        }
        coefficients = pd.DataFrame(columns, index=pd.Index(fit.terms, name="term"))
        p_equal = fit.p_equal(fit.compared)
        return cls(
            coefficients, fit.observations, fit.r_squared, fit.compared, p_equal, fit.detectable_gap
        )

    def _view(self) -> View:
        terms = self.coefficients
        # The terms' units differ, so their estimates cannot share an axis.
        scores = terms["estimate"] / terms["standard_error"]
        unit = "estimate in standard errors (beyond about 2 is significant)"
        bars = Bars("Strength of each term", scores, unit, ranked=False)
        return View(
            "Regression",
            {"observations": self.observations, "R²": self.r_squared},
            {"coefficients": terms},
            {"coefficients": bars},
        )


def view_of(title: str, regressions: Mapping[str, Regression]) -> View:
    """For a result that holds several regressions, the baseline first."""
    views = {name: each._view() for name, each in regressions.items()}
    return View(
        title,
        {"regressions": len(views), **views["baseline"].facts},
        {name: view.tables["coefficients"] for name, view in views.items()},
        {name: view.charts["coefficients"] for name, view in views.items()},
    )
