"""`spillwatch analyze network`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import spillwatch
from spillwatch.cli.analyze.network.options import Banks, Pricing
from spillwatch.cli.analyze.output import (
    JsonOption,
    fields_of,
    plain,
    print_json,
    print_table,
    report,
)
from spillwatch.cli.analyze.plot import PlotOption, save_plot
from spillwatch.cli.analyze.source import Source
from spillwatch.cli.options import with_option_groups
from spillwatch.cli.terminal import say

if TYPE_CHECKING:
    from spillwatch.api.network.banks import BankNetwork
    from spillwatch.api.network.rolling import RollingNetwork

SHOWN_EDGES = 20


@with_option_groups
def network(
    source: Source,
    banks: Banks,
    pricing: Pricing,
    window: Annotated[
        int | None,
        typer.Option(help="Use only the last this many changes. [default: all; 500 when rolling]"),
    ] = None,
    density: Annotated[
        float | None, typer.Option(help="Link this share of the pairs, in place of BIC's choice.")
    ] = None,
    intensities: Annotated[
        str | None,
        typer.Option(
            metavar="bootstrap|flat|affine",
            help="Take intensities from this model. [default: bootstrap]",
        ),
    ] = None,
    horizon_years: Annotated[
        float | None, typer.Option(help="Use a curve's mean hazard up to here, not its short end.")
    ] = None,
    path: Annotated[bool, typer.Option("--path", help="Show the path of penalties.")] = False,
    rolling: Annotated[
        bool, typer.Option("--rolling", help="Add each month's network, scored out of sample.")
    ] = False,
    ahead: Annotated[int, typer.Option(help="Score a month on this many later changes.")] = 250,
    graphml: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the network as GraphML.")
    ] = None,
    json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """Which banks are linked, net of their sovereigns.

    Example: spillwatch analyze network quotes.csv --window 500 --plot network.png
    """
    with source.blamed():
        result = spillwatch.network(
            source.curves(),
            window=window,
            rolling=rolling,
            ahead=ahead,
            target_density=density,
            intensities=intensities,
            horizon_years=horizon_years,
            **banks.arguments(source),
            **pricing.arguments(),
        )
    if result.country_links.empty:
        say("No panel names these banks' sovereigns, so every series counts as a bank.")
    save_plot(result, plot)
    report(result.left_out, result.warnings, result.notes)
    for day, reason in result.rolling.skipped.items() if result.rolling else ():
        say(f"No network for {plain(day)}: {reason}")
    if graphml:
        from spillwatch.graphml import as_graphml

        graphml.write_bytes(as_graphml(result.graph()))
    if json:
        print_json(_document(result, path))
        return
    _show(result, path)
    if result.rolling:
        _show_rolling(result.rolling)


def _document(result: "BankNetwork", traces: bool) -> dict[str, object]:
    path = result.path
    if traces:
        path = path.assign(partial_correlations=result.path_correlations.to_numpy().tolist())
    document: dict[str, object] = {
        "names": result.nodes.index,
        "partial_correlation": result.partial_correlation.to_numpy(),
        "countries": result.country_links.index,
        "country_links": result.country_links.to_numpy(),
        "path": path,
        **({"path_pairs": result.path_correlations.columns} if traces else {}),
        "observations": len(result.days),
        **fields_of(result, "edges", "density", "penalty", "nodes", "degree_distribution", "panel"),
    }
    if rolling := result.rolling:
        measures = ("pagerank", "hub_rank", "factor_r2", "network_r2")
        by_bank = {name: getattr(rolling, name).to_dict("records") for name in measures}
        document |= {"rolling": rolling.summary.assign(**by_bank), "out_of_sample": rolling.losses}
    return document


def _show(result: "BankNetwork", path: bool) -> None:
    first, last = plain(result.days[[0, -1]])
    print(
        f"Linked pairs among {len(result.nodes)} banks: {len(result.edges)}, a density of"
        f" {result.density:.1%} at penalty {result.penalty:.4f}"
        f" ({len(result.days)} changes, {first} to {last})\n"
    )
    hubs = result.nodes.sort_values("hub_rank", kind="stable").dropna(axis=1, how="all")
    print_table("Banks, the most central first", hubs)
    if len(result.edges):
        strongest = result.edges.head(SHOWN_EDGES).set_index(["source", "target"])
        print_table("The strongest edges", strongest)
    degrees = result.degree_distribution
    print_table("Banks by number of edges", degrees[degrees > 0].to_frame())
    if not result.country_links.empty:
        print_table("Edges within countries (diagonal) and between them", result.country_links)
    if path:
        chosen = result.path.assign(chosen=result.path.index == result.penalty)
        print_table("The path of penalties", chosen, 4)


def _show_rolling(rolling: "RollingNetwork") -> None:
    import pandas as pd

    means = {name: getattr(rolling, name).mean(axis=1) for name in ("factor_r2", "network_r2")}
    months = rolling.summary.assign(**means).dropna(axis=1, how="all")
    print_table("Each month's network, with the banks' mean R squares", months)
    print_table("Hub ranks (1 is the most central)", rolling.hub_rank, 0)
    losses = rolling.losses
    if losses.empty:
        print("No window has enough later changes to be scored out of sample; see --ahead.")
        return
    best = losses.eq(losses.min(axis=1), axis=0).sum()
    scores = pd.DataFrame({"mean_loss": losses.mean(), "months_best": best})
    print_table(f"Out of sample, over {len(losses)} months (a lower loss is better)", scores)
