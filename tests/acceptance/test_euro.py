"""The euro quotes, loaded and estimated, give the independent answers through the views."""

from contextlib import closing

import pandas as pd
import pytest

from tests.servers.product import Spillwatch, scratch_home
from tests.shared import shared

# One worker runs the whole file, so that the backfill is done once.
pytestmark = pytest.mark.xdist_group("euro")


@pytest.fixture(scope="module")
def euro():
    folder = shared("data/euro/quotes.csv").parent
    with scratch_home() as home, closing(Spillwatch(folder, home)) as product:
        product("load", "quotes.csv")
        product("estimate", "--model", "spillover", "--model", "network")
        for day in expected("correlations").day.unique():
            product("estimate", "--model", "dcc", "--from", day, "--to", day)
        yield product


def expected(view):
    return pd.read_csv(shared(f"expected/{view}.csv"))


def compare(euro, view, keys, tolerance, model=None, scalars=()):
    wanted = expected(view)
    days = ", ".join(f"'{day}'" for day in wanted.day.unique())
    found = euro.sql(f"SELECT * FROM {view} WHERE day IN ({days})")
    for name in scalars:
        query = f"SELECT day, value AS {name} FROM indices WHERE (model, name) = {model, name}"
        found = found.merge(euro.sql(query))
    found = found[wanted.columns]
    wanted, found = (frame.set_index(keys).sort_index() for frame in (wanted, found))
    pd.testing.assert_frame_equal(found, wanted, rtol=0, atol=tolerance)


def test_the_contagion_index(euro):
    compare(euro, "contagion_index", ["day"], 1e-6)
    assert len(euro.sql("SELECT day FROM contagion_index")) == 1136


def test_the_spillovers(euro):
    compare(euro, "spillovers", ["day", "source", "target"], 1e-6)


def test_the_network(euro):
    compare(euro, "network_edges", ["day", "source", "target"], 1e-3, "network", ["penalty"])


def test_the_correlations(euro):
    compare(euro, "correlations", ["day", "source", "target"], 0.01, "dcc", ["a", "b"])


def test_greece_first_drops_out_in_march_2012(euro):
    query = "SELECT min(day) FROM exclusions WHERE series = 'GR' AND model = 'spillover'"
    assert euro.sql(query).iloc[0, 0] == "2012-03-22"
