"""The tables and the JSON of `spillwatch analyze frailty`."""

from dataclasses import dataclass

import pandas as pd

from spillwatch.api.frailty.comparison import FrailtyComparison
from spillwatch.api.frailty.fit import Frailty
from spillwatch.cli.analyze.output import fields_of, print_table
from spillwatch.monitor.models.frailty.measures import Measure

_LINKS_SHOWN = 20


@dataclass(frozen=True)
class Extras:
    horizon: int
    shock: float
    aggregate: int | None


def document(result: Frailty, extras: Extras) -> dict[str, object]:
    spreaders = result.spreaders
    estimates = ("contagion", "persistence", "loadings", "covariance")
    errors = ("contagion_errors", "persistence_errors", "loading_errors")
    found = {
        "names": result.contagion.index,
        **{name: getattr(result, name).to_numpy() for name in (*estimates, *errors)},
        "factor_test": result.factor_test,
        "links": result.links[result.links["significant"]],
        "spreaders": spreaders,
        "superspreaders": spreaders.index[spreaders["superspreader"]],
        "immunising": result.immunising.to_numpy().T,
        "stress": result.stress(extras.horizon, extras.shock),
        "path": result.path if result.factors else [],
        **fields_of(result, "factors", "shocks", "log_likelihood", "converged", "observations"),
    }
    if extras.aggregate:
        longer = vars(result.aggregated(extras.aggregate))
        found["aggregated"] = {name: matrix.to_numpy() for name, matrix in longer.items()}
    return found


def comparison_document(
    comparison: FrailtyComparison, own: Measure, extras: Extras
) -> dict[str, object]:
    """The document of the file's own measure, with the other measures added to it."""
    others = {name: document(fit, extras) for name, fit in comparison.fits.items() if name != own}
    return document(comparison.fits[own], extras) | {
        "left_out": comparison.left_out,
        "comparison": {
            "measures": list(comparison.fits),
            "correlations": comparison.correlations.to_numpy(),
            "components": comparison.components.to_numpy(),
            "explained": comparison.explained.to_numpy(),
            "paths": comparison.paths,
            "fits": others,
        },
    }


def show(result: Frailty, extras: Extras) -> None:
    print(
        f"{len(result.contagion)} series, {result.observations} changes: {result.factors} "
        f"factor{'' if result.factors == 1 else 's'}, {result.shocks} shocks, "
        f"log likelihood {result.log_likelihood:.1f}\n"
    )
    test = result.factor_test.dropna().drop(columns="eigenvalue")
    print_table("Evidence at lag 2 for each further factor", test)
    if result.factors:
        _show_factors(result, extras)
    else:
        print(
            "No frailty is fitted, so any common cause is counted as contagion."
            " --factors 1 fits one.\n"
        )
    print_table("Contagion: the effect of the column on the row", result.contagion)
    _show_links(result)
    if extras.aggregate:
        longer = result.aggregated(extras.aggregate)
        print_table(f"Contagion over {extras.aggregate} steps", longer.contagion, 5)
        if result.factors:
            print_table(
                f"Loadings on the frailty {extras.aggregate} steps before", longer.loadings, 5
            )
            print_table(f"Persistence over {extras.aggregate} steps", longer.persistence, 5)


def show_comparison(comparison: FrailtyComparison) -> None:
    fits = comparison.fits
    first = next(iter(fits.values()))
    print(f"{len(first.contagion)} series, {first.observations} changes, one factor each\n")
    summary = {
        measure: {
            "persistence": fit.persistence.iat[0, 0],
            "error": fit.persistence_errors.iat[0, 0],
            "links": int(fit.links["significant"].sum()),
            "confirmed": int(fit.links["confirmed"].sum()),
            "superspreaders": _superspreaders(fit),
        }
        for measure, fit in fits.items()
    }
    print_table("Each measure's fit", pd.DataFrame.from_dict(summary, orient="index"))
    loadings = pd.DataFrame({measure: fit.loadings["F1"] for measure, fit in fits.items()})
    print_table("Loadings", loadings, 4)
    print_table("Correlations of the frailties", comparison.correlations)
    components = comparison.components.T.assign(share=comparison.explained)
    print_table("Their principal components", components)


def _show_factors(result: Frailty, extras: Extras) -> None:
    def beside(values: pd.DataFrame, errors: pd.DataFrame) -> pd.DataFrame:
        return values.join(errors.add_suffix(" error")).sort_index(axis=1)

    print_table("Persistence", beside(result.persistence, result.persistence_errors))
    print_table("Loadings", beside(result.loadings, result.loading_errors), 5)
    print_table(
        f"Stress: the sum of {extras.horizon} changes after a shock of {extras.shock:g} sd",
        result.stress(extras.horizon, extras.shock),
        5,
    )
    print_table("The frailty, last rows", result.path.tail(5), 2)


def _show_links(result: Frailty) -> None:
    links = result.links[result.links["significant"]].drop(columns="significant")
    level = result.level
    print(
        f"{len(links)} of {len(result.links)} links are significant at {100 * level:g}%, where "
        f"chance alone gives {level * len(result.links):.1f}; {links['confirmed'].sum()} are "
        f"confirmed when tested together. Superspreaders: {_superspreaders(result)}.\n"
    )
    if len(links):
        title = (
            f"The {_LINKS_SHOWN} most significant" if len(links) > _LINKS_SHOWN else "Significant"
        )
        print_table(f"{title} links", links.head(_LINKS_SHOWN))
        print_table("Senders, the largest first", result.spreaders[result.spreaders["links"] > 0])


def _superspreaders(result: Frailty) -> str:
    return ", ".join(result.spreaders.index[result.spreaders["superspreader"]]) or "none"
