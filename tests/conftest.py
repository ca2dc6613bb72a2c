import pytest

from tests.service.running import Service


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """One running `tourflow serve`, shared by the tests that do it no harm."""
    with Service(tmp_path_factory.mktemp("service")) as running:
        yield running
