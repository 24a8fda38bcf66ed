"""One model on one day: the unit of work that a worker runs."""

import logging
import time
import traceback
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

from spillwatch.db.results.output import Output, Run, Status
from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.fingerprint import fingerprint, seed
from spillwatch.monitor.history import History
from spillwatch.monitor.methods.definition import Method, Window
from spillwatch.monitor.panel import MethodSettings

log = logging.getLogger(__name__)

UNEXPECTED = "Unexpected "
"""How the message of a failure starts when the settings are not to blame."""
_LOGGED: set[object] = set()


@dataclass(frozen=True)
class Task:
    panel: str
    model: Method[Any, Any]
    settings: MethodSettings
    day: date
    window: Window[Any]
    settings_hash: str
    input_hash: str
    refusal: tuple[Status, str] | None = None
    """The outcome, if the window could not even be cut."""


def settings_hash(model: Method[Any, Any], settings: MethodSettings) -> str:
    """Defaults are left out, so that a release that adds a setting outdates nothing."""
    chosen = settings.model_dump(exclude_defaults=True, exclude={"enabled", "schedule"})
    return fingerprint(model.name, model.version, sorted(chosen.items()))


def prepare(model: Method[Any, Any], history: History) -> Task:
    """The task for the last day of a history."""
    settings = model.settings_of(history.panel)
    day, chosen = history.days[-1].item(), settings_hash(model, settings)
    try:
        window, refusal = model.prepare(history, settings), None
        inputs = fingerprint(chosen, window)
    except Exception as error:
        window, refusal = Window(None), _outcome(error)
        inputs = fingerprint(chosen, refusal)
    return Task(history.panel.name, model, settings, day, window, chosen, inputs, refusal)


def execute(task: Task) -> Run:
    """Estimate. Whatever goes wrong becomes the run's status and message."""
    started_at, clock = datetime.now(UTC), time.perf_counter()
    output = Output()
    status: Status
    if task.refusal:
        status, message = task.refusal
    else:
        try:
            draws = seed(task.panel, task.model.name, task.day)
            output = _checked(task.model.estimate(task.window.data, task.settings, draws))
            output = replace(output, notes=(*output.notes, *output.doubts))
            status, message = "ok", "; ".join(output.warnings)
        except Exception as error:
            status, message = _outcome(error)
    return Run(
        day=task.day,
        status=status,
        message=message or None,
        output=replace(output, exclusions=(*task.window.exclusions, *output.exclusions)),
        settings_hash=task.settings_hash,
        input_hash=task.input_hash,
        software_version=software_version(),
        started_at=started_at,
        seconds=time.perf_counter() - clock,
    )


def execute_all(tasks: Sequence[Task]) -> list[Run]:
    return [execute(task) for task in tasks]


@cache
def software_version() -> str:
    return version("spillwatch")


def _checked(output: Output) -> Output:
    """A misshapen result would otherwise be stored under the wrong names, or stop all storing."""
    for results in (output.vectors, output.matrices):
        names = [each.name for each in results]
        if len(set(names)) < len(names):
            raise ValueError(f"a name is used twice among {', '.join(names)}")
    shapes: list[tuple[str, Any, tuple[int, ...]]] = [
        *((v.name, v.values, (len(v.nodes),)) for v in output.vectors),
        *((m.name, m.values, (len(m.sources), len(m.targets))) for m in output.matrices),
    ]
    for name, values, shape in shapes:
        if np.shape(values) != shape:
            raise ValueError(f"{name} has shape {np.shape(values)}, but its names have {shape}")
    return replace(output, scalars={name: float(value) for name, value in output.scalars.items()})


def _outcome(error: Exception) -> tuple[Status, str]:
    if isinstance(error, SettingError):
        return "failed", str(error)
    if isinstance(error, EstimationError):
        return "skipped", str(error)
    # A backfill may meet the same fault on thousands of days.
    place = traceback.extract_tb(error.__traceback__)[-1]
    if (fault := (type(error), place.filename, place.lineno)) not in _LOGGED:
        _LOGGED.add(fault)
        log.error("A model failed with an unexpected error.", exc_info=error)
    return "failed", f"{UNEXPECTED}{type(error).__name__}: {error}"
