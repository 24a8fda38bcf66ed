from dataclasses import astuple
from datetime import date

import numpy as np
import pytest

from spillwatch.db.quotes import quality
from spillwatch.db.results import panels
from spillwatch.ingest.quality.closes import Closes, Role
from spillwatch.ingest.quality.detection import REACH, detect
from spillwatch.ingest.quality.refresh import refresh
from tests.db.rows import query, write
from tests.ingest.quality.markets import spoiled, spreads, weekdays


def store(database, name, days, values):
    write(database, *((name, str(day), value) for day, value in zip(days, values, strict=True)))


def check(database, **roles):
    with database.transaction() as connection:
        return refresh(connection, roles, lambda *_: Role.SPREAD, date.today())


def stored(database):
    with database.snapshot() as connection:
        return sorted(map(astuple, quality.findings(connection)))


def test_checking_in_steps_equals_checking_at_once(database):
    random = np.random.default_rng(0)
    markets = {f"S{seed}": spoiled(2200, seed) for seed in range(8)}
    known, kinds = 0, set()
    while known < 2200:
        step = int(random.choice([1, 7, 90, 250]))
        for name, (days, values) in markets.items():
            rows = np.arange(known, min(known + step, len(days)))
            if known and random.random() < 0.3:
                corrected = random.integers(min(known, len(days)))
                values[corrected] *= random.choice([1.01, 3])
                rows = np.append(rows, corrected)
            store(database, name, days[rows], values[rows])
        known += step
        check(database)
        at_once = [
            finding
            for name, (days, values) in markets.items()
            for finding in detect(Closes(name, "", Role.SPREAD, days[:known], values[:known]))
        ]
        assert stored(database) == sorted(map(astuple, at_once))
        kinds |= {finding.kind for finding in at_once}
    assert kinds == {"gap", "frozen", "zero", "scale", "spike", "sparse", "smoothed"}


@pytest.mark.parametrize("history", [500, 3000])
def test_a_new_day_reads_a_bounded_past_and_no_change_reads_nothing(database, history):
    days, values = weekdays(history + 1, "2005-01-03"), spreads(history + 1)
    store(database, "A", days[:-1], values[:-1])
    store(database, "B", days[:-1], values[:-1])
    assert (check(database), check(database)) == (2, 0)
    store(database, "A", days[-1:], values[-1:])
    with database.transaction() as connection:
        outdated = quality.outdated(connection, {})
        (recent,) = quality.recent_closes(connection, outdated, 2 * REACH)
    assert len(recent.days) == 2 * REACH + 1


def test_a_correction_withdraws_its_finding(database):
    days, values = weekdays(50), spreads(50)
    store(database, "A", days, values * np.where(np.arange(50) == 20, 5, 1))
    check(database)
    assert query(database, "SELECT kind, ongoing FROM data_quality") == [("spike", False)]
    store(database, "A", days[20:21], values[20:21])
    check(database)
    assert stored(database) == []


def test_a_role_outlasts_the_configuration_that_gave_it(database):
    days, values = weekdays(50), 1000 * spreads(50)
    store(database, "A", days[:-1], values[:-1])
    check(database)
    assert query(database, "SELECT kind, ongoing FROM data_quality") == [("scale", True)]
    check(database, A=Role.LEVEL)
    store(database, "A", days[-1:], values[-1:])
    check(database)
    assert stored(database) == []


def test_a_tick_from_the_future_opens_no_gap_and_goes_with_its_series(database):
    write(database, ("A", "2020-03-02", 0.0), ("A", "2099-03-02T10:00", 100.0))
    check(database)
    assert [row[2:4] for row in stored(database)] == [
        ("future", date(2099, 3, 2)),
        ("zero", date(2020, 3, 2)),
    ]
    with database.transaction() as connection:
        panels.remove(connection, "none", ["A"])
    assert (
        query(database, "SELECT 1 FROM quality_checks UNION SELECT 1 FROM quality_findings") == []
    )
