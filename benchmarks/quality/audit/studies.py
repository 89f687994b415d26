"""Runs the product on a problem, as a user would, and hands what it lists to the judges."""

import inspect
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

import manypeaks
from benchmarks.quality.audit import judges
from benchmarks.quality.audit.figures import Verdict
from benchmarks.quality.audit.problem import Problem
from benchmarks.quality.audit.truth import Truth, truth_of

GROUPS = ("list", "imported", "rebuild", "settle")
BENCH_ROUND = 8
POLL_GROWTH = 1.08  # the evaluations at a poll, over those at the one before


class Run:
    """One study of a problem. Without noise, odd seeds ask for one trial a round, even seeds for four."""

    def __init__(
        self, client: manypeaks.Client, truth: Truth, seed: int, algorithm: str, budget: int
    ) -> None:
        self._truth, self._problem = truth, truth.problem
        self._rng = np.random.default_rng(seed)
        self._round = BENCH_ROUND if self._problem.noise else 1 if seed % 2 else 4
        self.results: list[dict[str, Any]] = []  # the arguments of `tell`, with params and no trial
        self.study = client.create_study(
            f"study-{len(client.studies())}",
            self._problem.parameters,
            budget,
            maximize=self._problem.maximize,
            algorithm=algorithm,
            seed=seed,
            noisy=bool(self._problem.noise),
            within=self._problem.within,
            tolerance=self._problem.tolerance,
        )

    def rounds(self) -> Iterator[int]:
        """Spends the budget, and yields the number of results after each round."""
        while trials := self.study.ask(self._round):
            told = [(each, self._problem.result(each.params, self._rng.normal())) for each in trials]
            self.study.tell_many(told)
            self.results += [{"params": trial.params} | result for trial, result in told]
            yield len(self.results)

    def optima(self) -> list[manypeaks.Optimum]:
        takes_margin = "margin" in inspect.signature(self.study.optima).parameters
        return self.study.optima(**{"margin": self._truth.margin} if takes_margin else {})

    def add_shuffled(self, results: list[dict[str, Any]]) -> None:
        self.study.tell_many([results[i] for i in self._rng.permutation(len(results))])

    def add_and_retract(self) -> None:
        """A mistaken result, better than any other, which is taken back once the list has shown it."""
        result = next(each for each in self.results if "value" in each)
        cost = self._truth.best - self._truth.depth
        trial = self.study.tell(**result | {"value": -cost if self._problem.maximize else cost})
        self.optima()
        self.study.retract(trial)

    def polls(self) -> Iterator[judges.Poll]:
        """Spends the budget, but stops at the first poll that finds the study settled."""
        due = 0.0
        for spent in self.rounds():
            if spent >= due:
                yield (poll := self._poll())
                if poll.settled:
                    return
                due = max(POLL_GROWTH * spent, spent + 4)
        yield self._poll()

    def _poll(self) -> judges.Poll:
        return judges.Poll(len(self.results), bool(self.study.status().settled), self.optima())


def audit(problem: Problem, seed: int, algorithm: str, groups: Collection[str]) -> dict[str, list[Verdict]]:
    """The verdicts of each of `groups`. Lists are judged after twice the need, or a bench's budget."""
    truth, verdicts = truth_of(problem), {}
    budget = problem.need if problem.noise else 2 * problem.need
    with manypeaks.connect(":memory:") as client:
        run = Run(client, truth, seed, algorithm, budget)
        if set(groups) - {"settle"}:
            list(run.rounds())
        entries, tried = run.optima(), [each["params"] for each in run.results]
        if "list" in groups:
            verdicts["list"] = list(judges.whole_list(truth, entries, tried))
        if "imported" in groups:
            fresh = Run(client, truth, seed, algorithm, budget)
            fresh.add_shuffled(run.results)
            verdicts["imported"] = list(judges.whole_list(truth, fresh.optima(), tried))
        if "rebuild" in groups:
            run.add_and_retract()
            verdicts["rebuild"] = list(judges.rebuild(entries, run.optima()))
        if "settle" in groups and hasattr(run.study.status(), "settled"):
            longer = Run(client, truth, seed, algorithm, 3 * problem.need)
            verdicts["settle"] = list(judges.settling(truth, list(longer.polls())))
    return verdicts
