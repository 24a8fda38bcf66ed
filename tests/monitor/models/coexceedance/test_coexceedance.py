from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import spillwatch
from spillwatch.errors import EstimationError
from spillwatch.monitor.models import lanes
from spillwatch.monitor.models.coexceedance.tails import count_days, fit_coexceedance
from spillwatch.monitor.models.coexceedance.verdict import Verdict, decisive, judged, verdicts
from spillwatch.monitor.models.dcc import kernel as dcc_kernel
from tests.monitor.models.dcc.twins import labels, simulate, with_joint_jumps
from tests.shared import shared


def fitted(returns, replications=200, seed=0, **options):
    names = labels(returns.shape[1])
    return fit_coexceedance(returns, names, seed, replications=replications, **options)


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.integers(0, 10_000), st.integers(100, 1100), st.sampled_from([0.05, 0.1]))
def test_counts_equal_those_from_quantiles(seed, days, tail):
    returns = simulate(seed, days, 3, a=0)
    low, high = np.quantile(returns, [tail, 1 - tail], axis=0)
    tails = [returns <= low + 1e-9, returns >= high - 1e-9]
    expected = [[Counter(each.sum(axis=1))[k] for k in range(4)] for each in tails]
    assert count_days(returns.T, tail).tolist() == expected


@pytest.mark.parametrize("precision", [np.float32, np.float64])
@pytest.mark.parametrize("decimals", [0, 1, 9])
def test_counts_of_many_samples_with_ties_equal_those_from_sorting(precision, decimals):
    samples = np.random.default_rng(0).standard_t(2, (6, 4, 200)).round(decimals).astype(precision)
    ordered = np.sort(samples)
    tails = samples < ordered[..., 10, None], samples > ordered[..., -11, None]
    expected = [[np.bincount(each, minlength=5) for each in tail.sum(axis=1)] for tail in tails]
    np.testing.assert_array_equal(count_days(samples, 0.05), expected)


def test_stale_days_are_not_extremes():
    returns = np.zeros((3, 200))
    returns[:, 5], returns[0, 9] = 1, -1
    assert count_days(returns, 0.05).tolist() == [[199, 1, 0, 0], [199, 0, 0, 1]]


def test_the_simulation_equals_the_plain_recursion():
    path = np.stack([np.random.default_rng(seed).standard_normal((60, 5)) for seed in range(8)], -1)
    target, q, variance = 0.4 + 0.6 * np.eye(5), dcc_kernel.workspace(5), lanes.zeros(5) + 5
    q[:5, :5], margins = target[:, :, None], np.tile([0.5, 0.1, 0.8], (5, 1))
    dcc_kernel.simulate(path, target, 0.04, 0.9, margins, q, dcc_kernel.workspace(5), variance)
    for seed in range(8):
        np.testing.assert_allclose(path[..., seed], simulate(seed, 60, 5), rtol=1e-9)


def test_each_null_has_the_right_mean():
    returns = simulate(0, 1000, 3, rho=0.6)
    fit = fitted(returns, 400, degrees_of_freedom=4)
    means, correlation = fit.upper.simulated[:, 0], np.corrcoef(returns.T)
    np.testing.assert_allclose(means.sum(axis=1), 1000)
    np.testing.assert_allclose(means @ np.arange(4), 3 * 50, rtol=1e-4)
    normal = stats.multivariate_normal(cov=correlation, seed=0).cdf([stats.norm.ppf(0.05)] * 3)
    student = stats.multivariate_t(shape=correlation, df=4, seed=0).cdf([stats.t.ppf(0.05, 4)] * 3)
    np.testing.assert_allclose(means[:2, -1], [1000 * normal, 1000 * student], atol=0.4)


def test_the_dcc_nulls_match_a_plain_simulation():
    fit = fitted(simulate(1, 3000, 3, rho=0.6), degrees_of_freedom=5)
    for null, nu in ((2, None), (3, 5)):
        plain = [count_days(simulate(s, 3000, 3, rho=0.6, nu=nu).T, 0.05) for s in range(8)]
        assert fit.upper.simulated[null, 0, -1] == pytest.approx(
            np.mean(plain, (0, 1))[-1], rel=0.2
        )
    assert fit.upper.simulated[3, 0, -1] > 1.3 * fit.upper.simulated[2, 0, -1]


