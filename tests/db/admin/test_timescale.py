from datetime import date, timedelta

from spillwatch.db.admin import schema
from spillwatch.db.admin import timescale as conversion
from spillwatch.db.database import Database
from spillwatch.db.quotes.ticks import Stored
from spillwatch.db.results import panels
from tests.db.rows import DAY, column, keep_zone, query, run_of, sample, store, write

HYPERTABLES = "SELECT hypertable_name FROM timescaledb_information.hypertables"
COMPRESSED = {"ticks", "result_scalars", "result_vectors"}
TICKS = [("IT", "2011-01-03", 1), ("IT", "2012-06-21", 2), ("ES", "2012-06-21T23:00", 3)]


def fill(database):
    write(database, *TICKS)
    store(database, run_of(sample(1), date(2011, 1, 3)), run_of(sample(2)))


def views(database):
    names = ("closes", "indices", "first_published", "node_measures", "pair_measures", "runs")
    return {name: sorted(query(database, f"SELECT * FROM {name}")) for name in names}


def compress(database):
    """Run the policies as the server's scheduler would. Returns the tables that they compressed."""
    jobs = "SELECT job_id FROM timescaledb_information.jobs WHERE hypertable_name IS NOT NULL"
    for job in column(database, jobs):
        with database.connect() as connection:
            connection.execution_options(isolation_level="AUTOCOMMIT")
            connection.exec_driver_sql(f"CALL run_job({job})")
    chunks = "SELECT hypertable_name FROM timescaledb_information.chunks WHERE is_compressed"
    return set(column(database, chunks))


def test_ticks_and_results_are_hypertables_with_chunks_that_suit_daily_data(timescale):
    sizes = "SELECT hypertable_name, time_interval FROM timescaledb_information.dimensions"
    found = dict(query(timescale, sizes))
    assert found.keys() >= {"ticks", "result_scalars", "result_vectors", "result_matrices"}
    assert min(found.values()) >= timedelta(days=90)


def test_old_chunks_compress_and_the_views_read_the_same(timescale):
    fill(timescale)
    write(timescale, ("IT", date.today().isoformat(), 4))
    before = views(timescale)
    assert compress(timescale) == COMPRESSED
    assert views(timescale) == before
    recent = "SELECT is_compressed FROM timescaledb_information.chunks WHERE range_end > now()"
    assert column(timescale, f"{recent} AND hypertable_name = 'ticks'") == [False]


def test_compressed_chunks_take_duplicates_late_ticks_and_corrections(timescale):
    fill(timescale)
    assert compress(timescale) == COMPRESSED
    assert write(timescale, *TICKS) == Stored(unchanged=3)
    changes = [("IT", "2012-06-21", 20), ("ES", "2012-06-21T23:00", 30), ("IT", "2012-06-20", 5)]
    assert write(timescale, *changes) == Stored(new=1, corrected=2)
    assert column(timescale, "SELECT value FROM ticks ORDER BY 1") == [1, 5, 20, 30]
    assert column(timescale, "SELECT old_value FROM corrections ORDER BY 1") == [2, 3]
    compress(timescale)
    keep_zone(timescale, "Asia/Tokyo", "IT", "ES")
    assert query(timescale, "SELECT day::text, value FROM closes ORDER BY day") == [
        ("2011-01-03", 1),
        ("2012-06-20", 5),
        ("2012-06-21", 20),
        ("2012-06-22", 30),
    ]


def test_compressed_results_are_replaced_and_removed(timescale):
    fill(timescale)
    assert compress(timescale) == COMPRESSED
    store(timescale, run_of(sample(7)))
    published = "SELECT value, current_value FROM first_published ORDER BY day"
    assert query(timescale, published) == [(1, 1), (2, 7)]
    sent = f"SELECT value FROM node_measures WHERE day = '{DAY}' ORDER BY node"
    assert column(timescale, sent) == [7, 0]
    with timescale.transaction() as connection:
        panels.remove(connection, "euro", ["IT", "ES"])
    assert not any(views(timescale).values())
    assert query(timescale, "SELECT * FROM ticks") == []


def test_a_correction_may_exceed_the_servers_decompression_limit(timescale):
    days = [(DAY - timedelta(days=n)).isoformat() for n in range(20)]
    write(timescale, *(("IT", day, 1) for day in days))
    compress(timescale)
    limit = "timescaledb.max_tuples_decompressed_per_dml_transaction"
    query(timescale, f"SET {limit} = 2")
    try:
        assert write(timescale, *(("IT", day, 2) for day in days)) == Stored(corrected=20)
    finally:
        query(timescale, f"RESET {limit}")


def test_a_plain_database_that_gains_the_extension_is_converted_with_its_rows(
    timescale_url, monkeypatch
):
    with Database(timescale_url) as database:
        # The extension cannot be taken out of this server, so the first migration overlooks it.
        with monkeypatch.context() as patch:
            patch.setattr(conversion, "convert", lambda connection: None)
            database.require_schema()
        assert "timescaledb" not in column(database, "SELECT extname FROM pg_extension")
        fill(database)
        before = views(database)
        with database.transaction() as connection:
            storage = schema.upgrade(connection)
        assert storage.hypertables and storage.compression
        assert set(column(database, HYPERTABLES)) == {each.name for each in conversion.HYPERTABLES}
        assert views(database) == before
        assert compress(database) == COMPRESSED
        assert write(database, *TICKS, ("IT", "2011-01-03", 9)) == Stored(corrected=1, unchanged=3)
