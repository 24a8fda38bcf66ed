"""Which tables, views and functions are ours. The schema may hold other people's too."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from psycopg.sql import SQL, Composable, Identifier
from sqlalchemy import Connection

from spillwatch.db.statements import run

VERSION_TABLE = "alembic_version"
_NAMED = re.compile(
    r"(?:\bCREATE (?:OR REPLACE )?(?:TABLE|VIEW|FUNCTION|PROCEDURE)|\bRENAME TO) (\w+)"
)


@dataclass(frozen=True)
class Table:
    name: str
    columns: tuple[str, ...]
    """Those that can be written."""
    of_panels: bool
    """Whether its rows belong to a panel, by a column or through a foreign key."""


@dataclass(frozen=True)
class Catalogue:
    tables: tuple[Table, ...]
    """The version's table comes first."""
    views: tuple[str, ...]
    routines: tuple[str, ...]
    """Each with its argument types, quoted by the server."""
    foreign_owners: tuple[str, ...]
    """The roles that own any of these, and for which this login cannot act."""

    @property
    def table_names(self) -> tuple[str, ...]:
        return tuple(table.name for table in self.tables)


def read(connection: Connection, scripts: Iterable[Path]) -> Catalogue:
    """What these migration scripts have created, as far as it still exists."""
    text = "\n".join(path.read_text(encoding="utf-8") for path in scripts)
    names = [VERSION_TABLE, *_NAMED.findall(text)] if text else []
    found = run(connection, "schema.objects", names=names).all()
    found = sorted(found, key=lambda each: (each.name != VERSION_TABLE, each.name))
    return Catalogue(
        tuple(Table(o.name, tuple(o.columns), o.of_panels) for o in found if o.kind == "r"),
        tuple(each.name for each in found if each.kind == "v"),
        tuple(each.name for each in found if each.kind == "f"),
        tuple(sorted({each.owner for each in found if not each.ours})),
    )


def listed(names: Iterable[str]) -> Composable:
    return SQL(", ").join(map(Identifier, names))
