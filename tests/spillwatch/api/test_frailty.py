import numpy as np
import pandas as pd
import pytest

import spillwatch
from benchmarks.frailty.systems import known_system, labels, simulate
from tests.shared import shared

QUICK = {"factors": 1, "shocks": "independent"}


@pytest.fixture(scope="module")
def moves():
    days = pd.bdate_range("2010-01-01", periods=2000)
    return pd.DataFrame(simulate(known_system(4), 2000, seed=0) / 300, days, labels(4))


@pytest.fixture(scope="module")
def result(moves):
    return spillwatch.frailty(moves, changes=True, **QUICK)


def test_every_table_agrees_on_the_direction(result):
    assert result.contagion.loc["B", "A"] == pytest.approx(0.3, abs=0.07)
    assert result.links.loc[("A", "B"), "effect"] == result.contagion.loc["B", "A"]
    assert result.spreaders.query("superspreader").index.tolist() == ["A"]
    pd.testing.assert_frame_equal(result.aggregated(1).contagion, result.contagion)
    np.testing.assert_allclose(result.immunising.T @ result.loadings, 0, atol=1e-12)


def test_a_shock_is_all_direct_on_its_first_day(result):
    first, later = result.stress(1, size=2).loc["F1"], result.stress(30).loc["F1"]
    np.testing.assert_allclose(first["total"], 2 * result.loadings["F1"])
    assert not first["contagion"].any()
    np.testing.assert_allclose(later["direct"] + later["contagion"], later["total"])


def test_the_frailty_rises_when_values_fall(moves, result):
    market = spillwatch.frailty((1 - moves).cumprod(), measure="market", **QUICK)
    assert (market.loadings["F1"] < 0).all()
    assert market.path["F1"].corr(result.path["F1"]) > 0.999


def test_measures_are_compared_on_the_sparsest_dates(moves):
    spreads, values = 100 * np.exp(moves.cumsum()), 50 * np.exp(-moves.cumsum())
    book = values.groupby(values.index.to_period("M")).last()
    book.iloc[40, 3] = -1.0
    frames = {"cds": spreads.assign(RATE=spreads["A"] ** 2), "market": values, "book": book}
    comparison = spillwatch.compare_frailties(frames)
    assert set(comparison.left_out) == {"RATE", "D"}
    assert comparison.paths.index.is_month_end.all()
    assert comparison.correlations.min(axis=None) > 0.95
    assert comparison.explained.sum() == pytest.approx(1)
    assert "rough" not in " ".join(comparison.fits["book"].warnings)
    with pytest.raises(spillwatch.EstimationError, match="no period in common"):
        spillwatch.compare_frailties({"cds": spreads[:500], "market": values[600:]})


@pytest.mark.parametrize(
    "wrong", [{"measure": "bond"}, {"estimator": "ols"}, {"shocks": "x"}, {"level": 5}]
)
def test_a_wrong_argument_is_named(moves, wrong):
    with pytest.raises(spillwatch.EstimationError, match=next(iter(wrong))):
        spillwatch.frailty(moves, changes=True, **wrong)


@pytest.mark.parametrize(
    ("names", "rows"), [("BNP,SOCG,CRAG,DB,COMZ,UNIC,INTE,SANT", 1218), ("BE,FR,IT,ES", 500)]
)
def test_the_defaults_find_the_common_factor_of_real_quotes(names, rows):
    quotes = spillwatch.read_quotes(shared("data/euro/quotes.csv"))[names.split(",")][-rows:]
    found, before = spillwatch.frailty(quotes), spillwatch.frailty(quotes[:-1], **QUICK)
    assert found.path["F1"].corr(np.log(quotes).diff().mean(axis=1)) > 0.85
    assert (found.stress().loc["F1", "total"] > 0).all()
    assert found.path["F1"].corr(before.path["F1"]) > 0.99
    assert abs(found.contagion - before.contagion).max(axis=None) < 0.03
