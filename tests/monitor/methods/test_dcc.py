import pickle
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from spillwatch.errors import EstimationError, SettingError
from spillwatch.monitor.history import History
from spillwatch.monitor.methods.dcc import METHOD, DccSettings
from spillwatch.monitor.methods.definition import Span
from spillwatch.monitor.models.dcc import fit as dcc
from spillwatch.monitor.models.dcc import garch
from spillwatch.monitor.panel import Panel
from tests.monitor.models.dcc.twins import labels, simulate
from tests.shared import shared

DEFAULTS = DccSettings()


def closes(days=320, names=4):
    spreads = 100 * np.exp(simulate(1, days, names).cumsum(axis=0) / 100)
    return pd.DataFrame(spreads, pd.bdate_range("2020-01-01", periods=days), labels(names))


def history_of(frame):
    return History.from_frame(Panel(name="test", sovereigns=tuple(frame.columns)), frame)


def run(history, settings=DEFAULTS):
    return METHOD.estimate(METHOD.prepare(history, settings).data, settings, 0)


@pytest.fixture(scope="module")
def euro():
    table = tomllib.loads(shared("data/euro/spillwatch.toml").read_text())["panels"]["euro"]
    quotes = pd.read_csv(shared("data/euro/quotes.csv"), index_col=0, parse_dates=True)
    return History.from_frame(Panel(name="euro", **table), quotes)


@pytest.mark.parametrize("day", ["2011-07-18", "2012-06-21"])
def test_euro_correlations_match_the_reference(euro, day):
    expected = pd.read_csv(shared("expected/correlations.csv")).query("day == @day")
    output = run(euro.until(day))
    (matrix,) = output.matrices
    assert set(matrix.sources) == {*expected.source, *expected.target}
    found = pd.DataFrame(matrix.values, matrix.sources, matrix.targets).stack()
    pairs = list(zip(expected.source, expected.target, strict=True))
    np.testing.assert_allclose(found[pairs], expected.correlation, atol=0.01, rtol=0)
    assert output.scalars["a"] == pytest.approx(expected.a.iloc[0], abs=0.001)
    assert output.scalars["b"] == pytest.approx(expected.b.iloc[0], abs=0.01)


def test_frozen_greece_is_left_out(euro):
    assert "GR" in METHOD.prepare(euro.until("2012-03-21"), DEFAULTS).data.names
    window = METHOD.prepare(euro.until("2012-03-22"), DEFAULTS)
    assert [(e.series, e.reason[:6]) for e in window.exclusions] == [("GR", "frozen")]


def test_a_bound_is_reported_with_its_series(euro):
    assert "GARCH of ES is on a bound (alpha + beta = 1)" in run(euro.until("2011-07-18")).warnings


def test_stored_names_and_units():
    frame = closes()
    output = run(history_of(frame))
    vectors = {vector.name: vector.values for vector in output.vectors}
    assert set(output.scalars) == {"mean_correlation", "a", "b", "log_likelihood", "nodes"}
    assert set(vectors) == {"volatility", "omega", "alpha", "beta", "mean_correlation"}
    (matrix,) = output.matrices
    assert (matrix.name, output.scalars["nodes"], output.warnings) == ("correlation", 4, ())
    pairs = matrix.values[np.triu_indices(4, 1)]
    assert output.scalars["mean_correlation"] == pytest.approx(pairs.mean())
    assert vectors["mean_correlation"][0] == pytest.approx(pairs[:3].mean())
    margin = garch.fit_garch(100 * np.diff(np.log(frame["S2"])))
    assert [vectors[name][2] for name in ("volatility", "omega", "alpha", "beta")] == pytest.approx(
        [margin.next_variance**0.5, margin.omega, margin.alpha, margin.beta]
    )


def test_a_day_depends_on_its_window_alone_on_any_thread():
    frame, settings = closes(), DccSettings(window=200)
    history = history_of(frame)
    with ThreadPoolExecutor(2) as pool:
        outputs = list(pool.map(lambda day: run(history.until(day), settings), frame.index[-9:]))
    alone = run(history_of(frame.iloc[-205:-4]), settings)
    assert outputs[4].scalars == alone.scalars
    np.testing.assert_array_equal(outputs[4].matrices[0].values, alone.matrices[0].values)


def test_a_copied_series_is_left_out_and_the_rest_are_fitted():
    frame = closes()
    output = run(history_of(frame.assign(PROXY=1.2 * frame["S1"])))
    assert [(e.series, e.reason) for e in output.exclusions] == [
        ("PROXY", "degenerate: its shocks copy those of S1")
    ]
    assert output.scalars == run(history_of(frame)).scalars


def test_fits_that_stop_early_are_reported(monkeypatch):
    monkeypatch.setattr(garch, "ITERATIONS", 1)
    monkeypatch.setattr(dcc, "ITERATIONS", 1)
    warnings = run(history_of(closes())).warnings
    assert {"GARCH of S0 did not converge", "DCC did not converge"} <= set(warnings)


def test_refusals():
    with pytest.raises(EstimationError, match="has 9 returns"):
        run(history_of(closes(10)))
    with pytest.raises(EstimationError, match="at least 2 series, not 1"):
        run(history_of(closes(names=2).assign(S1=50.0)))
    with pytest.raises(SettingError, match="window of at least 26"):
        run(history_of(closes(names=25)), DccSettings(window=20))
    assert METHOD.unsuited(Panel(name="one", sovereigns=("IT",)), DEFAULTS)
    assert METHOD.unsuited(Panel(name="two", sovereigns=("IT", "ES")), DEFAULTS) is None


def test_settings():
    assert METHOD.span(DEFAULTS) == Span(251, 501)
    assert METHOD.span(DccSettings(window=100)) == Span(101, 101)
    with pytest.raises(ValidationError, match="exceeds window"):
        DccSettings(window=100, min_window=200)
    history = history_of(closes())
    usual = run(history).scalars
    fitted_mean = run(history, DccSettings(mean="constant")).scalars
    assert fitted_mean["log_likelihood"] != usual["log_likelihood"]
    assert run(history, DccSettings(full_likelihood_names=3)).scalars["a"] != usual["a"]
    student = run(history, DccSettings(distribution="t")).scalars
    assert set(student) - set(usual) == {"degrees_of_freedom"} and student["a"] != usual["a"]
    assert pickle.loads(pickle.dumps(METHOD)) == METHOD


def test_importing_the_adapter_loads_no_slow_library():
    code = (
        "import sys, spillwatch.monitor.methods.coexceedance, spillwatch.monitor.methods.dcc;"
        "print(*{'numba', 'scipy', 'statsmodels'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
