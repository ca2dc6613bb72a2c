"""How smoothly the page draws a large tour and a large fleet: the time between frames while they are handled.

python -m benchmarks.page [--cities N] [--stops N] [--url URL]
"""

from __future__ import annotations

import argparse
import contextlib
import tempfile
import time
from typing import Any

import numpy as np

from tests.service.running import Service
from tests.service.web.browsing import chromium, painted
from tourflow import Client

FRAMES = 180

# One step of the gesture in each frame, as a hand would make it.
_GESTURE = """async ([frames, gesture]) => {
  const canvas = document.querySelector("main canvas");
  const { left, top, width, height } = canvas.getBoundingClientRect();
  const wheel = (deltaY) =>
    canvas.dispatchEvent(new WheelEvent("wheel", { deltaY, clientX: left + width / 3, clientY: top + height / 3 }));
  const press = (key) => canvas.dispatchEvent(new KeyboardEvent("keydown", { key }));
  const times = [];
  press("0");
  if (gesture === "move") press("+");
  for (let frame = 0; frame <= frames; frame++) {
    if (gesture === "zoom") wheel(frame < frames / 2 ? -20 : 20);
    else if (gesture === "pick") document.querySelectorAll(".routes .pickable button")[frame % 10].click();
    else if (gesture === "move") press(frame % 4 < 2 ? "ArrowLeft" : "ArrowRight");
    times.push(await new Promise(requestAnimationFrame));
  }
  return times;
}"""


def _fleet(stops: int) -> dict[str, Any]:
    random = np.random.default_rng(0)
    amounts = random.integers(1, 10, stops).tolist()
    return {
        "coordinates": [[500, 500], *(1000 * random.random((stops, 2))).tolist()],
        "vehicles": [{"start": 0, "count": None, "capacity": 200}],
        "stops": [{"place": place, "delivery": amount, "service": 5} for place, amount in enumerate(amounts, 1)],
    }


def _open(page: Any, url: str, job_id: str, what: str) -> None:
    page.goto("about:blank")
    began = time.perf_counter()
    page.goto(f"{url}/#/jobs/{job_id}")
    page.wait_for_selector("main tbody tr")
    painted(page)
    print(f"{what}: from the link to the whole picture in {time.perf_counter() - began:.2f} s")


def _handle(page: Any, *gestures: str) -> None:
    for gesture in gestures:
        gaps = np.diff(page.evaluate(_GESTURE, [FRAMES, gesture]))
        print(f"  {gesture}: {1000 / gaps.mean():.0f} frames a second; the slowest took {gaps.max():.0f} ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cities", type=int, default=100_000)
    parser.add_argument("--stops", type=int, default=5000)
    parser.add_argument("--url", help="a running service; by default one is started")
    asked = parser.parse_args()
    with contextlib.ExitStack() as stack:
        url = asked.url or stack.enter_context(Service(stack.enter_context(tempfile.TemporaryDirectory()))).url
        client, page = Client(url), stack.enter_context(chromium()).new_page(viewport={"width": 1440, "height": 900})
        points = np.random.default_rng(0).random((asked.cities, 2))
        _open(page, url, client.solve("tsp", {"coordinates": points}, time_limit=3).id, f"{asked.cities:,} cities")
        _handle(page, "zoom", "move")

        job = client.submit("routing", _fleet(asked.stops), time_limit=30)
        _open(page, url, job.id, f"{asked.stops:,} stops, being solved")
        _handle(page, "watch", "zoom")
        client.cancel(job.id)
        _open(page, url, job.id, f"{asked.stops:,} stops, solved")
        _handle(page, "zoom", "move", "pick")


if __name__ == "__main__":
    main()
