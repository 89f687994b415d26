"""The sampler in real Optuna studies."""

import math
import warnings

import pytest

from tests.support.objectives import assert_found

optuna = pytest.importorskip("optuna")

from manypeaks.integrations.optuna import ManypeaksSampler  # noqa: E402

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def wells(x):
    return (x * x - 1) ** 2


def two_wells(trial):
    return wells(trial.suggest_float("x", -2, 2))


def run(objective, trials, *, settings=None, catch=(), **creation):
    study = optuna.create_study(sampler=ManypeaksSampler(seed=1, **settings or {}), **creation)
    study.optimize(objective, trials, catch=catch)
    return study


def optima(study, **choice):
    return study.sampler.optima(study, **choice)


def warned(action):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        answer = action()
    return answer, [each for each in caught if each.category is UserWarning]


@pytest.mark.parametrize(("direction", "sign"), [("minimize", 1), ("maximize", -1)])
def test_each_optimum_is_listed_with_its_optuna_trial(direction, sign):
    study = run(lambda trial: sign * (3 + two_wells(trial)), 50, direction=direction)
    found = optima(study)
    assert_found(found, [(-1,), (1,)], 1e-3)
    for optimum in found:
        trial = study.trials[optimum.trial]
        assert (optimum.params, optimum.value) == (trial.params, trial.value)
        assert optimum.converged
    assert found[0].value == study.best_value
    assert found[0].ranges["x"][0] < found[0].params["x"] < found[0].ranges["x"][1]
    assert optima(study, limit=1) == found[:1]


def test_logs_integers_steps_and_single_values_are_searched():
    def objective(trial):
        rate = trial.suggest_float("rate", 1e-8, 1, log=True)
        width = trial.suggest_int("width", 1, 4096, log=True)
        dose = trial.suggest_float("dose\n" + "long" * 40, 0, 1, step=0.1)
        count = trial.suggest_int("count", 10, 50, step=5)
        trial.suggest_float("g", 9.81, 9.81)
        return (math.log10(rate) + 6) ** 2 + math.log(width / 8) ** 2 + 9 * (dose - 0.3) ** 2 - count / 10

    best = optima(run(objective, 70))[0]
    assert list(best.params.values()) == [pytest.approx(1e-6, rel=0.2), 8, 0.3, 50, 9.81]
    assert type(best.params["width"]) is int
    assert best.on_bound == ("count",)


def test_any_categories_are_tried_once_each_and_then_repeated_with_one_warning():
    choices = [None, True, "True", 2, "2", 2.5, "", math.nan, "twice", "twice"]

    def objective(trial):
        return float(trial.suggest_categorical("kind", choices) is not None)

    study, caught = warned(lambda: run(objective, 12))
    assert {repr(each.params["kind"]) for each in study.trials[:9]} == set(map(repr, choices))
    [warning] = caught
    assert "every setting, so from trial 9" in str(warning.message)
    assert optima(study)[0].params == {"kind": None}


@pytest.mark.parametrize("trouble", ["raise", "prune", "inf"])
def test_a_trial_with_no_value_is_never_an_optimum_and_its_region_is_avoided(trouble):
    def objective(trial):
        x = trial.suggest_float("x", -2, 6)
        if x < 2:
            return wells(x)
        if trouble == "prune":
            trial.report(-100, step=0)
            raise optuna.TrialPruned
        return 1 / 0 if trouble == "raise" else float(trouble)

    study = run(objective, 35, catch=ZeroDivisionError)
    assert_found(optima(study), [(-1,), (1,)], 1e-2)
    assert sum(each.params["x"] >= 2 for each in study.trials) < 12


def test_an_infinitely_good_value_is_the_best_optimum_and_hides_no_other():
    def objective(trial):
        x = trial.suggest_int("x", -20, 20)
        error = min(abs(x - 7), abs(x + 9) + 0.5)
        return -math.log(error) if error else math.inf

    found = optima(run(objective, 41, direction="maximize"))
    assert [(each.params["x"], each.value) for each in found] == [(7, math.inf), (-9, math.log(2))]


