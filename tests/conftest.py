"""Real servers for the tests. Each pytest-xdist worker starts its own, when first needed."""

import os
import uuid
from collections import Counter
from contextlib import closing
from pathlib import Path

import pytest

from tests.servers.installed import MISSING
from tests.servers.kafka import Kafka
from tests.servers.product import Spillwatch, scratch_home
from tests.servers.timescale import Timescale

# The matrices are small and the workers already fill the cores.
os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def kafka(tmp_path_factory):
    """A shared broker at `.brokers`. A test that stops or kills one makes its own `Kafka`."""
    broker = Kafka(tmp_path_factory.mktemp("kafka")).start()
    yield broker
    broker.kill()


@pytest.fixture
def topic():
    """The name of a topic that does not exist yet."""
    return f"ticks.{uuid.uuid4().hex[:12]}"


@pytest.fixture(scope="session")
def postgres():
    from spillwatch.db.admin.embedded import EmbeddedServer

    with scratch_home() as home:
        server = EmbeddedServer(Path(home))
        try:
            server.start()
            # No test of this server cuts its power.
            administer(server, "ALTER SYSTEM SET fsync = off", "SELECT pg_reload_conf()")
            yield server
        finally:
            server.stop()


def administer(server, *statements):
    import psycopg

    with psycopg.connect(server.url("postgres"), autocommit=True) as connection:
        for statement in statements:
            connection.execute(statement)


@pytest.fixture(scope="session")
def template(postgres):
    """A migrated database. To copy it is quicker than to migrate."""
    administer(postgres, "CREATE DATABASE migrated")
    with migrated(postgres.url("migrated")):
        pass
    return "migrated"


@pytest.fixture
def database_url(postgres, request):
    """A database on plain PostgreSQL: empty, unless the test also takes a migrated one."""
    is_migrated = {"database", "any_database", "either"} & set(request.fixturenames)
    source = request.getfixturevalue("template") if is_migrated else "template1"
    name = f"test_{uuid.uuid4().hex[:12]}"
    administer(postgres, f"CREATE DATABASE {name} TEMPLATE {source}")
    yield postgres.url(name)
    administer(postgres, f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")


@pytest.fixture
def timescale_url(tmp_path_factory):
    """An empty database where TimescaleDB is available but not created."""
    with Timescale(tmp_path_factory.mktemp("timescale")) as server:
        yield server.url


@pytest.fixture(params=["postgresql", "timescaledb"])
def any_database_url(request):
    fixtures = {"postgresql": "database_url", "timescaledb": "timescale_url"}
    return request.getfixturevalue(fixtures[request.param])


def migrated(url):
    from spillwatch.db.database import Database

    return closing(Database.open(url))


@pytest.fixture
def database(database_url):
    """A migrated database on plain PostgreSQL."""
    with migrated(database_url) as opened:
        yield opened


@pytest.fixture
def any_database(any_database_url):
    """A migrated database, once on plain PostgreSQL and once on TimescaleDB."""
    with migrated(any_database_url) as opened:
        yield opened


@pytest.fixture
def spillwatch(tmp_path, database_url):
    """The command line, run in `tmp_path` on `database_url`."""
    with scratch_home() as home, closing(Spillwatch(tmp_path, home, database_url)) as product:
        yield product


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The command line after `spillwatch demo`, whose output is `.shown`. Change nothing in it."""
    folder = tmp_path_factory.mktemp("demo")
    with scratch_home() as home, closing(Spillwatch(folder, home)) as product:
        product.shown = product("demo").stdout
        yield product


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Send the tests of the demo to one worker, so that it runs once."""
    for item in items:
        if "demo" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("demo"))


def pytest_terminal_summary(terminalreporter):
    reasons = (str(report.longrepr[-1]) for report in terminalreporter.stats.get("skipped", []))
    missing = Counter(reason.partition(MISSING)[2] for reason in reasons if MISSING in reason)
    if missing:
        terminalreporter.section("servers that were missing", yellow=True)
        for server, count in sorted(missing.items()):
            terminalreporter.line(f"{server}: {count} skipped")
