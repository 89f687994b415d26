"""Every algorithm against `auto`, at equal budgets, on problems of the five papers.

Each runs as a user gets it: with its default options, through ask and tell, and told the budget. It is judged
by its list of optima, or by its best value where there is one optimum. `auto` has one worker. The points of a
swarm do not depend on the number of workers, so it is asked for a whole generation at a time.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks import cec2013
from benchmarks.papers import functions, passaro, schoeman
from benchmarks.papers.landmarks import minima
from benchmarks.papers.report import Plan, command_line, header, row
from benchmarks.papers.runner import Objective, on_cube
from manypeaks_swarm import registry
from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.results import Results
from manypeaks_swarm.search import Problem
from manypeaks_swarm.space import Space

RUNS = 5
REACH = 0.01  # an entry stands for an optimum that is this near, where each range is 1
SOLVED = 1e-5  # smaller errors count as equal: the finest accuracy of Passaro, Matanga and Tatsumi
NIL = 1e-8  # a smaller error is printed as 0
SHIFT = 0.4  # of the half-range, at most: it keeps every optimum inside its box
SCHWEFEL_SHIFT = 0.04  # its optimum is near a corner already, and there are lower values just outside the box
CLEAR = 0.01  # a smaller share of an error, or difference of peak ratios, is no win


@dataclass(frozen=True)
class Task:
    name: str
    objective: Objective
    dimensions: int
    #: Of the listed points and their values. None where there is one optimum, whose value is 0.
    peak_ratio: Callable[[Floats, Floats], float] | None = None


@dataclass(frozen=True)
class Group:
    name: str
    tasks: list[Task]
    budgets: tuple[int, int]

    @property
    def many_optima(self) -> bool:
        return self.tasks[0].peak_ratio is not None


def with_landmarks(name: str, function: Objective, bounds: list[tuple[float, float]], count: int) -> Task:
    """A problem whose `count` lowest minima are wanted, each to the accuracies of the CEC 2013 suite."""
    objective = on_cube(function, bounds)
    landmarks = cache(partial(minima, objective, len(bounds), count))

    def peak_ratio(points: Floats, values: Floats) -> float:
        nearby = np.where(cdist(landmarks(), points) < REACH, values, np.inf)
        errors = nearby.min(axis=1) - objective(landmarks())
        return float(np.mean(errors[:, None] <= cec2013.ACCURACIES))

    return Task(name, objective, len(bounds), peak_ratio)


def from_cec(number: int) -> Task:
    function = cec2013.FUNCTIONS[number - 1]
    return Task(
        f"F{number}",
        function.objective(),
        len(function.bounds),
        lambda points, values: float(function.peak_ratios(points, values).mean()),
    )


def shifted(name: str, function: Objective, reach: float, dimensions: int, most: float = SHIFT) -> Task:
    """Each axis is moved, and some are mirrored, so that neither the centre nor a diagonal is special."""
    rng = np.random.default_rng(dimensions)
    shift, signs = rng.uniform(-most, most, dimensions) * reach, rng.choice([-1, 1], dimensions)
    objective = on_cube(lambda x: function(signs * x - shift), [(-reach, reach)] * dimensions)
    return Task(f"{name} {dimensions}-D", objective, dimensions)


def groups() -> list[Group]:
    local = ("Griewank", "Ackley", "Six-hump camel")
    return [
        Group(
            "Passaro", [with_landmarks(name, *each) for name, each in passaro.PROBLEMS.items()], (500, 10_000)
        ),
        Group(
            "Schoeman", [with_landmarks(name, *schoeman.TABLE_1[name][:3]) for name in local], (500, 10_000)
        ),
        Group("Matanga", [from_cec(number) for number in (7, 13, 15)], (500, 10_000)),
        Group(
            "Tatsumi, Hayashida",
            [
                shifted("Rastrigin", functions.rastrigin, 5.12, 20),
                shifted("Rosenbrock", functions.rosenbrock, 2.048, 20),
                shifted("Griewank", functions.griewank, 600, 20),
                shifted("Schwefel 2.26", functions.schwefel_2_26, 500, 20, SCHWEFEL_SHIFT),
                shifted("Ackley", functions.ackley, 32, 30),
                shifted("Schwefel 2.22", functions.schwefel_2_22, 10, 30),
                shifted("Schwefel 1.2", functions.schwefel_1_2, 100, 30),
            ],
            (2_000, 100_000),
        ),
    ]


def study(method: str, task: Task, budget: int, seed: int) -> list[float]:
    """The peak ratio or the error, and the processor seconds spent outside the objective, before listing."""
    search = registry.start(method, Problem(Space.box([(0, 1)] * task.dimensions), budget), {}, seed)
    points, values = np.empty((budget, task.dimensions)), np.empty(budget)
    told, seconds = 0, -time.process_time()
    while told < budget:
        tickets, asked, _ = search.ask(1 if method == registry.DEFAULT else budget - told)
        if not len(tickets):
            break
        ids = np.arange(told, told + len(tickets))
        seconds += time.process_time()
        points[ids], values[ids] = asked, task.objective(asked)
        seconds -= time.process_time()
        search.tell(tickets, Results.of(ids, asked, values[ids]))
        told += len(ids)
    seconds += time.process_time()
    if task.peak_ratio is None:
        return [float(values[:told].min()), seconds]
    listed = [each.id for each in search.optima()]
    return [task.peak_ratio(points[listed], values[listed]), seconds]


@dataclass(frozen=True)
class Outcomes:
    """Of one method on one group at one budget, with a row for each task and a column for each seed."""

    scores: Floats
    seconds: Floats
    many_optima: bool

    def wins(self, other: "Outcomes") -> list[bool]:
        """For each task, whether every run is clearly better than every run of the other."""
        if self.many_optima:
            return list(self.scores.min(axis=1) > other.scores.max(axis=1) + CLEAR)
        return list(np.maximum(self.scores.max(axis=1), SOLVED) < other.scores.min(axis=1) * (1 - CLEAR))

    def overall(self) -> str:
        if self.many_optima:
            return f"{self.scores.mean():.2f}"
        return short(np.exp(np.log(np.maximum(self.scores, SOLVED)).mean()))

    def each(self) -> list[str]:
        style = "{:.2f}".format if self.many_optima else short
        ranges = np.quantile(self.scores, [0.5, 0, 1], axis=1).T.tolist()
        cells = [tuple(map(style, numbers)) for numbers in ranges]
        return [middle if low == high else f"{middle} ({low} to {high})" for middle, low, high in cells]


def short(error: float) -> str:
    return "0" if error <= NIL else f"{float(f'{error:.2g}'):g}"


def measure(plan: Plan, method: str, group: Group, budget: int) -> Outcomes:
    runs = [
        plan.repeat(method, f"{group.name}-{task.name}-{budget}", RUNS, partial(study, method, task, budget))
        for task in group.tasks
    ]
    return Outcomes(*np.moveaxis(runs, -1, 0), group.many_optima)


def summary(columns: list[tuple[Group, int]], outcomes: dict[str, list[Outcomes]]) -> None:
    titles = [f"{group.name}: {budget:,}" for group, budget in columns]
    header(
        "Mean peak ratio (higher is better), or for Tatsumi and Hayashida the geometric mean of the error. "
        "In brackets: problems won and lost against `auto`, where every run of one beats every run of the "
        f"other. Errors below {SOLVED:g} count as {SOLVED:g}",
        "algorithm",
        *titles,
        "µs an evaluation",
    )
    for method, own in outcomes.items():
        cells = [
            ours.overall() + (f" (+{sum(ours.wins(auto))} −{sum(auto.wins(ours))})" * (ours is not auto))
            for ours, auto in zip(own, outcomes[registry.DEFAULT], strict=True)
        ]
        spent = sum(budget * each.seconds.size for (_, budget), each in zip(columns, own, strict=True))
        row(method, *cells, f"{1e6 * sum(each.seconds.sum() for each in own) / spent:,.0f}")


def details(group: Group, budget: int, outcomes: dict[str, Outcomes]) -> None:
    what = "peak ratio" if group.many_optima else f"error, where 0 is below {NIL:g}"
    header(
        f"{group.name}, {budget:,} evaluations: median {what} (least to most). Bold is a win over `auto`",
        "algorithm",
        *(task.name for task in group.tasks),
        "µs an evaluation",
    )
    for method, own in outcomes.items():
        wins = own.wins(outcomes[registry.DEFAULT])
        cells = (f"**{cell}**" if won else cell for cell, won in zip(own.each(), wins, strict=True))
        row(method, *cells, f"{1e6 * own.seconds.mean() / budget:,.0f}")


def report(plan: Plan, methods: list[str]) -> None:
    columns = [(group, budget) for group in groups() for budget in group.budgets]
    for method in methods:  # so that no timed run pays for an import
        study(method, columns[0][0].tasks[0], columns[0][1], 0)
    outcomes = {method: [measure(plan, method, *column) for column in columns] for method in methods}
    summary(columns, outcomes)
    for index, column in enumerate(columns):
        details(*column, {method: own[index] for method, own in outcomes.items()})


def main() -> None:
    names, plan = command_line("benchmarks.papers.equal_budgets", __doc__, "algorithm", registry.ALGORITHMS)
    report(plan.within("equal-budgets"), list(dict.fromkeys([registry.DEFAULT, *names])))


if __name__ == "__main__":
    main()
