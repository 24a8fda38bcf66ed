import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from spillwatch.config import parse_configuration
from spillwatch.ingest.files import read_file
from spillwatch.monitor.history import History
from spillwatch.monitor.methods import spillover
from spillwatch.monitor.task import execute, prepare
from spillwatch.starter import names
from spillwatch.starter.draft import MOST_MEMBERS, draft
from spillwatch.starter.text import as_toml
from tests.ingest.quality.markets import spreads, weekdays
from tests.shared import shared

MISREAD = Path(__file__).parents[1] / "ingest/files/misread"


def market(columns, days=150):
    quotes = {name: spreads(days, seed).round(3) for seed, name in enumerate(columns)}
    return pd.DataFrame(quotes, pd.DatetimeIndex(weekdays(days), name="date"))


def panel_from(*paths):
    drafted = draft([read_file(path) for path in paths])
    text = as_toml(drafted, [path.name for path in paths])
    (panel,) = parse_configuration(tomllib.loads(text)).panels
    return panel, drafted


@pytest.fixture
def started(tmp_path):
    def start(frame):
        frame.to_csv(tmp_path / "quotes.csv")
        return panel_from(tmp_path / "quotes.csv")

    return start


def last_run(panel, frame):
    return execute(prepare(spillover.METHOD, History.from_frame(panel, frame)))


@pytest.mark.parametrize(
    ("text", "country"),
    [
        ("ITA", "IT"),
        ("Hellenic Republic", "GR"),
        ("Bundesrepublik Deutschland", "DE"),
        ("España", "ES"),
        ("Afrique du Sud", "ZA"),
        ("TÜRKİYE", "TR"),
        ("IRELND", "IE"),
        ("United States", "US"),
        ("Italy CDS 5 Years USD Bond Yield Historical Data", "IT"),
        ("Plurinational State of Bolivia", "BO"),
        ("Papua-Neuguinea", "PG"),
        ("Mongolie", "MN"),
        ("US_SOV5YR", "US"),
        ("CTURK1U5 CBIN Curncy", "TR"),
        ("CPERU1U5 Index", "PE"),
        ("CCHIL1U5", "CL"),
        ("Telecom Italia", None),
        ("Bank of Ireland", None),
    ],
)
def test_countries(text, country):
    assert names.country_of(text) == country


@pytest.mark.parametrize(
    ("text", "country"),
    [
        ("SOCGEN", "FR"),
        ("Société Générale SA", "FR"),
        ("Santander UK plc", "GB"),
        ("Banco Santander SA", "ES"),
        ("credit_suisse_5y", "CH"),
        ("CJPM1U5 Index", "US"),
        ("Deutsche Telekom", None),
    ],
)
def test_banks(text, country):
    assert names.bank_country(text) == country


def test_sovereigns_banks_and_controls(started):
    frame = market(["Italien", "ES", "UniCredit", "BBVA", "iTraxx Main", "VIX", "Euribor", "Gauge"])
    frame["Gauge"] -= frame["Gauge"].mean().round()
    panel, _ = started(frame)
    assert panel.sovereigns == ("Italien", "ES")
    assert {name: bank.home_sovereign for name, bank in panel.banks.items()} == {
        "UniCredit": "Italien",
        "BBVA": "ES",
    }
    assert panel.controls == {
        "iTraxx Main": "log",
        "VIX": "log",
        "Euribor": "diff",
        "Gauge": "diff",
    }
    assert last_run(panel, frame).output.scalars["nodes"] == 4


def test_a_ticker_of_two_meanings_goes_with_the_majority(started):
    assert "SWED" in started(market(["SWED", "SEB", "DANK"]))[0].banks
    assert "SWED" in started(market(["SWED", "DENK", "FINL"]))[0].sovereigns


