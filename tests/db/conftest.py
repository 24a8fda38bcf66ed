"""TimescaleDB is slow to start, so these tests share one server and empty it in between."""

import pytest

from spillwatch.db.database import Database
from tests.db.rows import query, tables
from tests.servers.timescale import Timescale


@pytest.fixture(scope="package")
def shared_timescale(tmp_path_factory):
    with (
        Timescale(tmp_path_factory.mktemp("timescale")) as server,
        Database.open(server.url) as opened,
    ):
        yield opened


@pytest.fixture
def timescale(shared_timescale):
    """A migrated TimescaleDB database with no rows."""
    query(shared_timescale, f"TRUNCATE {', '.join(tables(shared_timescale))}")
    return shared_timescale


@pytest.fixture(params=["database", "timescale"], ids=["postgresql", "timescaledb"])
def either(request):
    """A migrated database with no rows, once on plain PostgreSQL and once on TimescaleDB."""
    return request.getfixturevalue(request.param)
