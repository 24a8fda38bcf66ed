"""The simulated sovereigns, written the way that a vendor exports quotes."""

from datetime import UTC, datetime
from itertools import islice

import pandas as pd

from spillwatch.demo.feed import DAYS
from spillwatch.demo.market import demo_panel, simulate

_COUNTRIES = {
    "sim-DE": "GERMANY",
    "sim-FR": "FRANCE",
    "sim-NL": "NETHERLANDS",
    "sim-BE": "BELGIUM",
    "sim-IT": "ITALY",
    "sim-ES": "SPAIN",
    "sim-PT": "PORTUGAL",
    "sim-IE": "IRELAND",
}


def vendor_export() -> str:
    """Text with a title, semicolons, decimal commas, the newest day first and a few error marks."""
    panel = demo_panel()
    days = pd.bdate_range(end=panel.last_complete_day(datetime.now(UTC)), periods=DAYS)
    quotes = pd.DataFrame(islice(simulate(panel), DAYS), days.rename("Date"), panel.series)
    quotes.loc[days[::97], "sim-BE"] = None
    headers = {name: f"{country} CDS EUR SR 5Y D14 Corp" for name, country in _COUNTRIES.items()}
    headers["sim-equities"] = "SX5E Index"
    table = quotes[list(headers)].rename(columns=headers)[::-1]
    text = table.to_csv(sep=";", decimal=",", na_rep="#N/A N/A", date_format="%d.%m.%Y")
    return f"Simulated quotes: not market data\n\n{text}"
