"""`spillwatch db grant-reader`, on real servers."""

import uuid
from contextlib import contextmanager

import psycopg
import pytest

from spillwatch.db.admin import rights, schema
from spillwatch.db.admin.logins import grant_reader
from spillwatch.db.database import Database
from spillwatch.errors import InputError, ServiceError
from tests.db.rows import column, query, tables, write
from tests.servers.process import wait_until

PASSWORD = "it's 100% s3cret; {é} \\ $1"
VIEWS = "SELECT viewname FROM pg_views WHERE schemaname = 'public'"


@pytest.fixture
def role():
    """Roles belong to the whole server, which the tests share."""
    return f"reader_{uuid.uuid4().hex[:12]}"


def grant(database, role, password=PASSWORD, timeout=30):
    with database.transaction() as connection:
        return grant_reader(connection, role, password, timeout)


def sign_in(url, role, password=PASSWORD):
    return psycopg.connect(url, user=role, password=password, autocommit=True)


def refused(url, role, password):
    try:
        sign_in(url, role, password).close()
    except psycopg.OperationalError as error:
        return "password authentication failed" in str(error)
    return False


@contextmanager
def passwords_required(postgres, database, role):
    rules = postgres.data / "pg_hba.conf"
    trusting = rules.read_text()
    try:
        rules.write_text(f"local all {role} scram-sha-256\n{trusting}")
        query(database, "SELECT pg_reload_conf()")
        wait_until(lambda: refused(postgres.url(), role, "wrong"), 30, "the new rules")
        yield
    finally:
        rules.write_text(trusting)
        query(database, "SELECT pg_reload_conf()")


def test_it_reads_every_view_and_writes_no_table(any_database, role):
    write(any_database, ("IT", "2012-06-21", 512.3))
    views = grant(any_database, role)
    assert sorted(views) == sorted(column(any_database, VIEWS))
    with any_database.transaction() as connection:
        connection.exec_driver_sql(f"SET LOCAL ROLE {role}")
        rows = {view: connection.exec_driver_sql(f"SELECT * FROM {view}").all() for view in views}
    assert [row.value for row in rows["closes"]] == [512.3]
    for table in tables(any_database):
        allowed = f"SELECT has_table_privilege('{role}', '{table}', 'INSERT, UPDATE, DELETE')"
        assert column(any_database, allowed) == [False]


def test_it_cannot_write_or_read_other_peoples_views(database, database_url, role):
    query(database, "CREATE VIEW theirs AS SELECT 1")
    grant(database, role)
    with sign_in(database_url, role) as reader:
        with pytest.raises(psycopg.errors.ReadOnlySqlTransaction):
            reader.execute("CREATE TEMPORARY TABLE mine ()")
        reader.execute("SET default_transaction_read_only = off")
        for statement in ("DELETE FROM indices", "CREATE TABLE mine ()", "TABLE theirs"):
            with pytest.raises(psycopg.errors.InsufficientPrivilege):
                reader.execute(statement)


def test_a_second_grant_renews_the_password_and_the_timeout(postgres, database, database_url, role):
    grant(database, role, "old")
    grant(database, role, timeout=1)
    with passwords_required(postgres, database, role):
        assert refused(database_url, role, "old")
        with sign_in(database_url, role) as reader, pytest.raises(psycopg.errors.QueryCanceled):
            reader.execute("SELECT pg_sleep(20)")


def test_a_role_made_for_something_else_is_left_alone(database, role):
    query(database, f"CREATE ROLE {role} LOGIN")
    with pytest.raises(InputError, match="not made by this command"):
        grant(database, role)
    assert column(database, f"SELECT rolpassword FROM pg_authid WHERE rolname = '{role}'") == [None]


@pytest.mark.parametrize("name", ["", "Risk team", "pg_reader", "public", "r" * 64])
def test_a_bad_name_is_refused(database, name):
    with pytest.raises(InputError, match="cannot name a role"):
        grant(database, name)


def test_an_owner_who_may_not_create_roles_is_told_so(database, database_url, role):
    query(database, f"CREATE ROLE {role} LOGIN")
    with (
        Database(f"{database_url}&user={role}") as limited,
        pytest.raises(ServiceError, match=f"lacks CREATEROLE.*ALTER ROLE {role} CREATEROLE"),
    ):
        grant(limited, f"{role}_2")


def test_each_further_right_that_is_lacking_is_named(database, database_url, role):
    def grant_as_role(name):
        with Database(f"{database_url}&user={role}") as limited:
            grant(limited, name)

    query(database, f"CREATE ROLE {role} LOGIN CREATEROLE")
    query(database, f"GRANT SELECT ON alembic_version TO {role}")
    with pytest.raises(ServiceError, match=r"not own Spillwatch's tables. Sign in as postgres"):
        grant_as_role(f"{role}_2")
    with database.transaction() as connection:
        rights.give(connection, role, "owner", schema.objects(connection))
    grant(database, f"{role}_3")
    with pytest.raises(ServiceError, match=f"GRANT {role}_3 TO {role} WITH ADMIN OPTION"):
        grant_as_role(f"{role}_3")
    query(
        database,
        f"GRANT USAGE ON SCHEMA public TO {role}",
    )
    query(database, "REVOKE USAGE ON SCHEMA public FROM PUBLIC")
    remedy = f"GRANT USAGE ON SCHEMA public TO {role} WITH GRANT OPTION"
    with pytest.raises(ServiceError, match=remedy):
        grant_as_role(f"{role}_2")
    query(database, remedy)
    grant_as_role(f"{role}_2")


def test_an_analyst_queries_with_the_role_and_no_log_shows_its_password(
    spillwatch, postgres, database, database_url, role, tmp_path
):
    write(database, ("IT", "2012-06-21", 512.3))
    (tmp_path / "password").write_text(f"{PASSWORD}\r\n")
    logged = {"PGOPTIONS": "-c log_statement=all"}
    done = spillwatch(
        "db", "grant-reader", "--role", role, "--password-file", "password", env=logged
    )
    log = postgres.log.read_text()
    assert f'ALTER ROLE "{role}" LOGIN PASSWORD' in log
    assert "s3cret" not in log + done.stdout + done.stderr
    analyst = {"SPILLWATCH_DATABASE_URL": f"{database_url}&user={role}", "PGPASSWORD": PASSWORD}
    with passwords_required(postgres, database, role):
        assert "512.3" in spillwatch("sql", "SELECT value FROM closes", env=analyst).stdout
        analyst |= {"PGPASSWORD": None, "SPILLWATCH_DATABASE_PASSWORD_FILE": "password"}
        assert "512.3" in spillwatch("sql", "SELECT value FROM closes", env=analyst).stdout


def test_the_password_comes_from_a_file_or_the_environment(spillwatch, role):
    command = ("db", "grant-reader", "--role", role)
    assert "SPILLWATCH_READER_PASSWORD" in spillwatch(*command, code=2).stderr
    mistaken = spillwatch(*command, "--password-file", "s3cret", code=2).stderr
    assert "cannot be read" in mistaken
    assert "s3cret" not in mistaken
    assert role in spillwatch(*command, env={"SPILLWATCH_READER_PASSWORD": PASSWORD}).stdout
