"""A fitted regression, with labels."""

from dataclasses import dataclass
from typing import Self

import pandas as pd

from spillwatch.monitor.models.balance_sheets.regression import Fit


@dataclass(frozen=True)
class Regression:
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
