"""`garch`, `dcc` and `coexceedance`, through the Python API and the command line."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from typer.testing import CliRunner

import spillwatch
from spillwatch.cli.analyze import app
from tests.monitor.models.dcc.twins import simulate
from tests.shared import shared

NAMES = ["AA", "BB", "[red]", "TWO", "VIX"]
CONFIG = """
[panels.small]
sovereigns = ["AA", "BB"]
banks = { "[red]" = { country = "AA" }, TWO = { country = "BB" } }
"""


@pytest.fixture(scope="module")
def quotes():
    index = pd.bdate_range("2020-01-01", periods=401, name="date")
    return pd.DataFrame(100 * np.exp(simulate(0, 401, 5).cumsum(axis=0) / 100), index, NAMES)


@pytest.fixture
def analyze(quotes, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SPILLWATCH_CONFIG", raising=False)
    quotes.to_csv("quotes.csv")

    def invoke(*arguments):
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout) if "--json" in arguments else result.stdout

    return invoke


def test_levels_and_their_changes_give_the_same_fit(quotes):
    result = spillwatch.dcc(quotes, window=300, rolls=False)
    same = spillwatch.dcc(100 * np.log(quotes).diff().tail(300), changes=True)
    pd.testing.assert_frame_equal(result.correlation, same.correlation, atol=1e-5)
    assert result.margins.volatility.index.equals(quotes.index[-300:])
    assert result.path("AA", "TWO").iloc[-1] == pytest.approx(result.correlation.loc["AA", "TWO"])
    alone = spillwatch.garch(quotes["BB"], mean="zero", window=300, rolls=False)
    assert alone.parameters.loc["BB"].equals(result.margins.parameters.loc["BB"])


def test_too_few_days_for_the_test_still_give_a_fit():
    result = spillwatch.dcc(pd.DataFrame(simulate(1, 40, 35)), changes=True)
    assert result.composite and result.constant_correlation is None
    assert "constant correlation is not tested" in result.warnings[-1]


@pytest.mark.parametrize("method", ["dcc", "coexceedance"])
def test_unusable_frames_get_a_plain_message(quotes, method):
    for frame, message in (
        (quotes[["AA"]], "at least 2 series"),
        (quotes[:15], "has 14 returns|there are 14"),
        (quotes.assign(COPY=quotes["AA"]), "COPY is a duplicate of AA"),
        (quotes.assign(COPY=2 * quotes["AA"]), "COPY: its shocks copy those of AA"),
    ):
        with pytest.raises(spillwatch.EstimationError, match=message):
            getattr(spillwatch, method)(frame)
    with pytest.raises(spillwatch.EstimationError, match="FLAT is constant"):
        getattr(spillwatch, method)(quotes.assign(FLAT=1.0), changes=True)


def test_unknown_choices_are_refused(quotes):
    for options in ({"mean": "Zero"}, {"distribution": "student"}, {"window": 0}, {"lags": 0}):
        with pytest.raises(spillwatch.EstimationError):
            spillwatch.dcc(quotes, **options)


def test_dcc_prints_what_the_api_gives(analyze, quotes):
    found = analyze("dcc", "quotes.csv", "--distribution", "t", "--path", "all", "--json")
    result = spillwatch.dcc(quotes, distribution="t")
    assert found["names"] == NAMES
    assert [found[name] for name in ("a", "b", "nu")] == pytest.approx(result.parameters, rel=1e-3)
    np.testing.assert_allclose(found["correlation"], result.correlation, atol=1e-4)
    assert found["paths"][-1]["all"] == pytest.approx(found["mean_correlation"])
    shown = analyze("dcc", "quotes.csv", "--path", "AA,BB")
    assert all(text in shown for text in ("Engle-Sheppard", "[red]", "2021-07-14"))


def test_coexceedance_takes_the_file_or_the_panels_groups(analyze, tmp_path):
    arguments = ("coexceedance", "quotes.csv", "--replications", 100)
    [whole] = analyze(*arguments, "--json")["groups"]
    assert whole["names"] == NAMES and sum(whole["upper"]["observed"]) == 400
    null, observed = whole["lower"]["nulls"]["dcc_t"], np.array(whole["lower"]["observed"])
    # A count's p-value is near the normal one where the count is large.
    expected = norm.sf(observed[:2] - 0.5, null["mean"][:2], null["deviation"][:2])
    assert null["p_value"][:2] == pytest.approx(expected, abs=0.1) and min(expected) < 0.8
    assert whole["descriptive"]["AA"]["adf_p"] < 0.01
    (tmp_path / "spillwatch.toml").write_text(CONFIG)
    groups = analyze(*arguments, "--json")["groups"]
    assert {each["group"]: each["names"] for each in groups} == {
        "sovereigns": ["AA", "BB"],
        "banks": ["[red]", "TWO"],
    }
    assert f"banks, upper tail. {groups[1]['upper']['finding']}" in analyze(*arguments)
    assert "VIX" not in analyze("dcc", "quotes.csv", "--json")["names"]
    with pytest.raises(spillwatch.InputError, match="no panel 'big'"):
        analyze(*arguments, "--panel", "big")


@pytest.mark.parametrize("method", ["garch", "dcc"])
def test_one_series_gives_the_published_garch(analyze, method):
    path = shared("data/benchmarks/dem-gbp-returns.csv")
    [fit] = analyze(method, path, "--changes", "--json")["garch"].values()
    assert fit["mu"] == pytest.approx(-0.00619041, rel=1e-4)
    assert fit["standard_errors"]["beta"] == pytest.approx(0.0724614, rel=1e-4)


def test_garch_prints_estimates_with_their_errors(analyze, quotes):
    result = spillwatch.garch(quotes[["AA"]])
    alpha, error = result.parameters["alpha"].item(), result.standard_errors["alpha"].item()
    shown = analyze("garch", "quotes.csv", "--names", "AA")
    *_, row = shown.strip().splitlines()
    assert float(row.split()[5]) == pytest.approx(alpha, rel=1e-4)
    assert float(row.split()[6].strip("()")) == pytest.approx(error, rel=1e-4)
    assert "moors_kurtosis" in shown
