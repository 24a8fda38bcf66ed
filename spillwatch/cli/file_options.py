"""The options that say how to read a file of quotes, shared by every command that reads one."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from spillwatch.cli.options import ConfigOption, configuration
from spillwatch.cli.terminal import progress, say

if TYPE_CHECKING:
    import pandas as pd

    from spillwatch.config import Configuration
    from spillwatch.ingest.files import QuoteFile, ReadOptions


def _flag(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


@dataclass(frozen=True, kw_only=True)
class Reading:
    sheet: Annotated[str | None, _flag("NAME", "Read only this sheet of a workbook.")] = None
    series: Annotated[
        str | None, _flag("NAME", "The name of the file's one series. [default: the file's name]")
    ] = None
    tenor: Annotated[
        str | None, _flag("5Y", "Read only this tenor, and give it to quotes that state none.")
    ] = None
    column: Annotated[
        str | None, _flag("TITLE", "The price column. [default: mid, last or close]")
    ] = None
    unit: Annotated[
        str | None, _flag("bp|percent|decimal", "The unit of values that state none.")
    ] = None
    date_order: Annotated[
        str | None, _flag("dmy|mdy|ymd", "How to read a date such as 01/02/2012.")
    ] = None
    decimal: Annotated[
        str | None, _flag("point|comma", "The decimal mark, for a number such as 1,234.")
    ] = None
    no_header: Annotated[
        bool, typer.Option("--no-header", help="No row names the columns; --series A,B,... does.")
    ] = False
    encoding: Annotated[str | None, _flag("NAME", "The text's encoding, such as cp1250.")] = None
    timezone: Annotated[
        str | None, _flag("ZONE", "The zone of times that state none, such as Europe/London.")
    ] = None
    seniority: Annotated[
        str | None, _flag("senior|sub", "Read only contracts of this seniority.")
    ] = None
    currency: Annotated[
        str | None, _flag("EUR,...", "Read only contracts in one of these currencies, best first.")
    ] = None
    clause: Annotated[
        str | None, _flag("CR14,...", "Read only contracts with one of these clauses, best first.")
    ] = None
    config: ConfigOption = None

    def read(
        self, path: Path, *, changes: bool = False, configured: "Configuration | None" = None
    ) -> "QuoteFile":
        """The whole file, with aliases applied. Only a progress bar is shown."""
        from spillwatch.ingest.files import read_file

        options = self._read_options(changes, configured)
        with progress() as bar:
            task = bar.add_task(f"Reading {path.name}", total=1)
            return read_file(path, options, lambda share: bar.update(task, completed=share))

    def closes(self, path: Path, *, changes: bool = False) -> "pd.DataFrame":
        """The file's closes by day, with the columns (series, tenor) in the file's order.

        With `changes`, the rows need not be dated.
        """
        quotes = self.read(path, changes=changes)
        say_warnings(quotes)
        return quotes.closes(self.timezone)

    def _read_options(self, changes: bool, configured: "Configuration | None") -> "ReadOptions":
        from spillwatch.ingest.files import ReadOptions

        configured = configured or configuration(self.config, required=False)
        flags = {flag.name: getattr(self, flag.name) for flag in fields(Reading)}
        del flags["config"]
        known = {name for panel in configured.panels for name in panel.series}
        return ReadOptions(**flags, changes=changes, aliases=configured.aliases, known_names=known)


def say_summary(quotes: "QuoteFile") -> None:
    """What was read, how, and what was skipped."""
    say(f"{quotes.path}: {quotes.describe()}")
    for note in quotes.notes:
        say(f"  {note}")
    say_warnings(quotes)


def say_warnings(quotes: "QuoteFile") -> None:
    for warning in quotes.warnings:
        say(f"Warning: {quotes.path}: {warning}")
