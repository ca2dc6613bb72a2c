import math
import os

import pytest

from service.runtime import resources

GIB = 2**30
VERSION_2 = {
    "proc/self/cgroup": "0::/pod/container\n",
    "sys/fs/cgroup/pod/cpu.max": "350000 100000\n",
    "sys/fs/cgroup/pod/memory.max": "max\n",
    "sys/fs/cgroup/pod/container/cpu.max": "max 100000\n",
    "sys/fs/cgroup/pod/container/memory.max": f"{3 * GIB // 2}\n",
}
# Under Docker the group has the host's name for it, but is mounted at the top.
VERSION_1 = {
    "proc/self/cgroup": "4:memory:/docker/1f\n2:cpu,cpuacct:/docker/1f\n0::/\n",
    "sys/fs/cgroup/cpu/cpu.cfs_quota_us": "350000\n",
    "sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000\n",
    "sys/fs/cgroup/memory/memory.limit_in_bytes": f"{3 * GIB // 2}\n",
}
UNLIMITED = VERSION_1 | {
    "sys/fs/cgroup/cpu/cpu.cfs_quota_us": "-1\n",
    "sys/fs/cgroup/memory/memory.limit_in_bytes": "9223372036854771712\n",
}
SMALL = {
    "proc/self/cgroup": "0::/\n",
    "sys/fs/cgroup/cpu.max": "50000 100000\n",
    "sys/fs/cgroup/memory.max": f"{GIB // 2}\n",
}


@pytest.mark.parametrize(
    ("files", "cores", "memory", "busy", "job_bytes"),
    [
        (VERSION_2, 3, 1.5 * GIB, 2, GIB / 2),
        (VERSION_1, 3, 1.5 * GIB, 2, GIB / 2),
        (SMALL, 1, GIB / 2, 1, GIB / 4),
        (UNLIMITED, 64, math.inf, 64, 8 * GIB),
        ({}, 64, math.inf, 64, 8 * GIB),
    ],
)
def test_a_containers_limits_size_the_workers(tmp_path, monkeypatch, files, cores, memory, busy, job_bytes):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert (resources.cores(tmp_path), resources.memory_limit(tmp_path)) == (cores, memory)
    assert (resources.busy_processes(tmp_path), resources.default_job_bytes(busy, tmp_path)) == (busy, job_bytes)
