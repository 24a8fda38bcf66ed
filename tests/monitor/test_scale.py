"""No model, and so no alert, rests on quotes that are not in basis points."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from spillwatch import spillover
from spillwatch.config import read_configuration
from spillwatch.monitor.history import History
from spillwatch.monitor.panel import Panel
from spillwatch.monitor.scale import NEW_LEVEL_DAYS
from tests.monitor.methods.histories import random_spreads
from tests.shared import shared

PANEL = Panel(name="p", sovereigns=list("ABC"), controls={"INDEX": "log"})


def left_out(columns):
    return {each.series: each.reason.split(":")[0] for each in columns.exclusions}


@pytest.mark.parametrize("factor", [1e4, 1e-4])
def test_a_name_of_the_wrong_scale_is_left_out_but_a_control_has_any(factor):
    frame = random_spreads(PANEL.series, 40)
    frame[["A", "INDEX"]] *= factor
    history = History.from_frame(PANEL, frame)
    for columns in (history.window(PANEL.series, 30), history.live_changes(PANEL.series, 30)):
        assert left_out(columns) == {"A": "scale"}


@pytest.mark.parametrize("factor", [10, 100, 0.1])
def test_a_change_of_unit_counts_from_its_day_until_the_level_has_lasted(factor):
    frame = random_spreads(PANEL.series, 80)
    frame.iloc[30:, 0] *= factor / frame.iloc[30, 0] * frame.iloc[29, 0]
    frame.iloc[30:, 1] *= 15
    history = History.from_frame(PANEL, frame)
    is_out = [bool(history.until(day).window("ABC", 10).exclusions) for day in history.days]
    accepted = 30 + PANEL.max_gap + NEW_LEVEL_DAYS
    assert np.flatnonzero(is_out).tolist() == list(range(30, accepted + 9))
    assert np.nanmax(np.abs(history.live_changes("A", 70).values)) < 1


def test_one_day_in_decimals_costs_that_day_alone():
    frame = random_spreads(PANEL.series, 60)
    frame.iloc[30, :3] /= 10_000
    history = History.from_frame(PANEL, frame)
    is_out = [bool(history.until(day).window("ABC", 20).exclusions) for day in history.days]
    assert np.flatnonzero(is_out).tolist() == [30]


def test_a_users_own_frame_may_be_in_any_unit():
    frame = random_spreads("ABC", 100)
    assert spillover(frame / 1e4).total == pytest.approx(spillover(frame).total)


@pytest.mark.parametrize("folder", ["euro", "crises/euro", "crises/banks", "crises/emerging"])
def test_no_real_name_is_of_the_wrong_scale(folder):
    (panel,) = read_configuration(shared(f"data/{folder}/spillwatch.toml")).panels
    frame = pd.read_csv(shared(f"data/{folder}/quotes.csv"), index_col=0, parse_dates=True)
    history = History.from_frame(panel, frame)
    assert "scale" not in left_out(history.window(panel.names, len(history))).values()


def test_no_alert_names_such_a_bank(spillwatch):
    banks = "".join(
        f'{name}bank = {{ country = "{name}" }}\n' for name in ("North", "South", "East")
    )
    (spillwatch.cwd / "spillwatch.toml").write_text(f"[panels.p.banks]\n{banks}")
    spillwatch("load", Path(__file__).parents[1] / "ingest/files/misread/wrong_scale_alert.csv")
    spillwatch("estimate", "--from", "2021-05-10")
    reasons = spillwatch.sql("SELECT DISTINCT series, left(reason, 5) AS kind FROM exclusions")
    assert ["Eastbank", "scale"] in reasons.to_numpy().tolist()
    assert spillwatch.sql("SELECT * FROM node_measures WHERE node LIKE 'East%'").empty
    assert not spillwatch.sql("SELECT * FROM node_measures WHERE node LIKE 'North%'").empty
