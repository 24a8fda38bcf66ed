"""`analyze` for joint default, tail risk and the further forms of connectedness."""

import json

import pytest
from typer.testing import CliRunner

from spillwatch.cli.analyze import app
from spillwatch.errors import InputError
from tests.spillwatch.api.test_tail_risk import BALANCE, PRICES


@pytest.fixture
def analyze(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (100 * PRICES[-300:]).rename_axis("date").to_csv("quotes.csv")
    BALANCE.to_csv("balance.csv", index=False)

    def run(line):
        method, *flags = line.split()
        return (
            CliRunner().invoke(app, [method, "quotes.csv", *flags], catch_exceptions=False).stdout
        )

    return run


@pytest.mark.parametrize(
    ("line", "pick", "form"),
    [
        ("joint-default", lambda j: j["at_least"]["2"], "Two or more default: {:.2%}"),
        (
            "tail-risk --names RISKY,SAFE --states MARKET",
            lambda j: j["names"][1]["state_beta"],
            "{:.2f}",
        ),
        ("granger --window 100", lambda j: j["links"], "{} links among 6"),
        (
            "srisk --market MARKET --balance balance.csv --set paths=20000",
            lambda j: j["total"],
            "{:.3f}",
        ),
        ("connectedness --tvp", lambda j: j["rolling"][-1]["total"], "connectedness {:.2f}%"),
        ("connectedness --bands 5,20 --window 290", lambda j: j["bands"][2]["total"], "{:.2f}"),
        (
            "connectedness --quantile 0.95 --names RISKY,SAFE --controls MARKET --window 290",
            lambda j: j["centred_total"],
            "From centred residuals: {:.2f}%",
        ),
    ],
)
def test_the_text_shows_what_the_json_holds(analyze, line, pick, form):
    assert form.format(pick(json.loads(analyze(f"{line} --json")))) in analyze(line)


def test_a_bad_balance_sheet_is_named_with_its_row(analyze):
    BALANCE.assign(debt=["200", "n/a"]).to_csv("balance.csv", index=False)
    with pytest.raises(InputError, match=r"balance\.csv: row 3: debt 'n/a' is not a number"):
        analyze("srisk --market MARKET --balance balance.csv")
