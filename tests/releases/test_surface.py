"""What a program could use in a release, it can still use."""

import uuid

import pytest

import spillwatch
from tests.releases import market
from tests.releases.probe import RELEASES, deployed, each_release, probe, recorded
from tests.releases.shapes import broken, signature_facts

pytestmark = pytest.mark.xdist_group("releases")


@pytest.fixture(scope="module")
def analyses(tmp_path_factory):
    return probe("analyses", tmp_path_factory.mktemp("analyses"))


@pytest.fixture(scope="module")
def deployment(tmp_path_factory, kafka):
    topic = f"ticks.{uuid.uuid4().hex[:12]}"
    with deployed(tmp_path_factory.mktemp("deployment"), kafka, topic) as (facts, _):
        return facts


def assert_kept(release, topic, today):
    released = recorded(release, topic)
    problems = broken(released, today[topic])
    assert released and not problems, "\n".join(problems)


def test_the_first_release_is_recorded():
    assert "bce45c5" in [release.name for release in RELEASES]


@each_release
@pytest.mark.parametrize("topic", ["commands", "python", "json"])
def test_analyses_keep_what_was_released(analyses, release, topic):
    assert_kept(release, topic, analyses)


@each_release
@pytest.mark.parametrize(
    "topic", ["views", "measures", "routes", "metrics", "rules", "ticks", "variables", "output"]
)
def test_a_deployment_keeps_what_was_released(deployment, release, topic):
    assert_kept(release, topic, deployment)


@each_release
def test_a_configuration_with_every_released_setting_is_accepted(release):
    quotes = market.quotes().assign(EURIBOR=lambda frame: frame["SX5E"].diff().bfill() ** 2 / 1e4)
    result = spillwatch.spillover(quotes, config=release / "settings.toml", panel="every")
    assert (result.settings["window"], result.settings["tolerance_bp"]) == (90, 40)


@pytest.mark.parametrize(
    ("later", "problem"),
    [
        (lambda a, b=2, more=0, *, c=1, d=0: 0, None),
        (lambda a=0, b=1, c=1: 0, None),
        (lambda a, b=1: 0, "gone: f() takes c="),
        (lambda a, *, b=1, c=1: 0, "gone: f() takes b at position 1"),
        (lambda a, c=1, b=1: 0, "gone: f() takes b at position 1"),
        (lambda a, /, b=1, *, c=1: 0, "gone: f() takes a="),
        (lambda a, b, *, c=1: 0, "new: f() requires b"),
        (lambda a, b=1, *, c=1, d: 0, "new: f() requires d"),
    ],
)
def test_a_changed_signature_is_a_break_only_if_an_old_call_fails(later, problem):
    released = signature_facts("f", lambda a, b=1, *, c=1: 0)
    assert broken(released, signature_facts("f", later)) == ([problem] if problem else [])
