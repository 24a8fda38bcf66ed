import json

import numpy as np
import pandas as pd
import pytest

import spillwatch
from benchmarks.balance_sheets.accuracy import pairs
from spillwatch.api.balance_sheets.simulate_channels import PLANTED
from spillwatch.errors import InputError
from tests.spillwatch.analyze.test_overlap import cell, run, written


@pytest.fixture(scope="module")
def small():
    return spillwatch.simulate_channels(banks=8, quarters=4)


def test_planted_effects_are_recovered():
    result = spillwatch.channels(**spillwatch.simulate_channels())
    assert not result.skipped
    for name, truth in PLANTED.items():
        assert result.regressions["baseline"].coefficients.p_value[name] < 0.01
        for regression in ("baseline", "pair_effects", f"{name}_by_period", f"{name}_by_level"):
            slopes = result.regressions[regression].coefficients.filter(regex=f"^{name}", axis=0)
            assert len(slopes) == (4 if "_by_" in regression else 1)
            assert (abs(slopes.estimate - truth) < 3 * slopes.standard_error).all()


def test_nothing_is_found_where_nothing_is_planted():
    studies = (pairs(every=13, quarters=12, strength=0, seed=seed) for seed in range(25))
    p = np.array([study.baseline().p_values[:4] for study in studies])
    assert (p < 0.05).mean() <= 0.1
    assert 0.4 < p.mean() < 0.7


def test_a_week_lies_between_its_quarters_and_controls_are_a_week_older(small):
    row = spillwatch.channels(**small).panel.loc[("2006-05-05", "B1", "B2")]
    sheets = small["banks"].set_index(["quarter", "bank"])
    lent = small["interbank"].set_index(["quarter", "lender", "borrower"]).amount
    both = ("2006Q1", "2006Q2")
    exposure = [
        (lent[q, "B1", "B2"] / sheets.capital[q, "B1"]) / 2
        + (lent[q, "B2", "B1"] / sheets.capital[q, "B2"]) / 2
        for q in both
    ]
    equity = [np.log(sheets.equity[q][["B1", "B2"]]).prod() for q in both]
    assert row.interbank == pytest.approx(np.interp(35, [0, 91], exposure))
    assert row.log_equity == pytest.approx(np.interp(28, [0, 91], equity))


def test_daily_values_are_averaged_by_week_in_either_order_of_a_pair(small):
    friday = small["interconnectedness"]
    monday = friday.assign(date=friday.date - pd.Timedelta(days=4), value=0.0)
    daily = pd.concat([friday, monday.rename(columns={"bank": "other", "other": "bank"})])
    found = spillwatch.channels(small["banks"], lending=small["lending"], interconnectedness=daily)
    np.testing.assert_allclose(found.panel.interconnectedness, friday.value / 2)
    assert list(found.standard_errors.index) == ["lending_distance"]
    assert "no split falls" in found.skipped["lending_distance_by_period"]


def test_quotes_go_through_the_command(tmp_path):
    run("simulate", "channels", tmp_path, "--quotes", "--quarters", 3, "--banks", 7, "--parquet")
    options = ("--splits", "2006-07-01", "--no-controls", "--save", tmp_path / "out")
    found = json.loads(run("analyze", "channels", tmp_path, "--json", *options).stdout)
    assert (len(found["names"]), found["last"], found["warnings"]) == (7, "2006-09-29", [])
    assert found["regressions"]["safe_by_period"]["compared"][1] == "safe: from 2006-07-01"

    changes = pd.read_csv(tmp_path / "quotes.csv", index_col=0).diff()
    precisions = [np.linalg.inv(changes[: len(changes) - k][-500:].cov()) for k in range(5)]
    week = np.mean([-k[1, 2] / np.sqrt(k[1, 1] * k[2, 2]) for k in precisions])
    saved = pd.read_parquet(tmp_path / "out/pairs.parquet").set_index(["week", "bank", "other"])
    assert saved.interconnectedness["2006-09-29", "B1", "B2"] == pytest.approx(week)


def test_quotes_that_cannot_serve_are_refused_or_reported():
    tables = spillwatch.simulate_channels(banks=7, quarters=2, quotes=True)
    quotes = tables.pop("quotes")
    for spoiled, message in (
        (quotes.drop(columns="B3"), "quotes: there is no series 'B3'"),
        (quotes.drop(columns="DE"), "'DE', which is the sovereign of"),
        (quotes[:300], "too few days"),
        (quotes.reset_index(drop=True), "need dates"),
    ):
        with pytest.raises(spillwatch.EstimationError, match=message):
            spillwatch.channels(**tables, quotes=spoiled)
    quotes.loc["2006-06-01":, ["B3", "DE"]] = np.nan
    gap, demeaned = spillwatch.channels(**tables, quotes=quotes, controls=False).warnings
    assert gap.endswith(": B3 17")
    assert "only demeaned" in demeaned


def test_the_tables_are_printed(tmp_path, small):
    text = run("analyze", "channels", written(tmp_path, small) / "banks.csv").stdout
    for expected in ("8 banks in 39 weeks", "[pair_effects]", "safe: quartile 4", "plain_dyadic"):
        assert expected in text
    (tmp_path / "interconnectedness.csv").unlink()
    with pytest.raises(InputError, match="has no table interconnectedness or quotes"):
        run("analyze", "channels", tmp_path)


def swapped(frame):
    return pd.concat([frame[:1].rename(columns={"bank": "other", "other": "bank"}), frame])


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        ("banks", lambda f: f.drop(columns="capital"), "the column capital is missing"),
        ("banks", cell("capital", 0), "row 5: capital '0.0' is zero"),
        ("banks", lambda f: f[f.bank < "B4"], "too few banks"),
        ("banks", lambda f: f[f.quarter == "2006Q1"], "too few quarters"),
        ("banks", lambda f: f.assign(equity=9), "column equity: .* log_equity is absorbed"),
        ("interbank", cell("borrower", "B11"), "row 5: borrower 'B11' .* the nearest is 'B1'"),
        ("interbank", cell("borrower", "B1"), "row 5: borrower 'B1' is also the lender"),
        ("lending", cell("amount", -1), "row 5: amount '-1.0' is negative"),
        ("lending", cell("category", "L1"), "row 5 is a duplicate"),
        ("lending", lambda f: f.assign(amount=1), "column amount: .* lending_distance is absorbed"),
        ("securities", lambda f: f[f.country != "DE"], "the column country has none of the safe"),
        ("interconnectedness", cell("value", 12), "row 5: value .* not a partial correlation"),
        ("interconnectedness", cell("date", "2006-02-30"), "row 5: date '2006-02-30' is not a day"),
        ("interconnectedness", swapped, "row 3 is a duplicate"),
        ("interconnectedness", lambda f: f[:56], "too few weeks"),
        ("interconnectedness", lambda f: f[f.other < "B5"], "too few banks"),
    ],
)
def test_a_bad_table_is_named_with_its_row_or_column(tmp_path, small, name, spoil, message):
    written(tmp_path, small | {name: spoil(small[name])})
    with pytest.raises(InputError, match=rf"{name}\.csv: {message}"):
        run("analyze", "channels", tmp_path)
