"""Stores a file's quotes, unless they would mix with those of another contract."""

from collections.abc import Callable, Collection

from spillwatch.db.database import Connection
from spillwatch.db.quotes.contracts import record_contracts
from spillwatch.db.quotes.ticks import Stored, TooManySeries, require_room, store_ticks
from spillwatch.errors import InputError
from spillwatch.ingest.files.layout.labels import Contract
from spillwatch.ingest.files.quotes import QuoteFile
from spillwatch.ingest.files.series.merging import differing_parts
from spillwatch.ingest.tick import quoted


def store_file(
    connection: Connection,
    quotes: QuoteFile,
    chosen: Collection[str] = (),
    advance: Callable[[int], None] = lambda ticks: None,
) -> Stored:
    """Write in the caller's transaction. `chosen` are the parts of a contract that may change."""
    try:
        require_room(connection, quotes.ticks.keys)
    except TooManySeries as error:
        raise InputError(
            f"{quotes.path}: {error}, which the file would pass by {len(error.refused):,}"
        ) from None
    stored = Stored()
    origin = quotes.path.name.encode(errors="replace").decode()
    for ticks in quotes.batches():
        stored += store_ticks(connection, ticks, origin, bulk=True)
        advance(len(ticks))
    stated = {(each.name, each.tenor): each for each in quotes.series if str(each.contract)}
    parts = {
        key: (each.contract.seniority, each.contract.currency, each.contract.clause)
        for key, each in stated.items()
    }
    for key, before in record_contracts(connection, parts).items():
        series, earlier = stated[key], Contract(*before)
        differing = differing_parts([earlier, series.contract]) if str(earlier) else []
        if flags := [f"--{part}" for part in differing if part not in chosen]:
            raise InputError(
                f"{quotes.path}: {' '.join(key).strip()} is stored as {earlier}, but this is"
                f" {series.contract}. Give {quoted(series.header)} its own name under [aliases],"
                f" or state the new contract with {' and '.join(flags)} to go on under this name"
            )
    return stored
