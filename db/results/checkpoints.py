"""How far each model's results are current, and who may move that mark."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from datetime import date
from typing import Literal

from sqlalchemy import Connection

from spillwatch.db.statements import run


@dataclass(frozen=True)
class Checkpoint:
    """Results up to `through_day` are current for this plan and these revisions of the series."""

    plan_hash: str
    through_day: date
    revisions: Mapping[str, int]
    idle_status: Literal["waiting", "unsuited"] | None = None
    idle_message: str | None = None


def read(connection: Connection, panel: str, model: str) -> Checkpoint | None:
    row = run(connection, "checkpoints.read", panel=panel, model=model).first()
    return Checkpoint(*row) if row else None


def write(connection: Connection, panel: str, model: str, checkpoint: Checkpoint) -> None:
    values = asdict(checkpoint) | {"revisions": json.dumps(checkpoint.revisions)}
    run(connection, "checkpoints.write", panel=panel, model=model, **values)


@contextmanager
def panel_lock(connection: Connection, panel: str) -> Iterator[bool]:
    """Try for the sole right to write a panel's results. Yields whether it was granted.

    The lock belongs to the connection, so a process that loses one loses the other, and can
    never store a stale run over the work of the process that took over.
    """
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
