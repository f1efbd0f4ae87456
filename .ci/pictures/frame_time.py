"""Prints the processor time that pages take to open, and to paint a frame while panning, from near to far.

Usage: python frame_time.py PAGE.html...
"""

import sys
from pathlib import Path

from conftest import launch
from playwright.sync_api import Page, sync_playwright

FRAMES = 30
SHARES = [0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1]
# Reading a pixel makes the browser paint what it has been asked to.
PAN = """([share, frames]) => {
    for (let frame = 0; frame < frames; frame++) {
        chart.view.centre(FROM + ((TO - FROM) * BigInt(frame)) / BigInt(frames), LENGTH * share);
        chart.draw();
        document.getElementById("chart").getContext("2d").getImageData(0, 0, 1, 1);
    }
}"""


def measure(page: Page, path: Path) -> str:
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def milliseconds() -> float:
        metrics = session.send("Performance.getMetrics")["metrics"]
        return 1000 * next(metric["value"] for metric in metrics if metric["name"] == "ThreadTime")

    page.goto(path.resolve().as_uri())
    opening, frames = milliseconds(), []
    for share in SHARES:
        before = milliseconds()
        page.evaluate(PAN, [share, FRAMES])
        frames.append(f"{(milliseconds() - before) / FRAMES:.1f}")
    return f"{path.name}: opens in {opening:.0f} ms; frames in ms: {' '.join(frames)}"


if __name__ == "__main__":
    with sync_playwright() as playwright:
        browser = launch(playwright)
        for name in sys.argv[1:]:
            print(measure(browser.new_page(viewport={"width": 1400, "height": 1000}), Path(name)))
