"""Logs that a real Redis wrote, damaged as power cuts and disks damage them."""

import os
import shlex
import shutil
import subprocess

import pytest

from service.serve.append_only_log import cut, find_damage
from service.serve.redis_server import find_server
from tests.service.instances import SQUARE
from tests.service.running import ROOT, TOURFLOW, Service, environment
from tests.service.serve.test_supervisor import refusal

API_ONLY = {"workers": 0}


def log_of(folder):
    return next(folder.glob("data/appendonlydir/*.incr.aof"))


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """A stopped service's folder, its three jobs, and the log's length after each."""
    folder = tmp_path_factory.mktemp("written")
    with Service(folder, **API_ONLY) as service:
        ends = {service.submit("tsp", SQUARE): log_of(folder).stat().st_size for _ in range(3)}
    return folder, list(ends), list(ends.values())


@pytest.fixture
def folder(written, tmp_path):
    return shutil.copytree(written[0], tmp_path / "a copy")


def stored(service):
    return [job["id"] for job in reversed(service.get("/v1/jobs").json()["jobs"])]


def slow_down(folder, monkeypatch):
    """Make the log take over a second to load."""
    server = folder / "valkey-server"
    server.write_text(f'#!/bin/sh\nexec {shlex.quote(find_server())} "$@" --key-load-delay 300\n')
    server.chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
    log_of(folder).write_bytes(b"*2\r\n$3\r\nDEL\r\n$1\r\nx\r\n" * 5000 + log_of(folder).read_bytes())


def test_a_torn_end_is_mended_kept_and_announced(written, folder):
    _, jobs, ends = written
    torn = log_of(folder).read_bytes()[: ends[2] - 40] + bytes(4096)
    log_of(folder).write_bytes(torn)
    with Service(folder, **API_ONLY) as service:
        assert stored(service) == jobs[:2]
        (copy,) = folder.glob("data/dropped-*")
        assert log_of(folder).read_bytes() + copy.read_bytes() == torn
        said = next(line for line in service.output().splitlines() if "torn end" in line)
        assert [job in said for job in jobs] == [False, False, True]
        assert str(copy) in said


@pytest.mark.parametrize("filling", [b"", bytes(4096), b"\xff*\r\n$"], ids=["cut", "zeros", "noise"])
def test_wherever_the_log_breaks_off_only_the_open_transaction_goes(folder, filling):
    whole = log_of(folder).read_bytes()
    assert find_damage(folder / "data") is None
    last = whole.rindex(b"*1\r\n$5\r\nMULTI")
    for length in (*range(last + 1, len(whole), 131), len(whole) - 1, len(whole)):
        log_of(folder).write_bytes(whole[:length] + filling)
        if damage := find_damage(folder / "data"):
            assert damage.is_torn_end
            cut(damage)
        assert log_of(folder).read_bytes() == (whole if length == len(whole) else whole[:last])


def test_writes_after_an_earlier_unclosed_transaction_are_kept(folder):
    whole = b"*1\r\n$5\r\nMULTI\r\n" + log_of(folder).read_bytes()
    log_of(folder).write_bytes(whole + bytes(4096))
    assert find_damage(folder / "data").sound == len(whole)


def test_damage_in_the_middle_is_refused_and_after_its_repair_the_log_loads(written, folder, monkeypatch):
    _, jobs, ends = written
    damaged = bytearray(log_of(folder).read_bytes())
    damaged[ends[0] + 20 : ends[0] + 532] = bytes(512)
    log_of(folder).write_bytes(damaged)
    command = shlex.split(refusal("serve", data_dir=folder / "data", port=0).splitlines()[-1])
    assert log_of(folder).read_bytes() == damaged
    said = subprocess.check_output([*TOURFLOW, *command[1:]], env=environment(), cwd=ROOT, text=True, timeout=60)
    assert [job in said for job in jobs] == [False, True, True]
    slow_down(folder, monkeypatch)
    with Service(folder, **API_ONLY) as service:
        assert "Loading the stored jobs: " in service.output()
        assert stored(service) == jobs[:1]
        assert "is using" in refusal(*command[1:])


def test_a_damaged_snapshot_is_refused_with_advice(folder):
    snapshot = next(folder.glob("data/appendonlydir/*.rdb"))
    snapshot.write_bytes(snapshot.read_bytes()[:-12])
    assert "tourflow restore" in refusal("serve", data_dir=folder / "data", port=0)
