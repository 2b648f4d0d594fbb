"""The served dashboard: its starts, a drag in Chromium, and a worker's memory afterwards."""

import json
from collections.abc import Iterator
from statistics import median
from tempfile import TemporaryDirectory

import psutil
from playwright.sync_api import Page

from benchmarks.harness import chromium, open_locally, served, settle
from benchmarks.report import Figure
from core.catalog import catalogue

_MILLISECONDS = 2000
_ROUNDS = 5

# Both count the screen's frames in which the plot had changed, so a picture that was never shown does not count.
_EMPTY = """async (duration) => {
  const plot = document.body.appendChild(document.createElement("div"));
  const { clientWidth: width, clientHeight: height } = document.getElementById("portrait");
  plot.style.cssText = "position: fixed; top: 0";
  await Plotly.newPlot(plot, [], { width, height });
  let count = 0;
  const began = performance.now();
  while (performance.now() - began < duration) {
    await Plotly.react(plot, [], { width, height, xaxis: { range: [0, 1 + ++count] } });
    await new Promise(requestAnimationFrame);
  }
  const rate = (1000 * count) / (performance.now() - began);
  Plotly.purge(plot);
  plot.remove();
  return rate;
}"""
_DRAG = """async (duration) => {
  const plot = document.getElementById("portrait");
  const slider = document.querySelector(".lead .slider input");
  const curves = () => Array.from(plot.querySelectorAll(".js-line"), (path) => path.getAttribute("d")).join();
  let [count, shown] = [0, curves()];
  const began = performance.now();
  while (performance.now() - began < duration) {
    slider.value = (0.9 * (performance.now() - began)) / duration;
    slider.dispatchEvent(new Event("input", { bubbles: true }));
    await new Promise(requestAnimationFrame);
    count += shown !== (shown = curves());
  }
  return (1000 * count) / (performance.now() - began);
}"""


def _drag(page: Page) -> Figure:
    rates = []
    for _ in range(_ROUNDS):
        settle(page)
        rates.append([page.evaluate(script, _MILLISECONDS) for script in (_EMPTY, _DRAG)])
    empty, drag = map(median, zip(*rates, strict=True))
    value = f"{drag / empty:.2f} ({drag:.0f} against {empty:.0f} a second)"
    return Figure("Drag, pictures over an empty figure's", value, "at least 0.33", drag / empty >= 1 / 3)


def figures() -> Iterator[Figure]:
    with TemporaryDirectory() as cache:
        with served(REFUGIA_CACHE=cache) as first:
            told = "Compiling" in first.log
            value = f"{first.seconds:.0f} s, {'and says' if told else 'but does not say'} that it compiles"
            yield Figure("First start", value, "under 60 s", told and first.seconds < 60)
        with served(REFUGIA_CACHE=cache) as later, chromium() as browser:
            yield Figure("Later start", f"{later.seconds:.1f} s", "under 8 s", later.seconds < 8)
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            page.goto(f"{later.address}/explore?model=holling3-refuge&preset=figure-1")
            page.wait_for_selector("mjx-container")
            yield _drag(page)
            for model_id in catalogue():
                for name in ("explore", "bifurcation"):
                    body = json.dumps({"query": f"model={model_id}"}).encode()
                    open_locally(f"{later.address}/live/{name}", body).close()
            server = psutil.Process(later.pid)
            megabytes = max(process.memory_info().rss for process in server.children() or [server]) / 1e6
            yield Figure("A worker's resident memory", f"{megabytes:.0f} MB", "under 400 MB", megabytes < 400)
