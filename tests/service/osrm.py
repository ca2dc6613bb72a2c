"""A real osrm-routed on loopback, with a small town of our own."""

import subprocess

import pytest

from tests.service.running import ROOT, Process, free_port

OSRM = ROOT / ".tools" / "osrm"
SIDE = 5
STEP = 0.002  # degrees between crossings: 222 m northwards, 143 m eastwards
ISLAND = [50.0, 10.1]  # on a street that joins no other

needs_osrm = pytest.mark.skipif(not OSRM.is_dir(), reason="OSRM is absent: run .ci/install_osrm.sh")


def crossing(north, east):
    return [round(50 + STEP * north, 6), round(10 + STEP * east, 6)]


def _town():
    """A grid, whose southernmost street is one-way to the east."""
    points = [crossing(north, east) for north in range(SIDE) for east in range(SIDE)] + [ISLAND, [50.002, 10.1]]
    ways = [range(SIDE * k, SIDE * (k + 1)) for k in range(SIDE)] + [range(k, SIDE**2, SIDE) for k in range(SIDE)]
    lines = [f'<node id="{k}" lat="{lat}" lon="{lon}"/>' for k, (lat, lon) in enumerate(points, 1)]
    for k, way in enumerate([*ways, (SIDE**2, SIDE**2 + 1)], 1):
        tags = '<tag k="highway" v="residential"/>' + '<tag k="oneway" v="yes"/>' * (k == 1)
        lines += [f'<way id="{k}">', *(f'<nd ref="{node + 1}"/>' for node in way), tags, "</way>"]
    return "\n".join(['<osm version="0.6">', *lines, "</osm>"])


class Osrm(Process):
    def __init__(self, folder):
        (folder / "town.osm").write_text(_town())
        for program, *arguments in (
            ("osrm-extract", "-p", OSRM / "share/profiles/car.lua", "town.osm"),
            ("osrm-contract", "town.osrm"),
        ):
            subprocess.run([OSRM / "bin" / program, *arguments], cwd=folder, check=True, capture_output=True)
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        command = [OSRM / "bin/osrm-routed", "--ip", "127.0.0.1", "--port", str(port), "town.osrm"]
        super().__init__(command, folder / "osrm.log", cwd=folder)
        self.wait_for_output("running and waiting")
