"""A panel of named groups alone, without banks or controls, through the whole product."""

import tomllib

import numpy as np
import pandas as pd
import pytest

import spillwatch as package
from spillwatch.config import parse_configuration

CARS = "car <makers>"


def quotes():
    """Energy moves as one and cars follow it a day later. In the last days all widen sharply."""
    draws = np.random.default_rng(0).normal(0, 0.01, (160, 7))
    moves = draws[:, 1:] + np.c_[[draws[:, 0]] * 3 + [np.roll(draws[:, 0], 1)] * 3].T * 2
    moves[-3:] += 0.1
    days = pd.bdate_range(end="2012-06-29", periods=160, name="date")
    return pd.DataFrame(
        300 * np.exp(moves.cumsum(axis=0)), days, ["E1", "E2", "E3", "C1", "C2", "C3 AG"]
    )


def test_groups_beside_sovereigns_and_banks_count_in_neither(tmp_path):
    config = tmp_path / "spillwatch.toml"
    config.write_text(
        '[panels.p]\nsovereigns = ["E1", "E2"]\nbanks.E3.country = "X"\n'
        'groups = { banks = ["C1"], cars = ["C2", "C3 AG"] }'
    )
    found = package.spillover(quotes(), config=config)
    cells = 100 * found.matrix.clip(0, 1)
    wanted = cells.loc[["E1", "E2"], ["X_bks", "C1"]].mean(axis=None)
    assert found.indices["sovereigns_to_banks"] == pytest.approx(wanted)
    assert found.groups.loc["sovereigns", "banks"]["index"] == pytest.approx(wanted)


def test_a_name_is_in_one_group_only():
    with pytest.raises(package.InputError, match="'A' is listed more than once"):
        parse_configuration(tomllib.loads('panels.p.groups = { one = ["A", "B"], two = ["A"] }'))


def test_init_writes_the_groups_that_it_is_given(spillwatch):
    quotes().to_csv(spillwatch.cwd / "quotes.csv")
    spillwatch("init", "quotes.csv", "--group", "energy=E1,E2,E3", "--group", f"{CARS}=C1,C2,C3 AG")
    [panel] = parse_configuration(
        tomllib.loads((spillwatch.cwd / "spillwatch.toml").read_text())
    ).panels
    assert panel.by_group == {"energy": ("E1", "E2", "E3"), CARS: ("C1", "C2", "C3 AG")}
    assert (
        "no series or sector"
        in spillwatch("init", "quotes.csv", "--force", "--group", "a=E9", code=2).stderr
    )
