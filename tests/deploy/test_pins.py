import tomllib

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.shared import ROOT

PINS = [Requirement(line) for line in (ROOT / "constraints.txt").read_text().splitlines()]


def test_every_line_is_an_exact_version():
    assert PINS
    for pin in PINS:
        assert [specifier.operator for specifier in pin.specifier] == ["=="], pin


def test_every_dependency_has_a_pin_that_it_allows():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [line for lines in project["optional-dependencies"].values() for line in lines]
    for wanted in map(Requirement, project["dependencies"] + extras):
        versions = [
            specifier.version
            for pin in PINS
            if pin.name == canonicalize_name(wanted.name)
            for specifier in pin.specifier
        ]
        assert versions, f"{wanted} has no pin: run `make pins`"
        assert all(version in wanted.specifier for version in versions), wanted
