"""Findings on the quality of the stored quotes, and how far each series has been checked."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from spillwatch.db.as_of import moment_of
from spillwatch.db.quotes.closes import unpack
from spillwatch.db.statements import run

CROSSED = "the bid is above the ask"

Days = NDArray[np.datetime64]


@dataclass(frozen=True)
class Finding:
    series: str
    tenor: str
    kind: str
    first_day: date
    last_day: date
    detail: str


@dataclass(frozen=True)
class Outdated:
    """A series that has changed since it was checked."""

    id: int
    series: str
    tenor: str
    revision: int
    zone: str
    role: str
    """Empty if neither the configuration nor an earlier check gives one."""
    changed_from: date


@dataclass(frozen=True)
class Recent:
    days: Days
    values: NDArray[np.float64]
    is_partial: bool
    """Whether earlier closes may exist."""


@dataclass(frozen=True)
class Check:
    """Findings after `settled` replace the stored ones. One that spans it only moves its end."""

    of: Outdated
    settled: date
    last_day: date | None
    findings: Sequence[Finding]


def outdated(
    connection: Connection, roles: Mapping[str, str], *, wait: bool = True
) -> list[Outdated]:
    """If there are any, other checkers are shut out until the caller's transaction ends.

    Without `wait`, there are none while another checker is at work.
    """
    given = {"names": list(roles), "roles": [str(role) for role in roles.values()]}
    if not run(connection, "quality.outdated", **given).all():
        return []
    if wait:
        run(connection, "session.lock_for_transaction", name="quality")
    elif not run(connection, "session.try_lock_for_transaction", name="quality").scalar():
        return []
    return [Outdated(*row) for row in run(connection, "quality.outdated", **given)]


def limit_waiting(connection: Connection) -> None:
    """Have this transaction fail where it would wait for a row or a table that another holds."""
    run(connection, "session.limit_waiting")


def recent_closes(connection: Connection, series: Sequence[Outdated], before: int) -> list[Recent]:
    """Each series' closes from its first change on, and at most `before` earlier ones."""
    run(connection, "session.read_in_index_order")
    rows = run(
        connection,
        "quality.recent_closes",
        ids=[each.id for each in series],
        zones=[each.zone for each in series],
        days=[each.changed_from for each in series],
        before=before,
    )
    recent = []
    for earlier, later in rows:
        days, values = unpack((earlier or b"") + (later or b""))
        order = np.argsort(days, kind="stable")
        recent.append(Recent(days[order], values[order], len(unpack(earlier)[0]) == before))
    return recent


def store_checks(connection: Connection, checks: Sequence[Check]) -> None:
    ids = [check.of.id for check in checks]
    run(connection, "quality.clear", ids=ids, settled=[check.settled for check in checks])
    if found := [(check, finding) for check in checks for finding in check.findings]:
        run(
            connection,
            "quality.store_findings",
            ids=[check.of.id for check, _ in found],
            settled=[check.settled for check, _ in found],
            kinds=[finding.kind for _, finding in found],
            first_days=[finding.first_day for _, finding in found],
            last_days=[finding.last_day for _, finding in found],
            details=[finding.detail for _, finding in found],
        )
    run(
        connection,
        "quality.store_checks",
        ids=ids,
        revisions=[check.of.revision for check in checks],
        zones=[check.of.zone for check in checks],
        roles=[str(check.of.role) for check in checks],
        last_days=[check.last_day for check in checks],
    )


def replace_crossed(
    connection: Connection,
    keys: Sequence[tuple[str, str]],
    first_days: Days,
    last_days: Days,
    crossed: Sequence[Days],
) -> None:
    """For each (series, tenor), the crossed days between its first and its last day."""
    named = {"names": [name for name, _ in keys], "tenors": [tenor for _, tenor in keys]}
    run(connection, "quality.clear_crossed", **named, first_days=first_days, last_days=last_days)
    if len(days := np.concatenate(crossed)):
        places = np.repeat(np.arange(1, len(keys) + 1), [len(each) for each in crossed])
        run(connection, "quality.store_crossed", **named, places=places, days=days, detail=CROSSED)


def findings(connection: Connection) -> list[Finding]:
    return [Finding(*row) for row in run(connection, "quality.findings")]


def findings_between(
    connection: Connection, keys: Sequence[tuple[str, str]], first: date, last: date
) -> list[Finding]:
    """Those of the given (series, tenor) that touch the span of days."""
    rows = run(connection, "quality.findings_between", first=first, last=last)
    wanted = set(keys)
    return [Finding(*row) for row in rows if (row.series, row.tenor) in wanted]


def findings_on(
    connection: Connection, names: Collection[str], first: date, last: date
) -> list[Finding]:
    """Those of the given series, at any tenor, that touch the span of days."""
    rows = run(connection, "quality.findings_between", first=first, last=last)
    return [Finding(*row) for row in rows if row.series in names]


def counts(connection: Connection) -> dict[str, tuple[int, int]] | None:
    """By kind, all findings and the ongoing ones. None until a series has been checked."""
    if not run(connection, "quality.any_checked").scalar():
        return None
    return {kind: (found, ongoing) for kind, found, ongoing in run(connection, "quality.counts")}


def unchecked(connection: Connection) -> int:
    """How many series have changed since they were checked. Of the past, that is not kept."""
    return 0 if moment_of(connection) else run(connection, "quality.unchecked").scalar_one()


def stored_tenors(connection: Connection) -> dict[str, list[str]]:
    """The tenors of every stored series, with "" for quotes that have none."""
    return {row.name: row.tenors for row in run(connection, "quality.stored_tenors")}
