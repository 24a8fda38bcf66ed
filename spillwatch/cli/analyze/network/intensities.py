"""`spillwatch analyze curves` and `spillwatch analyze affine`."""

from typing import TYPE_CHECKING, Annotated

import typer

import spillwatch
from spillwatch.cli.analyze.network.options import Banks, Pricing
from spillwatch.cli.analyze.output import JsonOption, fields_of, print_json, print_table, report
from spillwatch.cli.analyze.plot import PlotOption, save_plot
from spillwatch.cli.analyze.source import Source
from spillwatch.cli.options import with_option_groups
from spillwatch.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

DailyOption = Annotated[bool, typer.Option("--daily", help="Add every day's intensities.")]
SHOWN_INCONSISTENT = 20


@with_option_groups
def curves(
    source: Source,
    pricing: Pricing,
    daily: DailyOption = False,
    json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """Default probabilities from CDS curves.

    It bootstraps a hazard curve for each name and day.

    Example: spillwatch analyze curves curves.csv --recovery 0.4
    """
    import pandas as pd

    from spillwatch.monitor.methods.network.intensities import HORIZONS_YEARS

    with source.blamed():
        result = spillwatch.hazard_curves(_spreads(source), **pricing.arguments())
    save_plot(result, plot)
    report(result.left_out)
    measures = {"intensity": result.intensity} | {
        f"default_probability_{years}y": result.default_probability(years)
        for years in HORIZONS_YEARS
    }
    latest = pd.DataFrame({name: by_day.ffill().iloc[-1] for name, by_day in measures.items()})
    latest.insert(0, "day", result.intensity.notna()[::-1].idxmax())
    tenors = result.hazard.columns.unique("tenor")
    hazard = result.hazard.ffill().iloc[-1].unstack().loc[latest.index, tenors]
    inconsistent = result.inconsistent
    if json:
        document = {
            "names": latest.index,
            "tenors": tenors,
            "hazard": hazard.to_numpy(),
            "latest": latest,
            **fields_of(result, "inconsistent"),
        }
        print_json(document | (_by_day(result.intensity) if daily else {}))
        return
    print_table("Each name's latest curve: intensity per year, and chances of default", latest, 4)
    if len(tenors) > 1:
        print_table("Hazard per year, on the interval that ends at each tenor", hazard, 4)
    if daily:
        print_table("Intensity per year", result.intensity, 4)
    if inconsistent.empty:
        print("Every quote is repriced.")
        return
    shown = inconsistent.tail(SHOWN_INCONSISTENT).set_index(["day", "series"])
    print_table(f"Quotes that no hazard reprices ({len(shown)} of {len(inconsistent)})", shown)


@with_option_groups
def affine(
    source: Source,
    banks: Banks,
    pricing: Pricing,
    daily: DailyOption = False,
    json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """Split default risk into global, sovereign and own.

    Example: spillwatch analyze affine curves.csv --panel euro
    """
    with source.blamed():
        result = spillwatch.affine_intensities(
            _spreads(source), **banks.arguments(source), **pricing.arguments()
        )
    save_plot(result, plot)
    report(result.left_out, result.warnings, result.notes)
    measures = result.measures
    by_tenor = (result.pricing_error_bp**2).mean().groupby("tenor", sort=False).mean() ** 0.5
    if json:
        document = {
            "global_intensity": result.global_intensity.iloc[-1],
            "pricing_error_bp": result.rms_pricing_error_bp,
            "pricing_error_bp_by_tenor": by_tenor,
            "observations": len(result.intensity),
            **fields_of(result, "anchors", "measures"),
        }
        print_json(document | (_by_day(result.intensity) if daily else {}))
        return
    print(
        f"Pricing error {result.rms_pricing_error_bp:.1f} bp (root mean square over"
        f" {len(measures)} names and {len(result.intensity)} days)\n"
    )
    determined = measures["split_determined"] == 1
    split = measures.filter(regex="^(loading|intensity_|drift|reversion|volatility)")[determined]
    print_table("The last day, per year", measures.filter(regex="^intensity$|_5y$"), 4)
    print_table("The fit", measures.filter(regex="^(window|bounded|split_leeway)"), 4)
    if determined.any():
        print_table("The split of the last day's intensity, and its parameters", split, 4)
    if not determined.all():
        print(
            f"The quotes do not determine the split of {', '.join(measures.index[~determined])}.\n"
        )
    print_table("Pricing error by tenor", by_tenor.to_frame("bp").T, 1)
    if daily:
        print_table("Intensity per year", result.intensity, 4)


def _spreads(source: Source) -> "pd.DataFrame":
    if source.changes:
        raise InputError("This method prices spreads, so it cannot take --changes.")
    return source.curves()


def _by_day(intensity: "pd.DataFrame") -> dict[str, object]:
    return {"days": intensity.index, "daily_intensity": intensity.to_dict("list")}
