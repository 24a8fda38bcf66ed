import pickle

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.history import History
from spillwatch.monitor.methods.coexceedance import METHOD, CoexceedanceSettings, groups_of
from spillwatch.monitor.panel import Panel
from tests.monitor.methods.histories import (
    euro_history,
    excluded,
    matrix,
    random_spreads,
    run,
    vector,
)
from tests.monitor.models.dcc.twins import labels, simulate, with_joint_jumps

BANKS = {"A1": "AA", "A2": "AA", "A3": "AA", "B1": "BB", "B2": "BB"}
PANEL = Panel(
    name="test",
    sovereigns=("AA", "BB"),
    banks={name: {"country": country} for name, country in BANKS.items()},
)


@pytest.fixture(scope="module")
def spreads():
    """The banks of AA widen together on 22 days."""
    returns = simulate(0, 501, 7, alpha=0, rho=0.2)
    returns[:, 2:5] = with_joint_jumps(returns[:, 2:5], 22, signs=(1,))
    index = pd.bdate_range("2020-01-01", periods=501)
    return pd.DataFrame(100 * np.exp(returns.cumsum(axis=0) / 100), index, PANEL.names)


def output_of(frame, panel=PANEL, **settings):
    return run(METHOD, History.from_frame(panel, frame), replications=100, **settings)


def notes(output):
    return {(note.subject, note.name): note.text for note in output.notes}


def test_default_groups():
    assert groups_of(PANEL, CoexceedanceSettings()) == {
        "sovereigns": ("AA", "BB"),
        "banks": tuple(BANKS),
        "AA_bks": ("A1", "A2", "A3"),
    }
    assert "BB_bks" in groups_of(PANEL, CoexceedanceSettings(min_country_banks=2))
    pair = Panel(name="pair", sovereigns=("AA",), banks={"A1": {"country": "AA"}})
    assert METHOD.unsuited(pair, CoexceedanceSettings())
    assert not METHOD.unsuited(pair, CoexceedanceSettings(groups={"both": ("AA", "A1")}))


def test_a_fragile_group_is_stored_with_its_tables(spreads):
    output = output_of(spreads)
    assert output.scalars == {"groups": 3, "fragile_groups": 1, "days": 500}
    assert vector(output, "upper_verdict")["AA_bks"] == 2 > vector(output, "lower_verdict").max()
    assert notes(output)["AA_bks", "upper_verdict"].startswith("Increased fragility: all 3 names")
    assert notes(output)["AA_bks", "members"] == "A1, A2, A3"
    observed = matrix(output, "upper_observed")
    assert (observed.sum(axis=1) == 500).all() and observed.count(axis=1).tolist() == [3, 6, 4]
    assert observed.loc["AA_bks", "3"] == vector(output, "upper_days")["AA_bks"] >= 15
    assert matrix(output, "upper_dcc_t_p_value").loc["AA_bks", "3"] < 0.05
    assert {gauge.measure for gauge in METHOD.gauges} <= {each.name for each in output.vectors}


def test_a_group_does_not_depend_on_the_others(spreads):
    alone = output_of(spreads, groups={"AA_bks": ("A1", "A2", "A3")})
    means = [matrix(each, "upper_dcc_t_mean").loc["AA_bks"] for each in (alone, output_of(spreads))]
    pd.testing.assert_series_equal(means[0], means[1].dropna())


def test_bad_series_cost_only_themselves(spreads):
    output = output_of(spreads.assign(BB=80.0, A3=2 * spreads["A1"]))
    assert excluded(output) == {"BB": "frozen", "A3": "degenerate"}
    assert vector(output, "names").to_dict() == {"banks": 4, "AA_bks": 2}
    assert "at least 2 series, not 1" in notes(output)["sovereigns", "skipped"]


def test_an_oversized_group_is_skipped_with_a_note():
    banks = {name: {"country": "AA"} for name in labels(198)}
    panel = Panel(name="wide", sovereigns=("AA", "BB"), banks=banks)
    output = output_of(random_spreads(panel.names, 260), panel)
    assert notes(output)["banks", "skipped"] == "a group takes at most 30 series, and this has 198"
    assert list(vector(output, "names").index) == ["sovereigns"]


def test_refusals(spreads):
    with pytest.raises(SettingError, match="'A9', which is no sovereign or bank"):
        output_of(spreads, groups={"mine": ("A1", "A9")})
    with pytest.raises(EstimationError, match="needs 100 returns, and there are 79"):
        output_of(spreads[:80])
    with pytest.raises(EstimationError, match="mine is skipped"):
        output_of(spreads.assign(A1=5.0), groups={"mine": ("A1", "A2")})
    for settings in ({"groups": {"g": ("A", "A")}}, {"groups": {"g": ("A",)}}, {"window": 50}):
        with pytest.raises(ValidationError):
            CoexceedanceSettings(**settings)


def test_it_runs_at_month_ends_and_can_be_sent_to_a_worker():
    assert CoexceedanceSettings().schedule == "month_end"
    assert pickle.loads(pickle.dumps(METHOD)) == METHOD


def test_the_euro_groups():
    output = run(METHOD, euro_history().until("2012-06-29"), replications=100)
    sizes = {"sovereigns": 8, "banks": 15, "FR_bks": 3, "NL_bks": 3, "ES_bks": 3}
    assert vector(output, "names").to_dict() == sizes
    assert excluded(output) == {"GR": "frozen"}
    assert vector(output, "upper_days")["banks"] == 0 < vector(output, "upper_judged_days")["banks"]
    assert "at least 10 of 15 names" in notes(output)["banks", "upper_verdict"]
    assert (matrix(output, "upper_observed").sum(axis=1) == 500).all()
    before = run(METHOD, euro_history().until("2012-06-28"), replications=100)
    for name, most in (("upper_days", 1), ("upper_fragility_p_value", 0.25)):
        assert abs(vector(output, name) - vector(before, name)).max() <= most
