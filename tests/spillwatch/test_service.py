"""`spillwatch serve`: its metrics and its health."""

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.servers.product import free_port, wait_until
from tests.spillwatch.markets import write_market


def metrics(service):
    families = text_string_to_metric_families(service.get("/metrics").text)
    return {
        (sample.name.removeprefix("spillwatch_"), *sorted(sample.labels.values())): sample.value
        for family in families
        for sample in family.samples
    }


def test_metrics_follow_the_database_and_leave_out_what_is_unknown(spillwatch, tmp_path):
    quotes = write_market(tmp_path)
    with spillwatch.serve("--interval", 0.2) as service:
        known_without_quotes = {"panel_series", "panel_fault", "episodes_read_timestamp_seconds"}
        assert {key[0] for key in metrics(service) if "small" in key} == known_without_quotes
        spillwatch("load", "quotes.csv")
        wait_until(lambda: ("network_density_ratio", "small") in metrics(service), 120, "results")
        found = metrics(service)
        assert service.get("/nothing").status == 404
        taken = spillwatch("serve", "--port", service.port, code=1)
        assert "Choose another --host or --port" in taken.stderr

    last = "WHERE day = '2021-04-30'"
    index = spillwatch.sql(f"SELECT * FROM contagion_index {last}").iloc[0]
    for component in ("total", "sovereigns", "banks", "sovereigns_to_banks", "banks_to_sovereigns"):
        assert found["contagion_index", *sorted((component, "small"))] == index[component]
    sent = spillwatch.sql(f"SELECT * FROM spillovers {last} AND source = 'AA'")
    assert found["spillover_max_ratio", "AA", "small"] == sent.spillover.max()
    assert found["spillover_threshold_ratio", "AA", "small"] == sent.threshold[0]
    assert found["excessive_spillovers", "AA", "small"] == sent.excessive.sum()
    day = found["estimated_day_timestamp_seconds", "small", "spillover"]
    assert day == quotes.index[-1].timestamp()
    assert found["ticks_stored_total",] == quotes.size
    assert ("mean_correlation", "small") not in found


def test_without_a_database_the_service_waits_and_says_so(spillwatch, tmp_path):
    write_market(tmp_path)
    env = {"SPILLWATCH_DATABASE_URL": f"postgresql://me:s3cret@127.0.0.1:{free_port()}/none"}
    with spillwatch.serve(env=env) as service:
        ready = service.get("/readyz")
        assert (ready.status, ready.text.startswith("database: Database")) == (503, True)
        assert metrics(service)["component_up", "database"] == 0
    assert service.process.returncode == 0
    assert "s3cret" not in service.log() + ready.text


@pytest.mark.parametrize("command", [["serve", "--port", 0], ["status"], ["db", "upgrade"]])
def test_a_newer_schema_is_refused(spillwatch, database, command):
    with database.transaction() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    assert "newer than this program's" in spillwatch(*command, code=1).stderr
