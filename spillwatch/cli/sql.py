"""`spillwatch sql`."""

import sys
from typing import Annotated

import typer

from spillwatch.cli.options import ConfigOption
from spillwatch.cli.past import AsOfOption
from spillwatch.cli.terminal import console, table


def sql(
    query: Annotated[str, typer.Argument(help="One statement, or - to read standard input.")],
    spreadsheet: Annotated[
        bool,
        typer.Option(
            "--spreadsheet", help="Print CSV in which a spreadsheet takes no text for a formula."
        ),
    ] = False,
    as_of: AsOfOption = None,
    config: ConfigOption = None,
) -> None:
    """Run a read-only query.

    It prints a table on a terminal, and CSV at full precision when piped.

    Example: spillwatch sql "SELECT day, total FROM contagion_index"
    """
    import csv

    from spillwatch.db.admin.user_query import read_only_query
    from spillwatch.environment import open_database
    from spillwatch.spreadsheet import as_text

    with open_database() as database:
        answer = read_only_query(database, sys.stdin.read() if query == "-" else query, as_of)

    def shown(cell: str | None, numeric: bool) -> str:
        if cell and spreadsheet and not numeric:
            return as_text(cell)
        if cell and on_terminal and numeric and "." in cell:
            return f"{float(cell):.6g}"
        return cell or ""

    on_terminal = sys.stdout.isatty() and not spreadsheet
    columns = [shown(column, False) for column in answer.columns]
    rows = (list(map(shown, row, answer.numeric)) for row in answer.rows)
    if on_terminal:
        console().print(table(columns, rows, answer.numeric))
    else:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(rows)