def test_the_size_holds_under_normal_shocks():
    fits = [fitted(simulate(s, 200, 3, a=0, alpha=0, rho=0.6), 100, (s, 1)) for s in range(60)]
    p_values = np.array([table.p_values[0] for fit in fits for table in fit.tails.values()])
    assert np.mean(p_values < 0.05) < 0.07
    assert 0.2 < np.mean(p_values < 0.5) < 0.55


def test_fat_tails_are_told_from_fragility():
    fat = fitted(simulate(2, 3000, 4, a=0, alpha=0, nu=4))
    assert (fat.upper.verdict, fat.lower.verdict) == (Verdict.FAT_TAILS, Verdict.FAT_TAILS)
    jumps = fitted(with_joint_jumps(simulate(3, 1000, 4, alpha=0), 30, signs=(1,)))
    assert jumps.upper.verdict == Verdict.INCREASED_FRAGILITY
    assert jumps.lower.verdict == Verdict.NORMAL_SHOCKS


def papers_tables():
    """By sector, the p-values of appendix 2.c as tails × nulls × counts, the lower tail first."""
    found, rows = {}, []
    for line in shared("papers/rahman-dcc-coexceedances.txt").read_text("utf-8").splitlines():
        if line.startswith("p-value\t"):
            rows.append([float(cell) for cell in line.split()[1:]])
        elif "Monte Carlo simulation results for " in line:
            found[line.partition(" for ")[2].strip()] = np.hsplit(np.array(rows[-4:]), 2)
    return found


def test_the_papers_p_values_give_the_papers_conclusions():
    codes = {
        sector: tuple(int(verdicts(decisive(judged(tail)), 0.05)) for tail in tails)
        for sector, tails in papers_tables().items()
    }
    assert codes == {
        "US Banks": (2, 2),
        "US Insurance companies": (1, 1),
        "UK Banks": (1, 1),
        "UK Insurance companies": (0, 2),
        "German Banks": (2, 2),
        "German Insurance companies": (1, 1),
        "French Banks": (1, 2),
        "French Insurance companies": (0, 1),
        "Spanish Banks": (0, 0),
    }


@pytest.mark.parametrize(
    ("p_values", "verdict"),
    [
        ([0.01, 0.01, 0.3, 0.2], 0),
        ([0.02, 0.5, 0.07, 0.6], 1),
        ([0.0, 0.2, 0.0, 0.04], 2),
        ([0.3, 0.3, 0.3, 0.04], 2),
    ],
)
def test_dcc_with_fat_tails_has_the_last_word(p_values, verdict):
    assert verdicts(np.array(p_values), 0.05) == verdict


def test_a_large_group_is_fragile_though_never_all_in_its_tail():
    returns = simulate(0, 500, 12, alpha=0, rho=0.2)
    returns[:, :9] = with_joint_jumps(returns[:, :9], 15, signs=(1,))
    returns[returns[:, :9].min(axis=1) > 0, 9:] = 0
    upper = fitted(returns, 100).upper
    assert upper.observed[-1] == 0 and upper.days == upper.observed[8:].sum() >= 12
    assert upper.finding.startswith("Increased fragility: at least 8 of 12 names")


def test_a_test_without_power_gives_no_verdict():
    fit = fitted(simulate(0, 100, 12, a=0, alpha=0, rho=0))
    assert fit.upper.verdict == Verdict.NO_POWER and "no power" in fit.warnings[0]


def test_a_seed_fixes_the_result_and_two_names_work():
    returns = simulate(4, 200, 2)
    first, again, other = (fitted(returns, 101, seed).upper.simulated for seed in (1, 1, 2))
    assert np.isfinite(first).all() and (first == again).all() and (first != other).any()


@pytest.mark.parametrize(
    ("shape", "options", "message"),
    [
        ((99, 3), {}, "needs 100 returns, and there are 99"),
        ((120, 1), {}, "at least 2 series"),
        ((120, 31), {}, "at most 30 series, and this has 31"),
        ((120, 3), {"degrees_of_freedom": 0}, "at least 1"),
    ],
)
def test_refusals(shape, options, message):
    with pytest.raises(EstimationError, match=message):
        fitted(simulate(5, *shape), **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tail": 5}, "tail.*less than 0.5"),
        ({"level": 0}, "level.*greater than 0"),
        ({"replications": 10}, "replications.*100"),
    ],
)
def test_the_settings_refuse_what_the_estimator_cannot_take(options, message):
    with pytest.raises(EstimationError, match=message):
        spillwatch.coexceedance(pd.DataFrame(simulate(5, 120, 3)), changes=True, **options)
