import json

import pandas as pd
import pytest
from typer.testing import CliRunner

from spillwatch import FlatCopula
from spillwatch.cli.analyze import app
from spillwatch.errors import InputError
from tests.shared import shared

ALPHA = {"A": 0.1, "B": 0.35, "C": 0.6, "D": 0.8, "[red]": 0.95}
DRAWS = FlatCopula(2, ALPHA).sample(3000, seed=0)


def analyze(path, *options):
    return CliRunner().invoke(app, ["copula", str(path), *options], catch_exceptions=False)


def test_a_file_of_draws_is_used_whole(tmp_path):
    DRAWS.to_csv(path := tmp_path / "draws.csv", index=False)
    found = json.loads(analyze(path, "--changes", "--json").stdout)
    assert found["rows"] == 3000
    assert found["theta"] == pytest.approx(2, abs=0.15)
    assert found["alpha"] == pytest.approx(ALPHA, abs=0.07)
    assert "at_least" not in found
    assert json.loads(analyze(path, "--changes", "--json", "--window", "300").stdout)["rows"] == 300


def test_spreads_get_every_table(tmp_path):
    days = pd.bdate_range("2020-01-01", periods=300, name="date")
    (100 * DRAWS[:300] ** -0.3).set_axis(days).to_csv(path := tmp_path / "spreads.csv")
    text = analyze(path, "--rolling", "250").stdout
    for expected in ("Specification: consistent", "[red]", "at least k", "theta_alpha_fixed"):
        assert expected in text
    found = json.loads(analyze(path, "--rolling", "250", "--json").stdout)
    assert found["rolling"][-1]["day"] == found["last"] == list(found["systemic_intensity"])[-1]


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (DRAWS.iloc[:99, :3], "at least 4"),
        (DRAWS[:10], "too few days"),
        (DRAWS[:99].assign(B=1.0), "B is constant"),
        (DRAWS[:99].assign(B=DRAWS["A"]), "duplicate of A"),
        (FlatCopula(2, dict.fromkeys("ABCDE", 0.5)).sample(500, seed=0), "not identified"),
    ],
)
def test_refusals_name_the_file(tmp_path, frame, message):
    frame.to_csv(path := tmp_path / "bad.csv", index=False)
    with pytest.raises(InputError, match=rf"bad\.csv: .*{message}"):
        analyze(path, "--changes")


def test_the_euro_quotes_run_with_and_without_their_configuration():
    quotes, config = shared("data/euro/quotes.csv"), shared("data/euro/spillwatch.toml")
    assert "VIX" in json.loads(analyze(quotes, "--json").stdout)["alpha"]
    result = analyze(quotes, "--json", "--config", str(config))
    assert len(json.loads(result.stdout)["alpha"]) == 23
    assert "Left out GR (frozen" in result.stderr
