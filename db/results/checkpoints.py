"""How far each model's results are current, and who may move that mark."""

import json
import uuid
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import asdict, dataclass
from datetime import date
from typing import Literal

from sqlalchemy import Connection, event

from spillwatch.db.database import behind_pooler
from spillwatch.db.statements import run
from spillwatch.errors import ServiceError


@dataclass(frozen=True)
class Checkpoint:
    """Results up to `through_day` are current for this plan and these revisions of the series."""

    plan_hash: str
    through_day: date
    revisions: Mapping[str, int]
    idle_status: Literal["waiting", "unsuited"] | None = None
    idle_message: str | None = None


@dataclass(frozen=True)
class Holder:
    """The session of the database that has a panel's lock."""

    process: str
    session: int
    idle_seconds: float | None

    def __str__(self) -> str:
        return f"{self.process or 'a process without a name'} (database session {self.session})"


def read(connection: Connection, panel: str, model: str) -> Checkpoint | None:
    row = run(connection, "checkpoints.read", panel=panel, model=model).first()
    return Checkpoint(*row) if row else None


def write(connection: Connection, panel: str, model: str, checkpoint: Checkpoint) -> None:
    values = asdict(checkpoint) | {"revisions": json.dumps(checkpoint.revisions)}
    run(connection, "checkpoints.write", panel=panel, model=model, **values)


def panel_lock(connection: Connection, panel: str) -> AbstractContextManager[bool]:
    """Try for the sole right to write a panel's results. Yields whether it was granted.

    A process that loses the lock can store nothing more on this connection, and so never a stale
    run over the work of the process that took over.
    """
    return (_pooled_lock if behind_pooler(connection) else _session_lock)(connection, panel)


def holder(connection: Connection, panel: str) -> Holder | None:
    row = run(connection, "session.lock_holder", name=f"panel {panel}").first()
    return Holder(*row) if row else None


def await_panel(connection: Connection, panel: str) -> None:
    """Wait until nobody estimates a panel, and keep it so until the transaction ends."""
    run(connection, "session.lock_for_transaction", name=f"panel {panel}")
    run(connection, "session.lock_for_transaction", name=f"writing {panel}")


@contextmanager
def _pooled_lock(connection: Connection, panel: str) -> Iterator[bool]:
    """A pooler may keep a session for one transaction only, so a second one stays open."""
    token = f"turn {uuid.uuid4()}"

    def require_turn(writer: Connection) -> None:
        # A successor's first transaction waits here for the last one that passed the check.
        run(writer, "session.lock_for_transaction", name=f"writing {panel}")
        if run(writer, "session.try_lock_for_transaction", name=token).scalar():
            raise ServiceError(f"Database: the pooler ended the transaction that locked {panel}")

    with connection.engine.begin() as holder:
        if not run(holder, "session.try_lock_for_transaction", name=f"panel {panel}").scalar():
            yield False
            return
        run(holder, "session.stay_open")
        run(holder, "session.lock_for_transaction", name=token)
        event.listen(connection, "begin", require_turn)
        try:
            yield True
        except BaseException:
            connection.invalidate()
            holder.invalidate()
            raise
        finally:
            event.remove(connection, "begin", require_turn)


@contextmanager
def _session_lock(connection: Connection, panel: str) -> Iterator[bool]:
    with connection.begin():
        granted = bool(run(connection, "session.try_lock", name=f"panel {panel}").scalar())
    try:
        yield granted
    except BaseException:
        # The connection may be in any state; closing it releases the lock for certain.
        connection.invalidate()
        raise
    if granted:
        with connection.begin():
            run(connection, "session.unlock", name=f"panel {panel}")
