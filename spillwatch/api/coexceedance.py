"""Rahman's co-exceedance test on the columns of a frame, taken as one group."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from spillwatch.api.dcc.correlations import Dcc, labelled_dcc
from spillwatch.api.dcc.garch import returns_of
from spillwatch.errors import SettingError
from spillwatch.monitor.models.coexceedance.nulls import NULLS, dcc_degrees
from spillwatch.monitor.models.coexceedance.tails import (
    LEVEL,
    REPLICATIONS,
    STATISTICS,
    TAIL,
    TailTable,
    fit_coexceedance,
)


@dataclass(frozen=True)
class Tail:
    verdict: str
    """Explained by normal shocks, explained only by fat tails, or increased fragility."""
    code: int
    """0, 1 or 2, in that order."""
    finding: str
    """The verdict with its evidence, as a sentence."""
    observed: pd.Series
    """The days on which exactly 0, 1, … n series were in their own tail."""
    simulated: pd.DataFrame
    """The same count's mean, deviation, minimum, maximum and p_value under each null."""


@dataclass(frozen=True)
class Coexceedance:
    upper: Tail
    """Spreads widen."""
    lower: Tail
    """Spreads tighten."""
    degrees_of_freedom: Mapping[str, float]
    """Of the two Student-t nulls."""
    dcc: Dcc
    """The fit behind the two DCC nulls."""
    left_out: Mapping[str, str]
    warnings: tuple[str, ...]

    @property
    def descriptive(self) -> pd.DataFrame:
        """By name: the returns' moments, and tests of normality, unit root and autocorrelation."""
        return self.dcc.margins.descriptive


def coexceedance(
    frame: pd.DataFrame,
    *,
    tail: float = TAIL,
    replications: int = REPLICATIONS,
    degrees_of_freedom: float | None = None,
    level: float = LEVEL,
    seed: int = 0,
    window: int | None = None,
    changes: bool = False,
) -> Coexceedance:
    """Test the columns' 100 × log changes, or their values if they are already `changes`.

    The t has as many `degrees_of_freedom` as there are series, by default. A null is rejected at
    a p-value below `level`. `window` keeps only the last that many returns.
    """
    if seed < 0:
        raise SettingError(f"the seed must be 0 or more, not {seed}")
    sample = returns_of(frame, changes, window)
    fit = fit_coexceedance(
        sample.values,
        sample.names,
        seed,
        tail=tail,
        replications=replications,
        degrees_of_freedom=degrees_of_freedom,
        level=level,
    )
    dcc, degrees = labelled_dcc(sample, fit.dcc), fit.degrees_of_freedom
    return Coexceedance(
        upper=_labelled(fit.upper),
        lower=_labelled(fit.lower),
        degrees_of_freedom={"constant_t": degrees, "dcc_t": dcc_degrees(degrees)},
        dcc=dcc,
        left_out=sample.left_out,
        warnings=dcc.warnings,
    )


def _labelled(table: TailTable) -> Tail:
    counts = pd.RangeIndex(len(table.observed), name="names")
    rows = pd.MultiIndex.from_product([NULLS, STATISTICS], names=["null", "statistic"])
    return Tail(
        verdict=table.verdict.words,
        code=int(table.verdict),
        finding=table.finding,
        observed=pd.Series(table.observed, counts, name="days"),
        simulated=pd.DataFrame(table.simulated.reshape(len(rows), -1), rows, counts),
    )
