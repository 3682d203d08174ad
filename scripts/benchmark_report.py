"""Measure a run's report: the time to write it, its size, and how soon it can be used.

Example: .venv/bin/python scripts/benchmark_report.py run
"""

import argparse
import statistics
import time
from collections.abc import Iterator
from pathlib import Path

from browsing import chromium, wait_for_charts
from measuring import measure, print_table
from playwright.sync_api import Page

import distcrew

_REPEATS = 3
_NEXT_FRAME = "() => new Promise(requestAnimationFrame)"


def use(page: Page, report: Path, flight: str) -> Iterator[tuple[str, float]]:
    """The seconds that each step takes. The first two count from the opening of the file."""
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})
    started = time.perf_counter()
    page.goto(report.resolve().as_uri(), wait_until="commit")
    page.locator("#legend span").first.wait_for()
    page.fill("#search", flight)
    page.locator("#details table").wait_for()
    page.evaluate(_NEXT_FRAME)
    yield "Opened, and a flight found", time.perf_counter() - started
    page.wait_for_load_state()
    wait_for_charts(page)
    yield "Every chart drawn", time.perf_counter() - started
    metrics = {
        each["name"]: each["value"] for each in session.send("Performance.getMetrics")["metrics"]
    }
    yield "CPU time of the page's thread until then", metrics["TaskDuration"]
    page.fill("#search", "")
    if page.is_visible("#plan"):
        started = time.perf_counter()
        page.select_option("#plan", index=1)
        page.evaluate(_NEXT_FRAME)
        yield "Another plan shown", time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a run's folder, whose report is written again")
    folder = parser.parse_args().folder
    report, legs = folder / "report.html", distcrew.read_run(folder).to_pandas("legs")
    flight = legs["flight"][~legs["deadhead"]].iloc[-1]
    seconds: dict[str, list[float]] = {}
    for _ in range(_REPEATS):
        whole = measure("report", folder).seconds
        seconds.setdefault("`distcrew report`, the whole process", []).append(whole)
        started = time.perf_counter()
        distcrew.write_report(folder)
        seconds.setdefault("Reading the folder and writing", []).append(
            time.perf_counter() - started
        )
        with chromium() as browser:  # a new one, which has nothing cached
            page = browser.new_page(viewport={"width": 1360, "height": 860})
            for step, taken in use(page, report, flight):
                seconds.setdefault(step, []).append(taken)
    print(f"{report}: {len(legs):,} legs, {report.stat().st_size / 1e6:.1f} MB")
    print_table(
        ("Step", f"Seconds, median of {_REPEATS}"),
        ((step, f"{statistics.median(own):.2f}") for step, own in seconds.items()),
    )


if __name__ == "__main__":
    main()
