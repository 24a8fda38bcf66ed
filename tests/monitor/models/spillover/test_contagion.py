import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from spillwatch.monitor.models.spillover.contagion import measure_contagion
from tests.shared import shared

# Alter and Beyer, Tables 4 and 5: nodes from the largest net sender to the largest net receiver.
RANKING_2011 = (
    "DE_bks IT_bks AT_bks AT BE_bks NL_bks PT_bks ES_bks PT DE "
    "BE NL FR FR_bks FI IE GR_bks ES IT GR"
)
RANKING_2012 = (
    "ES DE_bks IT BE AT IE IT_bks NL_bks BE_bks PT_bks "
    "FI ES_bks DE AT_bks FR FR_bks GR NL PT GR_bks"
)


@pytest.mark.parametrize(
    ("day", "index", "ranking", "leader"),
    [
        ("2011-07-18", 28.07, RANKING_2011, (4.75, 10.30, 5.55)),
        ("2012-06-21", 31.76, RANKING_2012, (4.63, 8.50, 3.87)),
    ],
    ids=["2011", "2012"],
)
def test_the_papers_matrices_give_its_indices_and_rankings(day, index, ranking, leader):
    table = pd.read_csv(shared(f"data/benchmarks/alter-beyer-matrix-{day}.csv"), index_col=0)
    result = measure_contagion(table.to_numpy(), ~table.index.str.endswith("_bks"))
    order = np.argsort(-result.net, kind="stable")
    assert result.total == pytest.approx(index, abs=0.05)
    assert list(table.index[order]) == ranking.split()
    top = order[0]
    assert (result.net[top], result.sent[top], result.received[top]) == pytest.approx(
        leader, abs=0.05
    )


def test_a_small_matrix_by_hand():
    matrix = np.array([[9.0, 0.2, 1.7], [-0.3, 9.0, 0.4], [0.1, 0.5, 9.0]])
    result = measure_contagion(matrix, np.array([True, True, False]))
    assert result.total == pytest.approx(220 / 6)
    assert result.sovereigns == pytest.approx(10)
    assert result.sovereigns_to_banks == pytest.approx(70)
    assert result.banks_to_sovereigns == pytest.approx(30)
    assert np.isnan(result.banks)
    np.testing.assert_allclose(result.contribution, np.array([1.1, -0.3, -0.8]) / 1.1)


@pytest.mark.parametrize("sovereign", [True, False])
def test_one_kind_of_node_has_one_component(sovereign):
    result = measure_contagion(np.full((3, 3), 0.25), np.full(3, sovereign))
    present, absent = (result.sovereigns, result.banks)[:: 1 if sovereign else -1]
    assert present == result.total == 25
    assert np.isnan([absent, result.sovereigns_to_banks, result.banks_to_sovereigns]).all()
    assert not result.contribution.any()


@settings(derandomize=True, deadline=None, max_examples=30)
@given(arrays(float, (5, 5), elements=st.floats(-2, 2)))
def test_the_index_is_the_weighted_mean_of_its_components(matrix):
    r = measure_contagion(matrix, np.array([True, False, True, False, True]))
    parts = 6 * r.sovereigns + 2 * r.banks + 6 * r.sovereigns_to_banks + 6 * r.banks_to_sovereigns
    assert 0 <= r.total <= 100
    assert r.total == pytest.approx(parts / 20)
    assert r.net.sum() == pytest.approx(0, abs=1e-12)
