"""What an open dashboard costs the server: python -m benchmarks.dashboard [--trials N] [--db FILE]

The study is filled with outside results, and then the default algorithm carries on from them. Before each
refresh it takes ten more results, so that nothing is answered from a cache that a running study would miss.

With --workers it measures instead how much the page, open in Chromium, slows a worker that never rests.
"""

import argparse
import statistics
import tempfile
import time

import numpy as np
from playwright.sync_api import sync_playwright

import manypeaks
from benchmarks.service import speed
from manypeaks_proto.v1 import service_pb2 as pb
from tests.dashboard.conftest import QUIET
from tests.support.processes import Server
from tests.support.programs import need

PARAMETERS = dict.fromkeys(("x", "y", "u", "v"), (-6, 6))
REFRESHES = 7


def objective(p):
    return (p["x"] ** 2 + p["y"] - 11) ** 2 + (p["x"] + p["y"] ** 2 - 7) ** 2 + p["u"] ** 2 + p["v"] ** 2


def cpu_ms(action):
    started = time.process_time()
    action()
    return 1000 * (time.process_time() - started)


def filled(client, trials):
    study = client.create_study(f"large-{trials}", PARAMETERS, 1_000_000, seed=1)
    rows = np.random.default_rng(1).uniform(-6, 6, (trials, len(PARAMETERS))).tolist()
    points = [dict(zip(PARAMETERS, row, strict=True)) for row in rows]
    study.tell_many({"params": point, "value": objective(point)} for point in points)
    return study


def slowdown(folder, trials):
    with (
        Server(f"{folder}/served.db") as server,
        manypeaks.connect(server.grpc) as client,
        sync_playwright() as playwright,
    ):
        study, browser = (
            filled(client, trials),
            playwright.chromium.launch(executable_path=need("chromium"), args=QUIET),
        )

        def cycle():
            return len(study.tell_many((trial, objective(trial.params)) for trial in study.ask()))

        def watched(seconds):
            with browser.new_page() as page:
                page.goto(f"{server.http}/#/?study={study.name}")
                page.locator(".js-plotly-plot").first.wait_for()
                return speed.timed(cycle)(seconds)

        rates = speed.interleave({"open": watched, "closed": speed.timed(cycle)}, rounds=5, seconds=10)
    speed.print_ratio(rates, "open", "closed")


def measure(client, trials):
    study = filled(client, trials)

    def work():
        study.tell_many((trial, objective(trial.params)) for trial in study.ask(10))

    def overview():
        return study._call(pb.GetOverviewRequest)

    work()
    study.optima()
    first = cpu_ms(overview)
    refreshes = []
    for _ in range(REFRESHES):
        work()
        refreshes.append((cpu_ms(study.status), cpu_ms(study.optima), cpu_ms(overview)))
    poll, optima, rest = map(statistics.median, zip(*refreshes, strict=True))
    size = overview().ByteSize() / 1000
    print(f"| {trials:,} | {poll:.1f} | {first:.0f} | {optima:.0f} | {rest:.0f} | {size:.0f} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, nargs="+", default=[1_000, 100_000])
    parser.add_argument("--db", help="keep the studies here, to look at them in the dashboard")
    parser.add_argument("--workers", action="store_true")
    arguments = parser.parse_args()
    if arguments.workers:
        with tempfile.TemporaryDirectory(prefix=".benchmark-", dir=".") as folder:
            slowdown(folder, max(arguments.trials))
        return
    print("| results | poll, ms | first plots, ms | optima, ms | later plots, ms | reply, kB |")
    print("|--:|--:|--:|--:|--:|--:|")
    with (
        tempfile.TemporaryDirectory() as folder,
        manypeaks.connect(arguments.db or f"{folder}/b.db") as client,
    ):
        for trials in arguments.trials:
            measure(client, trials)


if __name__ == "__main__":
    main()
