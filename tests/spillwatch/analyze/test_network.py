import json

import networkx as nx
import pytest
from typer.testing import CliRunner

from spillwatch.cli.analyze import app
from spillwatch.errors import InputError
from tests.monitor.curve_markets import affine_market

CONFIG = """
[panels.small]
sovereigns = ["DE"]
banks = { C = { country = "DE" }, D = { country = "DE" }, A = { country = "IT" } }
network = { window = 110 }
"""


@pytest.fixture
def market(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    market = affine_market(111, noise_bp=0.05)
    rows = market.quotes.stack(["series", "tenor"]).dropna().rename("value")
    rows.rename_axis(index={"day": "date"}).to_csv(tmp_path / "curves.csv")
    (tmp_path / "spillwatch.toml").write_text(CONFIG)
    return market


def analyze(*arguments):
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def test_a_stored_day_and_the_file_give_the_same_graphml(spillwatch, market, tmp_path):
    spillwatch("load", "curves.csv")
    spillwatch("estimate", "--model", "network")
    stored = nx.parse_graphml(spillwatch("graphml").stdout)
    done = analyze("network", "curves.csv", "--graphml", "file.graphml", "--json")
    assert "its sovereign IT is not available" in done.stderr
    result, written = json.loads(done.stdout), nx.read_graphml(tmp_path / "file.graphml")
    assert result["names"] == list(stored) == list(written) == ["C", "D", "A"]
    expected = pytest.approx(result["partial_correlation"][0][2])
    for graph in (stored, written):
        assert graph.edges["A", "C"]["partial_correlation"] == expected
        assert graph.nodes["A"]["country"] == "IT"


def test_the_tables(market):
    flags = ("--window", "40", "--rolling", "--ahead", "30", "--path")
    shown = analyze("network", "curves.csv", *flags).stdout
    for title in (
        "among 3 banks",
        "path of penalties",
        "Hub ranks",
        "Out of sample, over 2 months",
    ):
        assert title in shown
    intensity = market.quotes["A", "1Y"].iloc[-1] / 6000
    assert f"{intensity:.4f}" in analyze("curves", "curves.csv").stdout
    assert "Pricing error by tenor" in analyze("affine", "curves.csv").stdout


def test_the_intensities_as_json(market):
    curves = json.loads(analyze("curves", "curves.csv", "--json", "--daily").stdout)
    assert curves["daily_intensity"]["A"] == pytest.approx(
        market.quotes["A", "1Y"].to_numpy() / 6000
    )
    assert curves["hazard"][curves["names"].index("A")][0] == curves["daily_intensity"]["A"][-1]
    affine = json.loads(analyze("affine", "curves.csv", "--json", "--names", "DE,C,D").stdout)
    assert affine["anchors"] == ["DE"]
    assert affine["measures"][0]["loading_global"] == pytest.approx(0.9, abs=0.05)
    with pytest.raises(InputError, match="cannot take --changes"):
        analyze("curves", "curves.csv", "--changes")
