"""`spillwatch analyze copula`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from spillwatch.cli.analyze.output import (
    JsonOption,
    plain,
    print_json,
    print_table,
    report,
)
from spillwatch.cli.analyze.plot import PlotOption, save_plot
from spillwatch.cli.analyze.source import RecoveryOption, Source
from spillwatch.cli.options import PanelOption, with_option_groups

if TYPE_CHECKING:
    import pandas as pd

    from spillwatch.api.copula.fit import CopulaResult


@with_option_groups
def copula(
    source: Source,
    panel: PanelOption = None,
    cluster: Annotated[str | None, typer.Option(help="Use this cluster of the panel.")] = None,
    window: Annotated[
        int | None, typer.Option(metavar="DAYS", help="Fit the last DAYS rows. [default: all]")
    ] = None,
    rolling: Annotated[
        int | None,
        typer.Option(metavar="DAYS", help="Also roll theta over DAYS, with alpha free and fixed."),
    ] = None,
    step: Annotated[
        int, typer.Option(metavar="DAYS", help="Leave this many days between rolling windows.")
    ] = 21,
    horizon: Annotated[
        float | None,
        typer.Option(
            metavar="YEARS", help="Count joint defaults within this many years. [default: 1]"
        ),
    ] = None,
    sharpe_ratio: Annotated[
        float | None,
        typer.Option(
            metavar="RATIO",
            help="Make the chances real-world ones with this Sharpe ratio. [default: 0]",
        ),
    ] = None,
    recovery: RecoveryOption = None,
    json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """Tell contagion from a shock that hits all names.

    It gives contagion (theta) and the systemic shock (alpha) in one cluster of names.

    Example: spillwatch analyze copula quotes.csv --names IT,ES,PT,IE
    """
    from spillwatch.api.copula import fit as api

    frame, path = source.firms(), None
    with source.blamed():
        result = api.copula(
            frame,
            window=window,
            recovery=recovery,
            horizon=horizon,
            sharpe_ratio=sharpe_ratio,
            cluster=cluster,
            **source.study(panel, named=True),
        )
        if rolling is not None:
            fitted = source.frame(frame[result.alpha.index])
            path, fixed = (
                api.rolling_copula(
                    fitted,
                    changes=source.changes,
                    window=rolling,
                    step=step,
                    alpha=alpha,
                    **source.rolls,
                )
                for alpha in (None, result.alpha)
            )
            path.insert(1, "theta_alpha_fixed", fixed["theta"])
            path = path.rename_axis("day")
    save_plot(result, plot)
    report(result.left_out, result.warnings)
    if json:
        print_json(_document(result, path))
    else:
        _print(result, path)


def _document(result: "CopulaResult", path: "pd.DataFrame | None") -> dict[str, Any]:
    document = vars(result) | {
        "names": result.alpha.index,
        "taus": result.taus.to_numpy(),
        "model_taus": result.model_taus.to_numpy(),
        "rows": len(result.rows),
        "first": result.rows[0],
        "last": result.rows[-1],
        "rolling": path,
    }
    return {key: value for key, value in document.items() if value is not None}


def _print(result: "CopulaResult", path: "pd.DataFrame | None") -> None:
    low, high = result.theta_range
    first, last = plain(result.rows[0]), plain(result.rows[-1])
    print(
        f"Copula model of {len(result.alpha)} names on {len(result.rows)} rows, {first} to {last}"
    )
    kind = "Real-world" if result.sharpe_ratio else "Risk-neutral"
    if result.all_default is not None:
        print(
            f"{kind} chance that all default within {result.horizon:g} year(s):"
            f" {100 * result.all_default:.3g}%"
        )
    print(f"Contagion, theta: {result.theta:.2f} (95% range {low:.2f} to {high:.2f}; 1 is none)")
    if result.moves is not None:
        theta, low, high, p = result.moves[["theta", "theta_low", "theta_high", "p_value"]]
        print(
            f"Theta of the daily moves: {theta:.2f} (95% range {low:.2f} to {high:.2f};"
            f" test of fit, p = {p:.3f})"
        )
    print(f"Systemic share, harmonic mean of alpha: {result.mean_alpha:.3f}")
    if result.systemic_intensity is not None:
        print(
            f"Systemic intensity on the last day: {result.systemic_intensity.iloc[-1]:.3%} a year"
        )
    print(f"Specification: {result.verdict}; {result.reason}\n")
    names = result.alpha.to_frame() if result.specification is None else result.specification
    print_table("Exposure to the systemic shock", names)
    if result.at_least is not None:
        title = f"{kind} chance of at least k defaults within {result.horizon:g} year(s)"
        print_table(title, result.at_least.to_frame(), digits=5)
    if path is not None:
        # The reason for a refusal is a paragraph; its first words say enough in a table.
        notes = path["note"].str.replace(r"(not identified|from none):[^;]*", r"\1", regex=True)
        print_table("Rolling theta", path.assign(note=notes))
