"""What the panel and the dyadic regressions share: fixed effects, their checks, and tests."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import linalg, sparse, stats

from spillwatch.errors import EstimationError
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.balance_sheets import Codes

# What is left of a regressor counts as nothing below this share of its length.
_NEGLIGIBLE = 1e-7


class AbsorbedError(EstimationError):
    def __init__(self, term: str, by: str) -> None:
        super().__init__(f"the regressor {term} is absorbed by {by}, so its effect cannot be told")
        self.term = term


@dataclass(frozen=True)
class Fit:
    """A two-way covariance is a difference of matrices, so by chance it can be tiny or negative.

    `covariances` may therefore hold the one-way ones too, and each test takes the most cautious.
    """

    terms: tuple[str, ...]
    estimates: Floats  # (k,)
    covariances: tuple[Floats, ...]  # each (k, k)
    degrees_of_freedom: int
    observations: int
    r_squared: float  # of what the fixed effects leave
    compared: tuple[str, ...] = ()  # the terms whose equality is the question

    @property
    def standard_errors(self) -> Floats:
        return np.sqrt(np.max([np.diag(each) for each in self.covariances], axis=0))

    @property
    def p_values(self) -> Floats:
        return 2 * stats.t.sf(abs(self.estimates) / self.standard_errors, self.degrees_of_freedom)

    @property
    def margins(self) -> Floats:
        """Half the width of each 95% interval."""
        return stats.t.ppf(0.975, self.degrees_of_freedom) * self.standard_errors

    @property
    def detectable_gap(self) -> float:
        """The least gap between the first and last `compared` terms found 4 times in 5."""
        if not self.compared:
            return np.nan
        ends = [self.terms.index(self.compared[end]) for end in (0, -1)]
        contrast = np.subtract(*np.eye(len(self.terms))[ends])
        error = np.sqrt(max(contrast @ each @ contrast for each in self.covariances))
        return float(stats.t.ppf([0.975, 0.8], self.degrees_of_freedom).sum() * error)

    def comparing(self, terms: Sequence[str]) -> Self:
        return replace(self, compared=tuple(terms))

    def p_equal(self, terms: Sequence[str]) -> float:
        """Wald's test that the terms have one coefficient: F = (Rb)′ (R V R′)⁻¹ Rb / q."""
        chosen = np.eye(len(self.terms))[[self.terms.index(term) for term in terms]]
        contrasts = np.diff(chosen, axis=0)
        gaps, q = contrasts @ self.estimates, len(contrasts)
        variances = [contrasts @ each @ contrasts.T for each in self.covariances]
        walds = [
            gaps @ np.linalg.solve(variance, gaps)
            for variance in variances
            if q and np.linalg.eigvalsh(variance)[0] > 0
        ]
        return float(stats.f.sf(min(walds) / q, q, self.degrees_of_freedom)) if walds else np.nan


def indicators(codes: Codes, count: int | None = None) -> sparse.csr_array:
    """(n, count): a one in each row, at its code."""
    shape = (len(codes), count or int(codes.max()) + 1)
    return sparse.csr_array((np.ones(len(codes)), codes, np.arange(len(codes) + 1)), shape=shape)


def renumbered(codes: Codes) -> Codes:
    return np.unique(codes, return_inverse=True)[1]


def absorb(values: Floats, groups: Codes, dummies: sparse.csr_array | None = None) -> Floats:
    """The residuals of (n, k) values on an effect per group and on a few further dummies."""
    member = indicators(renumbered(groups))
    mean = sparse.diags_array(1 / member.sum(axis=0)) @ member.T
    within = values - member @ (mean @ values)
    if dummies is None:
        return within
    gram = (dummies.T @ dummies - (dummies.T @ member) @ (mean @ dummies)).toarray()
    fitted = dummies @ (linalg.pinvh(gram, atol=1e-8, rtol=1e-10) @ (dummies.T @ within))
    return within - fitted + member @ (mean @ fitted)


def require_variation(raw: Floats, within: Floats, terms: Sequence[str], effects: str) -> None:
    """Refuse a regressor that the fixed effects, or the regressors before it, explain in full."""
    floor = _NEGLIGIBLE * np.linalg.norm(raw, axis=0)
    for left, by in (
        (np.linalg.norm(within, axis=0), effects),
        (abs(np.diag(np.linalg.qr(within, mode="r"))), f"{effects} and the other regressors"),
    ):
        if (left <= floor).any():
            raise AbsorbedError(terms[int(np.argmax(left <= floor))], by)


def attempted(
    regressions: Mapping[str, Callable[[], Fit]],
) -> tuple[dict[str, Fit], dict[str, str]]:
    """The fits that the data support, and the reason for each that they do not."""
    fits, skipped = {}, {}
    for name, regression in regressions.items():
        try:
            fits[name] = regression()
        except EstimationError as error:
            skipped[name] = str(error)
    return fits, skipped
