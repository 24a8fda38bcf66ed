import numpy as np
import pandas as pd
import pytest

from spillwatch import EstimationError, FlatCopula, NestedCopula, copula, rolling_copula

ALPHA = {"A": 0.1, "B": 0.35, "C": 0.6, "D": 0.8, "E": 0.95}
DRAWS = FlatCopula(2, ALPHA).sample(600, seed=0)


def test_only_ranks_matter_and_changes_give_no_intensities():
    levels, changes = copula(100 * DRAWS), copula(-np.log(DRAWS), changes=True)
    assert changes.theta == pytest.approx(levels.theta)
    assert changes.at_least is changes.systemic_intensity is changes.specification is None
    assert len(levels.systemic_intensity) == 600


def test_recovery_and_horizon_set_the_expected_number_of_defaults():
    result = copula(100 * DRAWS, recovery=0.25, horizon=5)
    own = 1 - np.exp(-5 * DRAWS.iloc[-1] / 100 / 0.75)
    assert result.at_least.sum() == pytest.approx(own.sum(), rel=1e-3)


def test_rolling_theta_follows_a_change_of_regime():
    frame = pd.concat([DRAWS, FlatCopula(5, ALPHA).sample(600, seed=1)], ignore_index=True)
    for alpha, tolerance in ((None, 0.25), (ALPHA, 0.1)):
        path = rolling_copula(frame, changes=True, window=600, step=600, alpha=alpha)
        assert path["theta"].to_dict() == pytest.approx({599: 2, 1199: 5}, rel=tolerance)


def test_fixing_equal_alphas_identifies_theta():
    equal = dict.fromkeys("ABCD", 0.5)
    frame = FlatCopula(2, equal).sample(600, seed=0)
    free, fixed = (rolling_copula(frame, window=600, alpha=a).iloc[0] for a in (None, equal))
    assert np.isnan(free["theta"]) and "not identified" in free["note"]
    assert fixed["theta"] == pytest.approx(2, rel=0.15)


def test_the_models_match_their_own_draws_by_name():
    rates = {"E": 0.5, "D": 0.4, "C": 0.3, "B": 0.2, "A": 0.1}
    flat = FlatCopula(2, ALPHA)
    times = flat.sample(10_000, intensity=rates, seed=0)
    assert (1 / times.mean()).to_dict() == pytest.approx(rates, rel=0.04)
    assert flat.at_least(rates)[3] == pytest.approx(((times < 1).sum(axis=1) > 2).mean(), abs=0.015)
    assert flat.systemic_taus()["C"] == pytest.approx(0.8)
    nested = NestedCopula(4, 1.5, rates, 0.2, inner=["A", "E"], systemic_inside=True)
    for model, drawn in ((flat, times), (nested, nested.sample(10_000, seed=0))):
        assert (drawn.corr("kendall") - model.taus()).abs().max().max() < 0.02


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: copula(DRAWS, recovery=1), "recovery"),
        (lambda: copula(DRAWS, horizon=0), "horizon"),
        (lambda: copula(DRAWS, window=0), "too few days"),
        (lambda: rolling_copula(DRAWS, window=601), "too few days"),
        (lambda: rolling_copula(DRAWS, step=0), "step"),
        (lambda: rolling_copula(DRAWS, alpha={"A": 0.5}), "B needs an alpha"),
        (lambda: FlatCopula(0.5, ALPHA), "theta must be"),
        (lambda: FlatCopula(2, {"A": 1.5}), "alpha of A"),
        (lambda: FlatCopula(2, ALPHA).at_least({"A": 0.1}), "intensity of B"),
        (lambda: NestedCopula(2, 3, ALPHA, 1, ["A"]), "phi must be"),
        (lambda: NestedCopula(3, 2, ALPHA, 1, ["Z"]), "Z is in the inner group"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(EstimationError, match=message):
        call()
