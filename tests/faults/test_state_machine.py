"""Random sequences of calls and restarts on two services that share a database, against a simple model."""

import itertools
import os
from collections import Counter
from dataclasses import dataclass, field

import pytest
from hypothesis import HealthCheck, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

import manypeaks

FINISHED = ("COMPLETED", "FAILED")
RESULTS = st.sampled_from([0.0, 1.0, 2.5, "no result"])
PICK = st.integers(0, 1000)
EXAMPLES = 12 * int(os.environ.get("FUZZ_FACTOR", "1"))
_names = itertools.count()


@dataclass
class ModelTrial:
    params: dict
    state: str = "PENDING"
    result: float | str | None = None
    retracted: list = field(default_factory=list)
    outside: bool = False


class Machine(RuleBasedStateMachine):
    def __init__(self, database):
        super().__init__()
        self.database, self.name = database, f"machine-{next(_names)}"
        self.clients = [manypeaks.connect(database) for _ in range(2)]
        self.trials: dict[int, ModelTrial] = {}
        self.asks: list[tuple[dict, list[int]]] = []
        self.paused, self.high = False, 1.0

    def teardown(self):
        for client in self.clients:
            client.close()

    @initialize(algorithm=st.sampled_from(["pso", "spso", "auto"]), budget=st.integers(3, 25))
    def create(self, algorithm, budget):
        self.budget = budget
        self.study = self.clients[0].create_study(
            self.name,
            {"x": (0, 1), "y": (0, 1)},
            budget,
            seed=1,
            algorithm=algorithm,
            options=small(algorithm),
        )

    @property
    def spent(self):
        return sum(not each.outside and each.state != "EXPIRED" for each in self.trials.values())

    def having(self, *states):
        return [number for number, trial in self.trials.items() if trial.state in states]

    def pick(self, choice, *states):
        numbers = self.having(*states) if states else list(self.trials)
        return numbers[-1 - choice % len(numbers)]

    @rule(count=st.integers(1, 5))
    def ask(self, count):
        arguments = {"count": count, "request_id": f"ask-{len(self.asks)}"}
        batch, room = self.study.ask(**arguments), 0 if self.paused else max(0, self.budget - self.spent)
        assert len(batch) <= min(count, room)
        assert batch or not room or self.having("PENDING"), "it waits for nothing"
        assert batch.done == (not batch and self.done)
        for trial in batch:
            assert trial.id == len(self.trials) + 1
            assert 0 <= trial.params["x"] <= self.high
            earlier = [each for each in self.trials.values() if each.params == trial.params]
            assert all(each.state != "COMPLETED" or each.retracted for each in earlier), "paid for twice"
            self.trials[trial.id] = ModelTrial(trial.params)
        if batch:
            self.asks.append((arguments, batch))

    @precondition(lambda self: self.asks)
    @rule(choice=PICK)
    def ask_again(self, choice):
        arguments, batch = self.asks[choice % len(self.asks)]
        assert self.study.ask(**arguments) == batch

    @precondition(lambda self: self.having("PENDING"))
    @rule(result=RESULTS)
    def tell_all_pending(self, result):
        self._tell([(number, result) for number in self.having("PENDING")])

    @precondition(lambda self: self.trials)
    @rule(choices=st.lists(st.tuples(PICK, RESULTS), min_size=1, max_size=3))
    def tell_any(self, choices):
        self._tell([(self.pick(choice), result) for choice, result in choices])

    def _tell(self, told):
        new, refused = {}, []
        for position, (number, result) in enumerate(told):
            stored = new.get(number, self.trials[number].result)
            if result in self.trials[number].retracted or stored == result:
                continue
            if stored is None:
                new[number] = result
            else:
                refused.append(position)
        results = [(number, fields(result)) for number, result in told]
        if refused:
            with pytest.raises(manypeaks.ConflictError) as caught:
                self.study.tell_many(results)
            assert list(caught.value.results) == refused
            return
        self.study.tell_many(results)
        for number, result in new.items():
            self._finish(number, result)

    def _finish(self, number, result):
        trial = self.trials[number]
        trial.result, trial.state = result, "FAILED" if isinstance(result, str) else "COMPLETED"

    @rule(result=RESULTS)
    def tell_an_outside_result_twice(self, result):
        number = len(self.trials) + 1
        params = {"x": 0.123, "y": number / 1009}
        for _ in range(2):
            assert self.study.tell(params=params, request_id=str(number), **fields(result)) == number
        self.trials[number] = ModelTrial(params, outside=True)
        self._finish(number, result)

    @precondition(lambda self: self.having("PENDING"))
    @rule(choice=PICK, released=st.booleans())
    def expire(self, choice, released):
        number = self.pick(choice, "PENDING")
        if released:
            assert self.study.release(number) == [number]
        else:
            assert self.study.heartbeat(number, lease_seconds=1e-6) == []
            while self.study.status().pending == len(self.having("PENDING")):
                pass  # SQLite's clock counts milliseconds
        self.trials[number].state = "EXPIRED"

    @precondition(lambda self: self.having(*FINISHED))
    @rule(choice=PICK)
    def retract(self, choice):
        number = self.pick(choice, *FINISHED)
        assert [self.study.retract(number), self.study.retract(number)] == [[number], []]
        trial = self.trials[number]
        trial.retracted.append(trial.result)
        trial.state, trial.result = "RETRACTED", None

    @rule(change=st.integers(-2, 12), paused=st.sampled_from([False, False, False, True]))
    def update_budget(self, change, paused):
        self.budget, self.paused = max(1, self.budget + change), paused
        self.study.update(budget=self.budget, paused=paused)

    @rule(high=st.sampled_from([0.5, 1.0, 2.0]), algorithm=st.sampled_from(["pso", "spso", "auto"]))
    def update_search(self, high, algorithm):
        self.high = high
        self.study.update(parameters={"x": (0, high)}, algorithm=algorithm, options=small(algorithm))

    @rule(restart=st.booleans())
    def change_service(self, restart):
        """To the other one, whose cache is behind, or to a new one that has none."""
        self.clients.reverse()
        if restart:
            self.clients[0].close()
            self.clients[0] = manypeaks.connect(self.database)
        self.study = self.clients[0].study(self.name)

    @rule()
    def optima_are_real_results_and_include_the_best(self):
        usable = {
            number: self.trials[number].result
            for number in self.having("COMPLETED")
            if self.trials[number].params["x"] <= self.high
        }
        optima = self.study.optima()
        assert all(usable[optimum.trial] == optimum.value for optimum in optima)
        assert [optimum.value for optimum in optima[:1]] == sorted(usable.values())[:1]

    @property
    def done(self):
        return self.spent >= self.budget and not self.having("PENDING")

    @invariant()
    def the_study_is_as_the_model_says(self):
        assert [
            (each.id, each.params, each.state, result_of(each), list(map(result_of, each.retractions)))
            for each in self.study.trials()
        ] == [
            (number, each.params, each.state, each.result, each.retracted)
            for number, each in self.trials.items()
        ]
        status, counts = self.study.status(), Counter(each.state.lower() for each in self.trials.values())
        states = ("pending", "completed", "failed", "expired", "retracted")
        assert Counter({state: getattr(status, state) for state in states}) == counts
        assert (status.spent, status.budget, status.done) == (self.spent, self.budget, self.done)


def small(algorithm):
    return {} if algorithm == "auto" else {"particles": 4}


def fields(result):
    return {"error" if isinstance(result, str) else "value": result}


def result_of(stored):
    """An abandoned trial has an error that explains it, but no result."""
    if getattr(stored, "state", "") == "EXPIRED":
        return None
    return stored.error or stored.value


@pytest.mark.filterwarnings("ignore:.*outside the study's bounds")
def test_the_service_follows_the_model(database, caplog):
    @seed(1)
    class Seeded(Machine):
        def __init__(self):
            super().__init__(database)

    options = settings(
        max_examples=EXAMPLES // (3 if "://" in database else 1),
        stateful_step_count=40,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(Seeded, settings=options)
    assert (
        "search rebuilt" not in caplog.text
    )  # as a warning, which means that a replay or an algorithm failed
