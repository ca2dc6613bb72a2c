"""Run the Dockerfile's steps in a clean Debian root, and solve a job of each type there as the image's user.

    sudo python3 .ci/try_image.py [DEBIAN_MIRROR]

For a Linux machine that has debootstrap but no container engine. docs/deployment.md says what it shows.
"""

from __future__ import annotations

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import urllib.request
from dataclasses import dataclass, field
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]
# Debian's own Python stands in for the one that the base image builds.
BASE_IMAGE, SUITE = "python:3.11-slim-bookworm", "bookworm"
BASE_PACKAGES = "ca-certificates,python3,python3-venv,python-is-python3"
# So that apt and pip reach their packages as they do on this machine.
HOST_FILES = ("etc/hosts", "etc/resolv.conf", "etc/ssl/certs/ca-certificates.crt")
HOST_VARIABLES = ("http_proxy", "https_proxy", "no_proxy", "PIP_INDEX_URL", "PIP_CERT", "PIP_DEFAULT_TIMEOUT")


@dataclass
class Stage:
    root: Path
    variables: dict[str, str] = field(default_factory=lambda: {"PATH": "/usr/sbin:/usr/bin", "LANG": "C.UTF-8"})
    folder: str = "/"
    user: str = "0"
    command: list[str] = field(default_factory=list)

    def path(self, name: str) -> Path:
        return self.root / Path(self.folder, name).relative_to("/")

    def inside(self, command: list[str], **variables: str) -> list[str]:
        """The command in this root, as its user, with processes and a /proc of its own."""
        accounts = [line.split(":") for line in self.path("/etc/passwd").read_text().splitlines()]
        _, _, user, group, _, home, _ = next(each for each in accounts if self.user in (each[0], each[2]))
        settings = [f"{name}={value}" for name, value in {"HOME": home, **self.variables, **variables}.items()]
        isolation = ["--pid", "--fork", "--kill-child", "--mount-proc", f"--root={self.root}", f"--wd={self.folder}"]
        return ["unshare", *isolation, f"--setuid={user}", f"--setgid={group}", "env", "-i", *settings, *command]


def build(work: Path, mirror: list[str]) -> Stage:
    base = work / "base"
    debootstrap = ["debootstrap", "--variant=minbase", f"--include={BASE_PACKAGES}", SUITE, str(base), *mirror]
    subprocess.run(debootstrap, check=True, stdout=subprocess.DEVNULL)
    for name in HOST_FILES:
        shutil.copyfile(Path("/", name), base / name)
    (base / "usr/sbin/policy-rc.d").write_text("#!/bin/sh\nexit 101\n")  # as in Debian's images: apt starts no server
    (base / "usr/sbin/policy-rc.d").chmod(0o755)
    stages: dict[str, Stage] = {}
    for line in (PROJECT / "Dockerfile").read_text().replace("\\\n", "").splitlines():
        if not line or line.startswith("#"):
            continue
        print(line, flush=True)
        instruction, _, rest = line.partition(" ")
        if instruction == "FROM" and rest.split()[0] == BASE_IMAGE:
            stage = stages[rest.split()[-1]] = Stage(work / str(len(stages)))
            subprocess.run(["cp", "-a", base, stage.root], check=True)
        else:
            follow(instruction, rest, stage, stages)
    return stage


def follow(instruction: str, rest: str, stage: Stage, stages: dict[str, Stage]) -> None:
    match instruction, shlex.split(rest):
        case "WORKDIR", [folder]:
            stage.folder = folder
            stage.path(".").mkdir(parents=True, exist_ok=True)
        case "COPY", [origin, source, target] if origin.startswith("--from="):
            earlier = stages[origin.removeprefix("--from=")]
            subprocess.run(["cp", "-a", earlier.path(source), stage.path(target)], check=True)
        case "COPY", [*sources, target]:
            for source in (PROJECT / each for each in sources):
                if source.is_dir():
                    shutil.copytree(source, stage.path(target), ignore=shutil.ignore_patterns("__pycache__"))
                else:
                    shutil.copy(source, stage.path(target))
        case "RUN", _:
            network = {name: os.environ[name] for name in HOST_VARIABLES if name in os.environ}
            subprocess.run(stage.inside(["sh", "-c", rest], **network), check=True, stdout=subprocess.DEVNULL)
        case "ENV", pairs:
            stage.variables |= dict(each.replace("$PATH", stage.variables["PATH"]).split("=", 1) for each in pairs)
        case "USER", [user]:
            stage.user = user
        case "CMD", _:
            stage.command = json.loads(rest)
        case "EXPOSE", _:
            pass
        case _:
            sys.exit(f"This script cannot follow `{instruction} {rest}`.")


def try_out(image: Stage) -> None:
    plain = subprocess.run(image.inside(image.command), capture_output=True, text=True, timeout=60)
    print(f"With no settings: {plain.stderr}")
    assert plain.returncode == 1 and "TOURFLOW_API_KEYS" in plain.stderr
    # The root shares this machine's network, so it must not listen on every address.
    command = image.inside(image.command, TOURFLOW_HOST="127.0.0.1", TOURFLOW_PORT="0")
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as outer:
        try:
            solve_examples(address_when_ready(outer))
            serve = int(Path(f"/proc/{outer.pid}/task/{outer.pid}/children").read_text())
            assert Path(f"/proc/{serve}").stat().st_uid == int(image.user) != 0
            os.kill(serve, signal.SIGTERM)
            assert outer.wait(30) == 0
        finally:
            outer.kill()
    print(f"The image's command ran as user {image.user}, solved each type, and stopped on SIGTERM.")


def address_when_ready(service: subprocess.Popen[str]) -> str:
    for line in service.stdout or ():
        print(line, end="", flush=True)
        if ready := re.search(r"is ready at (\S+)", line):
            return ready[1]
    sys.exit("The service ended before it was ready.")


def solve_examples(url: str) -> None:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    paths = json.load(direct.open(f"{url}/openapi.json"))["paths"]
    for kind in (each["name"] for each in json.load(direct.open(f"{url}/v1/methods"))["problems"]):
        example = paths[f"/v1/{kind}"]["post"]["requestBody"]["content"]["application/json"]["example"]
        result = json.load(direct.open(f"{url}/v1/{kind}?wait=60", json.dumps(example).encode()))["result"]
        print(f"{kind}: {result['status']}, {result['objective']}")
        assert result["status"] == "optimal"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="tourflow-image-") as work:
        try_out(build(Path(work), sys.argv[1:]))
