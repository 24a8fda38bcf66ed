import numpy as np
import pandas as pd
import pytest

import spillwatch

NAMES = [f"n{number}" for number in range(12)]


def market(seed=0, days=300):
    """Log changes, in which the control X drives every name."""
    random = np.random.default_rng(seed)
    control = random.normal(0, 0.01, (days, 1))
    changes = np.hstack([control + random.normal(0, 0.02, (days, 12)), control])
    return pd.DataFrame(changes, pd.bdate_range("2010-01-01", periods=days), [*NAMES, "X"])


def stress(changes, tmp_path):
    config = tmp_path / "s.toml"
    config.write_text(f'[panels.p]\nsovereigns = {NAMES}\ncontrols.X = "log"\n')
    return spillwatch.stress(300 * np.exp(changes.cumsum()), config=config)


@pytest.mark.parametrize("seed", range(3))
def test_the_score_equals_a_plain_twin(seed, tmp_path):
    changes = market(seed)
    spreads, moves = 300 * np.exp(changes[NAMES].cumsum()), changes[NAMES][1:]
    usual = (1.25 * moves.abs().ewm(halflife=90).mean()).clip(lower=0.012)
    scores = []
    for days in (1, 2, 3, 5):
        unusual = moves[-days:].sum() / (usual.iloc[-days - 1] * days**0.4)
        scores.append(unusual.where(spreads.diff(days).iloc[-1] >= 5, 0).nlargest(3).min())
    found = stress(changes, tmp_path)
    assert found.indices["score"] == pytest.approx(max(scores))
    np.testing.assert_allclose(found.nodes["change_5d_bp"], spreads.diff(5).iloc[-1])


def test_one_name_alone_or_a_rally_is_no_stress(tmp_path):
    alone, rally = market(), market()
    alone.iloc[-1, 0] += 1.0
    rally.iloc[-1] -= 0.3
    assert all(stress(each, tmp_path).indices["score"] < 3 for each in (alone, rally))


def test_a_shock_through_the_control_is_market_wide_and_laid_on_it(tmp_path):
    changes = market()
    changes.iloc[-1] += 0.15
    found = stress(changes, tmp_path)
    assert found.indices["score"] > 5 and found.indices["controls_share"] > 0.7
    assert not found.nodes["is_origin"].any()


def test_a_name_that_leads_is_the_origin_and_explains_the_rest(tmp_path):
    changes = market()
    own = changes["n0"] - changes["X"]
    own.iloc[-4:] = 0.12, 0.12, 0.15, 0.25
    changes["n0"] = own + changes["X"]
    changes[NAMES[1:]] = changes[NAMES[1:]].add(0.4 * own, axis=0)
    found = stress(changes, tmp_path)
    assert found.indices["score"] > 3.5 and found.nodes["is_origin"].idxmax() == "n0"
    assert found.indices["origin_share"] > 0.6 > 0.2 > found.indices["controls_share"]


def test_the_jump_that_ends_a_frozen_run_is_no_move(tmp_path):
    changes = market()
    changes.iloc[-40:-1, :5], changes.iloc[-1, :5] = 0.0, 0.4
    assert stress(changes, tmp_path).indices["score"] < 3
