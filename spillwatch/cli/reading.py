"""The options that say how to read a file of quotes, shared by every command that reads one."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from spillwatch.cli.options import ConfigOption

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True)
class Reading:
    config: ConfigOption = None

    def closes(self, path: Path, *, changes: bool = False) -> "pd.DataFrame":
        """The file's closes by day, with the columns (series, tenor) in the file's order.

        With `changes`, the rows need not be dated.
        """
        import pandas as pd

        frame = pd.read_csv(path)
        if not pd.api.types.is_numeric_dtype(frame.iloc[:, 0]):
            frame = frame.iloc[:, 1:].set_index(pd.to_datetime(frame.iloc[:, 0]))
        frame.columns = pd.MultiIndex.from_product([frame.columns, [""]], names=["series", "tenor"])
        return frame
