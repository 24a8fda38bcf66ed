"""What a catch-up holds and reads does not grow with the history."""

from concurrent.futures import Future
from datetime import date

from spillwatch.db.quotes import closes
from spillwatch.monitor.catch_up import Request, Workers, catch_up
from spillwatch.monitor.plan import make_plan
from spillwatch.monitor.task import execute_all
from tests.monitor.backfills import LATER, MEAN, estimate, load, results, run_days, toy_panel
from tests.monitor.methods.histories import random_spreads
from tests.monitor.test_backfill import forget


def test_a_new_day_reads_as_much_after_ten_times_the_days(database, monkeypatch):
    quotes, read, spans = random_spreads("ABC", 1006), closes.read, []

    def recorded(connection, names, zone, first, last):
        spans.append((last - first).days)
        return read(connection, names, zone, first, last)

    monkeypatch.setattr(closes, "read", recorded)
    plans = []
    for days in (100, 1005):
        load(database, quotes[:days])
        estimate(database, toy_panel())
        load(database, quotes[days : days + 1])
        day = quotes.index[days].date()
        spans.clear()
        with database.transaction() as connection:
            plan = make_plan(connection, toy_panel(), MEAN, date.min, day, retry_failed=False)
        assert plan.days == (day,) and not plan.stored
        plans.append((len(plan.history), *spans))
    assert plans[0] == plans[1] and plans[0][0] < 100 and max(plans[0]) < 110


def test_batches_grow_keep_their_order_and_bound_what_is_unstored(database):
    load(database, random_spreads("ABC", 600))
    estimate(database, toy_panel())
    alone = results(database)
    forget(database)
    sizes, unstored = [], []

    class NeverEarly(Future):
        def done(self):
            return False

    def submit(tasks):
        sizes.append(len(tasks))
        unstored.append(sum(sizes) - len(run_days(database)))
        batch = NeverEarly()
        batch.set_result(execute_all(tasks))
        return batch

    workers = Workers(submit, 1, batch_seconds=60)
    catch_up(database, [toy_panel()], workers, Request((MEAN,), now=LATER))
    assert results(database) == alone
    assert sizes[0] == 1 and max(sizes) == 32
    assert max(unstored) < 5 * 32 + 50 < sum(sizes)
