"""The limits on a message's size, a name's length and the number of series."""

from concurrent.futures import ThreadPoolExecutor

from spillwatch.db.quotes.ticks import MAX_SERIES, TooManySeries
from spillwatch.ingest.tick import MAX_MESSAGE_BYTES, MAX_SERIES_LENGTH
from tests.db.rows import column, query, write
from tests.ingest.rows import message
from tests.ingest.running import closes, consuming, send
from tests.servers.product import wait_until

REASONS = 'SELECT reason FROM rejected_ticks ORDER BY "offset"'


def test_a_tick_at_each_limit_is_stored_and_one_past_it_is_rejected(database, settings):
    name = "名" * MAX_SERIES_LENGTH
    largest = message(value=1).ljust(MAX_MESSAGE_BYTES)
    send(settings, largest + b" ", message(series=name + "x"), largest, message(series=name))
    with consuming(database, settings):
        wait_until(lambda: closes(database).keys() == {"IT", name})
    assert column(database, REASONS) == [
        "the message has 65537 bytes; the limit is 65536",
        "the series is longer than 200 characters",
    ]


def test_past_the_last_series_a_file_is_refused_whole_and_a_tick_blocks_nothing(
    database, spillwatch, tmp_path, settings
):
    others = f"SELECT 'S' || n, '' FROM generate_series(1, {MAX_SERIES - 2}) AS n"
    query(database, f"INSERT INTO series (name, tenor) {others}")
    (tmp_path / "wide.csv").write_text("date,S1,XA,XB,XC\n2012-06-21,100,200,300,400\n")
    refusal = spillwatch("load", "wide.csv", code=2).stderr
    assert "wide.csv: the database is limited to 200,000 series and tenors" in refusal
    assert closes(database) == {}

    names = ["Z", "Y", "A", "S1", "A", "Z"]
    send(settings, *(message(series=s, tenor=None, value=n) for n, s in enumerate(names)), b"bad")
    with consuming(database, settings):
        wait_until(lambda: len(column(database, REASONS)) == 3)
        send(settings, message(series="B"), message(series="Y", tenor=None, value=9))
        wait_until(lambda: closes(database) == {"Z": 5, "Y": 9, "S1": 3})
    full = "the series is new, and the database is limited to 200,000 series and tenors"
    assert [reason == full for reason in column(database, REASONS)] == [True, True, False, True]
    assert column(database, "SELECT count(*) FROM series") == [MAX_SERIES]


def test_writers_at_once_cannot_pass_the_limit(database, monkeypatch):
    monkeypatch.setattr("spillwatch.db.quotes.ticks.MAX_SERIES", 3)
    with ThreadPoolExecutor(8) as pool:
        writes = [pool.submit(write, database, (f"S{n}", "2012-06-21", 1)) for n in range(8)]
    assert sum(isinstance(each.exception(), TooManySeries) for each in writes) == 5
    assert len(closes(database)) == 3
