"""What-if on a market whose law is known."""

import json

import numpy as np
import pandas as pd
import pytest

import spillwatch as package
from spillwatch.monitor.models.whatif.responses import DEGREES, respond

pytestmark = pytest.mark.filterwarnings("ignore::spillwatch.FitWarning")


def market(days=400):
    """B moves by half of A, C follows A a day later, and D stands alone."""
    a, *own = np.random.default_rng(0).normal(0, 0.02, (4, days))
    moves = np.c_[a, 0.5 * a + own[0] / 5, np.roll(a, 1) + own[1] / 5, own[2]].cumsum(axis=0)
    index = pd.bdate_range(end="2012-06-29", periods=days, name="date")
    return pd.DataFrame(200 * np.exp(moves - moves[-1]), index, list("ABCD"))


BOOK = pd.DataFrame({"name": ["A", "B", "B"], "cs01": [1000, -300, -200]})


def test_known_responses_are_recovered_in_bp_or_percent_and_late_ones_with_days():
    found = package.whatif(market(), {"A": 20})
    assert dict(found.names.change_bp) == pytest.approx({"A": 20, "B": 9.8, "C": 0, "D": 0}, abs=2)
    pd.testing.assert_frame_equal(package.whatif(market(), {"A": "+10%"}).names, found.names)
    assert package.whatif(market(), {"A": 20}, days=2).names.change_bp["C"] == pytest.approx(
        20, abs=3
    )
    both = package.whatif(market(), {"A": 20, "D": "-20bp"}).names.change_bp
    assert both["B"] == pytest.approx(9.8, abs=1)


def test_joint_default_is_that_of_the_shocked_spreads():
    found = package.whatif(market(), {"A": 20})
    before, after, change = found.joint_default.loc["all"]
    assert before == package.joint_default(market()).at_least[2]
    moved = market() * (1 + found.names.change_bp / 200)
    assert (
        before + change
        == after
        == pytest.approx(package.joint_default(moved).at_least[2], rel=0.01)
    )


def test_the_loss_nets_positions_and_has_the_interval_of_its_one_uncertain_name():
    found = package.whatif(market(), {"A": 20}, exposures=BOOK)
    b, loss = found.names.loc["B"], found.loss
    assert (loss.direct, loss.total) == pytest.approx((20_000, 20_000 - 500 * b.change_bp))
    wanted = (20_000 - 500 * b.upper_bp, 20_000 - 500 * b.lower_bp)
    assert (loss.lower, loss.upper) == pytest.approx(wanted, rel=0.01)


def test_intervals_cover_their_share_under_the_assumed_law_despite_gaps():
    rng, covered = np.random.default_rng(0), []
    for _ in range(400):
        draws = (rng.normal(size=(501, 4)) + rng.normal(size=(501, 1))) / np.sqrt(
            rng.chisquare(DEGREES, (501, 1))
        )
        draws[50:150, 1] = draws[200:220, 0] = np.nan
        low, high = respond(draws[:-1, :1], draws[:-1, 1:], draws[-1, :1]).bounds(0.9)
        covered.append((low < draws[-1, 1:]) & (draws[-1, 1:] < high))
    assert np.mean(covered) == pytest.approx(0.9, abs=0.03)


def test_a_shock_beyond_experience_is_said_to_be_so():
    assert "A: the shock exceeds" in package.whatif(market(), {"A": 100}).warnings[0]
    assert not package.whatif(market(), {"A": 5}).warnings


@pytest.mark.parametrize(
    ("shocks", "more", "message"),
    [
        ({"AA": 1}, {}, "the nearest are A"),
        ({"A": "lots"}, {}, "not a shock such as"),
        ({"A": "-100%"}, {}, "must stay above 0"),
        ({"A": "inf"}, {}, "must stay above 0"),
        ({"FROZEN": 1}, {}, "cannot be shocked"),
        ({"A": 1, "COPY": 2}, {}, "copies other shocked names"),
        ({"A": 1}, {"days": 0}, "days must be"),
        ({"A": 1}, {"exposures": BOOK.replace("B", "Z")}, "row 1: name 'Z' is not in"),
        ({"A": 1}, {"exposures": BOOK.replace("B", "FROZEN")}, "row 1: .* has no response"),
    ],
)
def test_refusals(shocks, more, message):
    with pytest.raises(package.EstimationError, match=message):
        package.whatif(market().assign(FROZEN=50.0, COPY=lambda f: f.A), shocks, **more)


def test_the_command_answers_from_the_stored_closes_up_to_its_day(spillwatch):
    market().to_csv(spillwatch.cwd / "quotes.csv")
    BOOK.to_csv(spillwatch.cwd / "book.csv", index=False)
    (spillwatch.cwd / "spillwatch.toml").write_text('panels.own.sovereigns = ["A", "B", "C", "D"]')
    spillwatch("load", "quotes.csv")
    asked = ("A=+20", "D=+5%", "--exposures", "book.csv")
    stored = json.loads(spillwatch("whatif", *asked, "--day", "2012-06-03", "--json").stdout)
    wanted = package.whatif(market()[:"2012-06-01"], {"A": 20, "D": "5%"}, exposures=BOOK)
    assert (stored["day"], stored["loss"]) == ("2012-06-01", pytest.approx(vars(wanted.loss)))
    shown = spillwatch("analyze", "whatif", "quotes.csv", *asked, "--to", "2012-06-01").stdout
    assert f"Loss: {wanted.loss.total:,.0f} " in shown
    assert "NAME=+100" in spillwatch("whatif", "A", code=2).stderr
