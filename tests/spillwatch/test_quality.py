"""`init`, and what the commands and the service say about the quality of the data."""

import pytest

from spillwatch.monitor.panel import Panel
from spillwatch.quality.unmatched import unmatched
from tests.db.rows import query, write
from tests.servers.product import wait_until
from tests.shared import shared
from tests.spillwatch.test_starter import market

NOWHERE = {"SPILLWATCH_DATABASE_URL": "not a database"}
ONLY_SPILLOVER = "".join(
    f"[panels.p.{model}]\nenabled = false\n"
    for model in ("network", "dcc", "coexceedance", "frailty", "copula")
)


@pytest.mark.parametrize(
    ("name", "hint"),
    [
        ("IT", "Nearest: REPUBLIC OF ITALY."),
        ("unicredti", "Nearest: UniCredit."),
        ("Barclays", "Nearest: BARCLAYS BANK PLC."),
        ("Zzz", "matches no series."),
        ("CURVE", "with quotes at 1Y, 10Y but none at the panel's tenor, 5Y."),
    ],
)
def test_a_name_without_quotes(name, hint):
    stored = {"REPUBLIC OF ITALY": ["5Y"], "UniCredit": [""], "BARCLAYS BANK PLC": ["5Y"]}
    stored |= {"CURVE": ["1Y", "10Y"], "ES": [""]}
    (problem,) = unmatched([Panel(name="p", sovereigns=("ES", name))], stored)
    assert name in problem
    assert problem.endswith(hint)


def test_init_needs_no_database_and_overwrites_only_by_force(spillwatch, tmp_path):
    market(["IT", "ES"]).to_csv(tmp_path / "q.csv")
    written = tmp_path / "mine.toml"
    written.write_text("not even TOML")
    arguments = ("init", "q.csv", "--config", "mine.toml", "--tenor", "10Y")
    assert "--force" in spillwatch(*arguments, code=2, env=NOWHERE).stderr
    assert written.read_text() == "not even TOML"
    said = spillwatch(*arguments, "--force", env=NOWHERE).stderr
    assert "spillwatch load q.csv --tenor 10Y --config mine.toml" in said
    assert 'tenor = "10Y"' in written.read_text()


def test_load_warns_and_a_corrected_file_clears_the_warning(spillwatch, database, tmp_path):
    quotes = "date,bid,ask\n2020-03-02,99,101\n2020-03-03,{},102\n"
    (tmp_path / "A.csv").write_text(quotes.format(104))
    warning = "A on 2020-03-03: the bid is above the ask"
    assert warning in spillwatch("load", "A.csv", "--dry-run", env=NOWHERE).stderr
    assert warning in spillwatch("load", "A.csv").stderr
    assert query(database, "SELECT series, kind FROM data_quality") == [("A", "crossed")]
    (tmp_path / "A.csv").write_text(quotes.format(100))
    assert "Warning" not in spillwatch("load", "A.csv").stderr
    assert query(database, "SELECT * FROM data_quality") == []


def test_the_service_checks_streamed_ticks(spillwatch, database, tmp_path):
    panel = '[panels.p]\nsovereigns = ["IT", "Spian"]\n'
    (tmp_path / "spillwatch.toml").write_text(panel + ONLY_SPILLOVER)
    write(database, ("IT", "2020-03-02T10:00", 90.0), ("Spain", "2020-03-02T10:00", 80.0))
    with spillwatch.serve("--interval", "0.2") as service:
        gauge = 'spillwatch_data_quality_ongoing_findings{kind="zero"} '
        wait_until(lambda: gauge + "0" in service.get("/metrics").text)
        write(database, ("IT", "2020-03-03T10:00", 0.0))
        wait_until(lambda: gauge + "1" in service.get("/metrics").text)
    status = spillwatch("status").stdout
    assert "IT on 2020-03-03: 0 after 90" in status
    assert "Spian, which matches no series. Nearest: Spain." in status


def test_three_commands_from_a_vendors_workbook_to_an_index(spillwatch, database):
    workbook = shared("data/vendor/datastream-sovereigns.xlsx")
    spillwatch("init", workbook)
    spillwatch("load", workbook)
    spillwatch("estimate", "--model", "spillover", "--from", "2011-11-14", "--to", "2011-11-15")
    totals = query(database, "SELECT total FROM contagion_index")
    assert len(totals) == 2
    assert all(0 < total < 100 for (total,) in totals)
