"""`spillwatch analyze spillover`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import spillwatch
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
from spillwatch.cli.analyze.spillover.options import SpilloverModel
from spillwatch.cli.analyze.spillover.weights import Weighting, show_weighted
from spillwatch.cli.options import with_option_groups

if TYPE_CHECKING:
    from spillwatch.api.spillover.index import Spillover


@with_option_groups
def spillover(
    source: Source,
    model: SpilloverModel,
    weighting: Weighting,
    rolling: Annotated[bool, typer.Option("--rolling", help="Add every day's indices.")] = False,
    events: Annotated[
        Path | None,
        typer.Option(
            metavar="CSV", help="Add how the indices moved at each date,event of this CSV file."
        ),
    ] = None,
    event_days: Annotated[
        int, typer.Option(min=1, help="Compare this many days on each side of an event.")
    ] = 10,
    json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """Who moves whom, and the contagion index.

    The method is Alter and Beyer's.

    Example: spillwatch analyze spillover quotes.csv --rolling --plot index.png
    """
    from spillwatch.events import read_events
    from spillwatch.monitor.methods.spillover_gauges import INDICES

    dates, study = read_events(events) if events else None, None
    with source.blamed():
        result = spillwatch.spillover(
            source.curves(), rolling=rolling or bool(events), **model.arguments(source)
        )
        if dates is not None and result.rolling is not None:
            indices = result.rolling.filter(INDICES).dropna(axis=1, how="all")
            study = spillwatch.event_study(indices, dates, days=event_days)
    weighted, weighted_days = weighting.applied(result)
    by_day = result.rolling.join(weighted_days) if rolling and result.rolling is not None else None
    save_plot(result, plot)
    report({**(weighted.left_out if weighted else {}), **result.left_out}, result.warnings)
    if json:
        document = _document(result)
        if weighted:
            document["weighted"] = vars(weighted)
        if study:
            changes = {
                name: getattr(study, name).to_dict("records") for name in ("after", "around")
            }
            document["events"] = study.days_after.to_frame().assign(**changes)
        print_json(document | ({} if by_day is None else {"rolling": by_day}))
        return
    _show(result)
    if weighted:
        show_weighted(weighted)
    if study:
        after = (100 * study.after).join(study.days_after)
        print_table(f"Change in percent over the {event_days} days after the event", after, 1)
        title = f"Change in percent from {event_days} days before the event to {event_days} after"
        print_table(title, 100 * study.around, 1)
    if by_day is not None:
        shown = [*INDICES, "noise_floor", "unclipped", "weighted_in", "weighted_out", "nodes"]
        print_table("Indices by day", by_day.filter(shown).astype({"nodes": "Int64"}), 2)


def _document(result: "Spillover") -> dict[str, object]:
    document = {
        **result.indices,
        "names": result.matrix.index,
        "matrix": result.matrix.to_numpy(),
        **fields_of(result, "day", "panel", "settings", "ranking", "pairs", "groups"),
    }
    if "excessive" in result.pairs:
        document["excessive"] = result.pairs[result.pairs["excessive"]]
    return document


def _show(result: "Spillover") -> None:
    import pandas as pd

    from spillwatch.monitor.methods.spillover_gauges import INDICES

    indices, settings = result.indices.rename({"noise_floor": "total_noise_floor"}), result.settings
    print(
        f"{f'Panel {result.panel}' if result.panel else 'No panel'}, up to {plain(result.day)}:"
        f" {len(result.matrix)} nodes, {settings['window']} rows, {settings['lags']} lags\n"
    )
    parts = {"index": "", "lower": "_lower", "upper": "_upper", "noise floor": "_noise_floor"}
    names = [name for name in (*INDICES, "unclipped") if pd.notna(indices.get(name))]
    cells = {part: [indices.get(name + end) for name in names] for part, end in parts.items()}
    print_table("Contagion index, 0 to 100", pd.DataFrame(cells, names, dtype=float), 2)
    if result.groups is not None:
        print_table("Within and between groups", result.groups, 2)
    print_table("Spillover from the row to the column", result.matrix, 2)
    measures = ["net", "sent", "received", "flow", "contribution", "shock_bp", "threshold"]
    print_table("Net senders first", result.ranking.filter(measures), 2)
    if "excessive" not in result.pairs:
        return
    pairs = result.pairs[result.pairs["excessive"]].sort_values("response_bp", ascending=False)
    limit = f"{settings['tolerance_bp']:g} bp with {100 * settings['confidence']:g}% confidence"
    if pairs.empty:
        print(f"No response exceeds {limit}.\n")
    else:
        shown = pairs[["spillover", "lower", "upper", "response_bp"]]
        print_table(f"Excessive pairs: the response exceeds {limit}", shown, 2)
