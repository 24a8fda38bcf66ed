"""The flat and the nested copula model with parameters of the user's choice."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from spillwatch.errors import SettingError
from spillwatch.monitor.models.arrays import Flags, Floats
from spillwatch.monitor.models.copula import defaults, shocks

ByName: TypeAlias = Mapping[str, float] | pd.Series


@dataclass(frozen=True)
class FlatCopula:
    """One θ joins all shocks, and `alpha` is the systemic shock's share of each name's risk."""

    theta: float
    alpha: ByName

    def __post_init__(self) -> None:
        _require_order(1, self.theta)
        _numbers("alpha", self.alpha, most=1)

    def taus(self) -> pd.DataFrame:
        """Kendall's tau of each pair of default times."""
        alpha = pd.Series(self.alpha, dtype=float)
        return pd.DataFrame(
            shocks.flat_taus(self.theta, alpha.to_numpy()), alpha.index, alpha.index
        )

    def systemic_taus(self) -> pd.Series:
        """Kendall's tau of each default time with the time of the systemic shock."""
        return shocks.systemic_taus(self.theta, pd.Series(self.alpha, dtype=float))

    def sample(
        self, draws: int, *, intensity: ByName | None = None, seed: int | None = None
    ) -> pd.DataFrame:
        """Exponential default times, a column per name, at each name's `intensity` (else 1)."""
        alpha = pd.Series(self.alpha, dtype=float)
        uniforms = _generator(draws, seed).random((draws, len(alpha) + 3))
        times = shocks.flat_times(self.theta, alpha.to_numpy(), uniforms)
        rates = 1 if intensity is None else self._rates(intensity)
        return pd.DataFrame(times / rates, columns=alpha.index)

    def at_least(self, intensity: ByName, horizon: float = 1.0) -> pd.Series:
        """By k, the chance that k names or more default within `horizon` years."""
        if not 0 < horizon < np.inf:
            raise SettingError(f"the horizon must be a positive number of years, not {horizon}")
        alpha = _numbers("alpha", self.alpha)
        chances = defaults.at_least(self.theta, alpha, self._rates(intensity), horizon)
        return pd.Series(chances, pd.RangeIndex(1, len(alpha) + 1, name="k"), name="chance")

    def _rates(self, intensity: ByName) -> Floats:
        rates = pd.Series(intensity, dtype=float).reindex(pd.Series(self.alpha).index)
        return _numbers("intensity", rates, positive=True)


@dataclass(frozen=True)
class NestedCopula:
    """The shocks of the `inner` names are joined by θ, and everything else by φ ≤ θ.

    `hazards` are the rates of the names' own shocks. The systemic shock belongs to the inner
    group if `systemic_inside`.
    """

    theta: float
    phi: float
    hazards: ByName
    systemic_hazard: float
    inner: Collection[str]
    systemic_inside: bool = False

    def __post_init__(self) -> None:
        _require_order(self.phi, self.theta)
        _numbers("hazard", self.hazards, positive=True)
        _numbers("hazard", {"the systemic shock": self.systemic_hazard})
        for name in self.inner:
            if name not in self.hazards:
                raise SettingError(f"{name} is in the inner group, and has no hazard")

    def taus(self) -> pd.DataFrame:
        """Kendall's tau of each pair of default times."""
        names = pd.Series(self.hazards).index
        return pd.DataFrame(shocks.nested_taus(self.theta, self.phi, *self._shocks()), names, names)

    def sample(self, draws: int, *, seed: int | None = None) -> pd.DataFrame:
        """Default times, a column per name."""
        rng = _generator(draws, seed)
        times = shocks.nested_times(self.theta, self.phi, *self._shocks(), draws, rng)
        return pd.DataFrame(times, columns=pd.Series(self.hazards).index)

    def _shocks(self) -> tuple[Floats, Flags]:
        own = pd.Series(self.hazards, dtype=float)
        inner = own.index.isin(list(self.inner))
        return np.r_[self.systemic_hazard, own], np.r_[self.systemic_inside, inner]


def _require_order(phi: float, theta: float) -> None:
    if not 1 <= theta <= shocks.MAX_THETA:
        raise SettingError(f"theta must be between 1 and {shocks.MAX_THETA:g}, not {theta}")
    if not 1 <= phi <= theta:
        raise SettingError(f"phi must be between 1 and theta ({theta}), not {phi}")


def _numbers(kind: str, values: ByName, *, most: float = np.inf, positive: bool = False) -> Floats:
    numbers = pd.Series(values, dtype=float)
    if numbers.empty:
        raise SettingError(f"no name has any {kind}")
    for name, value in numbers.items():
        if not (np.isfinite(value) and 0 <= value <= most) or (positive and value == 0):
            wanted = "above 0" if positive else "0 or more" if most == np.inf else f"0 to {most}"
            raise SettingError(f"the {kind} of {name} must be {wanted}, not {value}")
    return numbers.to_numpy()


def _generator(draws: int, seed: int | None) -> np.random.Generator:
    if draws < 1:
        raise SettingError(f"draws must be at least 1, not {draws}")
    return np.random.default_rng(seed)
