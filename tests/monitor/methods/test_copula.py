import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

import spillwatch
from spillwatch.errors import EstimationError
from spillwatch.monitor.history import History
from spillwatch.monitor.methods.copula import METHOD, CopulaSettings, clusters_of
from spillwatch.monitor.panel import Panel
from tests.monitor.methods.histories import euro_history, excluded, matrix, run, vector

BANKS = {"A": 0.1, "B": 0.4, "C": 0.7, "D": 0.9, "E": 0.95}
SOVEREIGNS = dict.fromkeys(("IT", "ES", "FR", "DE"), 0.5)
PANEL = Panel(
    name="test",
    sovereigns=tuple(SOVEREIGNS),
    banks={name: {"country": "IT" if name < "D" else "ES"} for name in BANKS},
)


@pytest.fixture
def spreads():
    times = spillwatch.FlatCopula(2, BANKS | SOVEREIGNS).sample(260, seed=0)
    return (100 * times**-0.3).set_axis(pd.bdate_range("2020-01-01", periods=260))


def test_default_clusters_need_four_names():
    assert clusters_of(PANEL, CopulaSettings()) == {
        "banks": tuple(BANKS),
        "sovereigns": tuple(SOVEREIGNS),
        "country_IT": ("A", "B", "C", "IT"),
    }
    assert METHOD.unsuited(Panel(name="small", sovereigns=("A", "B", "C")), CopulaSettings())
    assert CopulaSettings().schedule == "month_end"


def test_set_clusters_replace_the_defaults_and_may_reach_outside_the_panel():
    settings = CopulaSettings(clusters={"mine": ("A", "B", "C", "Z")})
    assert list(clusters_of(PANEL, settings)) == ["mine"]
    assert "Z" in METHOD.extra_series(PANEL, settings)
    for names, problem in (("ABC", "at least 4"), ("ABCC", "more than once")):
        with pytest.raises(ValidationError, match=problem):
            CopulaSettings(clusters={"mine": tuple(names)})


def test_a_cluster_stores_what_the_api_gives(spreads):
    output = run(METHOD, History.from_frame(PANEL, spreads))
    result = spillwatch.copula(spreads[list(BANKS)], window=250)
    assert output.scalars["theta"] == vector(output, "theta")["banks"] == result.theta
    for name, column in result.specification.items():
        assert matrix(output, name).loc["banks"].dropna().to_dict() == pytest.approx(dict(column))
    assert list(matrix(output, "at_least").loc["banks"]) == pytest.approx(list(result.at_least))
    assert all("banks" in vector(output, gauge.measure) for gauge in METHOD.gauges)


def test_an_unidentified_cluster_gets_a_note_and_no_number(spreads):
    output = run(METHOD, History.from_frame(PANEL, spreads))
    assert {note.subject: note.name for note in output.notes}["sovereigns"] == "unidentified"
    assert "sovereigns" not in vector(output, "theta")


def test_a_proxy_is_left_out_and_only_its_small_cluster_is_lost(spreads):
    output = run(METHOD, History.from_frame(PANEL, spreads.assign(B=1.2 * spreads["A"])))
    assert excluded(output) == {"B": "degenerate"}
    assert vector(output, "nodes").to_dict() == {"banks": 4}
    assert {note.subject: note.name for note in output.notes}["country_IT"] == "skipped"


def test_a_day_without_any_usable_cluster_is_skipped(spreads):
    with pytest.raises(EstimationError, match="mine: the copula needs at least 4 names"):
        run(METHOD, History.from_frame(PANEL, spreads), clusters={"mine": ("A", "B", "C", "Z")})


def test_the_euro_panel_loses_frozen_greece():
    output = run(METHOD, euro_history().until("2012-06-29"))
    assert excluded(output) == {"GR": "frozen"}
    assert vector(output, "nodes")[["banks", "sovereigns", "country_ES"]].tolist() == [15, 8, 4]
    assert np.isnan(matrix(output, "alpha").loc["banks", "IT"])


@pytest.mark.parametrize("day", ["2010-11-30", "2012-02-29", "2013-06-28"])
def test_real_quotes_give_possible_answers_that_hold_on_the_next_day(day):
    history = euro_history()
    today, before = (run(METHOD, history.until(np.datetime64(day) - back)) for back in (0, 1))
    safest, chance = vector(today, "safest_intensity"), vector(today, "all_default")
    shock = -np.expm1(-vector(today, "systemic_intensity"))
    assert ((0.998 * shock <= chance) & (chance <= safest)).all()
    assert (matrix(today, "at_least").diff(axis=1).fillna(0) <= 0).all(axis=None)
    doubted = {note.subject for note in today.doubts if "cannot tell" in note.text}
    assert doubted == set(chance.index)
    assert abs(vector(today, "moves_theta") - vector(before, "moves_theta"))["banks"] < 0.05
    assert chance["banks"] == pytest.approx(vector(before, "all_default")["banks"], rel=0.15)


def test_the_papers_impossible_estimate_is_named_and_not_reported():
    output = run(METHOD, euro_history().until("2012-02-29"))
    assert vector(output, "pooled_intensity")["sovereigns"] > 0.1
    assert vector(output, "systemic_intensity")["sovereigns"] < 0.0063
    verdict = next(note.text for note in output.notes if note.subject == "sovereigns")
    assert verdict.startswith("doubtful") and "impossible beside the safest name's 0.62%" in verdict


def test_a_sharpe_ratio_lowers_the_chances_and_leaves_theta(spreads):
    priced, real = (spillwatch.copula(spreads[list(BANKS)], sharpe_ratio=s) for s in (0, 0.4))
    assert real.theta == priced.theta and (real.at_least < 0.5 * priced.at_least).all()
