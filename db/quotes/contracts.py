"""Remembers which contract each series' quotes are for."""

from collections.abc import Mapping

from sqlalchemy import Connection

from spillwatch.db.statements import run

Contracts = Mapping[tuple[str, str], tuple[str, str, str]]
"""Seniority, currency and clause by (series, tenor); "" for a part that is not stated."""


def record_contracts(connection: Connection, contracts: Contracts) -> Contracts:
    """Record the stated parts for series that exist, and give what was on record before."""
    if not contracts:
        return {}
    rows = ((*key, *parts) for key, parts in contracts.items())
    titles = ("names", "tenors", "seniorities", "currencies", "clauses")
    columns = dict(zip(titles, map(list, zip(*rows, strict=True)), strict=True))
    return {row[:2]: row[2:] for row in run(connection, "contracts.record", **columns)}


def stored_contracts(connection: Connection) -> dict[str, tuple[str, str, str]]:
    """Every stored name's contract, at 5Y if it is quoted there."""
    return {row[0]: row[1:] for row in run(connection, "contracts.stored")}
