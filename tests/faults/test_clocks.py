"""Changes of daylight saving time, and ticks dated in the future."""

from datetime import UTC, date, datetime, timedelta
from itertools import accumulate, pairwise
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

from tests.db.rows import column, query, write
from tests.faults import market
from tests.ingest.rows import message
from tests.ingest.running import consuming, send
from tests.monitor.backfills import estimate, load, results, run_days, toy_panel
from tests.servers.product import wait_until
from tests.spillwatch.test_service import metrics

CHANGES = [
    ("Europe/Berlin", date(2012, 3, 25)),
    ("Europe/Berlin", date(2012, 10, 28)),
    # On a weekday and at midnight: the first has no 00:30, and the second has 23:30 twice.
    ("Africa/Cairo", date(2023, 4, 28)),
    ("Africa/Cairo", date(2023, 10, 26)),
]


def half_hours(day, before, after):
    start = datetime(day.year, day.month, day.day, tzinfo=UTC)
    return [start + timedelta(minutes=30 * n) for n in range(-48 * before, 48 * after)]


@pytest.mark.parametrize(("zone", "day"), CHANGES)
def test_a_day_of_23_or_25_hours_keeps_every_tick_and_closes_on_its_last(
    database, settings, zone, day
):
    moments = [moment.astimezone(ZoneInfo(zone)) for moment in half_hours(day, 2, 2)]
    ticks = [message(series="A", time=m.isoformat(), value=n) for n, m in enumerate(moments)]
    stored = "SELECT count(*) FROM ticks"
    with consuming(database, settings):
        # Closes are derived from stored ticks when a panel first names a series, and kept up after.
        send(settings, *ticks[::2])
        wait_until(lambda: column(database, stored) == [len(ticks) // 2])
        estimate(database, toy_panel(timezone=zone))
        send(settings, *reversed(ticks[1::2]))
        wait_until(lambda: column(database, stored) == [len(ticks)])
    last_of_day = {moment.date(): number for number, moment in enumerate(moments)}
    assert dict(query(database, "SELECT day, value FROM closes")) == last_of_day
    assert last_of_day[day] - last_of_day[day - timedelta(days=1)] in (46, 50)


@pytest.mark.parametrize("cutoff", [None, "00:30", "02:30", "18:00", "23:30"])
@pytest.mark.parametrize(("zone", "day"), CHANGES)
def test_each_day_falls_due_once_and_never_before_its_cutoff(zone, day, cutoff):
    panel = toy_panel(timezone=zone, cutoff=cutoff)
    moments = half_hours(day, 3, 3)
    due = [panel.last_complete_day(moment) for moment in moments]
    assert {(later - earlier).days for earlier, later in pairwise(due)} == {0, 1}
    clock = (moment.astimezone(ZoneInfo(zone)).replace(tzinfo=None) for moment in moments)
    for reached, complete in zip(accumulate(clock, max), due, strict=True):
        assert reached.isoformat() >= f"{complete}T{cutoff or '24:00'}"


def test_a_tick_from_the_future_changes_no_result_until_its_day_comes(database):
    days = pd.bdate_range("2012-06-04", "2012-06-15")
    load(database, pd.DataFrame({name: range(10, 20) for name in "ABC"}, days))
    monday, tuesday = (datetime(2012, 6, day, 12, tzinfo=UTC) for day in (18, 19))
    estimate(database, toy_panel(), now=monday)
    before = results(database, "toy")
    for when in ("2012-06-18", "2012-06-19T09:00", "2199-12-31"):
        write(database, *((name, when, 120) for name in "ABC"))
    estimate(database, toy_panel(), now=monday)
    assert results(database, "toy") == before

    # Nor does it stand in the way of ticks for earlier days.
    write(database, *((name, "2012-06-15", 24) for name in "ABC"))
    estimate(database, toy_panel(), now=tuesday)
    assert run_days(database)[-1] == date(2012, 6, 18)
    means = "SELECT value FROM indices WHERE name = 'mean' AND day >= '2012-06-15' ORDER BY day"
    assert column(database, means) == [(15 + 16 + 17 + 18 + 24) / 5, (16 + 17 + 18 + 24 + 120) / 5]


def test_the_service_flags_a_tick_from_the_future_and_keeps_it_off_its_gauges(
    spillwatch, tmp_path, settings, kafka_environment
):
    days = pd.bdate_range("2012-01-02", periods=40)
    frame = market.closes()[market.SOVEREIGNS][: len(days)]
    panel = f"[panels.p]\nsovereigns = {market.SOVEREIGNS}\nspillover = {{ window = 30, lags = 1 }}"
    (tmp_path / "spillwatch.toml").write_text(panel)
    quotes = [(name, str(day.date()), value) for (day, name), value in frame.stack().items()]
    quotes = [(name, "2150-01-05", 9999) for name in frame] + quotes
    send(settings, *(message(series=s, time=t, value=v) for s, t, v in quotes))
    latest = (days[-1].timestamp(), 4)

    def gauges():
        found = metrics(service)
        day = found.get(("estimated_day_timestamp_seconds", "p", "spillover"))
        return day, found.get(("data_quality_findings", "future"))

    with spillwatch.serve("--interval", 0.2, env=kafka_environment) as service:
        wait_until(lambda: gauges() == latest, 120)
