"""Short runs of what the calibration and shrinkage benchmarks measure at length."""

import numpy as np
import pytest

from benchmarks.spillover.calibration import score_days
from benchmarks.spillover.markets import Design
from spillwatch.db.results.output import Matrix, Output, Vector
from spillwatch.errors import SettingError
from spillwatch.monitor.history import History
from spillwatch.monitor.methods.spillover import INDICES, METHOD, SpilloverSettings
from spillwatch.monitor.models.spillover.varx import fit_varx
from spillwatch.monitor.panel import Panel
from tests.db.rows import query, run_of, store
from tests.monitor.methods.histories import matrix, random_spreads, run
from tests.monitor.models.spillover.estimates import estimate_spillovers


@pytest.mark.parametrize("estimator", ["ols", "ridge"])
def test_a_quiet_market_reads_its_noise_floor_and_raises_no_alarm(estimator):
    days = score_days(Design(), SpilloverSettings(estimator=estimator), 5, 40).mean()
    assert days.excessive <= 0.02 and days.breach > 0.8
    assert days.total == pytest.approx(days.noise_floor, rel=0.06)
    assert days.pairs_covered > 0.94 and days.index_covered > 0.9


def test_a_planted_source_is_flagged():
    assert score_days(Design(planted=1), SpilloverSettings(), 3, 80).source_excessive.mean() > 0.8


def test_the_interval_of_a_connected_market_is_informative():
    days = score_days(Design(hidden=0.05), SpilloverSettings(), 4, 80)
    assert days.index_covered.mean() > 0.85
    assert (days.total_lower > days.noise_floor).mean() > 0.9
    assert ((days.total_lower < days.total) & (days.total < days.total_upper)).all()


def test_ridges_interval_covers_where_every_name_has_momentum():
    days = score_days(
        Design(hidden=0.04, momentum=0.2), SpilloverSettings(estimator="ridge"), 4, 80
    )
    assert days.index_covered.mean() >= 0.9 and (days.total_upper - days.total_lower).mean() < 32


def test_one_shared_jump_is_weak_evidence():
    y = np.random.default_rng(0).normal(size=(82, 2))
    y[40] = 12
    fit = fit_varx(y, y[:, :0], "AB")
    plain, robust = (estimate_spillovers(fit, [0], robust) for robust in (False, True))
    assert plain.matrix[0, 1] > 5 * plain.standard_error[0, 1]
    assert robust.matrix[0, 1] < 2 * robust.standard_error[0, 1]


def test_a_wide_panel_is_pointed_to_ridge_which_fits_it():
    panel = Panel(name="p", sovereigns=tuple(f"S{i}" for i in range(100)))
    quotes = random_spreads(panel.series, 100)
    quotes["S1"] *= quotes["S0"] ** 2 / 200**2
    history = History.from_frame(panel, quotes)
    with pytest.raises(SettingError, match='estimator = "ridge"'):
        run(METHOD, history)
    assured = matrix(run(METHOD, history, estimator="ridge"), "assured_spillover")
    assert 1.5 < assured.loc["S0", "S1"] < 2.2
    assert (assured.to_numpy() > 0).sum() == 2


def test_the_views_show_the_intervals(database):
    nodes = ("A", "B")
    names = [f"{index}_{end}" for index in INDICES for end in ("lower", "upper")]
    names += ["noise_floor", *(f"{index}_noise_floor" for index in INDICES[1:])]
    vectors = {"threshold": [1, 1], "shock_bp": [40, -5], "spread_bp": [400, 100]}
    matrices = {
        "spillover": [[0, 1], [2, 0]],
        "standard_error": [[0, 0.25], [0.5, 0]],
        "response_bp": [[0, 10], [0, 0]],
    }
    output = Output(
        {"interval_z": 2} | {name: place for place, name in enumerate(names)},
        tuple(Vector(name, nodes, values) for name, values in vectors.items()),
        tuple(Matrix(name, nodes, nodes, values) for name, values in matrices.items()),
    )
    store(database, run_of(output))
    assert query(database, f"SELECT {', '.join(names)} FROM contagion_index") == [tuple(range(15))]
    columns = "spillover_lower, spillover_upper, response_lower_bp, response_upper_bp"
    found = query(database, f"SELECT {columns} FROM spillovers ORDER BY source")
    assert found == [(0.5, 1.5, 5, 15), (1, 3, 0, 0)]
