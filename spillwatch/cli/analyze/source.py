"""The file that a method analyses, and the options that choose a part of it."""

import difflib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from spillwatch.cli.file_options import Reading
from spillwatch.cli.options import day_option
from spillwatch.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True)
class Source(Reading):
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file of quotes.")]
    changes: Annotated[
        bool,
        typer.Option("--changes", help="The values are already changes; use them as they are."),
    ] = False
    names: Annotated[
        str | None, typer.Option(metavar="A,B,...", help="Only these series, in this order.")
    ] = None
    first: Annotated[date | None, day_option("--from", "The first day to use.")] = None
    last: Annotated[date | None, day_option("--to", "The last day to use.")] = None

    def curves(self) -> "pd.DataFrame":
        """The chosen series and days, with the columns (series, tenor)."""
        import pandas as pd

        frame = self.closes(self.file, changes=self.changes)
        if self.names:
            frame = frame[self._chosen(list(frame.columns.unique("series")))]
        if self.first or self.last:
            if not isinstance(frame.index, pd.DatetimeIndex):
                raise InputError(f"{self.file}: --from and --to need dated rows")
            days = frame.index.date
            frame = frame[(days >= (self.first or date.min)) & (days <= (self.last or date.max))]
            if frame.empty:
                raise InputError(f"{self.file} has no quotes between --from and --to")
        return frame

    def frame(self, tenor: str = "5Y") -> "pd.DataFrame":
        """A column per series: its quote at `tenor`, else the one with none, else its only one."""
        import pandas as pd

        curves, columns = self.curves(), {}
        for name in curves.columns.unique("series"):
            quoted = curves[[key for key in curves.columns if key[0] == name]].droplevel(0, axis=1)
            usable = [each for each in (tenor, "") if each in quoted] or list(quoted.columns)
            if tenor not in usable and len(usable) > 1:
                raise InputError(
                    f"{self.file}: {name} has no {tenor} quote, only {', '.join(usable)}"
                )
            columns[name] = quoted[usable[0]].fillna(quoted[usable[-1]])
        return pd.DataFrame(columns)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Report an estimator's refusal as bad input in this file."""
        from spillwatch.errors import EstimationError

        try:
            yield
        except EstimationError as error:
            raise InputError(f"{self.file}: {error}") from None

    def _chosen(self, present: list[str]) -> list[str]:
        wanted = list(dict.fromkeys(name.strip() for name in str(self.names).split(",")))
        for name in wanted:
            if name not in present:
                nearest = ", ".join(difflib.get_close_matches(name, present, 3, 0))
                raise InputError(f"{self.file} has no series {name!r}; the nearest are {nearest}")
        return wanted
