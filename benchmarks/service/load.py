"""The work that the service is given: a free, many-peaked objective of ten parameters."""

import itertools
import math

import manypeaks
from benchmarks.service.peers import DIMENSIONS

_numbers = itertools.count()


def new_study(client: manypeaks.Client, algorithm: str) -> manypeaks.Study:
    options = {"particles": 100} if algorithm == "pso" else {}
    name = f"{algorithm}-{next(_numbers)}"
    return client.create_study(
        name, [(-5, 5)] * DIMENSIONS, 10**8, seed=1, algorithm=algorithm, options=options
    )


def rastrigin(trial: manypeaks.Trial) -> float:
    return sum(x * x - 10 * math.cos(2 * math.pi * x) for x in trial.params.values())


def cycle(study: manypeaks.Study, count: int = 1, wait_seconds: float = 0) -> int:
    """Ask for and tell one batch. Returns its size."""
    trials = study.ask(count, wait_seconds=wait_seconds)
    return len(study.tell_many((trial, rastrigin(trial)) for trial in trials))


def grow(study: manypeaks.Study, trials: int) -> manypeaks.Study:
    while trials > 0:
        trials -= cycle(study, min(trials, 100))
    return study
