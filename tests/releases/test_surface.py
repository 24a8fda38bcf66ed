"""What a program could use in a release, it can still use."""

import pytest

from tests.releases.probe import RELEASES, probe, recorded
from tests.releases.shapes import broken, signature_facts

pytestmark = pytest.mark.xdist_group("releases")


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    return probe("analyses", tmp_path_factory.mktemp("analyses"))


def test_the_first_release_is_recorded():
    assert "bce45c5" in [release.name for release in RELEASES]


@pytest.mark.parametrize("topic", ["commands", "python", "json"])
@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_nothing_released_is_gone(today, release, topic):
    problems = broken(recorded(release, topic), today[topic])
    assert not problems, "\n".join(problems)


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
