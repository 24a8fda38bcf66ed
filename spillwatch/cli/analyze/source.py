"""The file that a method analyses, and the options that choose a part of it."""

import difflib
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from spillwatch.cli.analyze.output import report
from spillwatch.cli.file_options import Reading
from spillwatch.cli.options import configuration, configuration_path, day_option
from spillwatch.errors import EstimationError, InputError
from spillwatch.monitor.models.recovery import RECOVERY

if TYPE_CHECKING:
    import pandas as pd

WindowOption = Annotated[
    int | None, typer.Option(min=1, help="Use only the last this many changes.")
]
RecoveryOption = Annotated[
    float | None,
    typer.Option(
        metavar="SHARE",
        help=f"Assume that this share is recovered in default. [default: {RECOVERY}]",
    ),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Set any key of the method's table in a panel."
    ),
]


def parse_settings(given: list[str] | None) -> dict[str, Any]:
    settings = {}
    for setting in given or ():
        try:
            settings.update(tomllib.loads(setting))
        except tomllib.TOMLDecodeError:
            key, equals, word = setting.partition("=")
            if not equals:
                raise InputError(f"--set takes KEY=VALUE, not {setting!r}") from None
            settings[key.strip()] = word.strip()
    return settings


def parse_controls(given: str | None) -> dict[str, str]:
    """From "A,B=diff" to the kind by name, which is empty where none is stated."""
    parts = (each.partition("=") for each in (given or "").split(",") if each)
    return {name.strip(): kind.strip() for name, _, kind in parts}


@dataclass(frozen=True, kw_only=True)
class Source(Reading):
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file of quotes.")]
    changes: Annotated[
        bool,
        typer.Option("--changes", help="The values are already changes; use them as they are."),
    ] = False
    no_rolls: Annotated[
        bool, typer.Option("--no-rolls", help="Leave the steps of contract rolls in the changes.")
    ] = False
    names: Annotated[
        str | None, typer.Option(metavar="A,B,...", help="Use only these series, in this order.")
    ] = None
    first: Annotated[date | None, day_option("--from", "The first day to use.")] = None
    last: Annotated[date | None, day_option("--to", "The last day to use.")] = None

    @property
    def rolls(self) -> dict[str, Any]:
        return {"rolls": False} if self.no_rolls else {}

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

    def frame(self, curves: "pd.DataFrame | None" = None) -> "pd.DataFrame":
        """A column per series: its 5Y quote, else the one without a tenor, else its only one."""
        from spillwatch.api.curve_frames import by_tenor, one_tenor

        with self.blamed():
            return one_tenor(by_tenor(self.curves() if curves is None else curves), "5Y")

    def firms(self) -> "pd.DataFrame":
        """`curves` without what the configuration knows only as a control, which cannot default."""
        curves, panels = self.curves(), configuration(self.config, required=False).panels
        controls = {name for panel in panels for name in panel.controls if not self.names}
        controls -= {name for panel in panels for name in panel.names}
        report({name: "a control in the configuration" for name, _ in curves if name in controls})
        return curves[[key for key in curves if key[0] not in controls]]

    def study(self, panel: str | None, *, named: bool = False) -> dict[str, Any]:
        """The arguments by which a public function finds its panel."""
        configured = configuration(self.config, required=panel is not None).panels
        config = configuration_path(self.config) if configured else None
        names = {"names": self._wanted()} if named and self.names else {}
        return {"config": config, "panel": panel, "changes": self.changes, **names, **self.rolls}

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Report an estimator's refusal as bad input in this file."""
        try:
            yield
        except EstimationError as error:
            raise InputError(f"{self.file}: {error}") from None

    def _wanted(self) -> list[str]:
        return list(dict.fromkeys(name.strip() for name in str(self.names).split(",")))

    def _chosen(self, present: list[str]) -> list[str]:
        for name in (wanted := self._wanted()):
            if name not in present:
                nearest = ", ".join(difflib.get_close_matches(name, present, 3, 0))
                raise InputError(f"{self.file} has no series {name!r}; the nearest are {nearest}")
        return wanted
