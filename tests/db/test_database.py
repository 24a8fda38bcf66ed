import socket
import traceback

import pytest

from spillwatch.db.database import Database
from spillwatch.errors import InputError, ServiceError
from tests.db.rows import column, query, write

SECRET = "sesame"


def shown(caught):
    return "".join(traceback.format_exception(caught.value))


@pytest.mark.parametrize(
    "url",
    [
        f"mysql://me:{SECRET}@127.0.0.1/db",
        f"host=127.0.0.1 password={SECRET}",
        f"postgresql://me:open@{SECRET}@127.0.0.1/db",
        f"postgresql://me:{SECRET}/open@127.0.0.1/db",
        f"postgresql://me:12/{SECRET}@127.0.0.1/db",
        f"postgresql://me:{SECRET}%zz@127.0.0.1/db",
        f"postgresql://me:{SECRET}%ff@127.0.0.1/db",
        f"postgresql://me:{SECRET}@[::1/db",
        f"postgresql://me:{SECRET}@127.0.0.1/db?nonsense=1",
    ],
)
def test_a_malformed_url_is_refused_without_its_password(url):
    with pytest.raises(InputError, match="SPILLWATCH_DATABASE_URL") as caught:
        Database(url)
    assert SECRET not in shown(caught)


def test_an_unreachable_server_is_reported_without_the_password():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"postgresql://me:{SECRET}@127.0.0.1:{closed.getsockname()[1]}/db"
        with pytest.raises(ServiceError, match="refused") as caught:
            Database.open(url)
    assert SECRET not in shown(caught)


@pytest.mark.parametrize(
    ("name", "option", "kind", "cause"),
    [
        ("absent", "", ServiceError, "does not exist"),
        ("postgres", "&sslmode=perhaps", ServiceError, "sslmode"),
        ("postgres", "&connect_timeout=soon", InputError, "connect_timeout"),
    ],
)
def test_a_failed_sign_in_is_reported_without_the_password(postgres, name, option, kind, cause):
    url = postgres.url(name).replace("postgres@", f"postgres:{SECRET}@") + option
    with pytest.raises(kind, match=cause) as caught:
        Database.open(url)
    assert SECRET not in shown(caught)


def test_a_drivers_name_in_the_url_is_accepted(database_url):
    with Database(database_url.replace("postgresql:", "postgresql+psycopg:")) as database:
        assert column(database, "SELECT 1") == [1]


def test_a_snapshot_sees_one_moment_and_cannot_write(database):
    with pytest.raises(ServiceError, match="read-only"), database.snapshot() as connection:
        assert connection.exec_driver_sql("SELECT count(*) FROM closes").scalar() == 0
        write(database, ("IT", "2012-06-21", 1))
        assert connection.exec_driver_sql("SELECT count(*) FROM closes").scalar() == 0
        connection.exec_driver_sql("DELETE FROM ticks")
    assert query(database, "SELECT value FROM ticks") == [(1,)]
