import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from benchmarks.frailty.systems import known_system, labels, simulate
from spillwatch.errors import SettingError
from spillwatch.monitor.history import History
from spillwatch.monitor.methods.frailty import METHOD, FrailtySettings
from spillwatch.monitor.panel import Panel

DEFAULTS = FrailtySettings()


@pytest.fixture(scope="module")
def closes():
    spreads = 100 * np.exp(simulate(known_system(5), 540, seed=0).cumsum(axis=0) / 200)
    return pd.DataFrame(spreads, pd.bdate_range("2020-01-01", periods=540), labels(5))


def run(frame, settings=DEFAULTS):
    history = History.from_frame(Panel(name="test", sovereigns=tuple(frame.columns)), frame)
    return METHOD.estimate(METHOD.prepare(history, settings).data, settings, 0)


def path_of(output):
    (path,) = (vector for vector in output.vectors if vector.name == "path")
    return pd.Series(path.values, pd.to_datetime(path.nodes))


def test_stored_matrices_have_sources_as_rows_and_every_gauge_a_value(closes):
    output = run(closes)
    contagion = next(m.values for m in output.matrices if m.name == "contagion")
    assert (contagion[0, 1], contagion[1, 0]) == pytest.approx((0.3, 0.0), abs=0.12)
    assert output.scalars["persistence"] == pytest.approx(0.7, abs=0.1)
    for gauge in METHOD.gauges:
        measures = gauge.measure.values() if gauge.label else [gauge.measure]
        assert set(measures) <= set(output.scalars)


def test_the_path_is_dated_rises_with_spreads_and_keeps_its_sign(closes):
    path, earlier = path_of(run(closes)), path_of(run(closes[:-22]))
    assert path.index.equals(closes.index[-499:])
    assert path.corr(np.log(closes).diff().mean(axis=1)) > 0.8
    assert path.corr(earlier) > 0.99


def test_a_copied_series_is_left_out(closes):
    output = run(closes.assign(COPY=closes["B"]))
    assert [(e.series, e.reason[:10]) for e in output.exclusions] == [("COPY", "degenerate")]
    assert output.scalars["nodes"] == 5


def test_without_a_factor_no_frailty_is_stored(closes):
    assert "frailty" not in run(closes, FrailtySettings(factors=0)).scalars


def test_a_wide_panel_is_unsuited_until_names_are_chosen():
    wide = Panel(name="wide", banks={f"B{i}": {"country": "DE"} for i in range(200)})
    assert "frailty.names" in METHOD.unsuited(wide, DEFAULTS)
    assert METHOD.unsuited(wide, FrailtySettings(names=("B1", "B2", "B3"))) is None
    assert "X" in METHOD.unsuited(wide, FrailtySettings(names=("B1", "B2", "X")))
    assert "at least 3" in METHOD.unsuited(Panel(name="two", sovereigns=("A", "B")), DEFAULTS)


def test_settings(closes):
    assert DEFAULTS.schedule == "month_end"
    with pytest.raises(SettingError, match="at least 16"):
        run(closes, FrailtySettings(window=15))
    for wrong in ({"factors": 4}, {"names": ["A", "A", "B"]}, {"window": 99, "min_window": 100}):
        with pytest.raises(ValidationError):
            FrailtySettings(**wrong)
