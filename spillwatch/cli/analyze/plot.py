"""`--plot FILE`, which every method has."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from spillwatch.cli.terminal import say
from spillwatch.errors import InputError

if TYPE_CHECKING:
    from spillwatch.api.showing.result import Result

_SUFFIXES = (".png", ".svg", ".pdf")


def _checked(file: Path | None) -> Path | None:
    """Before the fit, which may take minutes."""
    if file is not None:
        from spillwatch.api.showing.charts import require_matplotlib

        if file.suffix.lower() not in _SUFFIXES:
            raise InputError(f"{file}: a plot's name must end in one of {', '.join(_SUFFIXES)}")
        if not file.parent.is_dir():
            raise InputError(f"{file}: there is no folder {file.parent}")
        require_matplotlib()
    return file


PlotOption = Annotated[
    Path | None,
    typer.Option(metavar="FILE", callback=_checked, help="Save the main plot as PNG, SVG or PDF."),
]


def save_plot(result: "Result", file: Path | None) -> None:
    if file is None:
        return
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    result.plot()
    pyplot.savefig(file, dpi=120)
    pyplot.close()
    say(f"Wrote {file}")
