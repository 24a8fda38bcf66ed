"""`connect()` gives what the views hold."""

import pandas as pd
import pytest

import spillwatch as sw
from spillwatch.db.admin.user_query import read_only_query
from spillwatch.db.database import Database


@pytest.fixture(scope="module")
def url(demo):
    return demo("db", "url").stdout.strip()


def cell(url, query):
    with Database(url) as database:
        return float(next(read_only_query(database, query).rows)[0])


def test_frames_agree_with_the_views(url):
    with sw.connect(url) as store:
        assert store.panels() == ["demo"]
        total = store.indices()["total"]
        day = total.idxmax()
        on = f"day = '{day:%F}'"
        assert total[day] == cell(url, f"SELECT total FROM contagion_index WHERE {on}")
        pair = "source = 'sim-ES' AND target = 'sim-IT'"
        sent = cell(url, f"SELECT spillover FROM spillovers WHERE {on} AND {pair}")
        matrix = store.matrix(day=day)
        assert matrix.loc["sim-ES", "sim-IT"] == sent and matrix.attrs["day"] == day
        pairs = store.pairs(day=day).set_index(["source", "target"])
        assert pairs.loc[("sim-ES", "sim-IT"), "spillover"] == sent
        net = cell(url, f"SELECT net FROM systemic_contributions WHERE {on} AND node = 'sim-ES'")
        assert store.nodes(day=day).loc["sim-ES", "net"] == net
        closes = store.closes(["sim-IT", "sim-ES"], last=day)
        assert list(closes) == ["sim-IT", "sim-ES"] and closes.index[-1] == day
        close = cell(url, f"SELECT value FROM closes WHERE {on} AND series = 'sim-IT'")
        assert closes.iloc[-1, 0] == close
        assert sw.granger(store.closes()).links > 0
        episodes = store.episodes()
        assert len(episodes) == cell(url, "SELECT count(*) FROM alert_episodes") > 0
        assert isinstance(episodes["opened_on"].iloc[0], pd.Timestamp)
        assert store.indices(first="2100-01-01").empty and store.closes(first="2100-01-01").empty
    with sw.connect(url, as_of=pd.Timestamp.now("UTC")) as store:
        assert store.indices()["total"].equals(total)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda store: store.indices("spilover"), "no results of 'spilover', only of .*spillover"),
        (lambda store: store.matrix(name="x"), "matrices of spillover: .*response_bp"),
        (lambda store: store.nodes(day="1990-01-01"), "up to 1990-01-01"),
        (lambda store: store.closes(["it's"]), "No closes of it's"),
        (lambda store: store.closes(first="01/02/2012"), "not a day"),
    ],
)
def test_a_mistake_is_explained(url, ask, message):
    with sw.connect(url) as store, pytest.raises(sw.InputError, match=message):
        ask(store)


def test_the_default_database_is_that_of_the_commands(database_url, monkeypatch):
    monkeypatch.setenv("SPILLWATCH_DATABASE_URL", database_url)
    with sw.connect() as store, pytest.raises(sw.InputError, match="No results are stored yet"):
        store.episodes()
