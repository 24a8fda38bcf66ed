"""Descriptive statistics of one series of returns: Rahman's appendix 1.a."""

import warnings
from dataclasses import dataclass

import numpy as np
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.stats.stattools import jarque_bera, robust_kurtosis
from statsmodels.tsa.stattools import adfuller

from spillwatch.monitor.models.arrays import Floats

LJUNG_BOX_LAGS = 35


@dataclass(frozen=True)
class Description:
    mean: float
    maximum: float
    minimum: float
    deviation: float
    skewness: float
    excess_kurtosis: float
    moors_kurtosis: float
    """((E_7 − E_5) + (E_3 − E_1)) / (E_6 − E_2) of the octiles E, less the normal's 1.233."""
    jarque_bera: float
    jarque_bera_p: float
    adf: float
    """The augmented Dickey-Fuller t, with a constant and lags chosen by BIC."""
    adf_p: float
    ljung_box: float
    """At 35 lags, or a quarter of the sample if that is less."""
    ljung_box_p: float


def describe(returns: Floats) -> Description:
    """Describe `returns` (T). Moors' kurtosis is NaN where the middle half of them are equal."""
    with warnings.catch_warnings():
        # Stale quotes divide by zero, and make some of the candidate lag regressions singular.
        warnings.simplefilter("ignore")
        moors = float(robust_kurtosis(returns)[1])
        adf, adf_p = adfuller(returns, autolag="BIC")[:2]
    normality, normality_p, skewness, kurtosis = jarque_bera(returns)
    serial = acorr_ljungbox(returns, [min(LJUNG_BOX_LAGS, len(returns) // 4)]).iloc[0]
    return Description(
        mean=float(returns.mean()),
        maximum=float(returns.max()),
        minimum=float(returns.min()),
        deviation=float(returns.std(ddof=1)),
        skewness=float(skewness),
        excess_kurtosis=float(kurtosis - 3),
        moors_kurtosis=moors if np.isfinite(moors) else np.nan,
        jarque_bera=float(normality),
        jarque_bera_p=float(normality_p),
        adf=float(adf),
        adf_p=float(adf_p),
        ljung_box=float(serial["lb_stat"]),
        ljung_box_p=float(serial["lb_pvalue"]),
    )
