"""The credit risk network of the banks in a frame (Hans, chapter 2)."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from spillwatch.api.doubts import warns_of_doubts
from spillwatch.api.network.rolling import RollingNetwork, node_table, roll
from spillwatch.api.network.study import NO_COUNTRY, checked_window, network_study
from spillwatch.api.showing.charts import Bars, Heat
from spillwatch.api.showing.result import Result, View
from spillwatch.monitor.methods.network.fit import METHOD, NetworkFit
from spillwatch.monitor.models.network.glasso import count_edges, partial_correlations
from spillwatch.monitor.threads import one_blas_thread

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True)
class BankNetwork(Result):
    partial_correlation: pd.DataFrame
    """Symmetric; zero where there is no edge, and on the diagonal."""
    edges: pd.DataFrame
    """Source, target and partial correlation of each edge once, the strongest first."""
    density: float
    penalty: float
    nodes: pd.DataFrame
    """By bank: country, degree, both centralities, hub rank, and factor and network R²."""
    degree_distribution: pd.Series
    """The number of banks with each number of edges."""
    country_links: pd.DataFrame
    """Edges between two countries, and on the diagonal within one. Empty without countries."""
    path: pd.DataFrame
    """By penalty: edges, density and BIC."""
    path_correlations: pd.DataFrame
    """Penalties × (source, target): the trace of each pair's partial correlation."""
    days: pd.Index
    """The rows whose changes were used."""
    rolling: RollingNetwork | None
    panel: str | None
    """The configured panel in use, if any."""
    left_out: Mapping[str, str]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    _axes: ClassVar = {"partial_correlation": ("bank", "other")}

    def graph(self) -> "nx.Graph":
        """The network, with the columns of `nodes` as attributes."""
        from spillwatch.graphml import network_graph

        about = {"density": self.density, "penalty": self.penalty}
        return network_graph(
            list(self.nodes.index), self.partial_correlation, self.nodes.to_dict(), about
        )

    def _view(self) -> View:
        matrix = Heat(
            "Links between banks", self.partial_correlation, "partial correlation", symmetric=True
        )
        path = self.rolling and self.rolling._view()
        return View(
            "Bank network",
            {
                "banks": len(self.nodes),
                "edges": len(self.edges),
                "density": self.density,
                "observations": len(self.days),
            },
            {
                "pairs": self.edges,
                "nodes": self.nodes,
                "rolling": path.tables["summary"] if path else None,
            },
            {
                "rolling": path.charts["density"] if path else None,
                "matrix": matrix,
                "hubs": Bars("Hubs", self.nodes["pagerank"], "PageRank"),
            },
        )


@warns_of_doubts
@one_blas_thread()
def network(
    frame: pd.DataFrame,
    *,
    config: str | Path | None = None,
    panel: str | None = None,
    sovereigns: Mapping[str, str] | None = None,
    window: int | None = None,
    rolling: bool = False,
    ahead: int = 250,
    changes: bool = False,
    **settings: Any,
) -> BankNetwork:
    """The network of the whole sample, or of its last `window` changes.

    Columns are series, or (series, tenor) for curves; spreads are in basis points. Banks and their
    sovereigns come from the file `config`, or from `sovereigns` (bank to sovereign). Without
    either, every column is a bank and is only demeaned. `settings` are the keys of a panel's
    network table, such as `target_density`. `rolling` adds a network for each month's end, and
    scores each on the `ahead` changes that follow it.
    """
    given = {**settings, "window": window}
    study = network_study(frame, config, panel, sovereigns, changes, given)
    whole = study.whole_unless_set()
    cut = checked_window(whole)
    fit = METHOD.fit(cut.data, whole.settings, 0)
    nodes = node_table(study, fit)
    banks, graph = nodes.index, fit.network
    traces = _traces(fit)
    counts = count_edges(graph.path.precisions)
    edges = traces.iloc[int(np.argmax(graph.path.penalties == graph.penalty))]
    edges = edges[edges != 0].sort_values(key=abs, ascending=False, kind="stable")
    countries = pd.Index(fit.links.countries, name="country")
    links = pd.DataFrame(fit.links.links, countries, list(countries))
    degrees = np.bincount(nodes.degree)
    return BankNetwork(
        partial_correlation=pd.DataFrame(graph.partial_correlation, banks, list(banks)),
        edges=edges.rename("partial_correlation").reset_index(),
        density=graph.density,
        penalty=graph.penalty,
        nodes=nodes,
        degree_distribution=pd.Series(degrees, name="banks").rename_axis("degree"),
        country_links=links.drop(index=NO_COUNTRY, columns=NO_COUNTRY, errors="ignore"),
        path=pd.DataFrame(
            {"edges": counts, "density": counts / traces.shape[1], "bic": graph.bic}, traces.index
        ),
        path_correlations=traces,
        days=study.rows.last(len(fit.shocks.values)).rename("day"),
        rolling=roll(study, ahead) if rolling else None,
        panel=study.panel,
        left_out=study.rows.reasons((*cut.exclusions, *fit.about.exclusions)),
        # That a bank lacks its sovereign is no news if it was never given one.
        notes=tuple(
            f"{note.subject}: {note.text}"
            for note in fit.about.notes
            if f"sovereign {NO_COUNTRY} " not in note.text
        ),
        warnings=fit.about.warnings,
    )


def _traces(fit: NetworkFit) -> pd.DataFrame:
    """As in the views, a pair's source is the name that sorts first."""
    banks, path = np.array(fit.shocks.banks), fit.network.path
    sources, targets = np.nonzero(banks[:, None] < banks)
    return pd.DataFrame(
        partial_correlations(path.precisions)[:, sources, targets],
        pd.Index(path.penalties, name="penalty"),
        pd.MultiIndex.from_arrays([banks[sources], banks[targets]], names=["source", "target"]),
    )
