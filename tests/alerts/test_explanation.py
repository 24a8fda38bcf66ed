import re
import tomllib

import pytest

from spillwatch.alerting import watch_of
from spillwatch.alerts.explanation import explain_day, page_link
from spillwatch.alerts.settings import SpilloverRule
from spillwatch.alerts.thresholds import reach_of
from spillwatch.config import parse_configuration
from spillwatch.db.results import one_day
from spillwatch.errors import InputError
from spillwatch.monitor.catch_up import catch_up, local_workers
from tests.alerts import markets
from tests.alerts.stored import day, put, put_measure, update, watch


def explain(database, number, source=None, watched=None):
    update(database, watched)
    with database.snapshot() as connection:
        return explain_day(connection, watched or watch(), day(number), source)


def test_an_episode_is_explained_as_it_stood_on_the_day(database):
    put(database, A="xxx...", B="??????")
    (said,) = explain(database, 2)
    assert said.title == "Excessive spillover from A"
    assert said.lines == (
        "Open since 2024-01-02 (critical). It closes after 3 quiet days in a row.",
        "On 2024-01-03 A stood at 100 bp, and a tail shock would add 50.0 bp."
        " The tolerance of 30 bp is 60% of that, which is its critical threshold.",
        "Its spillovers to these break the threshold, with confidence:",
        "- T: at least 76%, and it would widen by at least 76 bp",
        "Left out: B (frozen: stuck).",
    )
    assert "No spillover breaks" in explain(database, 3)[0].lines[2]
    assert "closed on 2024-01-08" in explain(database, 5)[0].lines[0]


def test_a_flag_that_is_no_episode_yet_says_so(database):
    put(database, A=".x")
    assert explain(database, 0) == []
    assert explain(database, 1)[0].lines[0].startswith("No episode is open. One opens after 2")


def test_a_source_that_is_left_out_does_not_read_as_calm(database):
    put(database, A="xx?")
    (said,) = explain(database, 2)
    assert said.lines[0].startswith("Open since")
    assert "unknown, not calm" in said.lines[1]


def test_a_source_is_held_to_its_own_tolerance(database):
    put(database, A="xx")
    (said,) = explain(database, 1, "A", watch(sources={"A": {"tolerance_bp": 80}}))
    assert "The tolerance of 80 bp is 160% of that" in said.lines[1]
    assert "No spillover breaks" in said.lines[2]


def test_measures_are_explained_against_their_past(database):
    put(database, 0, [20] * 130 + [40], A="." * 131)
    put_measure(database, "network", "density", [0.3] * 130 + [0.5])
    index, density = explain(database, 130, watched=watch(open_after=1))
    assert "40.0 on 2024-07-01, 95% interval 35.0 to 45.0, noise floor 7.0" in index.lines[1]
    assert "130 days before was 20.0. It is flagged above 28.0" in index.lines[3]
    assert "was 30%. It is flagged above 40%, and quiet up to 35%" in density.lines[2]


def test_an_unknown_source_gets_a_suggestion(database):
    put(database, Spain="x")
    with pytest.raises(InputError, match="Did you mean Spain"):
        explain(database, 0, "spain")


def test_odd_names_stay_on_one_line_and_in_one_link(database):
    put(database, **{"a&b=\nc d": "xx"})
    (said,) = explain(database, 1)
    assert "\n" not in "".join((said.title, *said.lines))
    link = page_link("http://host/", "x/y", said)
    assert link == "http://host/?panel=x%2Fy&day=2024-01-02&name=a%26b%3D%0Ac%20d"


def test_the_words_and_another_tolerance_agree_with_the_model(database):
    """Alerts cannot import the model, so they repeat its arithmetic. This keeps the two in step."""
    markets.load(database, markets.DAYS)
    matrices = ("assured_spillover", "excessive")
    days, flags = markets.quotes().index.date[40::4], {}
    for tolerance in (30, 5):
        text = markets.CONFIG.replace("lags = 1", f"lags = 1, tolerance_bp = {tolerance}")
        (panel,) = parse_configuration(tomllib.loads(text)).panels
        with local_workers(1) as workers:
            catch_up(database, [panel], workers)
        with database.snapshot() as connection:
            flags[tolerance] = [
                one_day.latest_results(connection, "small", "spillover", when, matrices)
                for when in days
            ]
    for made, judged in ((30, 30), (30, 5), (5, 30)):
        for ours, theirs in zip(flags[made], flags[judged], strict=True):
            for row, source in enumerate(ours.vectors["spread_bp"]):
                paper = SpilloverRule(shock="tail", needs_threshold=False, tolerance_bp=judged)
                replayed = reach_of(ours, paper, source).breaks
                assert (replayed == theirs.matrices["excessive"].values[row]).all()
                breaks = reach_of(ours, SpilloverRule(tolerance_bp=judged), source).breaks
                assert breaks.sum() == theirs.vectors["alert_targets"][source]

    when = days[12]
    with database.snapshot() as connection:
        (said,) = explain_day(connection, watch_of(panel), when, markets.SOURCE)
        results = one_day.latest_results(connection, "small", "spillover", when)
    text = "\n".join(said.lines)
    threshold = int(re.search(r"is (\d+)% of that", text)[1])
    shown = re.findall(r"at least (\d+)%, and it would widen by at least (\d+) bp", text)
    vectors = {name: values[markets.SOURCE] for name, values in results.vectors.items()}
    assert len(shown) == vectors["alert_targets"] == 2
    assert threshold == round(100 * vectors["alert_threshold"])
    assert all(int(share) > threshold and int(bp) > 5 for share, bp in shown)
