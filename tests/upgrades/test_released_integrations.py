"""What a release's sampler and generator stored opens, and goes on."""

import gzip
import pickle

import pytest

from tests.upgrades.integrations import FORMAT, evaluate, objective, optuna_study, recording


def places(optima):
    return sorted(round(each.params["x"], 1) for each in optima)


@pytest.mark.parametrize("number", range(1, FORMAT + 1))
def test_they_go_on_to_both_optima(number, tmp_path):
    sampler, generator, pending = pickle.loads(gzip.decompress(recording(number, "pickle").read_bytes()))
    assert generator.optima()
    evaluate(generator, pending)
    for _ in range(10):
        evaluate(generator, generator.suggest(4))
    assert places(generator.optima()) == [-1, 1]

    (file := tmp_path / "journal").write_bytes(gzip.decompress(recording(number, "optuna").read_bytes()))
    study = optuna_study(file, sampler)
    study.optimize(objective, n_trials=40)
    assert len({trial.params["x"] for trial in study.trials}) == 52
    assert places(sampler.optima(study)) == [-1, 1]