def test_a_trial_that_fails_before_it_has_a_point_does_not_change_the_search():
    def objective(trial):
        if trial.number == 8:
            raise OSError("no licence")
        return two_wells(trial)

    broken, whole = run(objective, 15, catch=OSError), run(two_wells, 14)
    assert [each.params for each in broken.trials if each.params] == [each.params for each in whole.trials]


def test_enqueued_and_added_trials_are_used():
    def objective(trial):
        return two_wells(trial) + trial.suggest_float("y", -1, 1) ** 2

    study = optuna.create_study(sampler=ManypeaksSampler(seed=1))
    study.enqueue_trial({"x": 1.0, "y": 0.0})
    study.optimize(objective, 12)
    distributions = study.trials[0].distributions
    study.add_trial(optuna.create_trial(params={"x": -1, "y": 0}, distributions=distributions, value=0))
    study.enqueue_trial({"x": 0.5})
    study.enqueue_trial({"x": 1.0, "y": 0.0})
    study.optimize(objective, 4)
    assert study.trials[13].params == {"x": 0.5, "y": pytest.approx(0, abs=0.3)}  # chosen by the model
    assert sorted(each.trial for each in optima(study)) == [0, 12]


def test_a_trial_enqueued_outside_the_ranges_is_left_out():
    study = run(two_wells, 5)
    study.enqueue_trial({"x": 7.0})
    with pytest.warns(UserWarning, match="out of range"):
        study.optimize(two_wells, 25)
    with pytest.warns(UserWarning, match="leave out 1 of the 30"):
        assert_found(optima(study), [(-1,), (1,)], 0.05)


def test_batches_that_are_asked_for_and_told_out_of_order():
    study = optuna.create_study(sampler=ManypeaksSampler(seed=1))
    for _ in range(7):
        batch = [study.ask({"x": optuna.distributions.FloatDistribution(-2, 2)}) for _ in range(6)]
        for trial in reversed(batch):
            study.tell(trial.number, wells(trial.params["x"]))
    assert len({each.params["x"] for each in study.trials}) == 42
    assert_found(optima(study), [(-1,), (1,)], 1e-2)


def test_hyperband_hides_no_trial_from_the_search():
    def objective(trial):
        trial.report(0, step=1)
        trial.should_prune()
        return two_wells(trial)

    bracketed = run(objective, 15, pruner=optuna.pruners.HyperbandPruner(max_resource=27))
    assert [each.params for each in bracketed.trials] == [each.params for each in run(two_wells, 15).trials]


def test_several_objectives_give_the_families_of_trade_offs():
    def objective(trial):
        x = abs(trial.suggest_float("x", -4, 4))
        return (x - 1) ** 2, -((x - 2) ** 2)

    study = run(objective, 50, directions=["minimize", "maximize"])
    found = optima(study)
    assert (
        len({(each.family, each.params["x"] > 0) for each in found})
        == len({each.family for each in found})
        == 2
    )
    assert all(0.95 < abs(each.params["x"]) < 2.05 for each in found)
    assert found[0].objectives == dict(
        zip(["values_0", "values_1"], study.trials[found[0].trial].values, strict=True)
    )


def test_five_objectives_are_sampled_at_random_with_one_warning():
    study, caught = warned(lambda: run(lambda trial: [two_wells(trial)] * 5, 5, directions=["minimize"] * 5))
    assert len(caught) == 1 and "at most 4 objectives" in str(caught[0].message)
    with pytest.raises(ValueError, match="best_trials"):
        optima(study)


@pytest.mark.parametrize("way", ["constraints_func", "set_constraint"])
def test_an_infeasible_trial_is_no_optimum(way):
    if way == "set_constraint" and not hasattr(optuna.Trial, way):
        pytest.skip("needs Optuna 5")

    def objective(trial):
        value = two_wells(trial)
        if way == "set_constraint":
            trial.set_constraint("size", trial.params["x"] - 0.5)
        return value

    settings = {way: lambda trial: [trial.params["x"] - 0.5]} if way == "constraints_func" else {}
    assert_found(optima(run(objective, 40, settings=settings)), [(-1,), (0.5,)], 1e-2)


