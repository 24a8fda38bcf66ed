"""The Granger network of the columns of a frame."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from spillwatch.api.frames import changes_of
from spillwatch.api.results import pair_table
from spillwatch.api.showing.charts import Bars
from spillwatch.api.showing.result import Result, View
from spillwatch.errors import SettingError
from spillwatch.monitor.models.tail_risk.granger import granger_p_values
from spillwatch.monitor.threads import one_blas_thread


@dataclass(frozen=True)
class Granger(Result):
    links: int
    density: float
    """The share of ordered pairs that are linked. Chance alone gives about the `level`."""
    level: float
    pairs: pd.DataFrame
    """p_value and link, by (source, target)."""
    names: pd.DataFrame
    """How many others each name `leads` and `follows`."""
    observations: int
    left_out: Mapping[str, str]

    def _view(self) -> View:
        return View(
            "Granger links",
            {
                "links": self.links,
                "density": self.density,
                "density by chance": self.level,
                "observations": self.observations,
            },
            {"pairs": self.pairs.sort_values("p_value"), "names": self.names},
            {
                "names": Bars(
                    "Who leads", self.names["leads"], "names whose changes it helps to predict"
                )
            },
        )


@one_blas_thread()
def granger(
    frame: pd.DataFrame,
    *,
    lags: int = 1,
    level: float = 0.05,
    window: int | None = None,
    changes: bool = False,
    rolls: bool = True,
) -> Granger:
    """Whose past changes help to predict whose, over all rows or the last `window` changes."""
    if not 0 < level < 1:
        raise SettingError(f"level must lie between 0 and 1, not {level}")
    sample = changes_of(frame, changes, last=window, rolls=rolls)
    p_values = granger_p_values(sample.values, lags)
    linked = p_values < level
    pairs = pair_table(sample.names, {"p_value": p_values, "link": linked})
    degrees = {"leads": linked.sum(axis=1), "follows": linked.sum(axis=0)}
    return Granger(
        links=int(linked.sum()),
        density=float(pairs["link"].mean()),
        level=level,
        pairs=pairs,
        names=pd.DataFrame(degrees, pd.Index(sample.names, name="name")),
        observations=len(sample.values),
        left_out=sample.left_out,
    )
