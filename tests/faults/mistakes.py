"""An operator's mistakes, made and mended while other faults strike."""

import subprocess
from contextlib import suppress

from tests.faults import market
from tests.servers.product import COMMAND, TRACEBACK

STANDING = "SELECT count(*) FROM loads WHERE kind <> 'undo' AND undone_by IS NULL"
# Long before the first crisis, and before the days that the feed corrects.
DAYS = slice(5, 15)


def load_and_undo(site, chance):
    """The file changes closes by too little to move an alarm, and brings a mistyped series."""
    wrong = market.closes()[DAYS][chance.sample(market.SOVEREIGNS, 2)] + 0.01
    wrong.assign(TYPO=100.0).round(3).rename_axis("date").to_csv(site.folder / "wrong.csv")
    _until_standing(site, 1, "load", "wrong.csv")
    _undo(site, chance)


def retract_and_undo(site, chance):
    day = str(chance.choice(market.closes().index[DAYS]).date())
    name = chance.choice(market.SOVEREIGNS + market.BANKS)
    _until_standing(site, 1, "retract", name, "--from", day, "--to", day)
    _undo(site, chance)


def _undo(site, chance):
    """The first attempt is killed, unless it is quick."""
    _run(site, "undo", patience=chance.uniform(0.5, 3))
    _until_standing(site, 0, "undo")


def _until_standing(site, count, *arguments):
    """A command that lost the database may have committed, so the record decides."""

    def done():
        found = site.query(STANDING)
        if found and found != [(count,)]:
            _run(site, *arguments)
        return found == [(count,)]

    site.until(done, f"`{arguments[0]}` to take effect")


def _run(site, *arguments, patience=None):
    with suppress(subprocess.TimeoutExpired):
        done = subprocess.run(
            [*COMMAND, *arguments],
            cwd=site.folder,
            env=site.operator.environment(),
            capture_output=True,
            text=True,
            timeout=patience,
        )
        assert TRACEBACK not in done.stderr, done.stderr
