"""Quotes with their configuration: the euro panel where it is at hand, and simulated ones."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.spillover.markets import Design, simulate

EURO = Path(__file__).resolve().parents[3] / "shared" / "data" / "euro"
USUAL_DAYS, CONTROLS = 1218, 5


@dataclass(frozen=True)
class Sample:
    title: str
    quotes: pd.DataFrame
    configuration: str


def euro_or_alike() -> Sample:
    """Vendors' quotes are not part of the project, so a panel of their shape may stand in."""
    if not EURO.exists():
        return simulated(9, 15, USUAL_DAYS)
    quotes = pd.read_csv(EURO / "quotes.csv", index_col=0, parse_dates=True)
    return Sample("the euro panel", quotes, (EURO / "spillwatch.toml").read_text())


def simulated(
    sovereigns: int, banks: int, days: int, spillover: str = "", hidden: float = 0.015
) -> Sample:
    """The panel `p<names>`, up to 31 December 2024. `spillover` is the body of that table."""
    design = Design(sovereigns + banks, CONTROLS, days, hidden=hidden, planted=0.3)
    market = simulate(design, seed=0)
    countries = [f"S{number:03}" for number in range(sovereigns)]
    homes = {f"B{number:03}": countries[number % sovereigns] for number in range(banks)}
    controls = [f"C{number}" for number in range(CONTROLS)]
    values = np.hstack([market.spreads_bp, 100 * np.exp(market.control_changes.cumsum(axis=0))])
    index = pd.bdate_range(end="2024-12-31", periods=days)
    table = f"panels.p{design.names}"
    lines = [
        f"[{table}]\nsovereigns = {countries}\n[{table}.controls]",
        *(f"{name} = 'log'" for name in controls),
        f"[{table}.banks]",
        *(f"{bank} = {{ country = '{home}' }}" for bank, home in homes.items()),
        f"[{table}.spillover]\n{spillover}\n",
    ]
    quotes = pd.DataFrame(values.round(4), index, [*countries, *homes, *controls])
    return Sample(f"a simulated panel of {design.names} names", quotes, "\n".join(lines))


def wide(days: int, names: int = 200, hidden: float = 0.015) -> Sample:
    """Each name is a node of its own."""
    return simulated(
        names // 10, names - names // 10, days, "estimator = 'ridge'\nseparate_banks = true", hidden
    )
