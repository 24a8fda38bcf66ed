"""Whatever a feed does, its recipients end up knowing what is true, within the cap."""

import re
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.alerts.desk import NAMES, RECIPIENT, Desk
from tests.db.rows import query, write

DAYS, CAP = 36, 8
ABOUT_STRESS = re.compile("Market-wide stress|Stress is spreading")
TWO = {"SPILLWATCH_NOTIFY_URLS": f"{RECIPIENT['SPILLWATCH_NOTIFY_URLS']} json://127.0.0.1:9/other"}


def believes_in_stress(messages):
    """From the words alone, as a reader would."""
    believes = False
    for title, body in messages:
        lines = [line for line in body.split("\n") if ABOUT_STRESS.search(line)]
        if ABOUT_STRESS.search(title):
            believes = title.startswith(("[critical]", "[updated]")) or "is no all-clear" in body
        elif any(line.startswith(("Also over", "Also withdrawn")) for line in lines):
            believes = False
        believes |= any(line.startswith("Also open") for line in lines)
    return believes


def play(desk, fault, run):
    """Feed one day, which has begun."""
    random = desk.random
    if fault == "late":
        run()
    elif fault == "partial":
        desk.quote(count=4)
        return
    elif fault == "frozen":
        last = "SELECT max(day) FROM runs WHERE status = 'ok'"
        closes = query(desk.database, f"SELECT series, value FROM closes WHERE day = ({last})")
        write(desk.database, *((name, str(desk.day), value) for name, value in closes))
        return
    elif fault == "ticks":
        for hour in (7, 11, 15):
            desk.quote(random.choice([1, 1.2]), at=f"{hour:02}:00", count=random.integers(4, 11))
            run(hour=hour + 0.1)
    elif fault == "corrected":
        for _ in range(random.integers(1, 7)):
            desk.quote(np.where(random.random(len(NAMES)) < 0.6, random.choice([1, 1.3, 10]), 1))
            run()
    desk.quote(1 + 0.6 * (fault == "wrong") * (random.random(len(NAMES)) < 0.2))


@pytest.mark.parametrize("seed", range(6))
def test_recipients_end_up_knowing_what_is_true(database, seed):
    desk, unusable = Desk(database, seed=seed), set()
    random = desk.random

    def messages(name):
        return query(
            database, f"SELECT title, body FROM outbox WHERE recipient = '{name}' ORDER BY id"
        )

    def run(**options):
        if random.random() < 0.2:
            desk.run(recipients={}, **options)
        with ThreadPoolExecutor(2) as pool:
            list(
                pool.map(
                    lambda _: desk.run(recipients=TWO, **options), range(random.integers(1, 3))
                )
            )
        if any(each.severity == "critical" for each in desk.open()):
            assert all(believes_in_stress(messages(name)) for name in ("json #1", "json #2"))

    faults = ("none", "none", "late", "frozen", "partial", "ticks", "wrong", "corrected")
    for _ in range(DAYS):
        fault = random.choice(faults)
        desk.move(0.2 * (random.random() < 0.1))
        if fault in ("frozen", "partial"):
            unusable.add(desk.day)
        play(desk, fault, run)
        run()
    rounds = "SELECT count(DISTINCT created_at) FROM outbox GROUP BY recipient, day"
    assert max(query(database, rounds)) <= (CAP,)
    closed = query(database, "SELECT closed_on FROM alert_episodes")
    assert not unusable & {day for (day,) in closed}

    desk.wait(25)
    run()
    truth = Counter((each.kind, each.source, each.severity) for each in desk.open())
    for name in ("json #1", "json #2"):
        told = f"SELECT kind, source, severity FROM announcements WHERE recipient = '{name}'"
        assert Counter(query(database, told)) == truth
        assert believes_in_stress(messages(name)) == any(k == "market_stress" for k, *_ in truth)
        assert any(title.startswith("[critical]") for title, _ in messages(name))
