"""`spillwatch analyze coexceedance`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import spillwatch
from spillwatch.cli.analyze.dcc.command import dcc_document, dcc_summary
from spillwatch.cli.analyze.dcc.garch import show_descriptive
from spillwatch.cli.analyze.output import JsonOption, fields_of, print_json, print_table, report
from spillwatch.cli.analyze.plot import PlotOption, save_plot
from spillwatch.cli.analyze.source import Source, WindowOption
from spillwatch.cli.options import PanelOption, with_option_groups
from spillwatch.cli.terminal import say
from spillwatch.errors import EstimationError, SettingError

if TYPE_CHECKING:
    import pandas as pd

    from spillwatch.api.coexceedance import Coexceedance, Tail


@with_option_groups
def coexceedance(
    source: Source,
    panel: PanelOption = None,
    tail: Annotated[
        float | None,
        typer.Option(help="Put this share of each series' days in a tail. [default: 0.05]"),
    ] = None,
    replications: Annotated[
        int | None, typer.Option(help="Simulate this many samples from each null. [default: 5000]")
    ] = None,
    degrees_of_freedom: Annotated[
        float | None,
        typer.Option(
            help="Give the Student-t nulls this many. [default: as many as series; 4 beyond five]"
        ),
    ] = None,
    level: Annotated[
        float | None, typer.Option(help="A p-value below this rejects a null. [default: 0.05]")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(min=0, help="The same seed gives the same simulation.")
    ] = None,
    window: WindowOption = None,
    json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """Whether names have their worst days together.

    Days with several series in their tails at once, against four simulated nulls.

    It tests each group of the configured panel. Without one, or with --names, the series are one
    group.

    Example: spillwatch analyze coexceedance quotes.csv --names IT,ES,PT
    """
    results, skipped = {}, {}
    with source.blamed():
        frame, study = source.curves(), source.study(panel, named=True)
        groups = ["all"] if source.names else _groups(frame, study["config"], panel)
        for group in groups:
            say(f"Testing {group}")
            try:
                results[group] = spillwatch.coexceedance(
                    frame,
                    tail=tail,
                    replications=replications,
                    degrees_of_freedom=degrees_of_freedom,
                    level=level,
                    seed=seed,
                    window=window,
                    group=group,
                    **study,
                )
            except EstimationError as error:
                if len(groups) == 1 or isinstance(error, SettingError):
                    raise
                skipped[group] = str(error)
        refusals = [f"{group} is skipped: {reason}" for group, reason in skipped.items()]
        if not results:
            raise EstimationError("; ".join(refusals))
    save_plot(next(iter(results.values())), plot)
    report(
        {name: why for result in results.values() for name, why in result.left_out.items()},
        [*refusals, *(f"{group}: {w}" for group, each in results.items() for w in each.warnings)],
    )
    if json:
        documents = [{"group": group, **_document(result)} for group, result in results.items()]
        settings = next(iter(results.values())).settings
        print_json({"groups": documents, "skipped": skipped, **settings})
        return
    for group, result in results.items():
        _show(group, result)
    for group, result in results.items():
        print(f"{group}, upper tail. {result.upper.finding}")
        print(f"{group}, lower tail. {result.lower.finding}")


def _groups(frame: "pd.DataFrame", config: Path | None, name: str | None) -> list[str]:
    from spillwatch.api.study import matching_panel
    from spillwatch.monitor.methods.coexceedance import METHOD, groups_of

    panel = matching_panel(config, name, list(frame.columns.unique("series")))
    return list((panel and groups_of(panel, METHOD.settings_of(panel))) or ["all"])


def _document(result: "Coexceedance") -> dict[str, object]:
    return {
        "names": result.dcc.correlation.index,
        "observations": len(result.dcc.margins.returns),
        "upper": _tail_document(result.upper),
        "lower": _tail_document(result.lower),
        "descriptive": result.descriptive.to_dict("index"),
        "dcc": dcc_document(result.dcc),
        **fields_of(result, "degrees_of_freedom"),
    }


def _tail_document(tail: "Tail") -> dict[str, object]:
    nulls: dict[str, dict[str, object]] = {}
    for (null, statistic), row in tail.simulated.iterrows():
        nulls.setdefault(null, {})[statistic] = row.to_numpy()
    return fields_of(tail, "verdict", "code", "finding", "p_values", "power") | {
        "observed": tail.observed.to_numpy(),
        "nulls": nulls,
    }


def _show(group: str, result: "Coexceedance") -> None:
    import pandas as pd

    print(f"Group {group}: {', '.join(result.dcc.correlation.index)}\n")
    show_descriptive(result.descriptive)
    print(dcc_summary(result.dcc), end="\n\n")
    digits = {"mean": 1, "deviation": 2, "p_value": 3}
    for name, tail in (("upper", result.upper), ("lower", result.lower)):
        rows = {("observed", ""): tail.observed, **dict(tail.simulated.iterrows())}
        cells = [[f"{x:.{digits.get(key[1], 0)}f}" for x in row] for key, row in rows.items()]
        width = max(len(cell) for row in cells for cell in row)
        table = pd.DataFrame(cells, pd.MultiIndex.from_tuples(rows), tail.observed.index)
        aligned = table.map(f"{{:>{width}}}".format).rename(columns=f"{{:>{width}}}".format)
        print_table(f"Days with exactly this many series in their {name} tail", aligned)
