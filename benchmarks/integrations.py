"""What it costs to run the search through Optuna or gest-api, beside running it natively.

    python -m benchmarks.integrations [--parts evaluations time] [--seeds N] [--ways ...]

`evaluations` counts them until the list has every optimum. `time` gives the sampler's CPU time for a trial,
beside that of Optuna's TPE. It needs the extras `optuna`, `gest` and `examples`.
"""

import argparse
import collections
import functools
import math
import pickle
import tempfile
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import optuna
from gest_api.vocs import VOCS

import manypeaks
from benchmarks.quality.timing import timed
from examples.coating.coating import reflectance
from manypeaks.integrations.gest import ManypeaksGenerator
from manypeaks.integrations.optuna import ManypeaksSampler
from tests.swarm.auto import cases
from tests.swarm.bench import matches

BUDGET = 600  # a native study is told this, and the integrations are told nothing
LOOK_EVERY = 5  # evaluations
GOOD = 1e-3  # the largest value of an optimum that counts
WORKERS = 4
WINDOW = 100  # trials over which a time is taken
SLICE = 10  # trials that one sampler runs before the other has its turn

Optima = Callable[[], list[manypeaks.Optimum]]


class Problem(NamedTuple):
    function: Callable[[dict[str, float]], float]
    bounds: dict[str, tuple[float, float]]
    optima: list[tuple[float, float]]
    accuracy: float


PROBLEMS = {
    "coating": Problem(reflectance, {"d1": (0, 398), "d2": (0, 261)}, cases.COATINGS, 0.5),
    "Himmelblau": Problem(
        lambda params: cases.himmelblau(**params), {"x": (-6, 6), "y": (-6, 6)}, cases.HIMMELBLAU_MINIMA, 0.01
    ),
}


def natively(problem: Problem, seed: int, workers: int = 1) -> Iterator[Optima]:
    """Each way yields after every evaluation. With several workers, the oldest pending one finishes next."""
    with manypeaks.connect(":memory:") as client:
        study = client.create_study("native", problem.bounds, BUDGET, seed=seed)
        pending = collections.deque(study.ask()[0] for _ in range(workers))
        while pending:
            trial = pending.popleft()
            study.tell(trial, problem.function(trial.params))
            yield study.optima
            pending += study.ask()


def through_gest(problem: Problem, seed: int) -> Iterator[Optima]:
    vocs = VOCS(
        variables={name: list(ends) for name, ends in problem.bounds.items()}, objectives={"f": "MINIMIZE"}
    )
    generator = ManypeaksGenerator(vocs, seed=seed)
    while True:
        [point] = generator.suggest(1)
        generator.ingest([point | {"f": problem.function({name: point[name] for name in problem.bounds})}])
        yield generator.optima


def through_optuna(problem: Problem, seed: int, workers: int = 1, reload_every: int = 0) -> Iterator[Optima]:
    """Each worker has a sampler and a study object of its own, as a process has."""
    storage = optuna.storages.InMemoryStorage()
    name, sampler = optuna.create_study(storage=storage).study_name, ManypeaksSampler(seed=seed)

    def load() -> optuna.Study:
        return optuna.load_study(
            study_name=name, storage=storage, sampler=pickle.loads(pickle.dumps(sampler))
        )

    def begin(study: optuna.Study) -> tuple[optuna.Study, optuna.Trial, float]:
        trial = study.ask()
        return study, trial, objective(problem, trial)

    pending = collections.deque(begin(load()) for _ in range(workers))
    while True:
        study, trial, value = pending.popleft()
        study.tell(trial, value)
        yield functools.partial(sampler.optima, study)
        pending.append(begin(load() if reload_every and not (trial.number + 1) % reload_every else study))


def objective(problem: Problem, trial: optuna.Trial) -> float:
    return problem.function({name: trial.suggest_float(name, *ends) for name, ends in problem.bounds.items()})


#: Each way, and the one that it is compared with.
WAYS: dict[str, tuple[Callable[[Problem, int], Iterator[Optima]], str]] = {
    "native": (natively, "native"),
    "gest": (through_gest, "native"),
    "optuna": (through_optuna, "native"),
    "optuna-reloaded": (functools.partial(through_optuna, reload_every=50), "native"),
    "native-workers": (functools.partial(natively, workers=WORKERS), "native-workers"),
    "optuna-workers": (functools.partial(through_optuna, workers=WORKERS), "native-workers"),
}


