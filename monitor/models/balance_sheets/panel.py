"""Regressions on banks by quarter, with a fixed effect for each bank and each quarter."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
from linearmodels.panel.covariance import ClusteredCovariance

from spillwatch.errors import EstimationError
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.balance_sheets.regression import (
    Fit,
    absorb,
    indicators,
    renumbered,
    require_variation,
)

Errors = Literal["two_way", "bank", "robust"]
FEWEST_BANKS, FEWEST_QUARTERS = 10, 5


def panel_regression(
    outcome: Floats, regressors: Mapping[str, Floats], errors: Errors = "two_way"
) -> Fit:
    """y_it = α_i + α_t + β′x_it + e_it, on (quarters, banks) arrays with NaN where unknown."""
    terms = tuple(regressors)
    stacked = np.stack([outcome, *regressors.values()], axis=-1)
    complete = np.isfinite(stacked).all(axis=-1)
    quarter, bank = (renumbered(codes) for codes in np.nonzero(complete))
    values = stacked[complete]
    banks, quarters = int(complete.any(axis=0).sum()), int(complete.any(axis=1).sum())
    spare = len(values) - banks - quarters - len(terms)
    if banks < FEWEST_BANKS or quarters < FEWEST_QUARTERS or spare < 1:
        raise EstimationError(
            f"too few observations: {len(values)} are complete, of {banks} banks in {quarters}"
            f" quarters, and it takes {FEWEST_BANKS} banks in {FEWEST_QUARTERS} quarters"
        )
    within = absorb(values, bank, indicators(quarter))
    require_variation(values[:, 1:], within[:, 1:], terms, "the bank and quarter effects")
    if np.linalg.norm(within[:, 0]) <= 1e-7 * np.linalg.norm(values[:, 0]):
        raise EstimationError("the outcome does not vary beyond the bank and quarter effects")

    # Amounts in euros beside returns would look like a loss of rank.
    scale = within.std(axis=0)
    y, x = np.hsplit(within / scale, [1])
    slopes = np.linalg.lstsq(x, y)[0]
    clusterings, clusters = {
        "two_way": ([np.column_stack([bank, quarter]), bank, quarter], min(banks, quarters)),
        "bank": ([bank], banks),
        "robust": ([np.arange(len(y))], spare + 1),
    }[errors]
    # These are PanelOLS's covariances, without its fitting the effects again for each.
    covariances = (
        ClusteredCovariance(
            y,
            x,
            slopes,
            bank[:, None],
            quarter[:, None],
            debiased=True,
            extra_df=banks + quarters - 1,
            clusters=clustering,
            group_debias=True,
        ).cov
        for clustering in clusterings
    )
    unit = scale[0] / scale[1:]
    return Fit(
        terms=terms,
        estimates=slopes[:, 0] * unit,
        covariances=tuple(covariance * np.outer(unit, unit) for covariance in covariances),
        degrees_of_freedom=clusters - 1,
        observations=len(y),
        r_squared=float(1 - np.mean((y - x @ slopes) ** 2)),
    )
