"""ΔCoVaR, MES and the absorption ratio of the columns of a frame."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from spillwatch.api.by_group import group_results, group_study
from spillwatch.api.frames import Controls, control_kinds
from spillwatch.api.showing.charts import Bars
from spillwatch.api.showing.result import Result, View
from spillwatch.api.study import Config
from spillwatch.monitor.methods.tail_risk import METHOD
from spillwatch.monitor.threads import one_blas_thread


@dataclass(frozen=True)
class TailRisk(Result):
    day: Any
    panel: str | None
    group: str
    quantile: float
    absorption: float
    """From 0 to 1."""
    names: pd.DataFrame
    """delta_covar, mes, beta, var and covar, in 100 × log changes; with states, state_… too."""
    left_out: Mapping[str, str]

    def _view(self) -> View:
        return View(
            "Tail risk",
            {
                "day": self.day,
                "absorption ratio": self.absorption,
                "quantile": self.quantile,
                "group": self.group,
            },
            {"names": self.names},
            {
                "delta_covar": Bars(
                    "ΔCoVaR: what a name's bad day adds to the others'",
                    self.names["delta_covar"],
                    "% widening",
                ),
                "mes": Bars(
                    "MES: a name's move on the market's bad days", self.names["mes"], "% widening"
                ),
            },
        )


@one_blas_thread()
def tail_risk(
    frame: pd.DataFrame,
    *,
    states: Controls = (),
    group: str | None = None,
    names: Sequence[str] | None = None,
    config: Config = None,
    panel: str | None = None,
    changes: bool = False,
    **settings: Any,
) -> TailRisk:
    """ΔCoVaR from all rows unless `window` is set, and the rest from the last 250 (`recent`).

    The previous day's changes of the `states` enter a second ΔCoVaR. A matching `panel` of the
    file `config` gives the groups, of which the first is taken unless `group` or `names` says
    otherwise. `settings` are the keys of a panel's `tail_risk` table, and `rolls`.
    """
    given = settings | {"states": tuple(control_kinds(frame, states)) or None}
    study, label = group_study(
        METHOD, frame, config, panel, changes, given, names=names, group=group, controls=states
    )
    found, by_name = group_results(study.whole_unless_set(), label)
    quantile, absorption = study.settings.quantile, found.indices["absorption"]
    return TailRisk(found.day, found.panel, label, quantile, absorption, by_name, found.left_out)
