"""Rahman's co-exceedance test on the columns of a frame, taken as one group."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from spillwatch.api.dcc.correlations import Dcc, labelled_dcc
from spillwatch.api.doubts import warns_of_doubts
from spillwatch.api.frames import Sample
from spillwatch.api.showing.charts import Lines
from spillwatch.api.showing.result import Result, View
from spillwatch.api.study import WHOLE, Config, study_of
from spillwatch.errors import SettingError
from spillwatch.monitor.methods.coexceedance import METHOD, fit_group, group_seed, groups_of
from spillwatch.monitor.models.coexceedance.nulls import NULLS, dcc_degrees
from spillwatch.monitor.models.coexceedance.tails import REPLICATIONS
from spillwatch.monitor.models.coexceedance.verdict import STATISTICS, TailTable
from spillwatch.monitor.threads import one_blas_thread


@dataclass(frozen=True)
class Tail(Result):
    verdict: str
    """Explained by normal shocks, explained only by fat tails, increased fragility, or no power."""
    code: int
    """0, 1, 2 or −1, in that order."""
    finding: str
    """The verdict with its evidence, as a sentence."""
    observed: pd.Series
    """The days on which exactly 0, 1, … n series were in their own tail."""
    simulated: pd.DataFrame
    """The same count's mean, deviation, minimum, maximum and p_value under each null."""
    p_values: pd.Series
    """By null, the p-value that the verdict rests on."""
    power: float
    """The chance that a market with fat tails would not pass for normal."""

    def _view(self, title: str = "Joint moves") -> View:
        days = self.simulated.xs("mean", level="statistic").T
        days.insert(0, "observed", self.observed)
        return View(
            "Days with several names in their tails",
            {"verdict": self.verdict, "power": self.power},
            {"days": days, "p_values": self.p_values},
            {
                "days": Lines(
                    f"{title}: {self.verdict}",
                    days,
                    "days with so many names in the tail",
                    log=True,
                )
            },
            (self.finding,),
        )


@dataclass(frozen=True)
class Coexceedance(Result):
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
    settings: Mapping[str, float]
    """The tail, replications, level and seed that were used."""

    @property
    def descriptive(self) -> pd.DataFrame:
        """By name: the returns' moments, and tests of normality, unit root and autocorrelation."""
        return self.dcc.margins.descriptive

    def _view(self) -> View:
        upper, lower = self.upper._view("Joint widening"), self.lower._view("Joint tightening")
        p_values = pd.DataFrame({"upper": self.upper.p_values, "lower": self.lower.p_values})
        return View(
            "Co-exceedances",
            {"widening": self.upper.verdict, "tightening": self.lower.verdict},
            {"upper": upper.tables["days"], "lower": lower.tables["days"], "p_values": p_values},
            {"upper": upper.charts["days"], "lower": lower.charts["days"]},
            (f"Widening: {self.upper.finding}", f"Tightening: {self.lower.finding}"),
        )


@warns_of_doubts
@one_blas_thread()
def coexceedance(
    frame: pd.DataFrame,
    *,
    tail: float | None = None,
    replications: int | None = None,
    degrees_of_freedom: float | None = None,
    level: float | None = None,
    seed: int | None = None,
    window: int | None = None,
    changes: bool = False,
    config: Config = None,
    panel: str | None = None,
    names: Sequence[str] | None = None,
    group: str | None = None,
    rolls: bool | None = None,
) -> Coexceedance:
    """Test the columns' 100 × log changes, or their values if they are already `changes`.

    By default the `tail` and the `level` that rejects a null are 0.05, there are 5,000
    `replications`, and the t has as many `degrees_of_freedom` as there are series, or 4 beyond
    five. `window` keeps only the last that many returns.
    A matching `panel` of the file `config` gives the series, the rules and every setting left out.
    `group` picks one of its groups.
    """
    if seed is not None and seed < 0:
        raise SettingError(f"the seed must be 0 or more, not {seed}")
    given = {"tail": tail, "replications": replications, "level": level, "window": window}
    given |= {"degrees_of_freedom": degrees_of_freedom, "rolls": rolls}
    alone = {"replications": REPLICATIONS, "window": WHOLE}
    study = study_of(METHOD, frame, config, panel, changes, given, names=names, alone=alone)
    study = study.whole_unless_set().one_of(groups_of, "groups", group)
    cut = study.window()
    study.check(cut.data.returns, cut, 2)
    seed, scheduled = (study.seed(), study.panel) if seed is None else (seed, None)
    draws = group_seed(seed, group or "all") if scheduled else seed
    fit, degenerate = fit_group(cut.data.returns, study.settings, draws)
    returns = cut.data.returns.of(fit.dcc.names).values
    left_out = study.left_out(cut, degenerate)
    sample = Sample(fit.dcc.names, study.rows.last(len(returns)), returns, left_out)
    used = study.settings.model_dump(include={"tail", "replications", "level"})
    dcc, degrees = labelled_dcc(sample, fit.dcc), fit.degrees_of_freedom
    return Coexceedance(
        upper=_labelled(fit.upper),
        lower=_labelled(fit.lower),
        degrees_of_freedom={"constant_t": degrees, "dcc_t": dcc_degrees(degrees)},
        dcc=dcc,
        left_out=sample.left_out,
        warnings=tuple(dict.fromkeys((*fit.warnings, *dcc.warnings))),
        settings={**used, "seed": seed},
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
        p_values=pd.Series(table.p_values, pd.Index(NULLS, name="null"), name="p_value"),
        power=table.power,
    )
