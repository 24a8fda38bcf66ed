"""`spillwatch simulate`: example tables with planted effects."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from spillwatch.cli.analyze.balance_sheets.folder import SUFFIXES, blamed
from spillwatch.cli.options import command_group
from spillwatch.cli.terminal import say
from spillwatch.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

app = command_group("Write simulated data to try the product on.")

Folder = Annotated[Path, typer.Argument(metavar="FOLDER", help="Where the tables go.")]
Banks = Annotated[int, typer.Option(metavar="N", help="Simulate this many banks.")]
Quarters = Annotated[
    int, typer.Option(metavar="N", help="Simulate this many quarters, from 2006Q1.")
]
Strength = Annotated[
    float, typer.Option(metavar="TIMES", help="Scale every planted effect; 0 plants none.")
]
Seed = Annotated[int, typer.Option(metavar="N", help="The same seed gives the same tables.")]
Parquet = Annotated[bool, typer.Option("--parquet", help="Write Parquet in place of CSV.")]


@app.command()
def export(file: Annotated[Path, typer.Argument(metavar="FILE", help="The CSV to write.")]) -> None:
    """Write simulated spreads in a vendor's layout.

    They are sovereign spreads with a crisis, for `init` and `load`.

    Example: spillwatch simulate export quotes.csv
    """
    from spillwatch.demo.export import vendor_export

    if file.exists():
        raise InputError(f"{file} exists already; choose another name")
    file.write_text(vendor_export(), encoding="utf-8")
    say(f"Wrote {file}, with simulated quotes. Next: spillwatch init {file}")


@app.command()
def overlap(
    folder: Folder,
    banks: Banks = 200,
    quarters: Quarters = 36,
    issuers: Annotated[
        int | None,
        typer.Option(metavar="N", help="Simulate this many issuers. [default: 20 per bank]"),
    ] = None,
    strength: Strength = 1.0,
    seed: Seed = 0,
    parquet: Parquet = False,
) -> None:
    """Write simulated tables for `analyze overlap`.

    Example: spillwatch simulate overlap holdings/ --banks 50
    """
    from spillwatch.api.balance_sheets.simulate_overlap import CONNECTED, simulate_overlap

    with blamed({}):
        tables = simulate_overlap(
            banks=banks, quarters=quarters, issuers=issuers, strength=strength, seed=seed
        )
    _write(folder, tables, parquet)
    _show_planted({"connected": CONNECTED, "unconnected": 0}, strength, "overlap", folder)


@app.command()
def channels(
    folder: Folder,
    banks: Banks = 13,
    quarters: Quarters = 32,
    quotes: Annotated[
        bool, typer.Option("--quotes", help="Write CDS quotes in place of interconnectedness.")
    ] = False,
    strength: Strength = 1.0,
    seed: Seed = 0,
    parquet: Parquet = False,
) -> None:
    """Write simulated tables for `analyze channels`.

    Example: spillwatch simulate channels sheets/ --quotes
    """
    from spillwatch.api.balance_sheets.simulate_channels import PLANTED, simulate_channels

    with blamed({}):
        tables = simulate_channels(
            banks=banks, quarters=quarters, strength=strength, quotes=quotes, seed=seed
        )
    _write(folder, tables, parquet)
    _show_planted(PLANTED, strength, "channels", folder)


def _write(folder: Path, tables: Mapping[str, "pd.DataFrame"], parquet: bool) -> None:
    # Real tables have the same names.
    for path in (folder / f"{name}{suffix}" for name in tables for suffix in SUFFIXES):
        if path.exists():
            raise InputError(f"{path} exists already; choose another folder")
    if folder.is_file():
        raise InputError(f"{folder} is a file, and the tables need a folder")
    folder.mkdir(parents=True, exist_ok=True)
    for name, frame in tables.items():
        if parquet and name != "quotes":
            frame.to_parquet(path := folder / f"{name}.parquet", index=False)
        else:
            frame.to_csv(path := folder / f"{name}.csv", index=name == "quotes")
        say(f"Wrote {path} ({len(frame)} simulated rows)")


def _show_planted(planted: Mapping[str, float], strength: float, method: str, folder: Path) -> None:
    effects = ", ".join(f"{name} {strength * value + 0:g}" for name, value in planted.items())
    print(f"Planted: {effects}\nNext: spillwatch analyze {method} {folder}")
