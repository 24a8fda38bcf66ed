"""The simulated quotes on which a release and today's code are compared. Never change them."""

from pathlib import Path

import numpy as np
import pandas as pd

PANELS = Path(__file__).with_name("panels.toml")
SOVEREIGNS = ["DE", "FR", "IT", "ES"]
BANKS = {"Adler": "DE", "Eiche": "DE", "Lupo": "IT", "Olivo": "IT", "Pino": "IT"}
CONTROL = "SX5E"
TENORS = {"1Y": 0.7, "3Y": 0.88, "5Y": 1.0, "10Y": 1.1}
DAYS, STORED_DAYS, CRISIS_DAYS = 300, 100, 60


def quotes():
    """Spreads and one control. In the last days, the others follow ES a day later."""
    random = np.random.RandomState(0)  # NumPy keeps this stream the same in every version.
    names = [*SOVEREIGNS, *BANKS]
    own = pd.DataFrame(random.standard_t(6, (DAYS, len(names))), columns=names)
    market, sector = random.standard_normal((2, DAYS))
    for bank, country in BANKS.items():
        own[bank] += 0.4 * own[country] + sector
    crisis = 2.5 * own["ES"] * (own.index >= DAYS - CRISIS_DAYS)
    own = own.add(0.8 * crisis.shift(fill_value=0), axis=0).assign(ES=own["ES"] + crisis)
    changes = 0.015 * own.add(0.6 * market, axis=0)
    changes[CONTROL] = -0.01 * (market + 0.4 * random.standard_normal(DAYS))
    levels = [40, 70, 400, 450, 110, 130, 420, 460, 500, 3000]
    days = pd.bdate_range(end="2012-06-29", periods=DAYS, name="date")
    return (np.exp(changes.cumsum()) * levels).round(2).set_axis(days)


def curves():
    """Columns of (series, tenor), for two sovereigns and two banks."""
    spreads = quotes()[["DE", "IT", "Adler", "Lupo"]].iloc[-STORED_DAYS:]
    columns = {(name, t): spreads[name] * share for name in spreads for t, share in TENORS.items()}
    return pd.DataFrame(columns).round(2).rename_axis(columns=["series", "tenor"])


def write_files(folder):
    """What the examples read."""
    spreads = quotes().drop(columns=CONTROL)
    spreads.to_csv(folder / "quotes.csv")
    spreads[list(BANKS)].to_csv(folder / "banks.csv")
    (spreads[list(BANKS)] * spreads[list(BANKS)].shift(3).bfill() ** 0.2).to_csv(folder / "v.csv")
    long = curves().stack(["series", "tenor"], future_stack=True)
    long.rename("value").to_csv(folder / "curves.csv")
    (folder / "events.csv").write_text("date,event\n2012-04-09,A simulated crisis\n")
    banks = "".join(f'banks.{bank}.country = "{country}"\n' for bank, country in BANKS.items())
    (folder / "groups.toml").write_text(f"[panels.euro]\nsovereigns = {SOVEREIGNS}\n{banks}")
    names = pd.Index([*SOVEREIGNS, "DE_bks", "IT_bks"], name="node")
    groups = ["sovereigns" if name in SOVEREIGNS else "banks" for name in names]
    shares = ("default_probability", "external_debt_share", "domestic_debt_ratio")
    weights = {"weight": range(1, 7), "group": groups, "bank_assets_ratio": 2.0}
    pd.DataFrame(weights | dict.fromkeys(shares, 0.3), names).to_csv(folder / "weights.csv")
    pd.DataFrame(1 - np.eye(4), names[:4], SOVEREIGNS).to_csv(folder / "links.csv")


def write_stored_files(folder):
    """What the database is loaded from, in order: with a frozen series, and one correction."""
    stored = quotes().iloc[-STORED_DAYS:].assign(Frozen=150.0)
    stored.to_csv(folder / "stored.csv")
    (stored[["FR"]].iloc[[10]] + 0.25).to_csv(folder / "correction.csv")
    return ["stored.csv", "curves.csv", "correction.csv"]
