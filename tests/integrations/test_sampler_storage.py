"""Optuna's storage is the sampler's only record: studies that are loaded again, copied or shared."""

import multiprocessing
import pickle

import pytest

from tests.support.objectives import assert_found

optuna = pytest.importorskip("optuna")

from manypeaks.integrations.optuna import ManypeaksSampler  # noqa: E402

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
WELLS = [(-1,), (1,)]
TRIALS = 18


def two_wells(trial):
    return (trial.suggest_float("x", -2, 2) ** 2 - 1) ** 2


def points(study):
    return [each.params["x"] for each in study.trials]


def opened(storage, sampler):
    return optuna.create_study(study_name="wells", storage=storage, sampler=sampler, load_if_exists=True)


def assert_one_search(study):
    """A new sampler can propose every point again, so all the workers followed the same search."""
    later = opened(study._storage, ManypeaksSampler())
    later.optimize(two_wells, 1)
    assert {each.system_attrs["manypeaks:entry"]["search"] for each in later.trials} == {0}
    assert len(set(points(later))) == len(later.trials)


@pytest.fixture(scope="module")
def unbroken():
    study = optuna.create_study(sampler=ManypeaksSampler(seed=1))
    study.optimize(two_wells, TRIALS)
    return study


def test_a_study_that_is_loaded_again_goes_on_with_the_same_points(unbroken, tmp_path):
    storage = f"sqlite:///{tmp_path}/optuna.db"
    for seed, trials in (1, 2), (None, 1), (7, 7), (None, 8):
        opened(storage, ManypeaksSampler(seed=seed)).optimize(two_wells, trials)
    study = opened(storage, None)
    assert points(study) == points(unbroken)
    assert ManypeaksSampler().optima(study) == unbroken.sampler.optima(unbroken)


def test_a_pickle_goes_on_with_the_same_points_and_so_does_a_study_whose_optima_were_read(unbroken):
    study = optuna.create_study(sampler=ManypeaksSampler(seed=1))
    study.optimize(two_wells, 10)
    study.sampler.optima(study)
    copy = pickle.loads(pickle.dumps(study))
    for each in study, copy:
        each.optimize(two_wells, TRIALS - 10)
        assert points(each) == points(unbroken)


def test_one_sampler_keeps_two_studies_of_one_name_apart(unbroken):
    sampler = ManypeaksSampler(seed=1)
    first, second = opened(None, sampler), opened(None, sampler)
    for _ in range(TRIALS):
        first.optimize(two_wells, 1)
        second.optimize(lambda trial: trial.suggest_float("x", -2, 2), 1)
    assert points(first) == points(unbroken)
    assert [each.params for each in sampler.optima(second)] == [{"x": -2}]


def test_it_reads_and_continues_a_study_that_another_sampler_ran():
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed=1))
    study.optimize(two_wells, 40)
    study.sampler = ManypeaksSampler(seed=1)
    assert_found(study.sampler.optima(study), WELLS, 0.3)
    study.optimize(two_wells, 25)
    assert_found(study.sampler.optima(study), WELLS, 1e-3)


def test_points_that_it_would_not_propose_start_a_new_search_which_later_samplers_follow(unbroken):
    """As after an upgrade that changes the search."""
    study = opened(None, ManypeaksSampler(seed=1))
    for trial in unbroken.trials[:10]:
        trial.system_attrs["manypeaks:entry"]["seed"] = 2
        study.add_trial(trial)
    study.optimize(two_wells, 20)
    opened(study._storage, ManypeaksSampler()).optimize(two_wells, 20)
    assert {each.system_attrs["manypeaks:entry"]["search"] for each in study.trials[10:]} == {10}
    assert len(set(points(study))) == 50
    assert_found(study.sampler.optima(study), WELLS, 1e-3)


def test_a_retry_of_a_failed_trial_keeps_its_point_and_the_search_goes_on():
    study = opened(None, ManypeaksSampler(seed=1))
    study.optimize(two_wells, 8)
    two_wells(lost := study.ask())
    failed = study.tell(lost, state=optuna.trial.TrialState.FAIL)
    inherited = {key: getattr(failed, key) for key in ("params", "distributions", "system_attrs")}
    study.add_trial(optuna.create_trial(state=optuna.trial.TrialState.WAITING, **inherited))
    study.optimize(two_wells, 5)
    opened(study._storage, ManypeaksSampler()).optimize(two_wells, 1)
    assert points(study)[9] == points(study)[8]
    assert study.trials[-1].system_attrs["manypeaks:entry"]["search"] == 0


def test_threads_share_one_search():
    study = opened(None, ManypeaksSampler(seed=1))
    study.optimize(two_wells, 48, n_jobs=4)
    assert_found(study.sampler.optima(study), WELLS, 0.05)
    assert_one_search(study)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_forked_processes_on_one_storage_share_one_search(tmp_path):
    storage = optuna.storages.JournalStorage(
        optuna.storages.journal.JournalFileBackend(str(tmp_path / "log"))
    )
    study = opened(storage, ManypeaksSampler(seed=1))
    study.optimize(two_wells, 3)

    def work():
        opened(pickle.loads(pickle.dumps(storage)), study.sampler).optimize(two_wells, 11)

    workers = [multiprocessing.get_context("fork").Process(target=work) for _ in range(3)]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()
    assert [worker.exitcode for worker in workers] == [0, 0, 0]
    assert_found(study.sampler.optima(study), WELLS, 0.05)
    assert_one_search(study)


def test_a_trial_reads_only_the_trials_that_are_new():
    class Counting(optuna.storages.InMemoryStorage):
        read = 0

        def get_all_trials(self, *arguments, **choice):
            trials = super().get_all_trials(*arguments, **choice)
            self.read += len(trials)
            return trials

    study = opened(storage := Counting(), ManypeaksSampler(seed=1))
    study.optimize(two_wells, 10)
    assert storage.read <= 1
