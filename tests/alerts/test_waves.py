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
    ],
    ids=["ends", "between", "pause", "lull", "surge", "other origin", "too soon"],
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
        "Open since 2024-01-02 (critical). It closes after 5 quiet days in a row.",
        "On 2024-01-02, 2 of 2 names had widened in a day by more than 3.5 times their usual move:",
        "- A: up 50 bp to 100 bp, 5.0 times",
        "- B: up 50 bp to 100 bp, 5.0 times",
        "A stood out on 2024-01-02 as the origin: +50 bp in 5 days, 5.0 times its usual move.",
        "Of the others' widening, the controls explain 20% and spillovers from A explain 50%,"
        " going by the year before.",
        "On 2024-01-03 the stress score was 1.00. It is flagged above 3.5, and quiet up to 2.1.",
        "Left out: nothing.",
    )
