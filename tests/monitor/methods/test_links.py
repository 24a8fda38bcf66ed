from dataclasses import replace
from statistics import median

import numpy as np
import pytest

from benchmarks.alerts.episodes import DESIGNS, delay, false_episodes
from benchmarks.spillover.markets import Design, simulate
from spillwatch.alerts.kinds import LINK
from spillwatch.alerts.settings import LinkRule
from spillwatch.monitor.models.links.scan import scan_links


@pytest.mark.parametrize("name", DESIGNS)
def test_a_planted_link_is_flagged_in_three_weeks(name):
    """Clusters of volatility spread the delays so widely that a median takes the benchmark."""
    design = replace(DESIGNS[name], garch=(0.0, 0.0))
    waited = LinkRule().open_after - 1
    assert median(delay(design, seed)[0] for seed in range(9)) <= 15 + waited


@pytest.mark.parametrize(
    "change", [{"hidden": 0.04}, {"planted": 1.0}, {"planted": 1.0, "next_day": True}]
)
def test_links_that_were_always_there_are_not_new(change):
    design = replace(DESIGNS["independent"], days=622, **change)
    assert false_episodes(design, 0, [LINK]).total() <= 1


def test_scores_follow_the_names_and_ignore_their_scale():
    random = np.random.default_rng(0)
    changes, controls = random.standard_t(4, (200, 9)), random.normal(size=(200, 2))
    order, scale = random.permutation(9), random.uniform(0.01, 5, 9)
    shuffled = scan_links((changes * scale)[:, order], controls).score
    np.testing.assert_allclose(shuffled, scan_links(changes, controls).score[order], atol=1e-6)


def top_score(design, seed, followers=()):
    market = simulate(design, seed)
    changes = np.diff(np.log(market.spreads_bp), axis=0)
    changes[-25:, followers] += changes[-25:, [-1]]
    score = scan_links(changes, market.control_changes[1:]).score
    return score.max(), score.argmax()


@pytest.mark.parametrize("hidden", [0, 0.03])
def test_a_wide_panel_scores_no_higher_by_chance_than_a_narrow_one(hidden):
    narrow, wide = (
        np.mean(
            [top_score(Design(names, days=286, hidden=hidden), seed)[0] for seed in range(count)]
        )
        for names, count in ((20, 60), (300, 10))
    )
    assert wide < narrow


@pytest.mark.parametrize("followers", [10, 60])
def test_a_wide_panel_still_shows_a_new_link(followers):
    design = Design(300, days=286, garch=(0.0, 0.0), hidden=0.03)
    score, source = top_score(design, 0, list(range(followers)))
    assert score > 9 and source == 299
