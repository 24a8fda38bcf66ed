"""Episodes of stress: one at a time, and a new one for each wave."""

import numpy as np
import pytest

from spillwatch.alerts.explanation import explain_day
from tests.alerts.stored import day, put_stress, update, watch

CRISIS = [0, 5, *[4] * 9]


@pytest.mark.parametrize(
    ("then", "origins", "expected"),
    [
        ([4, 4, 2, 2, 2, 2, 2], "", [("market", 1, 17)]),
        ([2, 2, 2, 2, 3, 2, 2], "", [("market", 1, None)]),
        ([3, 3, 4], "", [("market", 1, None)]),
        ([3, 3, 3, 4], "", [("market", 1, 14), ("market", 14, None)]),
        ([7.6], "", [("market", 1, 11), ("market", 11, None)]),
        ([4], ".AAAAAAAAAAB", [("A", 1, 11), ("B", 11, None)]),
        ([4], ".AAABBBBBBB.", [("A", 1, None)]),
        ([], "...A", [("market", 1, 3), ("A", 3, None)]),
    ],
    ids=["ends", "between", "pause", "lull", "surge", "other origin", "too soon", "origin"],
)
def test_what_makes_a_new_wave(database, then, origins, expected):
    put_stress(database, CRISIS + then, origins)
    assert update(database) == expected


def test_day_by_day_equals_all_at_once(database):
    random = np.random.default_rng(0)
    scores = random.choice([0, 0, 0, 1, 1, 3, 4, 9], 90).astype(float)
    for number, origin in enumerate(random.choice(list("..AB"), len(scores))):
        put_stress(database, [scores[number]], origin, number)
        daily = update(database)
    assert len(daily) > 4
    assert update(database, watch(max_age_days=8)) == daily


def test_an_episode_is_explained_by_the_day_that_opened_it_and_by_today(database):
    put_stress(database, [0, 5, 1], ".A.")
    update(database)
    with database.snapshot() as connection:
        (said,) = explain_day(connection, watch(), day(2))
    assert (said.title, *said.lines) == (
        "Stress is spreading from A",
        "On 2024-01-02, 2 of 2 names had widened in a day by more than 3.5 times their usual move."
        " Hit hardest:",
        "- A: up 50 bp to 100 bp, 5.0 times",
        "- B: up 50 bp to 100 bp, 5.0 times",
        "A is the likely origin. In 10 days it widened the most, by 50 bp or 5.0 times its usual"
        " move.",
        "Going by the year before, spillovers from A explain 50% of the others' widening.",
        "Going by the year before, the controls' moves predict 20% of the widening.",
        "On 2024-01-03 the stress score was 1.00. A day above 3.5 is flagged, and one at 2.1 or"
        " less is quiet.",
        "The median spread was 110 bp, against 150 bp on 2024-01-02.",
        "Open since 2024-01-02 (critical). It closes after 5 quiet days in a row.",
        "Left out: nothing.",
    )


def test_stress_without_an_origin_has_no_causal_word(database):
    put_stress(database, [0, 5, 9], "..")
    update(database)
    with database.snapshot() as connection:
        (said,) = explain_day(connection, watch(), day(2))
    assert said.title == "Market-wide stress" and "No single name plainly led." in said.lines
    assert not any(word in line for line in said.lines for word in ("origin", "explain", "from"))
