"""What the papers' algorithms cost: `python -m benchmarks.papers.speed`. Needs `optuna` for the comparison.

All figures are CPU time on one thread, and each ratio is of two things timed in the same run.
"""

import time
import tracemalloc
from collections.abc import Callable

import numpy as np
import optuna
from sklearn.cluster import KMeans
from threadpoolctl import threadpool_limits

from benchmarks.papers import functions
from benchmarks.papers.report import header, row
from benchmarks.papers.runner import Run, on_cube
from manypeaks_swarm import registry, snapshot
from manypeaks_swarm.parts import clustering
from manypeaks_swarm.results import Results
from manypeaks_swarm.search import Problem, Search
from manypeaks_swarm.space import Space
from manypeaks_swarm.stepped.driver import Stepped

PARTICLES, DIMENSIONS, EVALUATIONS = 100, 10, 20_000
SPACE = Space.box([(-5.12, 5.12)] * DIMENSIONS)
OBJECTIVE = on_cube(functions.rastrigin, [(-5.12, 5.12)] * DIMENSIONS)


def seconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def optuna_trial(trials: int = 1000) -> float:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed=1))

    def work() -> None:
        for _ in range(trials):
            trial = study.ask()
            study.tell(trial, sum(trial.suggest_float(name, -5.12, 5.12) for name in SPACE.names))

    return seconds(work) / trials


def start(name: str, budget: int = EVALUATIONS, **options: object) -> Search:
    return registry.start(name, Problem(SPACE, budget), {"particles": PARTICLES} | options, seed=1)


def evaluate(search: Search, count: int, batch: int = PARTICLES) -> None:
    while count > 0:
        tickets, points, _ = search.ask(min(count, batch))
        search.tell(tickets, Results.of(tickets, points, OBJECTIVE(points)))
        count -= len(tickets)


def trial(name: str, batch: int, **options: object) -> float:
    evaluate(start(name, 3000), 3000)  # pays for the imports
    return seconds(lambda: evaluate(start(name, **options), EVALUATIONS, batch)) / EVALUATIONS


def compare_with_optuna() -> None:
    baseline = optuna_trial()
    title = f"Microseconds a trial, clustering and objective included (Optuna: {baseline * 1e6:.0f})"
    header(title, "algorithm", "asked by the generation", "share of Optuna's", "asked one by one")
    for name, algorithm in registry.ALGORITHMS.items():
        if issubclass(algorithm, Stepped):
            whole, single = trial(name, PARTICLES), trial(name, 1)
            row(name, f"{whole * 1e6:.1f}", f"{whole / baseline:.3f}", f"{single * 1e6:.0f}")
    row('rms-pso, `order="particle"`', "-", "-", f"{trial('rms-pso', 1, order='particle') * 1e6:.0f}")


def compare_clustering() -> None:
    header(
        "A kPSO clustering of 300 particles on Shubert's function",
        "step",
        "plain sweep, s",
        "ours, s",
        "BIC",
        "ours",
    )
    run = Run(
        "kpso", {"particles": 300, "period": 50}, on_cube(functions.shubert, [(-10, 10)] * 2), 2, seed=1
    )
    for step in (0, 50, 100):
        points, fits = run.swarm.best_position.copy(), []

        def sweep(points=points, fits=fits) -> None:
            fits.extend(KMeans(k, n_init=10, random_state=0).fit(points).labels_ for k in range(2, 151))

        plain = seconds(sweep)
        ours = seconds(
            lambda points=points, fits=fits: fits.append(clustering.best_clustering(points, "bic"))
        )
        merits = [clustering.bic(points, np.unique(labels, return_inverse=True)[1]) for labels in fits]
        row(step, f"{plain:.2f}", f"{ours:.3f}", f"{max(merits[:-1]):.0f}", f"{merits[-1]:.0f}")
        run.finish(50)


def history_row(size: int) -> None:
    points = np.random.default_rng(1).random((size, DIMENSIONS))
    results = Results.of(np.arange(size) + 10**9, points, OBJECTIVE(points))
    tracemalloc.start()
    search = start("pso")
    search.observe(results)
    megabytes = tracemalloc.get_traced_memory()[0] / 1e6
    tracemalloc.stop()
    first = seconds(search.optima)
    evaluate(search, 1000)
    steps = seconds(lambda: evaluate(search, 10_000)) / 10_000
    again = seconds(search.optima)
    saved = snapshot.dumps(search.save())
    load = seconds(lambda: start("pso").load(snapshot.loads(saved)))
    row(f"{size:,}", f"{megabytes:.0f}", f"{steps * 1e6:.1f}", f"{first:.2f}", f"{again:.2f}", f"{load:.2f}")


def main() -> None:
    with threadpool_limits(1):
        compare_with_optuna()
        compare_clustering()
        columns = ("results", "MB", "µs a trial", "first optima, s", "later optima, s", "load, s")
        header("pso in 10-D, after observing random results", *columns)
        for size in (1000, 100_000, 1_000_000):
            history_row(size)


if __name__ == "__main__":
    main()
