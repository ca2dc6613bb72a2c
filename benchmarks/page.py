"""How smoothly the page draws a large tour: the time between frames while it is zoomed and dragged.

python -m benchmarks.page [--cities N] [--url URL]
"""

from __future__ import annotations

import argparse
import contextlib
import tempfile
import time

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
    else press(frame % 4 < 2 ? "ArrowLeft" : "ArrowRight");
    times.push(await new Promise(requestAnimationFrame));
  }
  return times;
}"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cities", type=int, default=100_000)
    parser.add_argument("--url", help="a running service; by default one is started")
    asked = parser.parse_args()
    with contextlib.ExitStack() as stack:
        url = asked.url or stack.enter_context(Service(stack.enter_context(tempfile.TemporaryDirectory()))).url
        points = np.random.default_rng(0).random((asked.cities, 2))
        job = Client(url).solve("tsp", {"coordinates": points}, time_limit=3)
        page = stack.enter_context(chromium()).new_page(viewport={"width": 1440, "height": 900})
        began = time.perf_counter()
        page.goto(f"{url}/#/jobs/{job.id}")
        page.wait_for_selector("main canvas")
        painted(page)
        print(f"{asked.cities:,} cities: from the link to the whole tour in {time.perf_counter() - began:.2f} s")
        for gesture in ("zoom", "move"):
            gaps = np.diff(page.evaluate(_GESTURE, [FRAMES, gesture]))
            print(f"{gesture}: {1000 / gaps.mean():.0f} frames a second; the slowest took {gaps.max():.0f} ms")


if __name__ == "__main__":
    main()
