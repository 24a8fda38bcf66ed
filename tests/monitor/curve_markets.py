"""Simulated CDS curves from the affine model, priced without any of the product's formulas."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_simpson, solve_ivp

from spillwatch.monitor.history import History
from spillwatch.monitor.models.network.affine.pricing import Exposure, Process
from spillwatch.monitor.models.network.curves import Curves, tenor_years

TENORS = ("1Y", "2Y", "3Y", "5Y", "7Y", "10Y")
YEARS = np.array([tenor_years(tenor) for tenor in TENORS])
HOMES = {"A": "IT", "B": "IT", "C": "DE", "D": "DE"}

GLOBAL, ITALY = Process(0.001, -0.15, 0.12), Process(0.006, 0.35, 0.10)
# Each name's own process, starting intensity, and loadings on the common factors.
NAMES = {
    "DE": (GLOBAL, 0.006, {}),
    "IT": (ITALY, 0.02, {"DE": 1.5}),
    "A": (Process(0.002, 0.05, 0.06), 0.015, {"DE": 0.8, "IT": 0.6}),
    "B": (Process(0.012, 0.9, 0.08), 0.02, {"DE": 1.2, "IT": 0.3}),
    "C": (Process(0.004, 0.2, 0.08), 0.012, {"DE": 0.9}),
    "D": (Process(0.009, 0.6, 0.10), 0.018, {"DE": 0.4}),
}


@dataclass(frozen=True)
class AffineMarket:
    quotes: pd.DataFrame
    own: pd.DataFrame
    intensity: pd.DataFrame


def integrated_spreads(exposures, factors, years, rate=0.02):
    """Spreads over the loss rate, from the Riccati equations solved numerically."""
    times = np.linspace(0, years[-1], round(years[-1] * 48) + 1)
    exponent, hazard = np.zeros((2, len(factors), len(times)))
    for exposure, factor in zip(exposures, factors.T, strict=True):

        def slopes(_, y, p=exposure.process, loading=exposure.loading):
            return [p.drift * y[1], loading - p.reversion * y[1] - p.volatility**2 * y[1] ** 2 / 2]

        y = solve_ivp(slopes, times[[0, -1]], [0, 0], "DOP853", times, rtol=1e-11, atol=1e-13).y
        exponent += y[0] + np.outer(factor, y[1])
        hazard += slopes(0, y)[0] + np.outer(factor, slopes(0, y)[1])
    value = np.exp(-rate * times - exponent)
    at = np.round(years * 48).astype(int) - 1
    return (cumulative_simpson(value * hazard, x=times) / cumulative_simpson(value, x=times))[:, at]


def affine_market(days, noise_bp=0.0, seed=0):
    """Two sovereigns and four banks. Only the own shocks of A and C are correlated, at 0.6."""
    rng = np.random.default_rng(seed)
    shocks = pd.DataFrame(rng.normal(size=(days, len(NAMES))), columns=list(NAMES))
    shocks["C"] = 0.6 * shocks["A"] + 0.8 * shocks["C"]
    own = {}
    for name, (process, start, _) in NAMES.items():
        path = [start]
        # In the real world each factor returns to where it began, whatever its priced drift.
        for shock in shocks[name].iloc[1:]:
            move = process.volatility * np.sqrt(path[-1] / 260) * shock
            path.append(abs(path[-1] + 3 * (start - path[-1]) / 260 + move))
        own[name] = path
    own = pd.DataFrame(own, pd.bdate_range("2020-01-01", periods=days, name="day"))
    quotes, intensity = {}, {}
    for name, (_, _, common) in NAMES.items():
        loadings = {**common, name: 1.0}
        exposures = [Exposure(NAMES[factor][0], loading) for factor, loading in loadings.items()]
        spreads = 6000 * integrated_spreads(exposures, own[list(loadings)].to_numpy(), YEARS)
        spreads += noise_bp * rng.normal(size=spreads.shape)
        quotes[name] = pd.DataFrame(spreads, own.index, TENORS)
        intensity[name] = own[list(loadings)] @ pd.Series(loadings)
    quotes = pd.concat(quotes, axis=1, names=["series", "tenor"])
    return AffineMarket(quotes, own, pd.DataFrame(intensity))


def curves_of(quotes):
    """From a frame in which every series has the same tenors, in rising order."""
    names, tenors = (tuple(quotes.columns.unique(level)) for level in (0, 1))
    years = np.array([tenor_years(tenor) for tenor in tenors])
    return Curves(names, tenors, years, quotes.to_numpy().reshape(len(quotes), len(names), -1))


def history_of(panel, quotes):
    columns = {key: column.to_numpy() for key, column in quotes.items()}
    return History.from_quotes(panel, quotes.index.to_numpy("datetime64[D]"), columns)
