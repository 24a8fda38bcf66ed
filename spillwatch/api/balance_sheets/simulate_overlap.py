"""Simulated tables for `overlap`, with known effects."""

import numpy as np
import pandas as pd

from spillwatch.api.balance_sheets.overlap_tables import CONTROLS
from spillwatch.api.balance_sheets.simulated_tables import long, numbered, wander
from spillwatch.errors import SettingError
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.balance_sheets import Codes
from spillwatch.monitor.models.balance_sheets.portfolios import (
    Positions,
    commonality,
    held_alone,
    neighbour_mean,
    sold,
)

CONNECTED = 0.4
"""The planted coefficient of `connected`, at strength 1."""
SALES = -500.0
"""That of `return_two_before` in `path_sales`."""
_RETURN_PER_SALES = -3e-4
_SHARED_AFTER_EVENT = 0.5
_EVENT = 6  # 2007Q3
_USUAL_SALES = 60.0
_ACTIVE = 0.85  # the chance that a bank trades at all in a quarter


def simulate_overlap(
    *,
    banks: int = 200,
    quarters: int = 36,
    issuers: int | None = None,
    strength: float = 1.0,
    comovement: float = 0.0,
    seed: int = 0,
) -> dict[str, pd.DataFrame]:
    """The tables `holdings`, `returns` and `banks` from 2006Q1 on, amounts in millions.

    Banks form circles of unequal size that favour the same issuers. `strength` scales every
    planted effect, and 0 plants none. `comovement` is the share of a bank's shock that its circle
    shares in every quarter, which is no contagion.
    """
    issuers = 20 * banks if issuers is None else issuers
    if banks < 20 or quarters < 8 or issuers < 5 * banks:
        raise SettingError("this takes at least 20 banks, 8 quarters and 5 issuers per bank")
    if not (0 <= strength <= 2 and 0 <= comovement <= 1 and seed >= 0):
        raise SettingError("strength is from 0 to 2, comovement from 0 to 1, seed from 0 up")
    rng = np.random.default_rng(seed)
    book = _Book(rng, banks, issuers)
    beta, market = rng.normal(1, 0.3, issuers), rng.normal(0.005, 0.04, quarters)
    earned, surprise = np.zeros(banks), np.zeros(banks)
    held, returns = [], np.empty((quarters, issuers))
    for t in range(quarters):
        usual = _USUAL_SALES + strength * SALES / _ACTIVE * earned
        sales = np.maximum(rng.normal(usual, 15), 0) * (rng.random(banks) < _ACTIVE)
        held.append(now := book.traded(sales, t))
        linked, alone = commonality(now, banks, 0.05) > 0, held_alone(now, banks)
        # Only unexpected sales move prices; the rest would add to the effect of past returns.
        push = CONNECTED * earned + _RETURN_PER_SALES * surprise
        shared = comovement
        if t in (_EVENT, _EVENT + 1):
            shared += (1 - comovement) * strength * _SHARED_AFTER_EVENT
        shock = np.sqrt(1 - shared) * rng.normal(0, 0.015, banks)
        shock += np.sqrt(shared) * rng.normal(0, 0.015, book.circles)[book.circle]
        shock += strength * np.nan_to_num(neighbour_mean(linked, push))
        excess = rng.normal(0, 0.015, issuers)
        owner, issuer, value = now.bank[alone], now.issuer[alone], now.value[alone]
        excess[issuer] += shock[owner]
        earned = np.bincount(owner, value * excess[issuer]) / np.bincount(owner, value)
        returns[t] = beta * market[t] + excess
        if t:
            surprise = sold(held[-2], now, banks) - _ACTIVE * usual
            surprise -= surprise.mean()

    calendar = pd.period_range("2006Q1", periods=quarters, freq="Q").astype(str)
    bank_names, issuer_names = numbered("B", banks), numbered("I", issuers)
    quarter = np.repeat(np.arange(quarters), [len(each.bank) for each in held])
    bank, issuer, value = (
        np.concatenate([getattr(each, name) for each in held])
        for name in ("bank", "issuer", "value")
    )
    holdings = {
        "quarter": pd.Categorical.from_codes(quarter, calendar),
        "bank": pd.Categorical.from_codes(bank, bank_names),
        "issuer": pd.Categorical.from_codes(issuer, issuer_names),
        "value": value.round(4),
    }
    assets = 8 * book.size * np.exp(wander(rng, (quarters, banks), 0.3))
    sheets = {"total_assets": assets.round(1)} | {
        name: (share * assets * np.exp(wander(rng, assets.shape, 0.2))).round(1)
        for name, share in zip(CONTROLS, (0.45, 0.15, 0.02, 0.55, 0.25, 0.06), strict=True)
    }
    return {
        "holdings": pd.DataFrame(holdings),
        "returns": long({"return": returns.round(6)}, quarter=calendar, issuer=issuer_names),
        "banks": long(sheets, quarter=calendar, bank=bank_names),
    }


class _Book:
    """Every bank's positions. The first half of the issuers have one holder for good."""

    def __init__(self, rng: np.random.Generator, banks: int, issuers: int) -> None:
        self.rng, self.issuers, self.own = rng, issuers, issuers // 2
        self.circles = max(4, banks // 10)
        appeal = np.geomspace(1, 8, self.circles)
        self.circle = rng.choice(self.circles, banks, p=appeal / appeal.sum())
        shared = np.repeat(np.arange(banks), 2 * issuers // banks)
        self.bank = np.concatenate([np.arange(self.own) % banks, shared])
        self.issuer = np.concatenate([np.arange(self.own), self._picked(shared)])
        self.size = 1500 * rng.lognormal(0, 0.3, banks)
        weight = rng.lognormal(0, 0.5, len(self.bank))
        self.full = (self.size / np.bincount(self.bank, weight))[self.bank] * weight
        self.half = rng.integers(2, size=len(self.bank))

    def traded(self, sales: Floats, t: int) -> Positions:
        """A bank sells from one half of its positions, and buys the other half back."""
        due = self.half == t % 2
        stock = np.bincount(self.bank, self.full * due)
        cut = np.minimum(sales / np.maximum(stock, 1), 0.9)
        swapped = (self.rng.random(len(due)) < 0.01) & (sales > 0)[self.bank]
        swapped[: self.own] = False
        self.issuer[swapped] = self._picked(self.bank[swapped])
        keys, row = np.unique(self.bank * self.issuers + self.issuer, return_inverse=True)
        value = np.bincount(row, self.full * (1 - due * cut[self.bank])).astype(float)
        bank, issuer = np.divmod(keys, self.issuers)
        return Positions(bank, issuer, issuer, issuer, value, value)

    def _picked(self, bank: Codes) -> Codes:
        """Issuers mostly from the bank's circle's pool, whose first few are the favourites."""
        pool, n = (self.issuers - self.own) // self.circles, len(bank)
        elsewhere = self.rng.integers(self.circles, size=n)
        circle = np.where(self.rng.random(n) < 0.95, self.circle[bank], elsewhere)
        return self.own + circle * pool + (pool * self.rng.random(n) ** 2).astype(np.intp)
