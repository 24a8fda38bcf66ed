"""The ISDA standard model for one contract, with a flat hazard rate and a flat discount rate."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Days = NDArray[np.datetime64]
Floats = NDArray[np.float64]

_SEMIANNUAL_SINCE = np.datetime64("2015-12-20")
_SETTLEMENT_DAYS = 3
_HAZARDS = (1e-12, 200.0)
_BATCH = 20_000


def on_the_run(days: Days, months: int) -> Days:
    """The maturity of the standard contract of so many months that is traded on each day.

    It moves on 20 March and 20 September, and until December 2015 moved each quarter.
    """
    quarter = _last_quarter(days)
    is_between_rolls = (days >= _SEMIANNUAL_SINCE) & (quarter % 6 == 5)
    return _twentieth(quarter - 3 * is_between_rolls + 3 + months)


def conventional_spreads(
    days: Days, maturities: Days, coupons: Floats, upfronts: Floats, recoveries: Floats, rate: float
) -> Floats:
    """The spread at which each contract would need no upfront; NaN where no spread gives its own.

    With the hazard rate λ at which protection(λ) − coupon · annuity(λ) is the clean upfront, that
    is protection(λ) / annuity(λ). Everything is a fraction of the notional. `rate` is
    continuously compounded, on years of 365 days.
    """
    spreads = np.empty(len(days))
    for start in range(0, len(days), _BATCH):
        rows = slice(start, start + _BATCH)
        legs = _Legs.of(days[rows], maturities[rows], 1 - recoveries[rows], rate)
        spreads[rows] = legs.spreads(coupons[rows], upfronts[rows])
    return spreads


@dataclass(frozen=True)
class _Legs:
    """Times are in years from the trade. The matrices are contracts × coupon periods."""

    rate: float
    loss: Floats
    maturity: Floats
    settlement: Floats
    accrued: Floats
    """The coupon's share that the seller hands back, for the days before the trade."""
    fraction: Floats
    """Each period's share of a year of 360 days; 0 for those past the maturity."""
    start: Floats
    """The eve of each period's first day: a day's default is one by its end."""
    end: Floats
    """The eve of each payment."""

    @classmethod
    def of(cls, days: Days, maturities: Days, loss: Floats, rate: float) -> "_Legs":
        first = _last_quarter(days + 1)
        first -= 3 * (_next_weekday(_twentieth(first)) > days + 1)
        count = int((_last_quarter(maturities) - first).max()) // 3
        due = _twentieth(first[:, None] + 3 * np.arange(count + 1))
        last, paid = maturities[:, None], _next_weekday(due)
        # The last period ends on the maturity itself, weekend or not, and includes it.
        length = np.where(due[:, 1:] == last, last + 1, paid[:, 1:]) - paid[:, :-1]

        def years(later: Days) -> Floats:
            return (later.T - days).T.astype(float) / 365

        return cls(
            rate,
            loss,
            maturity=years(maturities),
            settlement=years(np.busday_offset(days, _SETTLEMENT_DAYS, "backward")),
            accrued=(days + 1 - paid[:, 0]).astype(float) / 360,
            fraction=np.where(due[:, 1:] <= last, length.astype(float) / 360, 0.0),
            start=years(paid[:, :-1] - 1),
            end=years(paid[:, 1:] - 1),
        )

    def spreads(self, coupons: Floats, upfronts: Floats) -> Floats:
        from scipy.optimize.elementwise import find_root

        def excess(log_hazard: Floats, rows: NDArray[np.intp]) -> Floats:
            protection, annuity = self.values(np.exp(log_hazard), rows)
            return protection - coupons[rows] * annuity - upfronts[rows]

        every = np.arange(len(coupons))
        found = find_root(excess, np.log(_HAZARDS), args=(every,), tolerances={"xatol": 1e-12})
        protection, annuity = self.values(np.exp(found.x), every)
        return np.where(found.success, protection / annuity, np.nan)

    def values(self, hazard: Floats, rows: NDArray[np.intp]) -> tuple[Floats, Floats]:
        """Protection, and a coupon of 1 less what has accrued, as of the day of settlement."""
        from scipy.special import exprel, hyp1f1

        rows = rows.astype(np.intp)
        maturity, fraction = self.maturity[rows], self.fraction[rows]
        protection = self.loss[rows] * hazard * maturity * exprel(-(hazard + self.rate) * maturity)
        end, begin = self.end[rows], np.maximum(self.start[rows], 0)
        force = (hazard + self.rate)[:, None]
        coupons = fraction * np.exp(-force * end - self.rate / 365)
        # ∫ λ (t − start) exp(−force · t) dt over the period, with the model's extra half day.
        span, elapsed = end - begin, begin - self.start[rows] + 0.5 / 365
        mean = elapsed * exprel(-force * span) + span * hyp1f1(2, 3, -force * span) / 2
        on_default = hazard[:, None] * np.exp(-force * begin) * span * mean * 365 / 360
        premium = (coupons + np.where(fraction > 0, on_default, 0)).sum(axis=1)
        growth = np.exp(self.rate * self.settlement[rows])
        return protection * growth, premium * growth - self.accrued[rows]


def _last_quarter(days: Days) -> NDArray[np.int64]:
    """The month, from January 1970, of the last 20 March, June, September or December."""
    month = (days - 19).astype("M8[M]").astype(np.int64)
    return month - (month + 1) % 3


def _twentieth(months: NDArray[np.int64]) -> Days:
    return months.astype("M8[M]").astype("M8[D]") + 19


def _next_weekday(days: Days) -> Days:
    return np.busday_offset(days, 0, "forward")
