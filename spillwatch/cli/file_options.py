"""The options that say how to read a file of quotes, shared by every command that reads one."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from spillwatch.cli.help import FILE_FORMAT
from spillwatch.cli.options import ConfigOption, configuration
from spillwatch.cli.terminal import progress, say
from spillwatch.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from spillwatch.config import Configuration
    from spillwatch.ingest.files import QuoteFile, ReadOptions


def _flag(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, rich_help_panel=FILE_FORMAT)


@dataclass(frozen=True, kw_only=True)
class Reading:
    sheet: Annotated[str | None, _flag("NAME", "Read only this sheet of a workbook.")] = None
    series: Annotated[
        str | None,
        _flag("NAME", "Give the file's one series this name. [default: the file's name]"),
    ] = None
    tenor: Annotated[
        str | None, _flag("5Y", "Read only this tenor, and give it to quotes that state none.")
    ] = None
    column: Annotated[
        str | None,
        _flag("TITLE,...", "Read only these columns. [default: CDS, spread, mid, last or close]"),
    ] = None
    unit: Annotated[
        str | None, _flag("bp|percent|decimal", "Take this unit for values that state none.")
    ] = None
    date_order: Annotated[
        str | None, _flag("dmy|mdy|ymd", "Read a date such as 01/02/2012 in this order.")
    ] = None
    decimal: Annotated[
        str | None, _flag("point|comma", "Read a number such as 1,234 with this decimal mark.")
    ] = None
    no_header: Annotated[
        bool,
        typer.Option(
            "--no-header",
            help="No row names the columns; --series A,B,... does.",
            rich_help_panel=FILE_FORMAT,
        ),
    ] = False
    encoding: Annotated[
        str | None, _flag("NAME", "Read the text in this encoding, such as cp1250.")
    ] = None
    timezone: Annotated[
        str | None, _flag("ZONE", "Take this zone, such as Europe/London, for times without one.")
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
    quoted_as: Annotated[
        str | None, _flag("spread|price|upfront", "Say what the values are, where no title does.")
    ] = None
    coupon: Annotated[
        float | None, _flag("BP", "Turn prices or upfronts into spreads, given this coupon.")
    ] = None
    config: ConfigOption = None

    def read(
        self,
        path: Path,
        *,
        changes: bool = False,
        configured: "Configuration | None" = None,
        contracts: Mapping[str, tuple[str, str, str]] | None = None,
    ) -> "QuoteFile":
        """The whole file, with aliases applied. Only a progress bar is shown."""
        from spillwatch.ingest.files import read_file

        options = replace(self._read_options(changes, configured), contracts=contracts or {})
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

    def flags(self) -> dict[str, Any]:
        """The values of the flags that the reader takes, by their names in Python."""
        kind = Loading if isinstance(self, Loading) else Reading
        return {f.name: getattr(self, f.name) for f in fields(kind) if f.name != "config"}

    def _read_options(self, changes: bool, configured: "Configuration | None") -> "ReadOptions":
        from spillwatch.ingest.files import ReadOptions

        configured = configured or configuration(self.config, required=False)
        flags = self.flags()
        known = {name for panel in configured.panels for name in panel.series}
        return ReadOptions(**flags, changes=changes, aliases=configured.aliases, known_names=known)


@dataclass(frozen=True, kw_only=True)
class Loading(Reading):
    """For the commands that take several files. In `analyze`, --recovery is the model's."""

    recovery: Annotated[
        float | None,
        _flag("0.4", "Convert prices at this recovery. [default: 0.4; 0.2 if subordinated]"),
    ] = None
    discount_rate: Annotated[
        float | None, _flag("0.03", "Convert prices at this flat interest rate. [default: 0.03]")
    ] = None

    def read_all(
        self,
        paths: Iterable[Path],
        configured: "Configuration | None" = None,
        stored: Mapping[str, tuple[str, str, str]] | None = None,
    ) -> Iterator["QuoteFile"]:
        """Each file, after its summary. `stored` are the database's names and contracts.

        A file that is plainly another series under an earlier file's name is passed over, and all
        such are refused together at the end.
        """
        from spillwatch.ingest.files.together import Batch, split_by_case

        batch, refused = Batch(contracts=dict(stored or {})), []
        for path in paths:
            quotes = self.read(path, configured=configured, contracts=batch.contracts)
            say_summary(quotes)
            clashes = list(batch.clashes(quotes))
            if problems := [clash.problem for clash in clashes if clash.is_other_series]:
                refused += [f"{problem}, so {path} is left out." for problem in problems]
                continue
            for clash in clashes:
                say(
                    f"Warning: {clash.problem}, and the later file's count. If they are different"
                    " series, read each file alone with its own --series"
                )
            if warning := split_by_case(quotes, batch.contracts):
                say(f"Warning: {path}: {warning}")
            batch.add(quotes)
            yield quotes
        if refused:
            raise InputError(
                "\n".join(refused) + "\nIf they are different series, read each file alone with"
                " its own --series, or rename it or its columns. If a file corrects another, give"
                " it to a command of its own."
            )


def say_summary(quotes: "QuoteFile") -> None:
    """What was read, how, and what was skipped."""
    say(f"{quotes.path}: {quotes.describe()}")
    for note in quotes.notes:
        say(f"  {note}")
    say_warnings(quotes)


def say_warnings(quotes: "QuoteFile") -> None:
    for warning in quotes.warnings:
        say(f"Warning: {quotes.path}: {warning}")
