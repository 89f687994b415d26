"""What an open dashboard costs the server: python -m benchmarks.dashboard [--trials N] [--db FILE]

The study is filled with outside results, and then the default algorithm carries on from them. Before each
refresh it takes ten more results, so that nothing is answered from a cache that a running study would miss.

With --workers it measures instead how much each page, open in Chromium, slows a worker that never rests.
"""

import argparse
import functools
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
# The rest of each page's address, and what shows that it has been drawn.
PAGES = {
    "overview": ("", ".js-plotly-plot"),
    "trials": ("page=trials&order_by=value&where=params.x>0", "tbody tr"),
    "trial": ("page=trial&trial={0}", "tbody tr"),
    "optimum": ("page=optimum&trial={0}", ".js-plotly-plot"),
    "compare": ("page=compare&trials={0},{1}", ".js-plotly-plot"),
}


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


def slowdown(folder, trials, pages):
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

        def watched(query, ready, seconds):
            best = [each.trial for each in study.optima()[:2]]
            with browser.new_page() as page:
                page.goto(f"{server.http}/#/?study={study.name}&{query.format(*best)}")
                page.locator(ready).first.wait_for(timeout=120_000)
                return speed.timed(cycle)(seconds)

        while len(study.optima()) < 2:
            cycle()
        runs = {name: functools.partial(watched, *PAGES[name]) for name in pages}
        rates = speed.interleave(runs | {"closed": speed.timed(cycle)}, rounds=9, seconds=8)
    for name in pages:
        speed.print_ratio(rates, name, "closed")


def measure(client, trials):
    study = filled(client, trials)

    def work():
        study.tell_many((trial, objective(trial.params)) for trial in study.ask(10))

    def overview():
        return study._call(pb.GetOverviewRequest)

    def poll():
        return study._call(pb.GetStudyRequest, skip_settled=True, skip_outputs=True)

    def table():
        return study.trials(where="params.x > 0", order_by="value", limit=50)

    work()
    study.optima()
    first, first_table = cpu_ms(overview), cpu_ms(table)
    refreshes = []
    for _ in range(REFRESHES):
        work()
        refreshes.append((cpu_ms(poll), cpu_ms(study.optima), cpu_ms(overview), cpu_ms(table)))
    polled, optima, rest, later_table = map(statistics.median, zip(*refreshes, strict=True))
    size = overview().ByteSize() / 1000
    others = " | ".join(f"{each:.0f}" for each in (first, optima, rest, size, first_table, later_table))
    print(f"| {trials:,} | {polled:.1f} | {others} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, nargs="+", default=[1_000, 100_000])
    parser.add_argument("--db", help="keep the studies here, to look at them in the dashboard")
    parser.add_argument("--workers", action="store_true")
    parser.add_argument("--pages", nargs="+", choices=PAGES, default=list(PAGES))
    arguments = parser.parse_args()
    if arguments.workers:
        with tempfile.TemporaryDirectory(prefix=".benchmark-", dir=".") as folder:
            slowdown(folder, max(arguments.trials), arguments.pages)
        return
    print("| results | poll | first plots | optima | later plots | reply, kB | first table | later table |")
    print("|--:" * 8 + "|")
    with (
        tempfile.TemporaryDirectory() as folder,
        manypeaks.connect(arguments.db or f"{folder}/b.db") as client,
    ):
        for trials in arguments.trials:
            measure(client, trials)


if __name__ == "__main__":
    main()