def test_a_budget_has_a_short_run_finish_its_optima_and_stops_nothing():
    def objective(trial):
        return math.cosh(trial.suggest_float("x", -2, 3)) + math.cosh(trial.suggest_float("y", -3, 2))

    paced, endless = run(objective, 34, settings={"budget": 34}), run(objective, 34)
    assert [each.params for each in paced.trials] != [each.params for each in endless.trials]
    assert optima(paced)[0].converged
    paced.optimize(objective, 3)


def test_bad_settings_are_refused_at_once():
    with pytest.raises(ValueError, match="within"):
        ManypeaksSampler(within=-1)


def test_an_empty_study_has_no_optima():
    assert ManypeaksSampler().optima(optuna.create_study()) == []


def test_parameters_that_a_category_brings_are_searched():
    def objective(trial):
        if trial.suggest_categorical("model", ["flat", "curved"]) == "flat":
            return (trial.suggest_float("x", 0, 10) - 7) ** 2 / 10
        return wells(trial.suggest_float("x", -2, 2)) + (trial.suggest_int("n", 0, 30) - 20) ** 2 / 100

    study, caught = warned(lambda: run(objective, 80))
    [warning] = caught
    assert warning.filename == __file__
    found = sorted(optima(study), key=lambda each: each.params["x"])
    assert [each.params for each in found] == [
        {"model": "curved", "x": pytest.approx(-1, abs=0.01), "n": 20},
        {"model": "curved", "x": pytest.approx(1, abs=0.01), "n": 20},
        {"model": "flat", "x": pytest.approx(7, abs=0.01)},
    ]
    assert math.isnan(found[2].x[2])


@pytest.mark.parametrize("log", [False, True])
def test_a_range_that_moves_with_another_parameter_is_searched(log):
    def objective(trial):
        x = trial.suggest_float("x", -2, 2)
        return wells(x) + (trial.suggest_float("y", 0.1, 3 + x, log=log) - 1) ** 2

    study, caught = warned(lambda: run(objective, 50))
    assert len(caught) == 1
    assert_found(optima(study), [(-1, 1), (1, 1)], 0.05)


UNSEARCHABLE = {
    "integers that move": lambda trial, x: trial.suggest_int("y", 0, int(300 + 100 * x)) / 1e4,
    "a condition on a float": lambda trial, x: trial.suggest_float("y", 0, 1) if x > 0 else 0,
    "too many integers": lambda trial, x: trial.suggest_int("y", 0, 2**62) / 2**62,
}


@pytest.mark.parametrize("case", UNSEARCHABLE)
def test_what_it_cannot_search_is_random_with_one_warning_and_the_rest_is_searched(case):
    def objective(trial):
        x = trial.suggest_float("x", -2, 2)
        return wells(x) + UNSEARCHABLE[case](trial, x) / 1000

    study, caught = warned(lambda: run(objective, 40))
    [warning] = caught
    assert "sampled 'y' independently" in str(warning.message)
    found = optima(study, within=0.1)
    assert {round(each.params["x"], 1) for each in found} == {-1, 1}
    assert all(each.params == study.trials[each.trial].params for each in found)


def test_new_bounds_are_searched_and_the_old_results_still_count():
    study = run(lambda trial: wells(trial.suggest_float("x", 0, 2)), 15)
    [old] = optima(study)
    with pytest.warns(UserWarning, match="independently"):
        study.optimize(two_wells, 1)
    assert optima(study)[0].trial == old.trial
    study.optimize(two_wells, 15)
    assert_found(optima(study), [(-1,), (1,)], 0.05)


@pytest.mark.parametrize("order", [1, -1], ids=["added", "removed"])
def test_a_parameter_is_added_or_removed(order):
    def with_y(trial):
        return 5 + two_wells(trial) + trial.suggest_float("y", -1, 1) ** 2

    before, after = [two_wells, with_y][::order]
    study = run(before, 10)
    warned(lambda: study.optimize(after, 35))
    with pytest.warns(UserWarning, match="leave out 10 of the 45"):
        assert_found(optima(study), [(-1, 0), (1, 0)] if after is with_y else [(-1,), (1,)], 0.05)
