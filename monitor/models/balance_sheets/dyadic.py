"""Regressions on pairs of banks, whose errors are correlated wherever two pairs share a bank."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from spillwatch.errors import EstimationError
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.balance_sheets import Codes
from spillwatch.monitor.models.balance_sheets.regression import (
    Fit,
    absorb,
    indicators,
    renumbered,
    require_variation,
)

Effects = Literal["bank", "pair", "none"]
Errors = Literal["dyadic", "plain_dyadic", "two_way", "pair", "robust"]
FEWEST_BANKS = 6


@dataclass(frozen=True)
class Dyads:
    """Each row's two banks, in either order, and its period."""

    first: Codes
    second: Codes
    period: Codes


def dyadic_regression(
    outcome: Floats,
    regressors: Mapping[str, Floats],
    dyads: Dyads,
    effects: Effects = "bank",
    errors: Errors = "dyadic",
) -> Fit:
    """y_ijt = α_i + α_j + α_t + β′x_ijt + e_ijt (equation 3.1), on the rows without NaN.

    A bank has one effect, whichever side it is on. `effects` "pair" has α_ij in place of the
    banks' effects, and "none" has α_t alone.
    """
    terms = tuple(regressors)
    values = np.column_stack([outcome, *regressors.values()])
    complete = np.isfinite(values).all(axis=1)
    values, period = values[complete], renumbered(dyads.period[complete])
    present, sides = np.unique([dyads.first[complete], dyads.second[complete]], return_inverse=True)
    first, second = sides.reshape(2, -1)
    banks = len(present)
    pair = renumbered(np.minimum(first, second) * banks + np.maximum(first, second))
    if banks < FEWEST_BANKS or pair.max() < banks:
        raise EstimationError(
            f"too few banks: {banks} have complete rows, in {len(set(pair))} pairs, and it takes"
            f" {FEWEST_BANKS} banks and more pairs than banks"
        )
    if effects == "pair":
        within = absorb(values, pair, indicators(period))
    elif effects == "bank":
        within = absorb(values, period, indicators(first, banks) + indicators(second, banks))
    else:
        within = absorb(values, period)
    y, x = within[:, 0], within[:, 1:]
    if len(y) <= len(terms):
        raise EstimationError(f"too few rows: {len(y)} for {len(terms)} regressors")
    by = "the constant" if effects == "none" else f"the {effects} and week effects"
    require_variation(values[:, 1:], x, terms, by)
    if np.linalg.norm(y) <= 1e-7 * np.linalg.norm(values[:, 0]):
        raise EstimationError(f"the outcome does not vary beyond {by}")

    # On orthonormal regressors X′X = I, which leaves the sandwich with its filling alone.
    basis, triangle = np.linalg.qr(x)
    back = np.linalg.inv(triangle)
    residuals = y - basis @ (basis.T @ y)
    filling = _filling(basis, residuals, first, second, pair, errors)
    clusters = {"robust": len(y) - len(terms), "pair": int(pair.max()) + 1}.get(errors, banks)
    return Fit(
        terms=terms,
        estimates=back @ (basis.T @ y),
        covariances=(back @ filling @ back.T,),
        degrees_of_freedom=clusters - 1,
        observations=len(y),
        r_squared=float(1 - residuals @ residuals / (y @ y)),
    )


def _filling(
    basis: Floats, residuals: Floats, first: Codes, second: Codes, pair: Codes, errors: Errors
) -> Floats:
    """Σ s_a s_b′ over the rows a and b that may be correlated, with scores s = x e.

    The plain dyadic sum is Σ_banks g g′ − Σ_pairs g g′, where g adds up the scores of a bank's or
    a pair's rows: the first sum meets each pair twice. With a dozen banks it is far too small,
    because the fit leans towards every bank. "dyadic" is therefore the jackknife Σ_banks d d′,
    where d = (I − X_i′X_i)⁻¹ g is how far the estimate moves without the bank's rows X_i.
    """
    scores = basis * residuals[:, None]
    if errors == "robust":
        return scores.T @ scores
    of_pairs = indicators(pair).T @ scores
    by_pair = of_pairs.T @ of_pairs
    if errors == "pair":
        return by_pair
    banks = int(max(first.max(), second.max())) + 1
    left, right = indicators(first, banks).T, indicators(second, banks).T
    if errors == "two_way":
        sides = np.vstack([left @ scores, right @ scores])
        return sides.T @ sides - by_pair
    member = (left + right).tocsr()
    of_banks = member @ scores
    if errors == "plain_dyadic":
        return of_banks.T @ of_banks - by_pair
    for bank, rows in enumerate(np.split(member.indices, member.indptr[1:-1])):
        rest = np.eye(basis.shape[1]) - basis[rows].T @ basis[rows]
        of_banks[bank] = np.linalg.pinv(rest, rcond=1e-10, hermitian=True) @ of_banks[bank]
    return of_banks.T @ of_banks
