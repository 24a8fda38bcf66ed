import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import spillwatch
from spillwatch.graphml import as_graphml
from tests.monitor.curve_markets import HOMES, affine_market
from tests.monitor.methods.histories import random_spreads
from tests.shared import shared

SOVEREIGNS = {"A": "IT", "B": "IT", "C": "DE", "D": "DE"}


@pytest.fixture
def spreads():
    """A and B share their sovereign, and only C and D are linked."""
    frame = random_spreads(["IT", "DE", *SOVEREIGNS], 400)
    frame[["A", "B"]] += frame[["IT", "IT"]].to_numpy()
    frame["D"] += frame["C"]
    return frame


@pytest.fixture(scope="module")
def market():
    return affine_market(150, noise_bp=0.05)


def test_the_euro_network_of_a_day_is_the_independent_answer():
    quotes = spillwatch.read_quotes(shared("data/euro/quotes.csv"))
    config = shared("data/euro/spillwatch.toml")
    for day, rows in pd.read_csv(shared("expected/network_edges.csv")).groupby("day"):
        edges = spillwatch.network(quotes.loc[:day], config=config, window=500).edges
        ours, theirs = (
            table.set_index(["source", "target"]).partial_correlation.sort_index()
            for table in (edges, rows)
        )
        pd.testing.assert_series_equal(ours, theirs, rtol=0, atol=1e-6)


def test_sovereigns_are_removed_only_where_they_are_named(spreads):
    named = spillwatch.network(spreads, sovereigns=SOVEREIGNS, target_density=1 / 6)
    assert named.edges[["source", "target"]].to_numpy().tolist() == [["C", "D"]]
    assert named.country_links.to_numpy().tolist() == [[0, 0], [0, 1]]
    assert named.degree_distribution.tolist() == [2, 2]
    assert named.nodes.hub_rank.tolist() == [3, 3, 1, 1]
    assert named.nodes.factor_r2["A"] > 0.3 > named.nodes.factor_r2["C"]
    plain = spillwatch.network(spreads)
    assert plain.partial_correlation.loc["A", "IT"] > 0.3
    assert plain.country_links.empty
    assert not plain.notes
    assert plain.path.bic.idxmin() == plain.penalty


def test_changes_give_the_network_of_their_levels(spreads):
    levels = spillwatch.network(spreads, sovereigns=SOVEREIGNS)
    changes = spreads.diff().dropna().reset_index(drop=True)
    ours = spillwatch.network(changes, sovereigns=SOVEREIGNS, changes=True)
    pd.testing.assert_frame_equal(ours.partial_correlation, levels.partial_correlation, atol=1e-7)


def test_a_month_of_the_rolling_network_uses_no_later_quote(spreads):
    rolling = spillwatch.network(spreads, window=200, rolling=True, ahead=100).rolling
    day = rolling.pagerank.index[2]
    assert day == pd.Timestamp("2020-12-31")
    then = spillwatch.network(spreads.loc[:day], window=200)
    np.testing.assert_array_equal(rolling.pagerank.loc[day], then.nodes.pagerank)
    assert rolling.losses.index[-1] <= spreads.index[-101]
    assert (rolling.losses.network < rolling.losses.diagonal).all()


def test_the_lasso_predicts_a_sparse_network_better_than_the_sample_does():
    changes = pd.DataFrame(np.random.default_rng(0).normal(size=(220, 20)))
    changes[1] += changes[0]
    rolling = spillwatch.network(changes, changes=True, window=80, rolling=True, ahead=80).rolling
    assert rolling.losses.idxmin(axis=1).tolist() == ["network"] * 3


def test_graphml_keeps_names_as_text(spreads):
    result = spillwatch.network(spreads.rename(columns={"C": "<C&\x01>"}))
    graph = nx.read_graphml(io.BytesIO(as_graphml(result.graph())))
    assert graph.number_of_edges() == len(result.edges)
    partial = result.partial_correlation.loc["<C&\x01>", "D"]
    assert graph.edges["<C& >", "D"]["partial_correlation"] == partial
    assert graph.nodes["D"]["degree"] == result.nodes.degree["D"]


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        (lambda frame: frame[["A"]], {}, "at least 2 series"),
        (lambda frame: frame.head(2), {}, "too few days"),
        (lambda frame: frame.assign(B=frame.A), {}, "B is a duplicate of A"),
        (lambda frame: frame.assign(B=1.0), {"changes": True}, "B is constant"),
        (lambda frame: frame, {"sovereigns": {"A": "FR"}}, "FR is not among the series"),
        (lambda frame: frame, {"intensities": "affine"}, "3 tenors"),
        (lambda frame: frame.head(99), {"rolling": True}, "need 250 changes"),
        (lambda frame: frame, {"target_densty": 0.1}, "Did you mean target_density"),
    ],
)
def test_what_cannot_work_gets_a_plain_message(spreads, change, arguments, message):
    with pytest.raises(spillwatch.EstimationError, match=message) as caught:
        spillwatch.network(change(spreads), **arguments)
    assert isinstance(caught.value, spillwatch.InputError) == ("target_densty" in arguments)


def test_curves_need_not_have_five_years(market):
    quotes = market.quotes.drop(columns="5Y", level="tenor")
    ours = spillwatch.network(quotes, sovereigns=HOMES).partial_correlation
    short = spillwatch.network(quotes.xs("1Y", axis=1, level="tenor"), sovereigns=HOMES)
    pd.testing.assert_frame_equal(ours, short.partial_correlation, atol=1e-7)


def test_a_duplicate_curve_is_named(market):
    quotes = market.quotes.copy()
    quotes["B"] = quotes["A"]
    with pytest.raises(spillwatch.EstimationError, match="B is a duplicate of A"):
        spillwatch.network(quotes)


def test_hazard_curves_take_each_day_as_it_is_quoted():
    columns = pd.MultiIndex.from_tuples([("A", 1), ("A", "5y"), ("A", "spot"), ("B", "")])
    quotes = pd.DataFrame(
        [[120, 120, 1, 60], [np.nan, 180, 1, 0], [600, 60, 1, 90]], columns=columns
    )
    result = spillwatch.hazard_curves(quotes)
    np.testing.assert_allclose(result.intensity, [[0.02, 0.01], [0.03, np.nan], [0.1, 0.015]])
    assert result.default_probability(2).loc[0, "A"] == pytest.approx(1 - np.exp(-0.04))
    assert result.inconsistent.to_numpy().tolist() == [[2, "A", "5Y", "negative_hazard"]]
    assert list(result.left_out) == ["A SPOT"]


def test_a_zero_curve_in_the_frame_discounts_and_is_no_name(market):
    quotes = market.quotes.copy()
    quotes["OIS", "1Y"] = quotes["OIS", "30Y"] = 5.0
    ours = spillwatch.hazard_curves(quotes, zero_curve="OIS").hazard
    pd.testing.assert_frame_equal(ours, spillwatch.hazard_curves(market.quotes, rate=0.05).hazard)


def test_the_affine_split_is_labelled_by_day_and_name(market):
    result = spillwatch.affine_intensities(market.quotes, sovereigns=HOMES)
    assert result.anchors == ("DE",)
    names = result.intensity.columns
    np.testing.assert_allclose(result.split["own"], market.own[names], atol=1e-3)
    np.testing.assert_allclose(result.intensity, market.intensity[names], atol=2e-4)
    assert list(result.intensity.index) == list(market.quotes.index)
    assert result.pricing_error_bp["A", "5Y"].abs().max() < 0.3