def needed(
    problem: Problem, way: Callable[[Problem, int], Iterator[Optima]], seed: int
) -> tuple[float, float]:
    """The evaluations until the list has every optimum once, and until they have all converged too."""
    listed, unreached = math.inf, set(problem.optima)

    def watched(params: dict[str, float]) -> float:
        """No list can be complete before every optimum is reached, so none is read until then."""
        point = list(params.values())
        unreached.difference_update([each for each in unreached if math.dist(each, point) < problem.accuracy])
        return problem.function(params)

    for spent, optima in zip(
        range(1, BUDGET + 1), way(problem._replace(function=watched), seed), strict=False
    ):
        good = [] if unreached or spent % LOOK_EVERY else [each for each in optima() if each.value <= GOOD]
        if good and matches([each.x for each in good], problem.optima, problem.accuracy):
            listed = min(listed, spent)
            if all(each.converged for each in good):
                return listed, spent
    return listed, math.inf


def print_evaluations(ways: list[str], seeds: range) -> None:
    print("| problem | way | seeds complete | mean until listed | ratio | mean until converged | ratio |")
    print("|---" * 7 + "|")
    for name, problem in PROBLEMS.items():
        means = {}
        for way, (run, baseline) in WAYS.items():
            if way in ways:
                spent = np.array([needed(problem, run, seed) for seed in seeds])
                means[way] = spent.mean(axis=0)
                ratios = means[way] / means.get(baseline, np.nan)
                figures = " | ".join(f"{a:.0f} | {b:.2f}" for a, b in zip(means[way], ratios, strict=True))
                complete = f"{np.isfinite(spent[:, 1]).sum()} of {len(seeds)}"
                print(f"| {name} | {way} | {complete} | {figures} |", flush=True)


def rippled(dimensions: int) -> Problem:
    """Rastrigin's function, which has optima enough to keep the search at work."""

    def function(params: dict[str, float]) -> float:
        return sum(x * x + 10 - 10 * math.cos(2 * math.pi * x) for x in params.values())

    return Problem(function, {f"x{axis}": (-5.0, 5.2) for axis in range(dimensions)}, [], 0)


def trial_times(problem: Problem, marks: list[int], folder: str | None) -> Iterator[list[float]]:
    """Milliseconds a trial in the window from each mark on: ours, TPE's and the random sampler's.

    The others get our trials up to the mark. All three then take turns, so they meet the same load.
    """

    def created(sampler: Any) -> optuna.Study:
        return optuna.create_study(sampler=sampler, storage=folder and f"sqlite:///{folder}/optuna.db")

    function, ours = functools.partial(objective, problem), created(ManypeaksSampler(seed=1))
    for mark in marks:
        ours.optimize(function, mark - len(ours.get_trials(deepcopy=False)))
        others = [
            created(each(seed=1)) for each in (optuna.samplers.TPESampler, optuna.samplers.RandomSampler)
        ]
        for study in others:
            study.add_trials(ours.get_trials(deepcopy=False))
            study.optimize(function, 1)  # which fills its caches
        turns = [
            [timed(each.optimize, function, SLICE)[0] for each in (ours, *others)]
            for _ in range(WINDOW // SLICE)
        ]
        yield list(np.sum(turns, axis=0) * 1000 / WINDOW)


def print_times() -> None:
    print("| problem | storage | from trial | ours, ms | TPE, ms | random, ms | ours / TPE |")
    print("|---" * 7 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        rows = [
            ("Himmelblau", PROBLEMS["Himmelblau"], [0, 200, 1000, 10_000], None),
            ("coating", PROBLEMS["coating"], [200, 1000], None),
            ("Rastrigin, 10 parameters", rippled(10), [600, 2000], None),
            ("Himmelblau", PROBLEMS["Himmelblau"], [200], scratch),
        ]
        for name, problem, marks, folder in rows:
            for mark, times in zip(marks, trial_times(problem, marks, folder), strict=True):
                figures = " | ".join(f"{each:.1f}" for each in times)
                storage = "SQLite" if folder else "memory"
                print(
                    f"| {name} | {storage} | {mark:,} | {figures} | {times[0] / times[1]:.2f} |", flush=True
                )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "--parts", nargs="+", choices=["evaluations", "time"], default=["evaluations", "time"]
    )
    parser.add_argument("--ways", nargs="+", choices=list(WAYS), default=list(WAYS))
    parser.add_argument("--seeds", type=int, default=20)
    arguments = parser.parse_args()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    if "evaluations" in arguments.parts:
        print_evaluations(arguments.ways, range(1, arguments.seeds + 1))
    if "time" in arguments.parts:
        print()
        print_times()


if __name__ == "__main__":
    main()
