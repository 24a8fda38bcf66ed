"""Connections to the database."""

import os
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Self

import psycopg
import sqlalchemy
from psycopg.conninfo import conninfo_to_dict
from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError, InterfaceError, InternalError, OperationalError
from sqlalchemy.pool import ConnectionPoolEntry

from spillwatch.db import arrays
from spillwatch.db.admin import schema
from spillwatch.db.statements import driver_of, run, run_script, statement
from spillwatch.errors import InputError, SchemaError, ServiceError

__all__ = ["Connection", "Database", "behind_pooler", "this_process"]

# A server that vanishes without closing its connections is noticed within about a minute.
_CONNECTION_DEFAULTS = {
    "client_encoding": "UTF8",
    "connect_timeout": 10,
    "keepalives_idle": 30,
    "keepalives_interval": 10,
    "keepalives_count": 3,
    "tcp_user_timeout": 60_000,
}
_RIGHTS = (
    "Use the login for this job, as docs/reference/database.md lists; in Compose, the service cli."
)


class Database:
    """A pool of connections. Nothing connects until it is used."""

    def __init__(
        self, url: str, *, wake: Callable[[], None] | None = None, password: str | None = None
    ) -> None:
        """`wake` is called before each new connection, to start the embedded server.

        A password in the URL comes before `password`.
        """
        given = {"password": password} if password else {}
        self._parameters: dict[str, Any] = _CONNECTION_DEFAULTS | given | _parse(url)
        self._parameters.setdefault("application_name", this_process())
        self._wake = wake
        self._engine = sqlalchemy.create_engine(
            "postgresql+psycopg://",
            creator=self._connect,
            pool_pre_ping=True,
            max_overflow=20,
            hide_parameters=True,
            use_native_hstore=False,
        )
        sqlalchemy.event.listen(self._engine, "connect", _prepare_session, insert=True)
        sqlalchemy.event.listen(self._engine, "begin", _prepare_pooled_transaction)

    @classmethod
    def open(cls, url: str) -> Self:
        """Connect, creating the schema in a database that has none."""
        database = cls(url)
        try:
            database.require_schema()
        except BaseException:
            database.close()
            raise
        return database

    def require_schema(self) -> None:
        """Refuse a schema of another version. An empty or embedded database is migrated.

        From then on, no write is committed once the schema has another version.
        """
        with self.transaction() as connection:
            schema.require(connection, migrate=self._wake is not None)
        if not sqlalchemy.event.contains(self._engine, "commit", _require_same_schema):
            sqlalchemy.event.listen(self._engine, "commit", _require_same_schema)

    def close(self) -> None:
        self._engine.dispose()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @contextmanager
    def connect(self) -> Iterator[Connection]:
        """A connection for several transactions. An outage raises `ServiceError`."""
        try:
            with self._engine.connect() as connection:
                yield connection
        except DBAPIError as error:
            if isinstance(error.orig, psycopg.errors.InsufficientPrivilege):
                raise ServiceError(f"Database: {first_line(error)}. {_RIGHTS}") from error
            # A trigger of the bank's own may refuse a statement, as a server in trouble does.
            refused = isinstance(error.orig, psycopg.errors.RaiseException)
            if refused or isinstance(error, OperationalError | InterfaceError | InternalError):
                raise ServiceError(f"Database: {first_line(error)}") from error
            raise
        except sqlalchemy.exc.TimeoutError as error:
            raise ServiceError("Database: every connection is waiting for an answer") from error

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        """A transaction that commits when the block ends without an exception."""
        with self.connect() as connection, connection.begin():
            yield connection

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """A read-only transaction whose queries all see the same moment."""
        with self.transaction() as connection:
            run(connection, "session.snapshot")
            yield connection

    def _connect(self) -> psycopg.Connection[Any]:
        if self._wake:
            self._wake()
        # Server-side prepared statements break behind poolers, and plan worse on hypertables.
        try:
            connection = psycopg.connect(**self._parameters, prepare_threshold=None)
        except psycopg.ProgrammingError as error:
            raise InputError(f"SPILLWATCH_DATABASE_URL: {error}") from None
        arrays.register(connection)
        return connection


def this_process() -> str:
    """The name by which the server, and so other processes, know this one."""
    return f"spillwatch, process {os.getpid()} on {socket.gethostname()}"


def behind_pooler(connection: Connection) -> bool:
    """Whether the connection's next transaction may run in another session of the server."""
    return bool(connection.info["pooled"])


def _prepare_session(driver: psycopg.Connection[Any], record: ConnectionPoolEntry) -> None:
    # A pooler makes up the process id that it gives at sign-in.
    found = driver.execute(statement("session.process")).fetchone()
    record.info["pooled"] = found != (driver.info.backend_pid,)
    if not record.info["pooled"]:
        driver.execute(statement("session.prepare").format(scope="SESSION"))
    driver.commit()


def _prepare_pooled_transaction(connection: Connection) -> None:
    if behind_pooler(connection):
        run_script(connection, statement("session.prepare").format(scope="LOCAL"))


def _require_same_schema(connection: Connection) -> None:
    """It is asked last, so that a migration that ended during the transaction is seen."""
    driver = driver_of(connection)
    if driver.info.transaction_status != psycopg.pq.TransactionStatus.INTRANS:
        return
    row = connection.exec_driver_sql(statement("schema.revision_if_written")).first()
    if row:
        try:
            schema.require_unchanged(row[0])
        except SchemaError:
            driver.rollback()
            raise


def first_line(error: DBAPIError) -> str:
    """The server's or the driver's own words, without the statement."""
    return str(error.orig).strip().partition("\n")[0]


def plain_url(url: str) -> str:
    """The URL as both libpq and SQLAlchemy read it: `postgresql://`, with no driver's name."""
    scheme, separator, rest = url.strip().partition("://")
    if not separator or scheme.partition("+")[0] not in ("postgresql", "postgres"):
        raise InputError("SPILLWATCH_DATABASE_URL must start with postgresql://")
    return f"postgresql://{rest}"


def _parse(url: str) -> dict[str, Any]:
    try:
        parameters = dict(conninfo_to_dict(plain_url(url)))
    except (psycopg.ProgrammingError, UnicodeError):
        parameters = None
    # libpq's messages would quote the URL, or the end of a password that it took for the host.
    if (
        parameters is None
        or "@" in str(parameters.get("host", "")).lstrip("@")
        or "@" in str(parameters.get("dbname", ""))
        or not set(str(parameters.get("port", ""))) <= set("0123456789,")
    ):
        raise InputError(
            "SPILLWATCH_DATABASE_URL is not of the form postgresql://user:password@host:port/name."
            " Percent-encode any of @ : / ? % in the password."
        )
    return parameters
