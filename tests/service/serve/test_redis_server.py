import subprocess

import pytest

from service.runtime.settings import StartupError
from service.serve import redis_server


@pytest.fixture(autouse=True)
def bare_machine(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("TOURFLOW_CACHE_DIR", str(tmp_path / "cache"))


def fake_server(folder, version):
    program = folder / "redis-server"
    program.write_text(f"#!/bin/sh\necho 'Redis server v={version} sha=0'\n")
    program.chmod(0o755)
    return str(program)


def test_a_recent_server_on_path_is_used(tmp_path):
    assert fake_server(tmp_path, "7.0.15") == redis_server.find_server()


def test_with_only_an_old_server_valkey_is_installed_once(tmp_path):
    fake_server(tmp_path, "6.2.0")
    said = []
    program = redis_server.find_server(said.append)
    assert "Valkey" in subprocess.check_output([program, "--version"], text=True, timeout=60)
    assert redis_server.find_server(said.append) == program
    assert len(said) == 1


def test_if_it_cannot_be_installed_the_message_says_what_to_install(tmp_path):
    (tmp_path / "cache").write_text("a file where the folder should be")
    with pytest.raises(StartupError, match="apt install redis-server"):
        redis_server.find_server()