@pytest.mark.parametrize(
    ("columns", "days"),
    [
        (["JPM", "BAC", "WFC"], 150),
        (['say "x"', "a.b", "back\\slash", "Ünï 銀行", "#1 = [x]"], 150),
        (["iTraxx Main", "CDX IG"], 150),
        ([f"N{number}X" for number in range(28)], 150),
        ([f"N{number}X" for number in range(28)], 50),
        ([f"N{number}X" for number in range(70)], 150),
    ],
)
def test_the_configuration_gives_an_index(started, columns, days):
    frame = market(columns, days)
    panel, drafted = started(frame)
    assert drafted.obstacle is None
    assert list(panel.names) == [name for name in columns if name not in drafted.left_out]
    assert last_run(panel, frame).output.scalars["nodes"] == min(len(columns), MOST_MEMBERS)


def test_the_quorum_falls_where_few_names_are_quoted_together(started):
    frame = market(["IT", "ES", "PT", "IE", "GR", "FR", "DE"], 200)
    frame.iloc[20:, 2:] = np.nan
    panel, _ = started(frame)
    assert last_run(panel, frame).output.scalars["nodes"] == 2


def test_the_tenor_is_the_files(started):
    panel, drafted = started(market(["ITALY CDS 10Y", "SPAIN CDS 10Y", "FRANCE CDS 1Y"]))
    assert (panel.tenor, panel.sovereigns) == ("10Y", ("ITALY", "SPAIN"))
    assert drafted.left_out == {"FRANCE": "no quote at 10Y"}


@pytest.mark.parametrize(
    ("columns", "days", "cause"),
    [
        (["IT", "VIX"], 150, "needs two"),
        (["Euribor"], 150, "needs two"),
        (["IT", "ES"], 3, "have 3"),
    ],
)
def test_too_little_is_said_to_be(started, columns, days, cause):
    assert cause in started(market(columns, days))[1].obstacle


def test_the_euro_panel_is_guessed_as_its_own_configuration_has_it():
    panel, _ = panel_from(shared("data/euro/quotes.csv"))
    known = tomllib.loads(shared("data/euro/spillwatch.toml").read_text())["panels"]["euro"]
    assert panel.sovereigns == (*known["sovereigns"], "UK")
    assert panel.controls | {"UK": "log"} == known["controls"]
    assert {name: bank.country for name, bank in panel.banks.items()} == {
        name: bank["country"] for name, bank in known["banks"].items()
    }


def test_countries_and_tickers_that_were_taken_for_something_else():
    panel, _ = panel_from(MISREAD / "init_countries.csv")
    assert panel.sovereigns == ("Chile", "Bolivia", "Honduras", "Paraguay", "US_SOV5YR")
    assert panel.controls == {"US10Y": "diff"}
    assert len(panel_from(MISREAD / "init_bloomberg_index.csv")[0].banks) == 4
    assert list(panel_from(MISREAD / "sentinel_999.csv")[0].banks) == ["North", "South"]


def test_a_rare_code_is_a_countrys_only_among_countries(started):
    assert started(market(["BOL", "HND", "Chile", "MS"]))[0].sovereigns == ("BOL", "HND", "Chile")
    assert not started(market(["BOL", "JPM", "GS"]))[0].sovereigns


def test_yields_prices_and_macro_series_are_no_members(started):
    small = ["DE 2Y", "Spain bond yield", "USGG10YR Index", "Italy inflation", "XQZ", "GDP"]
    frame = market(["Italy CDS", "Spain CDS", "Italy Price", "Spain Aktie", *small])
    frame[small] /= 100
    frame["GDP"] = np.arange(150) // 65 + 1.0
    frame.iloc[70, 0] = -1
    panel, drafted = started(frame)
    assert panel.names == ("Italy CDS", "Spain CDS")
    logs = {"Italy Price": "log", "Spain Aktie": "log"}
    assert panel.controls == logs | dict.fromkeys(small[:-1], "diff")
    assert drafted.left_out == {"GDP": "it does not move daily"}


def test_a_series_of_the_wrong_scale_is_shown_and_left_out(spillwatch, started):
    said = spillwatch("init", MISREAD / "wrong_scale_alert.csv", "--discount-rate", "0").stderr
    assert "wrong scale: 1 in 1 series" in said and "commented out: Eastbank" in said
    assert "--discount-rate 0.0" in said
    assert "Left out: of the wrong scale" in (spillwatch.cwd / "spillwatch.toml").read_text()
    assert "--unit" in started(market(["IT", "ES"]) / 1e4)[1].obstacle
