"""From holdings and returns to the commonality network and exclusive returns (section 1.2.1)."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from spillwatch.errors import EstimationError
from spillwatch.monitor.models.arrays import Flags, Floats
from spillwatch.monitor.models.balance_sheets import Codes

FEWEST_RETURNS = 8


@dataclass(frozen=True)
class Positions:
    """One quarter's holdings, a row for each. `priced` is the row's column in the returns."""

    bank: Codes
    issuer: Codes
    security: Codes
    priced: Codes  # −1 where there is no return at all
    value: Floats  # above zero
    quantity: Floats


@dataclass(frozen=True)
class Portfolios:
    """Arrays are (quarters, banks), with NaN where a bank has no such figure."""

    commonality: Floats  # (quarters, banks, banks): the share of the first's that the second holds
    degree: Floats
    exclusive_share: Floats
    exclusive_return: Floats
    total_return: Floats
    sales: Floats


def remove_market_factor(returns: Floats) -> Floats:
    """r_st − β_s f_t for (quarters, securities) returns with NaN, f their first component.

    The component is that of the standardised returns, so that one defaulted bond cannot become
    the market. Securities come and go, so it is found by alternating least squares on the returns
    that exist. A security with too few returns for a slope of its own takes the mean slope.
    SciPy's L-BFGS-B is as fast and as long, but can run much further off when the market is weak.
    """
    long = np.isfinite(returns).sum(axis=0) >= FEWEST_RETURNS
    long[long] = np.nanmax(returns[:, long], axis=0) > np.nanmin(returns[:, long], axis=0)
    if long.sum() < 2:
        raise EstimationError(
            f"the market factor needs 2 securities with {FEWEST_RETURNS} varying returns each"
        )
    known = np.isfinite(returns[:, long]).astype(float)
    spread = np.nanstd(returns[:, long], axis=0)
    standard = np.nan_to_num((returns[:, long] - np.nanmean(returns[:, long], axis=0)) / spread)
    factor, count = np.linalg.eigh(standard @ standard.T)[1][:, -1], known.sum(axis=0)
    for _ in range(200):
        mean = factor @ known / count
        slope = factor @ standard / np.maximum(factor**2 @ known - count * mean**2, 1e-12)
        weight = np.maximum(known @ slope**2, 1e-12)
        updated = (standard @ slope + known @ (slope**2 * mean)) / weight
        updated -= updated.mean()
        updated /= np.linalg.norm(updated)
        if abs(updated - factor).max() < 1e-9:
            break
        factor = updated
    slopes = np.full(returns.shape[1], (slope * spread).mean())
    slopes[long] = slope * spread
    return returns - np.outer(factor, slopes)


def commonality(positions: Positions, banks: int, threshold: float) -> Floats:
    """Ω[i, j], the share of i's portfolio in issuers that j holds too; 0 below the threshold."""
    held = _by_issuer(positions, banks)
    shared = (held @ (held > 0).T).toarray()
    total = held.sum(axis=1)
    shares = shared / np.where(total > 0, total, 1)[:, None]
    np.fill_diagonal(shares, 0)
    # A share of exactly the threshold counts, however its sum was rounded.
    return np.where(shares >= threshold - 1e-12, shares, 0)


def held_alone(positions: Positions, banks: int) -> Flags:
    """Which rows are in an issuer that no other bank holds."""
    return (_by_issuer(positions, banks) > 0).sum(axis=0)[positions.issuer] == 1


def neighbour_mean(linked: Flags, values: Floats) -> Floats:
    """For each row of (banks, banks) links, the mean of the linked banks' known values."""
    return _ratio(linked @ np.nan_to_num(values), linked @ np.isfinite(values).astype(float))


def portfolios(
    quarters: list[Positions], excess: Floats, banks: int, threshold: float
) -> Portfolios:
    """`excess` is (quarters, securities). Returns are weighted by value, over those known."""
    shape = (len(quarters), banks)
    omega = np.zeros((*shape, banks))
    degree, share, exclusive, total, sales = (np.full(shape, np.nan) for _ in range(5))
    for t, now in enumerate(quarters):
        size = np.bincount(now.bank, now.value, banks)
        omega[t] = commonality(now, banks, threshold)
        degree[t] = np.where(size > 0, np.count_nonzero(omega[t], axis=1), np.nan)
        alone = held_alone(now, banks)
        share[t] = _ratio(np.bincount(now.bank, now.value * alone, banks), size)
        returns = np.where(now.priced >= 0, excess[t, now.priced], np.nan)
        for result, chosen in ((exclusive, alone), (total, True)):
            weight = now.value * (chosen & np.isfinite(returns))
            earned = np.bincount(now.bank, weight * np.nan_to_num(returns), banks)
            result[t] = _ratio(earned, np.bincount(now.bank, weight, banks))
        if t:
            reported = np.isfinite(degree[t]) & np.isfinite(degree[t - 1])
            sales[t] = np.where(reported, sold(quarters[t - 1], now, banks), np.nan)
    return Portfolios(omega, degree, share, exclusive, total, sales)


def sold(before: Positions, now: Positions, banks: int) -> Floats:
    """B_it, the sum of the falls in a bank's quantities (section 1.4.3)."""
    shape = (banks, max(before.security.max(), now.security.max()) + 1)
    old, new = (sparse.csr_array((p.quantity, (p.bank, p.security)), shape) for p in (before, now))
    return (old - new).maximum(0).sum(axis=1)


def _by_issuer(positions: Positions, banks: int) -> sparse.csr_array:
    shape = (banks, positions.issuer.max() + 1)
    return sparse.csr_array((positions.value, (positions.bank, positions.issuer)), shape)


def _ratio(top: np.ndarray, bottom: np.ndarray) -> Floats:
    return top / np.where(bottom > 0, bottom, np.nan)
