import pytest

from tourflow import Client


@pytest.fixture
def client(service):
    return Client(service.url)
