"""The weights of `analyze spillover`: their options, their files and their tables."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from spillwatch.cli.analyze.output import print_table
from spillwatch.cli.terminal import say
from spillwatch.errors import EstimationError, InputError

if TYPE_CHECKING:
    import pandas as pd

    from spillwatch.api.spillover.index import Spillover
    from spillwatch.api.spillover.weighted import WeightedSpillover


@dataclass(frozen=True, kw_only=True)
class Weighting:
    weights: Annotated[
        Path | None,
        typer.Option(
            metavar="CSV",
            help="Add weighted measures, from this CSV file of node,weight[,group,...].",
        ),
    ] = None
    trade: Annotated[
        Path | None,
        typer.Option(metavar="CSV", help="Read each row's exports to each column from this file."),
    ] = None
    claims: Annotated[
        Path | None,
        typer.Option(
            metavar="CSV", help="Read what each column's banks hold of each row from this file."
        ),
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
        trade, claims = (
            _read(path, is_matrix=True) if path else None for path in (self.trade, self.claims)
        )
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


def _read(path: Path, *, is_matrix: bool = False) -> "pd.DataFrame":
    """The nodes are the index. Columns of remarks or of row numbers are left out."""
    import pandas as pd

    from spillwatch.ingest.files.cells.numbers import is_number
    from spillwatch.ingest.files.cells.words import ROW_NUMBERS, key
    from spillwatch.ingest.files.layout.labels import tidy
    from spillwatch.ingest.files.tables import naming, read_table

    with naming(path):
        table = read_table(path, lambda row: "weight" in map(key, row) and sum(map(bool, row)) > 1)
        table.check_widths()
        titles = table.header if is_matrix else table.titles
        cells = [list(map(tidy, table.text(column).to_pylist())) for column in range(table.width)]
        used = [column for column, each in enumerate(cells) if titles[column] or any(each)]
        if key(titles[used[0]]) in ROW_NUMBERS and all(map(str.isdigit, cells[used[0]])):
            used = used[1:] if len(used) > 2 else used
        names = [column for column in used if titles[column] not in ("weight", "group")]
        nodes = titles.index("node") if "node" in titles else (names or used)[0]
        amounts = [
            column
            for column in used
            if column != nodes
            and titles[column] not in ("", "group")
            and (
                titles[column] == "weight"
                or any(map(is_number, cells[column]))
                or not any(cells[column])
            )
        ]
        columns = dict(zip(amounts, table.numbers(amounts), strict=True))
    for warning in table.warnings:
        say(f"Warning: {path}: {warning}")
    frame = pd.DataFrame(columns, index=cells[nodes]).set_axis([titles[n] for n in amounts], axis=1)
    if "group" in titles:
        frame["group"] = [cell or None for cell in cells[titles.index("group")]]
    return frame
