import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import spillwatch
from benchmarks.balance_sheets.accuracy import held
from spillwatch.cli import app
from spillwatch.errors import InputError
from spillwatch.monitor.models.balance_sheets.fire_sales import fire_sales


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture(scope="module")
def small():
    return spillwatch.simulate_overlap(banks=30, quarters=10, issuers=300)


def written(folder, tables):
    for name, frame in tables.items():
        frame.to_csv(folder / f"{name}.csv", index=False)
    return folder


def test_planted_effects_are_recovered():
    result = spillwatch.overlap(**spillwatch.simulate_overlap(issuers=2000))
    first = {name: each.coefficients.iloc[0] for name, each in result.regressions.items()}
    assert not result.skipped
    assert 0 < first["baseline"].lower < 0.4 < first["baseline"].upper
    assert 0.2 < first["against_all"].lower < 0.4 < first["against_all"].upper
    assert result.regressions["baseline"].detectable_gap > 0.4
    assert any("connected = unconnected has no power" in line for line in result.warnings)
    assert first["path_sales"].lower < -500 < first["path_sales"].upper < 0
    assert first["path_returns"].upper < 0
    assert first["difference_in_differences"].upper < 0
    for split in ("by_size", "by_leverage", "by_degree", "by_crisis", "by_sales"):
        regression = result.regressions[split]
        slopes = regression.coefficients.loc[list(regression.compared)]
        assert (abs(slopes.estimate - 0.4) < 3 * slopes.standard_error).all()


def test_nothing_is_found_where_nothing_is_planted():
    designs = ({"banks": 50, "quarters": 20, "issuers": 500, "seed": seed} for seed in range(30))
    studies = [fire_sales(held(strength=0, **each)) for each in designs]
    p = np.array(
        [(each.baseline().p_values[0], each.against_all().p_values[0]) for each in studies]
    )
    assert (p < 0.05).sum(axis=0).max() <= 4
    assert p.mean(axis=0) == pytest.approx([0.525, 0.525], abs=0.175)


def test_csv_and_parquet_give_the_apis_answer(tmp_path, small):
    size = ("--banks", 30, "--quarters", 10, "--issuers", 300)
    expected = spillwatch.overlap(**small).regressions["baseline"].coefficients.estimate
    for folder, options in ((tmp_path / "csv", ()), (tmp_path / "parquet", ("--parquet",))):
        assert "connected 0.4" in run("simulate", "overlap", folder, *size, *options).stdout
        found = json.loads(run("analyze", "overlap", folder, "--json").stdout)
        rows = found["regressions"]["baseline"]["coefficients"]
        assert {row["term"]: row["estimate"] for row in rows} == pytest.approx(expected.to_dict())
    text = run("analyze", "overlap", tmp_path / "csv/holdings.csv", "--save", tmp_path).stdout
    assert "connected: crisis" in text
    links = pd.read_parquet(tmp_path / "links.parquet")
    assert (links.quarter == "2006Q1").sum() == found["network"][0]["links"]
    with pytest.raises(InputError, match="exists already"):
        run("simulate", "overlap", tmp_path / "csv", *size)


def test_securities_add_up_to_their_issuer_in_any_order_of_rows(small):
    whole = small["holdings"].astype({"issuer": str})
    parts = [whole.assign(security=whole.issuer + k, value=whole.value / 2) for k in "ab"]
    holdings = pd.concat(parts).sample(frac=1, random_state=0)
    holdings["quarter"] = pd.PeriodIndex(holdings.quarter.astype(str), freq="Q").end_time
    returns = small["returns"]
    by_security = pd.concat(returns.assign(security=returns.issuer + k) for k in "ab")
    expected = spillwatch.overlap(whole, returns, crisis=("2001Q1", "2002Q1"))
    for each in (returns, by_security):
        found = spillwatch.overlap(holdings, each).portfolios
        pd.testing.assert_frame_equal(found, expected.portfolios)
    assert "total_assets" in expected.skipped["by_size"]
    assert "2000Q3 to 2001Q2" in expected.skipped["difference_in_differences"]


def cell(column, value):
    return lambda frame: frame.astype({column: object}).assign(
        **{column: lambda each: each[column].mask(each.index == 3, value)}
    )


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        ("holdings", lambda f: f.drop(columns="issuer"), "the column issuer is missing"),
        ("holdings", cell("value", -5), "row 5: value '-5.0' is negative"),
        ("holdings", cell("value", "n/a"), "row 5: value 'n/a' is not a number"),
        ("holdings", cell("bank", ""), "row 5: bank is empty"),
        ("holdings", cell("bank", "B1"), "row 5: bank 'B1' is not in the banks table"),
        ("holdings", cell("quarter", "03/06/2007"), "row 5: quarter '03/06/2007' is not"),
        ("holdings", cell("quarter", "2060Q1"), "the column quarter .* no row for 2008Q3"),
        ("holdings", lambda f: pd.concat([f[:1], f]), "row 3 is a duplicate: .* of row 2"),
        ("holdings", lambda f: f[f.bank.cat.codes < 5], "too few banks: the column bank has 5"),
        ("holdings", lambda f: f[f.quarter.cat.codes < 3], "too few quarters"),
        ("holdings", lambda f: f[:0], "there are no rows"),
        ("returns", cell("return", -3.5), "row 5: return .* write 2% as 0.02"),
        ("returns", lambda f: f.assign(issuer="X" + f.issuer), "no row has the quarter and issuer"),
        ("banks", lambda f: pd.concat([f, f.bank], axis=1), "two columns are named bank"),
    ],
)
def test_a_bad_table_is_named_with_its_row_or_column(tmp_path, small, name, spoil, message):
    written(tmp_path, small | {name: spoil(small[name])})
    with pytest.raises(InputError, match=rf"{name}\.csv: {message}"):
        run("analyze", "overlap", tmp_path)


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("banks.csv", b"", "must name the columns"),
        ("banks.csv", b"quarter,bank\n2006Q1,B01,1\n", "row 2 has more cells"),
        ("banks.csv", b"quarter,bank\n2006Q1,B01\n2006Q1,B02,1\n", "row 3 has more cells"),
        ("banks.parquet", b"not Parquet", "cannot be read as a table"),
    ],
)
def test_an_unreadable_file_is_named(tmp_path, small, file, content, message):
    written(tmp_path, {name: small[name] for name in ("holdings", "returns")})
    (tmp_path / file).write_bytes(content)
    with pytest.raises(InputError, match=f"{file}.*{message}"):
        run("analyze", "overlap", tmp_path)


def test_a_network_without_links_says_so(small):
    with pytest.raises(spillwatch.EstimationError, match=r"270 of 270 .* no connected bank"):
        spillwatch.overlap(**small, threshold=1)
