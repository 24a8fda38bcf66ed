"""`spillwatch db backup` and `db restore`."""

from contextlib import closing

from spillwatch.db.admin.embedded import EmbeddedServer
from spillwatch.db.database import Database
from tests.db.rows import query, run_of, sample, store, tables, write
from tests.ingest.rows import message
from tests.ingest.running import closes, send
from tests.servers.product import Spillwatch, scratch_home, wait_until


def database_of(product):
    server = EmbeddedServer(product.home)
    server.start()
    return Database.open(server.url())


def everything(database):
    return {t: sorted(query(database, f"SELECT t::text FROM {t} AS t")) for t in tables(database)}


def test_a_backup_restores_every_row_on_a_new_machine_and_a_bad_one_changes_nothing(
    embedded, tmp_path
):
    with database_of(embedded) as database:
        write(database, ("IT", "2012-06-21", 1 / 3), ("Société", "2012-06-21T10:00", 2, "5Y"))
        write(database, ("IT", "2012-06-21", 0.1 + 0.2))
        store(database, run_of(sample(7)))
        before = everything(database)
    embedded("db", "backup", "monday.dump")
    backup = tmp_path / "monday.dump"
    assert backup.stat().st_mode & 0o077 == 0
    (tmp_path / "cut.dump").write_bytes(backup.read_bytes()[: backup.stat().st_size // 2])

    with scratch_home() as home, closing(Spillwatch(tmp_path, home)) as other:
        assert "There is no database" in other("db", "backup", backup, code=2).stderr
        other("db", "restore", backup)
        assert "--replace" in other("db", "restore", backup, code=2).stderr
        assert "unchanged" in other("db", "restore", "cut.dump", "--replace", code=1).stderr
        with database_of(other) as database:
            assert everything(database) == before
            assert write(database, ("ES", "2012-06-22", 5), ("IT", "2012-06-21", 6)).corrected == 1

    (tmp_path / "quotes.csv").write_text("date,IT\n")
    for command in ("backup", "restore"):
        assert "not a backup" in embedded("db", command, "quotes.csv", code=2).stderr
    assert (tmp_path / "quotes.csv").read_text() == "date,IT\n"


def test_a_running_service_refills_a_restored_database_from_kafka(
    embedded, settings, kafka_environment
):
    with database_of(embedded) as database, embedded.serve(env=kafka_environment):
        send(settings, message(value=1), b"bad")
        wait_until(lambda: closes(database) == {"IT": 1})
        embedded("db", "backup", "backup.dump")
        write(database, ("not from Kafka", "2012-06-21", 9))
        send(settings, message(value=2), b"worse", message(series="ES", value=3))
        wait_until(lambda: "ES" in closes(database))
        embedded("db", "restore", "backup.dump", "--replace")
        wait_until(lambda: closes(database) == {"IT": 2, "ES": 3})
        assert query(database, "SELECT old_value, new_value FROM corrections") == [(1, 2)]
        rejected = query(database, "SELECT payload FROM rejected_ticks ORDER BY 1")
        assert rejected == [("bad",), ("worse",)]
