import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from benchmarks.frailty.systems import known_system, simulate
from spillwatch.cli.analyze import app
from spillwatch.errors import InputError
from tests.shared import shared

TRUTH = known_system(4)
CHANGES = pd.DataFrame(simulate(TRUTH, 1000, seed=0), columns=["A", "B", "C", "[bold]"])


def analyze(path, *options):
    return CliRunner().invoke(app, ["frailty", str(path), *options], catch_exceptions=False)


def test_json_recovers_a_simulated_system(tmp_path):
    CHANGES.to_csv(path := tmp_path / "changes.csv", index=False)
    found = json.loads(analyze(path, "--changes", "--json", "--aggregate", "2").stdout)
    assert (found["names"], found["factors"]) == (list(CHANGES), 1)
    for key in ("contagion", "persistence", "loadings"):
        np.testing.assert_allclose(found[key], getattr(TRUTH, key), atol=0.15)
    squared = np.linalg.matrix_power(np.array(found["contagion"]), 2)
    np.testing.assert_allclose(found["aggregated"]["contagion"], squared)


@pytest.mark.parametrize(("factors", "expected"), [("1", "Stress"), ("0", "No frailty is fitted")])
def test_tables_and_json_with_and_without_a_factor(tmp_path, factors, expected):
    CHANGES.to_csv(path := tmp_path / "changes.csv", index=False)
    options = "--changes", "--factors", factors, "--shocks", "independent", "--aggregate", "2"
    text = analyze(path, *options).stdout
    assert all(part in text for part in (expected, "[bold]", "Superspreaders: A", "over 2 steps"))
    assert len(json.loads(analyze(path, *options, "--json").stdout)["stress"]) == 4 * int(factors)


def test_another_file_is_compared(tmp_path):
    levels = CHANGES[:300].cumsum().set_axis(pd.bdate_range("2020-01-01", periods=300, name="date"))
    (100 * np.exp(levels / 100)).to_csv(spreads := tmp_path / "spreads.csv")
    (100 * np.exp(-levels / 100)).to_csv(values := tmp_path / "values.csv")
    assert "Correlations of the frailties" in analyze(spreads, f"--compare=market={values}").stdout
    with pytest.raises(InputError, match="cds is given twice"):
        analyze(spreads, "--compare", f"cds={values}")
    with pytest.raises(InputError, match="such as book=Equity"):
        analyze(spreads, "--compare", "Equity")


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (CHANGES[["A", "B"]], "at least 3 series"),
        (CHANGES[:10], "too few days"),
        (CHANGES.assign(E=1.0), "E is constant"),
        (CHANGES.assign(E=CHANGES["A"]), "E is a duplicate of A"),
    ],
)
def test_bad_files_get_a_plain_message(tmp_path, frame, message):
    frame.to_csv(path := tmp_path / "bad.csv", index=False)
    with pytest.raises(InputError, match=f"bad.csv: .*{message}"):
        analyze(path, "--changes")


def test_the_euro_quotes():
    options = "--names", "BNP,SOCG,CRAG,DB,COMZ,UNIC,INTE,SANT", "--shocks", "independent"
    path = shared("data/euro/quotes.csv")
    found = json.loads(analyze(path, *options, "--factors", "1", "--json").stdout)
    assert found["converged"]
    assert (np.array(found["loadings"]) > 3 * np.array(found["loading_errors"])).all()


def test_three_measures_of_one_workbook():
    options = "--sheet=CDS", "--compare=market=Capitalizations", "--compare=book=Equity", "--json"
    found = json.loads(analyze(shared("data/vendor/us-financials-smoothed.xlsx"), *options).stdout)
    assert found["comparison"]["measures"] == ["cds", "market", "book"]
    assert found["comparison"]["correlations"][0][1] > 0.4
    assert (found["observations"], "LEH" in found["left_out"]) == (72, True)
