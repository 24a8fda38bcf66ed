"""`spillwatch analyze joint-default`."""

from typing import Annotated

import typer

import spillwatch
from spillwatch.cli.analyze.by_group import GroupChoice
from spillwatch.cli.analyze.output import (
    JsonOption,
    fields_of,
    plain,
    print_json,
    print_table,
    report,
)
from spillwatch.cli.analyze.plot import PlotOption, save_plot
from spillwatch.cli.analyze.source import RecoveryOption, Source
from spillwatch.cli.options import with_option_groups


@with_option_groups
def joint_default(
    source: Source,
    choice: GroupChoice,
    window: Annotated[
        int | None, typer.Option(help="Take correlations from this many changes. [default: 250]")
    ] = None,
    recovery: RecoveryOption = None,
    json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """The chance that several names default together.

    Example: spillwatch analyze joint-default quotes.csv --group banks --to 2011-11-25
    """
    with source.blamed():
        arguments = choice.arguments(source, window=window, recovery=recovery)
        found = spillwatch.joint_default(source.curves(), **arguments)
    save_plot(found, plot)
    report(found.left_out, notes=found.notes)
    cimdo = found.cimdo
    if json:
        tables = cimdo and vars(cimdo) | {"dependence": cimdo.dependence.to_dict("index")}
        own = fields_of(found, "day", "panel", "group", "at_least", "premium", "names")
        print_json(own | {"cimdo": tables})
        return
    print(f"{len(found.names)} names ({found.group}) on {plain(found.day)}; risk-neutral, one year")
    print(f"Two or more default: {found.at_least[2]:.2%}")
    print(f"Distress insurance premium: {found.premium:.3%} of liabilities")
    if cimdo:
        print(
            f"CIMDO: all default {cimdo.jpod:.3%}, two or more {cimdo.at_least_two:.2%},"
            f" stability index {cimdo.stability_index:.2f}"
        )
    print()
    print_table("Chance of k or more defaults, in percent", 100 * found.at_least.to_frame(), 2)
    names = found.names.assign(cascade=cimdo.cascade) if cimdo else found.names
    print_table("By name, in percent", 100 * names.sort_values("premium_share")[::-1], 2)
    if cimdo:
        title = "Chance that the column defaults if the row does, in percent"
        print_table(title, 100 * cimdo.dependence, 1)
