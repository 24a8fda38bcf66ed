"""The catch-up routine when models fail, work stops half-way, or two processes meet."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from spillwatch.db.results import checkpoints
from spillwatch.db.results.output import Output, Vector
from spillwatch.errors import EstimationError
from spillwatch.monitor.catch_up import Hooks
from tests.db.rows import column, query
from tests.monitor.backfills import MEAN, estimate, load, run_days, toy_panel
from tests.monitor.methods.histories import random_spreads

QUOTES = random_spreads("ABC", 70)
PANEL = toy_panel()
RIVAL = """
import sys
from spillwatch.db.database import Database
from tests.monitor.backfills import estimate, toy_panel
database = Database.open(sys.argv[1])
print("ready", flush=True)
input()
print(estimate(database, toy_panel())[0].statuses.total())
"""


@pytest.fixture(autouse=True)
def loaded(database):
    load(database, QUOTES)


def raising(error):
    def fail(*arguments):
        raise error

    return fail


def returning(**output):
    return lambda *arguments: Output(**output)


@pytest.mark.parametrize(
    ("fault", "status", "message"),
    [
        ({"fit": raising(KeyError("x"))}, "failed", "Unexpected KeyError"),
        ({"prepare": raising(KeyError("x"))}, "failed", "Unexpected KeyError"),
        ({"fit": raising(EstimationError("too few"))}, "skipped", "too few"),
        ({"fit": returning(vectors=(Vector("v", ("A",), [1, 2]),))}, "failed", "shape"),
        ({"fit": returning(vectors=(Vector("v", ("A",), [1]),) * 2)}, "failed", "twice"),
        ({"fit": returning(scalars={"s": None})}, "failed", "Unexpected TypeError"),
    ],
)
def test_a_failure_is_recorded_and_stops_nothing_else(database, fault, status, message):
    broken = replace(MEAN, name="broken", **fault)
    outcomes = estimate(database, PANEL, toy_panel(name="second"), models=(broken, MEAN))
    assert [each.statuses for each in outcomes] == [{status: 66}, {"ok": 66}] * 2
    [recorded] = query(database, "SELECT DISTINCT status, message FROM runs WHERE model = 'broken'")
    assert recorded[0] == status and message in recorded[1]
    assert column(database, "SELECT DISTINCT model FROM indices") == ["mean"]


def test_failed_days_are_tried_again_only_on_request(database):
    estimate(database, PANEL, models=(replace(MEAN, fit=raising(MemoryError())),))
    assert estimate(database, PANEL)[0].statuses == {}
    assert estimate(database, PANEL, retry_failed=True)[0].statuses == {"ok": 66}


def test_an_interrupted_backfill_resumes_where_it_stopped(database):
    def interrupt(panel, model, done, total):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        estimate(database, PANEL, hooks=Hooks(progress=interrupt))
    kept = len(run_days(database))
    assert 0 < kept < 66
    assert estimate(database, PANEL)[0].statuses == {"ok": 66 - kept}


def test_a_backfill_that_is_told_to_stop_is_finished_by_the_next(database):
    hooks = Hooks(progress=lambda *step: hooks.stop.set())
    assert estimate(database, PANEL, hooks=hooks)[0].statuses == {"ok": 1}
    assert estimate(database, PANEL)[0].statuses == {"ok": 65}


def test_a_panel_in_other_hands_can_be_passed_over(database):
    with database.connect() as connection, checkpoints.panel_lock(connection, "toy") as granted:
        assert granted
        outcomes = estimate(database, PANEL, toy_panel(name="free"), wait=False)
    assert [each.panel for each in outcomes] == ["free"]


def test_two_processes_never_store_a_run_twice(database, database_url):
    with subprocess.Popen(
        [sys.executable, "-c", RIVAL, database_url],
        cwd=Path(__file__).parents[2],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as rival:
        assert rival.stdout.readline() == "ready\n"

        def release_rival(panel, model, done, total):
            """Let it in after this process has planned its work, and before it stores any."""
            if done == 0:
                print(file=rival.stdin, flush=True)
                with pytest.raises(subprocess.TimeoutExpired):
                    rival.wait(1.5)

        [outcome] = estimate(database, PANEL, hooks=Hooks(progress=release_rival))
        assert (outcome.statuses.total(), rival.stdout.read()) == (66, "0\n")
    assert len(run_days(database, "revision = 1")) == 66
