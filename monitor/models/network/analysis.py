"""What a fitted network explains, and how well it predicts (Hans, sections 2.3.3 to 2.3.5)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spillwatch.monitor.models.arrays import Flags, Floats
from spillwatch.monitor.models.incomplete import correlation_of, covariance_of

# Keeps a regression solvable when two series are the same or one is constant.
_RIDGE = 1e-10


@dataclass(frozen=True)
class CountryLinks:
    countries: tuple[str, ...]
    links: NDArray[np.int64]  # (c, c), symmetric; the diagonal counts each domestic edge once

    @property
    def within(self) -> int:
        return int(self.links.trace())

    @property
    def between(self) -> int:
        return int(np.triu(self.links, 1).sum())


@dataclass(frozen=True)
class Explained:
    factor: Floats  # (p,) R² on the sovereign; NaN without one
    network: Floats  # (p,) what the neighbours add to it


@dataclass(frozen=True)
class Losses:
    """tr(Σ_out K) − log det K for three estimators of K. Lower is better."""

    network: float
    diagonal: float
    unpenalised: float  # NaN where the sample correlation has no inverse


def country_links(linked: Flags, countries: Sequence[str]) -> CountryLinks:
    """The edges of a (p, p) graph, counted by the countries at their two ends (Table 2.2)."""
    names = tuple(dict.fromkeys(countries))
    member = np.array([[each == name for name in names] for each in countries], dtype=np.int64)
    links = member.T @ linked @ member
    return CountryLinks(names, links - np.diag(links.diagonal() // 2))


def r_squared(banks: Floats, sovereigns: Floats, linked: Flags) -> Explained:
    """Each bank's changes regressed on its sovereign's, and then on its neighbours' too (2.3.4).

    Both arrays are (T, p), and column i of `sovereigns` is NaN where bank i has none.
    """
    p = len(linked)
    known = np.isfinite(sovereigns).all(axis=0)
    series = np.hstack([banks, np.where(known, sovereigns, 0.0)])
    products = covariance_of(series)
    length = np.sqrt(products.diagonal()) + np.finfo(float).tiny ** 0.5
    correlation = products / np.outer(length, length) + _RIDGE * np.eye(2 * p)
    total = np.empty(p)
    for bank, regressors in enumerate(np.hstack([linked, np.eye(p, dtype=bool)])):
        rows = correlation[regressors]
        total[bank] = rows[:, bank] @ np.linalg.solve(rows[:, regressors], rows[:, bank])
    factor = correlation.diagonal(p) ** 2
    return Explained(np.where(known, factor, np.nan), np.maximum(total - factor, 0.0))


def marginal_precision(precision: Floats, kept: Sequence[int]) -> Floats:
    """The precision of some of the series alone."""
    return np.linalg.inv(np.linalg.inv(precision)[np.ix_(kept, kept)]).astype(np.float64)


def predictive_losses(precision: Floats, past: Floats, future: Floats) -> Losses:
    """The negative predictive log likelihood of section 2.3.5.

    `precision` was fitted to the standardised (T, p) residuals `past`. Σ_out is the covariance of
    the residuals `future` on the same scale, which shifts all three losses alike.
    """
    realised = covariance_of(future / np.nanstd(past, axis=0))
    correlation = correlation_of(past)

    def loss(estimate: Floats) -> float:
        return float((realised * estimate).sum() - np.linalg.slogdet(estimate)[1])

    invertible = np.linalg.matrix_rank(correlation) == len(precision)
    return Losses(
        network=loss(precision),
        diagonal=loss(np.eye(len(precision))),
        unpenalised=loss(np.linalg.inv(correlation).astype(np.float64)) if invertible else np.nan,
    )
