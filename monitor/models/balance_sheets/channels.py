"""Which balance-sheet links the market prices (sections 3.3 and 3.4)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from spillwatch.errors import EstimationError
from spillwatch.monitor.models.arrays import Floats
from spillwatch.monitor.models.balance_sheets import Codes
from spillwatch.monitor.models.balance_sheets.dyadic import (
    Dyads,
    Effects,
    Errors,
    dyadic_regression,
)
from spillwatch.monitor.models.balance_sheets.regression import Fit

# Shares of capital at which the thesis cuts interbank exposure (table 3.5).
_INTERBANK_CUTS = (0.001, 0.003, 0.004)


@dataclass(frozen=True)
class Channels:
    """The regressions of chapter 3. Every array has a complete row per pair and week."""

    interconnectedness: Floats
    channels: Mapping[str, Floats]
    controls: Mapping[str, Floats]
    dyads: Dyads

    def baseline(self, effects: Effects = "bank", errors: Errors = "dyadic") -> Fit:
        """Equation 3.1."""
        regressors = {**self.channels, **self.controls}
        return dyadic_regression(self.interconnectedness, regressors, self.dyads, effects, errors)

    def split(self, channel: str, groups: Codes, labels: Sequence[str]) -> Fit:
        """A slope on one channel for each group of rows, with the other channels kept whole."""
        others = {**self.channels, **self.controls}
        values = others.pop(channel)
        slopes = {
            f"{channel}: {label}": values * (groups == number)
            for number, label in enumerate(labels)
            if values[groups == number].any()
        }
        if len(slopes) < 2:
            raise EstimationError("all observations fall in one group")
        fit = dyadic_regression(self.interconnectedness, slopes | others, self.dyads)
        return fit.comparing(list(slopes))

    def by_level(self, channel: str) -> Fit:
        """A slope for each region of interbank exposure, or each quartile of another channel."""
        values = self.channels[channel]
        if channel == "interbank":
            labels = ["below 0.1%", "0.1% to 0.3%", "0.3% to 0.4%", "from 0.4%"]
            return self.split(channel, np.digitize(values, _INTERBANK_CUTS), labels)
        groups = np.digitize(values, np.quantile(values, [0.25, 0.5, 0.75]))
        return self.split(channel, groups, [f"quartile {number}" for number in range(1, 5)])
