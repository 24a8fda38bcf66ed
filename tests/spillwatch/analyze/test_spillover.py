"""`analyze` for spillovers and connectedness, against published and expected answers."""

import json

import pandas as pd
import pytest
from typer.testing import CliRunner

from spillwatch.cli import app
from tests.monitor.methods.histories import random_spreads
from tests.shared import shared


def analyze(*arguments):
    done = CliRunner().invoke(app, ["analyze", *map(str, arguments)], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout) if "--json" in arguments else done.stdout


def test_diebold_and_yilmaz_are_reproduced():
    options = ["--changes", "--horizon", 10, "--json", "--lags"]
    later = analyze(
        "connectedness", shared("data/benchmarks/dy2012-log-variances.csv"), *options, 4
    )
    assert later["total"] == pytest.approx(12.592, abs=5e-4)
    assert later["table"][0] == pytest.approx([88.76, 7.29, 0.35, 3.61], abs=5e-3)
    path = shared("data/benchmarks/dy2009-returns.csv")
    earlier = analyze("connectedness", path, *options, 2, "--cholesky")
    assert earlier["total"] == pytest.approx(35.528, abs=5e-4)


def test_the_euro_panel_gives_the_expected_indices():
    quotes, config = shared("data/euro/quotes.csv"), shared("data/euro/spillwatch.toml")
    result = analyze("spillover", quotes, "--config", config, "--to", "2012-06-21", "--json")
    expected = pd.read_csv(shared("expected/contagion_index.csv"), index_col="day")
    for name in ("total", "sovereigns", "banks", "sovereigns_to_banks", "banks_to_sovereigns"):
        assert result[name] == pytest.approx(expected.loc["2012-06-21", name], abs=1e-6)


@pytest.mark.parametrize(
    ("arguments", "key"),
    [
        ("connectedness quotes.csv --window 125", "rolling"),
        ("thresholds quotes.csv", "table"),
        ("window quotes.csv", "verdict"),
        ("residuals quotes.csv --controls X=diff", "table"),
        ("spillover quotes.csv --window 120 --rolling --weights w.csv --events e.csv", "events"),
    ],
)
def test_each_method_prints_tables_and_json(arguments, key, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    random_spreads("ABCX", 130).rename_axis("date").to_csv("quotes.csv")
    (tmp_path / "w.csv").write_text("node,weight,group\nA,2,core\nB,1,\n")
    (tmp_path / "e.csv").write_text("date,event\n2020-06-23,Optimum\n")
    assert "─" in analyze(*arguments.split())
    assert analyze(*arguments.split(), "--json")[key]
