import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.shared import ROOT

PINS = [Requirement(line) for line in (ROOT / "constraints.txt").read_text().splitlines()]


def test_every_line_is_an_exact_version():
    assert PINS
    for pin in PINS:
        assert [specifier.operator for specifier in pin.specifier] == ["=="], pin


@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13", "3.14", "3.15"])
@pytest.mark.parametrize("system", ["linux x86_64", "darwin arm64", "darwin x86_64"])
def test_a_platform_has_one_pin_of_each_dependency_and_allows_it(system, python):
    platform = dict(zip(["sys_platform", "platform_machine"], system.split(), strict=True))
    platform |= {"python_version": python, "python_full_version": f"{python}.0"}

    def here(requirements):
        return [each for each in requirements if not each.marker or each.marker.evaluate(platform)]

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [line for lines in project["optional-dependencies"].values() for line in lines]
    for wanted in here(map(Requirement, project["dependencies"] + extras)):
        name = canonicalize_name(wanted.name)
        versions = [
            each.version for pin in here(PINS) if pin.name == name for each in pin.specifier
        ]
        assert len(versions) == 1, f"{wanted} has the pins {versions}: run `make pins`"
        assert versions[0] in wanted.specifier, wanted
