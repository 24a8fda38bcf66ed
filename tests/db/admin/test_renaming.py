from spillwatch import housekeeping
from spillwatch.db.results import panels
from tests.db.rows import column, query, run_of, sample, store, write


def change(database, action, *names):
    with database.transaction() as connection:
        return action(connection, *names)


def test_compressed_rows_are_renamed_and_dropped(timescale):
    write(timescale, ("A", "2012-06-21", 1), ("typo", "2012-06-21", 2), ("typo", "2062-06-21", 3))
    store(timescale, run_of(sample(7)))
    change(timescale, panels.store, "euro", {"sovereigns": ["A", "B"]})
    for table in ("ticks", "result_scalars", "result_vectors"):
        query(timescale, f"SELECT compress_chunk(show_chunks('{table}'))")
    change(timescale, housekeeping.rename_series, "A", "Z")
    change(timescale, housekeeping.rename_panel, "euro", "europe")
    found = query(timescale, "SELECT panel, node, value FROM node_measures ORDER BY 2")
    assert found == [("europe", "B", 0), ("europe", "Z", 7)]
    assert query(timescale, "SELECT panel, value FROM indices") == [("europe", 7)]
    (typo,) = column(timescale, "SELECT id FROM series WHERE name = 'typo'")
    change(timescale, panels.remove_series, ["typo"])
    for table in panels.SERIES_TABLES:
        assert query(timescale, f"SELECT 1 FROM {table} WHERE series_id = {typo}") == []
    assert column(timescale, "SELECT series FROM closes") == ["Z"]
