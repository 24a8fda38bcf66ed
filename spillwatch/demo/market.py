"""Simulates the demo's spreads, one day after another."""

from collections.abc import Iterator
from importlib.resources import files
from itertools import count
from pathlib import Path

import numpy as np

from spillwatch.config import read_configuration
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.panel import Panel

CONFIG = Path(str(files("spillwatch.demo") / "spillwatch.toml"))
SOURCE = "sim-ES"
CRISIS = range(360, 440)
"""The days, counted from 0, on which the source's shocks pass to others."""

_WAVES = {0: 0.2, 1: 0.25, 56: 0.25, 57: 0.35}
"""The source's own log change on those days of the crisis."""
_LEAD = dict.fromkeys(range(-8, 0), 0.05) | dict.fromkeys(range(48, 56), 0.07)
"""What the source adds alone in the days before each wave, and passes to nobody."""
_SPREADS_BP = {"DE": 35, "FR": 65, "NL": 45, "BE": 90, "IT": 420, "ES": 450, "PT": 700, "IE": 500}
_BANK_PREMIUM_BP = 70
_CONTROLS = {"sim-crossover": (450.0, 0.02), "sim-equities": (3000.0, -0.009)}
"""Each control's level, and its log change for a unit of the market factor."""
_PASS_THROUGH = {"sim-IT": 1.1, "sim-PT": 1.1, "sim-IE": 0.9, "sim-BE": 0.8, "sim-FR": 0.6}
_PASS_THROUGH_TO_BANKS = {"ES": 1.0, "IT": 1.0, "FR": 0.8, "DE": 0.6}


def demo_panel() -> Panel:
    return read_configuration(CONFIG).panels[0]


def simulate(panel: Panel, seed: int = 0, *, with_lead: bool = True) -> Iterator[Floats]:
    """Each day's closes of `panel.series`, without end.

    A log change is the sum of a market factor, which the controls reveal; for a bank, part of
    its sovereign's shock, a factor of its country's banks and one of all banks; and the name's
    own fat-tailed shock, whose variance follows a GARCH(1,1). In the crisis the source's shocks
    are larger, with two waves of bad days, and others take their share, most of it a day late.
    `with_lead` adds that before each wave the source widens alone for eight days.
    """
    random = np.random.default_rng(seed)
    names = panel.names
    country = [panel.banks[n].country if n in panel.banks else n[-2:] for n in names]
    is_bank = np.array([name in panel.banks for name in names])
    home = np.array([names.index(f"sim-{code}") for code in country])
    source = names.index(SOURCE)
    exposure = np.array(
        [
            _PASS_THROUGH_TO_BANKS.get(code, 0.0) if bank else _PASS_THROUGH.get(name, 0.0)
            for name, code, bank in zip(names, country, is_bank, strict=True)
        ]
    )
    spreads = np.array([_SPREADS_BP[code] for code in country]) + _BANK_PREMIUM_BP * is_bank
    levels, loadings = np.array([_CONTROLS[name] for name in panel.controls]).T
    usual = np.log(np.append(spreads * random.uniform(0.9, 1.1, len(names)), levels))
    deviation, variance, passed = np.zeros(len(usual)), np.ones(len(names)), 0.0

    def shocks(size: int) -> Floats:
        return random.standard_t(6, size) / np.sqrt(1.5)

    for day in count():
        own = np.sqrt(variance) * shocks(len(names))
        variance = 0.05 + 0.08 * own**2 + 0.87 * variance
        market, sector = shocks(2)
        shared = 0.2 * own[home] + 0.6 * shocks(len(names))[home] + 0.5 * sector
        change = 0.012 * market + 0.028 * (own + is_bank * shared)
        crisis = 0.0
        if day in CRISIS:
            crisis = _WAVES.get(day - CRISIS.start, 0.035 * own[source])
            change[source] = 0.012 * market + crisis
        change[source] += with_lead * _LEAD.get(day - CRISIS.start, 0.0)
        change += exposure * (0.4 * crisis + 0.6 * passed)
        passed = crisis
        controls = loadings * (market + 0.4 * shocks(len(levels)))
        deviation = 0.98 * deviation + np.append(change, controls)
        yield np.round(np.exp(usual + deviation), 2)
