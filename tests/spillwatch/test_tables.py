"""Events, weights and balance sheets are read however they were saved."""

from datetime import date
from pathlib import Path

import numpy as np
import pytest

from spillwatch.api.balance_sheets.tables import InputTable
from spillwatch.cli.analyze.balance_sheets.folder import find_tables, read_table
from spillwatch.cli.analyze.spillover.weights import _read as read_weights
from spillwatch.errors import InputError
from spillwatch.events import read_events
from tests.ingest.files.exports import written

MISREAD = Path(__file__).parents[1] / "ingest/files/misread"
EVENTS = [(date(2021, 3, 4), "Crédit fails, at last"), (date(2021, 12, 15), "Aid")]
PLAIN = 'date,event\n2021-12-15,Aid\n2021-03-04,"Crédit fails, at last"\n'
SAVED = {
    "plain": PLAIN,
    "cp1252": PLAIN.encode("cp1252"),
    "UTF-16 with tabs": "Date\tEvent\n12/15/2021\tAid\n3/4/2021\tCrédit fails, at last".encode(
        "utf-16"
    ),
    "German": "Ereignis;Datum\nAid;15.12.2021\nCrédit fails, at last;04.03.2021\n",
    "no quotes": PLAIN.replace('"', ""),
    "no header": PLAIN.removeprefix("date,event\n"),
    "other titles": PLAIN.replace("date,event", "Announced,News"),
    "titles and notes": "Shocks\nDate,2022-01-01\n\n" + PLAIN + "\nSource: our desk\n",
    "joined": PLAIN + "# more\n" + PLAIN,
    "times": PLAIN.replace("-15", "-15T23:30:00-05:00").replace("-04", "-04 09:00"),
    "more columns": "#,Date,Country,Event\n1,15 Dec 2021,IT,Aid\n"
    '2,4 Mar 2021,FR,"Crédit fails, at last"\n',
    "workbook": {"Notes": [["Read me"]], "List": [[], ["Date", "Event"], *map(list, EVENTS)]},
    "serial numbers": PLAIN.replace("2021-12-15", "44545").replace("2021-03-04", "44259"),
}


def events(path):
    return list(read_events(path).itertuples(index=False, name=None))


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_the_same_events_however_they_are_saved(tmp_path, content):
    assert events(written(tmp_path, content)) == EVENTS


@pytest.mark.parametrize("name", ["events_semicolon.csv", "events_dayfirst.csv"])
def test_events_that_were_refused(name):
    assert events(MISREAD / name) == [(date(2021, 12, 15), "Northbank asks for aid")]


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("", "empty"),
        ("date,event\n", "lists no event"),
        ("date,event\n01/02/2021,Aid\n", "ambiguous.* Write the dates as 2012-06-21"),
        (PLAIN + "soon,Aid\n", "row 4: 'soon' is not a day"),
        (PLAIN + "2021-02-30,Aid\n", "row 4: '2021-02-30' is not a day"),
        ("date,event,source\n2021-12-15,Aid, at last,desk\n", "row 2 has more cells"),
        ("date,A\n2021-12-15,101.5\n", "a column of days and one of text"),
    ],
)
def test_a_bad_file_of_events_is_named_with_its_row(tmp_path, content, complaint):
    with pytest.raises(InputError, match=rf"quotes\.csv: .*{complaint}"):
        read_events(written(tmp_path, content))


@pytest.mark.parametrize(
    "content",
    [
        "# Exported 2024-01-31\nnode,weight,group\nNA,1234.5,core\nIT,0.25,\n",
        "Weights\n\n#;Weight;Node;Group;Remark\n1;1.234,5;NA;core;new\n2;25%;IT;;\nTotal;1.234,75;;;\n",
        {
            "Data": [
                [None, "Country", "Weight", "Group"],
                [None, "NA", 1234.5, "core"],
                [None, "IT", 0.25],
            ]
        },
    ],
)
def test_the_same_weights_however_they_are_saved(tmp_path, content):
    found = read_weights(written(tmp_path, content))
    assert found["weight"].to_dict() == {"NA": 1234.5, "IT": 0.25}
    assert found["group"].dropna().to_dict() == {"NA": "core"}


def test_a_matrix_keeps_its_names(tmp_path):
    found = read_weights(written(tmp_path, "Exports\n;IT;NA\nIT;-;1,5\nNA;2;-\n"), is_matrix=True)
    assert found.fillna(0).to_dict("index") == {
        "IT": {"IT": 0, "NA": 1.5},
        "NA": {"IT": 2, "NA": 0},
    }


@pytest.mark.parametrize(
    "content",
    [
        "quarter,bank,total_assets,return\n2007Q3,007,1234.5,0.02\n2007Q4,München,,-0.01\n",
        "Banks\nQuarter;Bank;Total assets;Return (%)\n30.09.2007;007;1.234,5;2\n"
        "31.12.2007;München;n/a;-1\n".encode("cp1252"),
        {
            "Data": [
                ["Quarter", "Bank", "Total Assets", "Return"],
                [date(2007, 9, 30), "007", 1234.5, "2%"],
                ["Q4 2007", "München", None, -0.01],
            ]
        },
    ],
)
def test_the_same_balance_sheets_however_they_are_saved(tmp_path, content):
    written(tmp_path, content, "banks.xlsx" if isinstance(content, dict) else "banks.csv")
    found = read_table(find_tables(tmp_path, ["banks"], "banks")["banks"])
    assets = InputTable("banks", found).numbers("total_assets", blanks=True)
    assert found.assign(total_assets=np.nan_to_num(assets)).to_dict("list") == {
        "quarter": ["2007-09-30", "2007-12-31"],
        "bank": ["007", "München"],
        "total_assets": [1234.5, 0],
        "return": [0.02, -0.01],
    }
