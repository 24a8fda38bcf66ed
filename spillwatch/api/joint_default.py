"""The chance that several of a frame's names default together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from spillwatch.api.by_group import group_results, group_study
from spillwatch.api.showing.charts import Bars, Heat
from spillwatch.api.showing.result import Result, View, pairs_of
from spillwatch.api.study import Config, matching_panel
from spillwatch.monitor.methods.joint_default import METHOD
from spillwatch.monitor.threads import one_blas_thread


@dataclass(frozen=True)
class Cimdo(Result):
    jpod: float
    """The chance that all default."""
    stability_index: float
    """The expected number of defaults, given at least one."""
    at_least_two: float
    dependence: pd.DataFrame
    """The chance that the column defaults, given that the row does."""
    cascade: pd.Series
    """The chance that another name defaults, given that this one does."""

    def _view(self) -> View:
        given = self.dependence.rename_axis(index="source", columns="target")
        return View(
            "Joint default by CIMDO",
            {"all default": self.jpod, "stability index": self.stability_index},
            {"pairs": pairs_of(given, "probability"), "cascade": self.cascade},
            {
                "dependence": Heat(
                    "Chance that the target defaults if the source does", 100 * given, "%"
                )
            },
        )


@dataclass(frozen=True)
class JointDefault(Result):
    """Chances are risk-neutral, for one year, and from 0 to 1."""

    day: Any
    panel: str | None
    group: str
    at_least: pd.Series
    """By k, the chance that k or more names default."""
    premium: float
    """The distress insurance premium, as a share of the group's liabilities."""
    names: pd.DataFrame
    """default_probability, weight, premium_contribution and premium_share."""
    cimdo: Cimdo | None
    """None, with a note, beyond 16 names."""
    notes: tuple[str, ...]
    left_out: Mapping[str, str]

    def _view(self) -> View:
        cimdo = self.cimdo and self.cimdo._view()
        chances = 100 * self.at_least.rename("{} or more".format)
        return View(
            "Joint default within a year",
            {
                "day": self.day,
                "chance of two or more": self.at_least.get(2),
                "premium": self.premium,
                "group": self.group,
            },
            {"names": self.names, "at_least": self.at_least, **(cimdo.tables if cimdo else {})},
            {
                "at_least": Bars(
                    "Chance that names default within a year",
                    chances,
                    "%, risk-neutral",
                    ranked=False,
                ),
                **(cimdo.charts if cimdo else {}),
            },
        )


@one_blas_thread()
def joint_default(
    frame: pd.DataFrame,
    *,
    group: str | None = None,
    names: Sequence[str] | None = None,
    config: Config = None,
    panel: str | None = None,
    changes: bool = False,
    **settings: Any,
) -> JointDefault:
    """On the frame's last day, from spreads in bp.

    A matching `panel` of the file `config` gives the groups, the banks' weights and the settings.
    Its first group is taken unless `group` or `names` says otherwise. `settings` are the keys of a
    panel's `joint_default` table, and `rolls`.
    """
    study, label = group_study(
        METHOD, frame, config, panel, changes, settings, names=names, group=group
    )
    if names and (configured := matching_panel(config, panel, names, names=names)):
        own = {name: bank.weight for name, bank in configured.banks.items()}
        study = study.with_settings(weights=own | study.settings.weights)
    found, by_name = group_results(study, label)
    cimdo = None
    if "jpod" in found.indices:
        cimdo = Cimdo(
            jpod=found.indices["jpod"],
            stability_index=found.indices["stability_index"],
            at_least_two=found.indices["cimdo_at_least_two"],
            dependence=found.matrices["dependence"].rename_axis(index="given", columns="name"),
            cascade=by_name.pop("cascade"),
        )
    at_least = found.matrices["at_least"].iloc[0].rename(int).rename_axis("k").rename("chance")
    return JointDefault(
        day=found.day,
        panel=found.panel,
        group=label,
        at_least=at_least,
        premium=found.indices["premium"],
        names=by_name,
        cimdo=cimdo,
        notes=found.notes,
        left_out=found.left_out,
    )
