"""The options that say how spreads become intensities, shared by the methods that need them."""

from dataclasses import dataclass
from typing import Annotated, Any

import typer

from spillwatch.cli.analyze.source import RecoveryOption, Source
from spillwatch.cli.options import PanelOption
from spillwatch.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Pricing:
    recovery: RecoveryOption = None
    rate: Annotated[
        float | None, typer.Option(help="Discount at this constant rate per year. [default: 0.02]")
    ] = None
    zero_curve: Annotated[
        str | None, typer.Option(metavar="SERIES", help="Discount by these zero rates, in percent.")
    ] = None

    def arguments(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}


@dataclass(frozen=True, kw_only=True)
class Banks:
    panel: PanelOption = None
    sovereigns: Annotated[
        str | None, typer.Option(metavar="BANK=SOVEREIGN,...", help="Give each bank its sovereign.")
    ] = None
    tenors: Annotated[
        str | None, typer.Option(metavar="1Y,5Y,...", help="Use only these tenors of a curve.")
    ] = None
    global_factor: Annotated[
        str | None,
        typer.Option(
            metavar="SERIES", help="Take the affine model's global factor from this series."
        ),
    ] = None

    def arguments(self, source: Source) -> dict[str, Any]:
        pairs = [each.partition("=") for each in (self.sovereigns or "").split(",") if each]
        if not all(bank.strip() and home.strip() for bank, _, home in pairs):
            raise InputError(f"--sovereigns takes BANK=SOVEREIGN,..., not {self.sovereigns!r}")
        return {
            **source.study(self.panel),
            "sovereigns": {bank.strip(): home.strip() for bank, _, home in pairs},
            "tenors": self.tenors and [each.strip().upper() for each in self.tenors.split(",")],
            "global_factor": self.global_factor,
        }
