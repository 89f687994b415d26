"""The processor time of an ask and its tell with 20 rules on 20 parameters, beside a plain box.

    python -m benchmarks.spaces.cost [--algorithm auto] [--early 150] [--late 800] [--service]

The objective is a rippled bowl whose bottom the rules cut off. The first 65 asks are a plain box's sample,
and the next are the model's. Then 1,200 even results are imported, which puts the model out, and the late
asks are those of descents. The spaces take turns ask by ask. Times are means in milliseconds. With
`--service` the calls go through an embedded service, and otherwise straight to the search, whose first ask
then also prepares the space.
"""

import argparse
import time
from collections.abc import Callable, Sequence

import numpy as np

import manypeaks
from benchmarks.quality.fits import table
from manypeaks_swarm import registry
from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.results import Results
from manypeaks_swarm.search import Problem
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Range

SIZE, FIRST, IMPORTED, BUDGET = 20, 65, 1200, 100_000
NAMES = [f"x{each}" for each in range(SIZE)]
_rng = np.random.default_rng(0)
CENTRE = _rng.uniform(0.2, 0.9, SIZE)
_SOME = [_rng.choice(NAMES, 4, replace=False) for _ in range(SIZE)]
RULES = {
    "plain box": [],
    "sums of four": [f"{a} + {b} + {c} + {d} <= 2.2" for a, b, c, d in _SOME],
    "dense sums": [
        " + ".join(f"{weight:.2f} * ({name} - 0.5)" for weight, name in zip(row, NAMES, strict=True))
        + " <= 0.6"
        for row in _rng.normal(size=(SIZE, SIZE))
    ],
    "in order": [f"{a} <= {b}" for a, b in zip(NAMES, [*NAMES[1:], "0.99"], strict=True)],
    "curved": [f"{a}**2 + {b} * {c} + sqrt({d}) <= 1.5" for a, b, c, d in _SOME],
}

Calls = tuple[Callable[[], None], Callable[[Floats], None]]  # an ask with its tell, and an import


def objective(x: Floats) -> Floats:
    return ((x - CENTRE) ** 2).sum(axis=-1) + 0.03 * np.sin(12 * x).sum(axis=-1)


def of_search(space: Space, algorithm: str) -> Calls:
    search, ids = registry.start(algorithm, Problem(space, BUDGET), {}, 1), iter(range(BUDGET))

    def results(points: Floats) -> Results:
        return Results.of(
            np.fromiter(ids, np.int64, len(points)), points, objective(np.array(space.decode(points)))
        )

    def step() -> None:
        tickets, points, _ = search.ask(1)
        search.tell(tickets, results(points))

    return step, lambda points: search.observe(results(points))


def of_service(space: Space, algorithm: str) -> Calls:
    parameters = dict.fromkeys(NAMES, (0, 1))
    study = manypeaks.connect(":memory:").create_study(
        f"s{id(space)}", parameters, budget=BUDGET, rules=space.rules, algorithm=algorithm, seed=1
    )

    def step() -> None:
        (trial,) = study.ask(1)
        study.tell(trial, float(objective(np.array([trial.params[name] for name in NAMES]))))

    def add(points: Floats) -> None:
        rows = np.array(space.decode(points))
        pairs = zip(rows.tolist(), objective(rows).tolist(), strict=True)
        study.tell_many(
            [{"params": dict(zip(NAMES, row, strict=True)), "value": value} for row, value in pairs]
        )

    return step, add


def timed(steps: list[Callable[[], None]], count: int) -> Floats:
    seconds = np.zeros(len(steps))
    for _ in range(count):
        for place, step in enumerate(steps):
            started = time.process_time()
            step()
            seconds[place] += time.process_time() - started
    return 1000 * seconds / count


def main(words: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--algorithm", default="auto")
    parser.add_argument("--early", type=int, default=150)
    parser.add_argument("--late", type=int, default=800)
    parser.add_argument("--service", action="store_true")
    arguments = parser.parse_args(words)
    make, parameters = of_service if arguments.service else of_search, [Range(name, 0, 1) for name in NAMES]
    timed([make(Space(parameters[:], RULES["curved"][:1]), arguments.algorithm)[0]], 70)  # loads the modules
    spaces = [Space(parameters, rules) for rules in RULES.values()]
    steps, imports = zip(*(make(space, arguments.algorithm) for space in spaces), strict=True)
    first, early = timed(list(steps), FIRST), timed(list(steps), arguments.early)
    for space, add in zip(spaces, imports, strict=True):
        add(space.spread(np.random.default_rng(1).random((IMPORTED, space.dimensions))))
    late = timed(list(steps), arguments.late)
    table.heading("rules", "first", "early", "late")
    for place, name in enumerate(RULES):
        table.line(
            name, *(f"{each[place]:.2f} ({each[place] / each[0]:.1f}×)" for each in (first, early, late))
        )


if __name__ == "__main__":
    main()
