"""The weights of `analyze spillover`: their options, their files and their tables."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from spillwatch.cli.analyze.output import print_table
from spillwatch.errors import EstimationError, InputError

if TYPE_CHECKING:
    import pandas as pd

    from spillwatch.api.spillover.index import Spillover
    from spillwatch.api.spillover.weighted import WeightedSpillover


@dataclass(frozen=True, kw_only=True)
class Weighting:
    weights: Annotated[
        Path | None,
        typer.Option(metavar="CSV", help="node,weight[,group,...]: add the weighted measures."),
    ] = None
    trade: Annotated[
        Path | None, typer.Option(metavar="CSV", help="The row's exports to the column.")
    ] = None
    claims: Annotated[
        Path | None, typer.Option(metavar="CSV", help="What the column's banks hold of the row.")
    ] = None

    def applied(self, result: "Spillover") -> "tuple[WeightedSpillover | None, pd.DataFrame]":
        """The last day's weighted measures, and the weighted indices and responses by day."""
        import pandas as pd

        from spillwatch import weighted_spillover

        if self.weights is None:
            if self.trade or self.claims:
                raise InputError("--trade and --claims need --weights")
            return None, pd.DataFrame()
        weights = _read(self.weights)
        trade, claims = (_read(path) if path else None for path in (self.trade, self.claims))
        try:
            latest = weighted_spillover(result.matrix, weights, trade=trade, claims=claims)
        except EstimationError as error:
            files = ", ".join(str(path) for path in (self.weights, self.trade, self.claims) if path)
            raise InputError(f"{files}: {error}") from None
        rows = {}
        for day, matrix in result.matrices.items():
            try:
                each = weighted_spillover(matrix, weights)
            except EstimationError:
                continue  # That day has fewer than two of the weighted nodes.
            rows[day] = {
                "weighted_in": each.index_in,
                "weighted_out": each.index_out,
                "responses": each.responses.to_dict("index"),
            }
        return latest, pd.DataFrame.from_dict(rows, orient="index")


def show_weighted(weighted: "WeightedSpillover") -> None:
    print(
        f"Weighted index: {weighted.index_in:.2f} by the targets' weights,"
        f" {weighted.index_out:.2f} by the sources'\n"
    )
    print_table("Weighted mean spillover from the row to each group", weighted.responses)
    print_table("Systemic contributions among the weighted nodes", weighted.contributions, 4)


def _read(path: Path) -> "pd.DataFrame":
    import pandas as pd

    try:
        # NA is a country's code, so only an empty cell is missing.
        table = pd.read_csv(
            path, dtype=str, keep_default_na=False, na_values=[""], skipinitialspace=True
        )
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except ValueError as error:
        raise InputError(f"{path} is not a CSV table in UTF-8: {str(error).strip()}") from None
    return table.dropna(how="all").set_index(table.columns[0])
