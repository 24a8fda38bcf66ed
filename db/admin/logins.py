"""Logins for readers, for the services and for migrations, each with its job's rights alone."""

import re

from psycopg.errors import InsufficientPrivilege
from psycopg.sql import Identifier, Literal
from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError, IntegrityError

from spillwatch.db.admin import rights, schema
from spillwatch.db.admin.rights import MARKS, Job
from spillwatch.db.statements import driver_of, run, run_composed
from spillwatch.errors import InputError, ServiceError

DEFAULT_TIMEOUT_SECONDS = 30
_ROLE_NAME = re.compile(r"(?!pg_|public$|none$)[a-z_][a-z0-9_]{0,62}")


def grant_reader(
    connection: Connection, role: str, password: str, timeout_seconds: int
) -> tuple[str, ...]:
    """Create the role, or renew its password, timeout and grants. Returns the views."""
    grant_login(connection, role, "reader", password)
    database = Identifier(run(connection, "schema.place").one().database)
    limits = {"database": database, "timeout": Literal(f"{timeout_seconds}s")}
    run_composed(connection, "logins.limit_reader", role=Identifier(role), **limits)
    return schema.objects(connection).views


def grant_login(connection: Connection, role: str, job: Job, password: str) -> None:
    """Create the role, or renew its password and rights."""
    place = run(connection, "schema.place").one()
    if not place.may_create_roles:
        raise ServiceError(
            f"The login {place.login} cannot make or renew the role {role}: it lacks CREATEROLE."
            f" Sign in as a superuser, or have one run: ALTER ROLE {place.login} CREATEROLE"
        )
    if job == "owner" and not place.is_superuser:
        raise ServiceError(
            f"The login {place.login} cannot hand the schema to {role}: it is no superuser."
            " Leave --owner out, and go on running `spillwatch db upgrade` with this login."
        )
    grant_role(connection, role, job)
    # Hashed here, so that the server's log cannot show the password either.
    verifier = driver_of(connection).pgconn.encrypt_password(
        password.encode(), role.encode(), b"scram-sha-256"
    )
    names = {"database": Identifier(place.database), "schema": Identifier(place.schema)}
    try:
        run_composed(
            connection,
            "logins.sign_in",
            role=Identifier(role),
            verifier=Literal(verifier.decode()),
            **names,
        )
    except DBAPIError as error:
        if not isinstance(error.orig, InsufficientPrivilege):
            raise
        raise ServiceError(
            f"The login {place.login} cannot renew the role {role}: it lacks ADMIN on it."
            f" Have a superuser run: GRANT {role} TO {place.login} WITH ADMIN OPTION"
        ) from None


def grant_role(connection: Connection, role: str, job: Job) -> None:
    """Give a job's rights to a role, which cannot sign in if it has to be created."""
    if not _ROLE_NAME.fullmatch(role):
        raise InputError(
            f"{role!r} cannot name a role. Use up to 63 small letters, digits and underscores,"
            " and none of pg_*, public and none."
        )
    run(connection, "session.lock_for_transaction", name="schema")
    schema.require_owner(connection, f"give {role} its rights", creating=False)
    _create(connection, role, job)
    place = run(connection, "schema.place").one()
    names = {"database": Identifier(place.database), "schema": Identifier(place.schema)}
    run_composed(connection, "logins.enter", role=Identifier(role), **names)
    if job == "owner":
        run_composed(connection, "logins.create_in", role=Identifier(role), **names)
    # A GRANT of what the login may not pass on gives a warning, and no error.
    if lacking := run(connection, "logins.lacking", role=role).scalar():
        raise ServiceError(
            f"The login {place.login} cannot give {role} the right {lacking}."
            f" Have the database's owner run: GRANT {lacking} TO {place.login} WITH GRANT OPTION"
        )
    rights.give(connection, role, job, schema.objects(connection))


def _create(connection: Connection, role: str, job: Job) -> None:
    found = run(connection, "logins.find_role", role=role).first()
    if found is None:
        try:
            with connection.begin_nested():
                mark = Literal(MARKS[job])
                run_composed(connection, "logins.create_role", role=Identifier(role), mark=mark)
            return
        except IntegrityError:
            # Roles belong to the server, where the schema's lock belongs to one database.
            found = run(connection, "logins.find_role", role=role).one()
    if found.mark != MARKS[job]:
        # It may be the service's own, which a new password would lock out.
        raise InputError(
            f"The role {role} exists and was not made by this command. Choose another name."
        )
