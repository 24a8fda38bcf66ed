"""Our rows as a script of COPY blocks, which any login that reads them can write.

`pg_dump` would write TimescaleDB's chunks and catalogue, which only a superuser can restore, and
only to the same version. The script has the form of `pg_restore --data-only`, so one reader
serves both. It is parsed, and never run.
"""

import logging
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from io import BufferedIOBase

from psycopg.sql import SQL, Composable, Identifier, Literal

from spillwatch.db.admin import past, rights, schema, timescale
from spillwatch.db.admin.catalogue import VERSION_TABLE, Catalogue, listed
from spillwatch.db.database import Connection
from spillwatch.db.results import checkpoints, panels
from spillwatch.db.statements import driver_of, run, run_composed, run_script, statement
from spillwatch.errors import InputError

log = logging.getLogger(__name__)

HEADER = b"-- The rows of a Spillwatch database. Read them with: spillwatch db restore\n"
Script = Callable[[], AbstractContextManager[Iterable[bytes]]]
"""Opens a script's lines. Reading them raises EOFError where they are cut short."""

_END = b"\\.\n"
_COPY = re.compile(rb"COPY (\S+)\.(\w+) \((.*)\) FROM stdin;\n")
_SETVAL = re.compile(rb"SELECT pg_catalog\.setval\('(\S+)\.(\w+)', (\d+), true\);\n")
_BYTES_AT_ONCE = 65_536


@dataclass(frozen=True)
class _Block:
    schema: bytes
    name: str
    columns: tuple[str, ...] = ()
    rows: Iterable[bytes] = ()
    last_value: int | None = None
    """Only a sequence has one."""


def write(connection: Connection, output: BufferedIOBase) -> None:
    """Call it at the start of a snapshot."""
    # The lock comes before the snapshot, to which a restored table would look empty.
    run(connection, "backup.await_restore")
    run(connection, "session.stay_open")
    output.write(HEADER)
    ours, driver = schema.objects(connection), driver_of(connection)
    for table in ours.tables:
        parts = {"table": Identifier(table.name), "columns": listed(table.columns)}
        columns = parts["columns"].as_string(driver)
        output.write(f"COPY public.{table.name} ({columns}) FROM stdin;\n".encode())
        with driver.cursor().copy(SQL(statement("backup.copy_out")).format(**parts)) as copy:
            for some in _gathered(copy):
                output.write(some)
        output.write(_END)
    for name, *_, value in run(connection, "backup.sequences", tables=list(ours.table_names)):
        if value is not None:
            output.write(f"SELECT pg_catalog.setval('public.{name}', {value}, true);\n".encode())


def read(connection: Connection, script: Script) -> None:
    """Make our tables those of a script, in the caller's transaction, and then upgrade them."""
    source, revision = _version(script)
    run(connection, "session.stay_open")
    logins = rights.holders(connection)
    ours = _empty_schema(connection, revision)
    # Triggers would take old rows for news, and foreign keys would dictate an order.
    rules = run(connection, "backup.rules", tables=list(ours.table_names)).all()
    for rule in rules:
        run_script(connection, rule.removal)
    with script() as lines:
        _fill(connection, ours, source, _blocks(lines))
    for rule in rules:
        run_script(connection, rule.creation)
    for role, job in logins.items():
        rights.give(connection, role, job, ours)
    schema.upgrade(connection)
    # A dump has no statistics, and the planner would misjudge the first queries.
    tables = listed(schema.objects(connection).table_names)
    run_composed(connection, "backup.analyze_tables", tables=tables)


def _version(script: Script) -> tuple[bytes, str]:
    """The schema that held the tables, and its revision."""
    with script() as lines:
        versions = (block for block in _blocks(lines) if block.name == VERSION_TABLE)
        found = next(((each.schema, row) for each in versions for row in each.rows), None)
    if found is None:
        raise InputError("It is not a backup of a Spillwatch database.")
    revision = found[1].decode(errors="replace").strip()
    if revision not in schema.REVISIONS:
        raise InputError(f"Its schema ({revision}) is newer than this program's.")
    return found[0], revision


