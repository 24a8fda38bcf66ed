"""`load`, `publish` and `read_quotes` on vendors' files, as a user runs them."""

import json
from pathlib import Path

import pytest

from spillwatch import InputError, read_quotes
from tests.servers.product import free_port

SENIOR = "Name;ACME SNR MM 5Y E - CDS PREM. MID\n22.06.2012;20,25\n21.06.2012;1.010,5\n"
CONFIG = '[panels.p]\nsovereigns = ["A"]\n[aliases]\nACME = "A"\n'
MISREAD = Path(__file__).parents[1] / "ingest/files/misread"


def test_a_dry_run_needs_no_database_and_prints_nothing_of_a_refused_file(spillwatch, tmp_path):
    (tmp_path / "good.csv").write_text(SENIOR)
    (tmp_path / "bad.csv").write_text(SENIOR + "20.06.2012;much\n")
    (tmp_path / "spillwatch.toml").write_text(CONFIG)
    done = spillwatch("load", "--dry-run", "good.csv", env={"SPILLWATCH_DATABASE_URL": "none"})
    assert done.stdout == "date,series,tenor,value\n2012-06-21,A,5Y,1010.5\n2012-06-22,A,5Y,20.25\n"
    assert "2 quotes of 1 series" in done.stderr
    assert "decimal commas" in done.stderr
    refused = spillwatch("load", "--dry-run", "bad.csv", code=2)
    assert (refused.stdout, "bad.csv: row 4" in refused.stderr) == ("", True)


def test_a_file_of_another_contract_stores_nothing(spillwatch, tmp_path):
    (tmp_path / "senior.csv").write_text(SENIOR)
    (tmp_path / "sub.csv").write_text(SENIOR.replace("SNR", "SUB").replace("20,25", "40,5"))
    refused = spillwatch("load", "senior.csv", "sub.csv", code=2)
    assert "stored as senior EUR MM, but this is subordinated EUR MM" in refused.stderr
    assert spillwatch.sql("SELECT value FROM closes ORDER BY day").value.tolist() == [1010.5, 20.25]
    assert "1 corrected, 1 unchanged" in spillwatch("load", "sub.csv", "--seniority", "sub").stderr


def test_publish_checks_the_whole_file_before_it_looks_for_a_broker(spillwatch, tmp_path):
    (tmp_path / "bad.csv").write_text(SENIOR + "20.06.2012;much\n")
    absent = {"SPILLWATCH_KAFKA_BROKERS": f"127.0.0.1:{free_port()}"}
    assert "row 4" in spillwatch("publish", "bad.csv", env=absent, code=2).stderr


def test_read_quotes_gives_a_column_for_each_series(tmp_path):
    path = tmp_path / "quotes.csv"
    path.write_text("date,A 1Y,A 5Y,B 1Y,B 3Y,VIX\n2012-06-21,0.01,0.02,3,4,5\n")
    with pytest.warns(UserWarning, match="--unit"), pytest.raises(InputError, match="B has no 5Y"):
        read_quotes(path)
    assert read_quotes(path, unit="bp", curves=True)["A"].columns.tolist() == ["1Y", "5Y"]
    short = read_quotes(path, unit="percent", tenor="1Y", aliases={"A": "IT"})
    assert short.loc["2012-06-21"].to_dict() == {"IT": 1, "B": 300, "VIX": 500}


def test_files_that_disagree_do_not_pass_as_corrections(spillwatch, tmp_path):
    first, second = (MISREAD / f"same_name_{each}/cds.csv" for each in "ab")
    (tmp_path / "later.csv").write_text(
        "date,name,spread\n2021-03-22,cds,106\n2021-03-23,CDS,107\n"
    )
    (tmp_path / "cds.csv").write_text(second.read_text())
    said = spillwatch("load", first, second, "later.csv", "cds.csv", code=2).stderr
    assert f"so {second} is left out" in said and "so cds.csv is left out" in said
    assert "later.csv give cds different values for the same days (1 quotes), and the" in said
    values = spillwatch.sql("SELECT value FROM closes ORDER BY day").value.tolist()
    assert values == [101.5, 103.25, 102.75, 104.5, 106.25, 106, 107]
    (tmp_path / "upper.csv").write_text("date,name,spread\n2021-03-24,CDS,108\n")
    assert "CDS beside cds" in spillwatch("load", "upper.csv").stderr


def test_daily_settlement_prices_build_up_a_history_of_one_contract(spillwatch, tmp_path):
    listings = {22: ["A.EUR", "B.USD"], 23: ["A.USD", "A.EUR", "B.EUR"], 24: ["A.EUR", "B.USD"]}
    for day, contracts in listings.items():
        records = [
            {
                "clearingDate": f"2026-07-{day}",
                "name": f"{each[0]} Inc",
                "instrumentName": f"{each[0]}.SNRFOR{each[1:]}.XR14.100.2031-06-20",
                "eodPrice": "100" if each in listings[22] else "90",
            }
            for each in contracts
        ]
        (tmp_path / f"{day}.json").write_text(json.dumps(records))
    spillwatch("load", "22.json")
    assert "B is left out" in spillwatch("load", "23.json", "24.json", "--recovery", "0.25").stderr
    found = spillwatch.sql("SELECT series, value FROM closes ORDER BY series, day")
    assert found.to_numpy().tolist() == [["A", 100]] * 3 + [["B", 100]] * 2
