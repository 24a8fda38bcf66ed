"""A catch-up says "up to date" only of what has been estimated."""

from datetime import date

from spillwatch.monitor.outcomes import describe
from tests.db.rows import query
from tests.monitor.backfills import estimate, load, toy_panel
from tests.monitor.methods.histories import random_spreads

QUOTES = random_spreads("ABC", 70)
MONTHLY = toy_panel({"schedule": "month_end"})


def said(database, **request):
    return describe(estimate(database, MONTHLY, **request)[0]).removeprefix("toy mean: ")


def test_a_range_without_a_month_end_is_not_up_to_date(database):
    load(database, QUOTES)
    start = QUOTES.index[30].date()
    first, last = start.replace(day=10), start.replace(day=20)
    waiting = f"not yet estimated, as no month end from {first} up to {last} has a full window"
    assert said(database, first=first, last=last) == waiting
    assert said(database, first=date(2031, 1, 1)).startswith("not yet estimated")
    assert said(database, first=first).endswith("estimated")
    assert said(database, first=first) == f"up to date from {first}"
    assert said(database).endswith("estimated")
    assert said(database, first=first) == "up to date"


def test_before_the_first_month_end_the_stored_reason_is_the_one_that_is_said(database):
    load(database, QUOTES[QUOTES.index.month == QUOTES.index[30].month][:10])
    reason = said(database)
    assert reason.startswith("not yet estimated, as no month end") and said(database) == reason
    assert query(database, "SELECT status, message FROM runs") == [("waiting", reason)]
