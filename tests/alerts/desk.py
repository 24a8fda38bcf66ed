"""A simulated live market, with a monitor whose clock the test sets."""

import tomllib
from datetime import UTC, datetime, time, timedelta

import numpy as np

from spillwatch.alerting import Alerting, watch_of
from spillwatch.alerts.episodes import standing, update_episodes
from spillwatch.alerts.recipients import read_recipients
from spillwatch.config import parse_configuration
from spillwatch.lookout import Lookout
from spillwatch.monitor.catch_up import Hooks, Request, catch_up, local_workers
from spillwatch.monitor.methods.registry import METHODS
from spillwatch.quality.checks import check_aside
from tests.db.rows import query, write

NAMES = [f"N{number}" for number in range(10)]
CALM_DAYS = 60
RECIPIENT = {"SPILLWATCH_NOTIFY_URLS": "json://127.0.0.1:9/never-called"}
STRESS = "p: Market-wide stress"


def configuration(*lines, panel="p", names=NAMES):
    off = (f"{each.name}.enabled = false" for each in METHODS if each.name != "stress")
    return "\n".join((f"[panels.{panel}]", f"sovereigns = {list(names)}", *off, *lines, ""))


class Market:
    """`levels` are the true spreads on `day`, the latest weekday that has begun."""

    def __init__(self, database, last="2024-01-31", seed=0, names=NAMES, days=CALM_DAYS):
        self.database, self.names = database, names
        self.random = np.random.default_rng(seed)
        self.levels = np.linspace(100, 300, len(names))
        self.day = np.busday_offset(last, -days, "backward").item()
        rows = [row for _ in range(days) for row in self.move().rows()]
        write(database, *rows)

    def move(self, rise=0.0):
        """Begin the next weekday. `rise` is a share, for all names or for each."""
        self.day = np.busday_offset(self.day, 1).item()
        noise = self.random.normal(0, 0.01, len(self.names))
        self.levels = self.levels * np.exp(noise) * (1 + np.asarray(rise))
        return self

    def rows(self, factor=1.0, at=None, count=None, day=None):
        when = f"{day or self.day}T{at}" if at else str(day or self.day)
        values = np.round(self.levels * factor, 3)
        return [(name, when, value) for name, value in zip(self.names, values, strict=True)][:count]

    def quote(self, *arguments, **options):
        write(self.database, *self.rows(*arguments, **options))


class Desk(Market):
    """Each run is a new process, as after a restart."""

    def __init__(self, database, *settings, seed=0):
        super().__init__(database, seed=seed)
        self.panels = parse_configuration(tomllib.loads(configuration(*settings))).panels
        self.bodies, self._read = [], 0
        assert self.run() == []

    def run(self, hour=25, recipients=RECIPIENT, day=None):
        """Catch up and look out, so many hours into the day. Gives the titles that were queued."""
        now = datetime.combine(day or self.day, time(), UTC) + timedelta(hours=hour)
        alerting = Alerting(read_recipients(recipients))

        def after_panel(connection, panel):
            update_episodes(connection, watch_of(panel))
            alerting.announce(connection, watch_of(panel), now)

        hooks = Hooks(
            before_alerts=lambda: check_aside(self.database, self.panels), after_panel=after_panel
        )
        with local_workers(1) as workers:
            catch_up(self.database, self.panels, workers, Request(now=now, wait=False), hooks)
        Lookout(self.database, self.panels, alerting).look(self.panels, now)
        rows = query(self.database, "SELECT title, body FROM outbox ORDER BY id")[self._read :]
        self._read += len(rows)
        self.bodies = [body for _, body in rows]
        return [title for title, _ in rows]

    def close(self, rise=0.0):
        """A whole day, with its closes in time."""
        self.move(rise).quote()
        return self.run()

    def wait(self, hours):
        """Let time pass for the limits that go by the database's clock."""
        query(self.database, f"UPDATE outbox SET created_at = created_at - interval '{hours} h'")
        query(
            self.database,
            f"UPDATE announcements SET changed_at = changed_at - interval '{hours} h'",
        )

    def open(self):
        with self.database.snapshot() as connection:
            return standing(connection, "p")
