"""`minimize` and `maximize`."""

import math
import subprocess
import sys
import threading

import numpy as np
import pytest

import manypeaks
from tests.support.objectives import HIMMELBLAU_MINIMA, assert_found, himmelblau


def test_a_list_of_bounds_gives_the_objective_an_array():
    def objective(x):
        assert x.dtype == float
        assert threading.current_thread() is threading.main_thread()
        return himmelblau({"x": x[0], "y": x[1]})

    result = manypeaks.minimize(objective, np.array([(-6, 6), (-6, 6)]), budget=500, seed=1)
    assert_found(result.optima, HIMMELBLAU_MINIMA, 1e-3)
    assert (result.evaluations, result.failures, list(result.optima[0].params)) == (500, 0, ["x0", "x1"])
    assert objective(result.optima[0].x) == result.optima[0].value


def test_a_dict_of_parameters_gives_the_objective_a_dict():
    def objective(params):
        return -((params["t"] - {"CH4": 30, "H2": 70}[params["fuel"]]) ** 2)

    result = manypeaks.maximize(
        objective, {"t": (20, 90), "fuel": {"choices": ["CH4", "H2"]}}, budget=100, seed=1, workers=3
    )
    assert {each.params["fuel"]: round(each.params["t"]) for each in result.optima} == {"CH4": 30, "H2": 70}


def test_a_named_study_resumes_and_a_larger_budget_extends_it(tmp_path):
    calls = []

    def run(budget, **settings):
        def objective(x):
            calls.append(x[0])
            return x[0] ** 2

        return manypeaks.minimize(
            objective, [(-1, 1)], budget, db=tmp_path / "lab.db", name="run-1", **settings
        )

    assert [run(budget).evaluations for budget in (10, 10, 25)] == [10, 10, 25]
    assert len(calls) == len(set(calls)) == len(run(25).trials()) == 25
    with pytest.raises(manypeaks.AlreadyExistsError, match="algorithm is"):
        run(25, algorithm="pso")
    with pytest.warns(UserWarning, match="objective has been edited"):
        manypeaks.minimize(lambda x: 0.0, [(-1, 1)], 25, db=tmp_path / "lab.db", name="run-1")


def test_an_interrupted_run_still_gives_what_it_found():
    values = [4.0, 2.0, 3.0]

    def objective(_):
        if not values:
            raise KeyboardInterrupt
        return values.pop()

    with pytest.raises(KeyboardInterrupt) as interrupt:
        manypeaks.minimize(objective, [(0, 1)], 50)
    result = interrupt.value.result
    assert (result.evaluations, result.optima[0].value, result.trials()[-1].state) == (3, 2.0, "EXPIRED")


def test_a_long_run_of_failures_stops_the_worker_and_shows_why():
    with pytest.raises(manypeaks.ObjectiveError, match=r"(?s)50 failures in a row.*KeyError: 'typo'") as stop:
        manypeaks.minimize(lambda params: params["typo"], {"x": (0, 1)}, 1000)
    assert stop.value.result.evaluations == 50


def test_a_short_run_of_nothing_but_failures_warns():
    with pytest.warns(UserWarning, match="every evaluation failed; the last with: the value was NaN"):
        assert manypeaks.minimize(lambda _: math.nan, [(0, 1)], 10).optima == []


def test_bad_arguments_are_named():
    with pytest.raises(TypeError, match="did you mean 'workers'"):
        manypeaks.minimize(sum, [(0, 1)], 5, worker=2)
    with pytest.raises(ValueError, match="workers must be a whole number"):
        manypeaks.minimize(sum, [(0, 1)], 5, workers=0)
    with pytest.raises(ValueError, match="must be a function"):
        manypeaks.minimize(3.0, [(0, 1)], 5)
    with pytest.raises(ValueError, match="'x0': expected a pair"):
        manypeaks.minimize(sum, (0, 1), 5)


def test_a_remote_client_loads_none_of_the_heavy_libraries(server, name):
    with manypeaks.connect(server.grpc) as client:
        client.create_study(name, [(0, 1)], 5).ask()
    program = f"""
import sys, manypeaks
from manypeaks._cli import app
app(["tell", {name!r}, "1", "0.5", "--server", {server.grpc!r}], standalone_mode=False)
print([each for each in ("scipy", "sklearn", "sqlalchemy", "pandas", "plotly") if each in sys.modules])
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("[]\n", "Trial 1: stored.\n")