def _empty_schema(connection: Connection, revision: str) -> Catalogue:
    if (present := schema.current(connection)) is not None:
        for panel in panels.definitions(connection):
            checkpoints.await_panel(connection, panel)
        run(connection, "backup.exclude_others")
    # Tables of the right version are kept, and with them other people's views and grants.
    if present != revision:
        _drop(connection, schema.objects(connection))
        schema.migrate_to(connection, revision)
    if revision == schema.REVISIONS[-1]:
        timescale.convert(connection)
    ours = schema.objects(connection)
    run_composed(connection, "backup.truncate", tables=listed(ours.table_names))
    return ours


def _drop(connection: Connection, ours: Catalogue) -> None:
    """Without CASCADE, so that what other people have built on ours is a refusal, not a loss."""
    past.clear(connection)
    for rule in run(connection, "backup.rules", tables=list(ours.table_names)).all():
        run_script(connection, rule.removal)
    groups: list[tuple[str, Composable]] = [("VIEW", listed(ours.views))] if ours.views else []
    groups += [("ROUTINE", SQL(routine)) for routine in ours.routines]
    # TimescaleDB drops one hypertable at a time.
    groups += [("TABLE", Identifier(name)) for name in ours.table_names]
    for kind, names in groups:
        run_composed(connection, "backup.drop", kind=SQL(kind), names=names)


def _fill(connection: Connection, ours: Catalogue, source: bytes, blocks: Iterator[_Block]) -> None:
    due = {table.name: set(table.columns) for table in ours.tables}
    last_values = {}
    cursor = driver_of(connection).cursor()
    for block in blocks:
        if block.schema == b"_timescaledb_internal" and "hyper_" in block.name:
            raise InputError(
                "It is pg_dump's copy of TimescaleDB, which only a superuser's pg_restore can read."
            )
        if block.schema != source:
            continue
        if block.last_value is not None:
            last_values[block.name] = block.last_value
        elif due.get(block.name) == set(block.columns):
            del due[block.name]
            parts = {"table": Identifier(block.name), "columns": listed(block.columns)}
            with cursor.copy(SQL(statement("backup.copy_in")).format(**parts)) as copy:
                for some in _gathered(block.rows):
                    copy.write(some)
        elif block.name not in due:
            log.warning("The table %s is not Spillwatch's, and is not restored.", block.name)
    if due:
        raise InputError(f"It lacks the table {', '.join(due)}, or has other columns for it.")
    for each in run(connection, "backup.sequences", tables=list(ours.table_names)).all():
        run_composed(
            connection,
            "backup.set_sequence",
            name=Literal(each.name),
            value=Literal(last_values.get(each.name)),
            table=SQL(each.of_table),
            column=Identifier(each.of_column),
        )


def _gathered(rows: Iterable[bytes | bytearray | memoryview]) -> Iterator[bytes]:
    """By size, since a tick's row has a hundred bytes and a wide panel's matrix has millions."""
    some = bytearray()
    for row in rows:
        some += row
        if len(some) >= _BYTES_AT_ONCE:
            yield bytes(some)
            some.clear()
    if some:
        yield bytes(some)


def _blocks(lines: Iterable[bytes]) -> Iterator[_Block]:
    lines = iter(lines)
    for line in lines:
        if found := _COPY.fullmatch(line):
            columns = found[3].decode(errors="replace").replace('"', "").split(", ")
            rows = _until_end(lines)
            yield _Block(found[1], found[2].decode(), tuple(columns), rows)
            deque(rows, maxlen=0)
        elif found := _SETVAL.fullmatch(line):
            yield _Block(found[1], found[2].decode(), last_value=int(found[3]))


def _until_end(lines: Iterator[bytes]) -> Iterator[bytes]:
    for line in lines:
        if line == _END:
            return
        yield line
    raise EOFError("the file ends within a table")
