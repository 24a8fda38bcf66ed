import pytest

from tests.deploy.compose import fresh_clone


@pytest.fixture(scope="session")
def clone(tmp_path_factory):
    """A fresh clone after `make secrets`. Tests leave it as it is."""
    return fresh_clone(tmp_path_factory.mktemp("clone"))
