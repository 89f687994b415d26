"""Writes what users of the integrations store: an Optuna study, and pickles of a sampler and a generator.

Run `python -m tests.upgrades.integrations` when one of these formats changes, after raising FORMAT. An old
recording is never rewritten.
"""

import gzip
import pickle
import tempfile
from pathlib import Path

import optuna
from gest_api.vocs import VOCS
from optuna.storages.journal import JournalFileBackend, JournalStorage

from manypeaks.integrations.gest import ManypeaksGenerator
from manypeaks.integrations.optuna import ManypeaksSampler

FORMAT = 1


def recording(number, suffix):
    return Path(__file__).with_name(f"integrations-{number}.{suffix}.gz")


def wells(x):
    return (x**2 - 1) ** 2


def objective(trial):
    return wells(trial.suggest_float("x", -2, 2))


def optuna_study(file, sampler):
    storage = JournalStorage(JournalFileBackend(str(file)))
    return optuna.create_study(study_name="wells", storage=storage, sampler=sampler, load_if_exists=True)


def evaluate(generator, points):
    generator.ingest([point | {"f": wells(point["x"])} for point in points])


def main():
    sampler = ManypeaksSampler(seed=1, within=0.5)
    generator = ManypeaksGenerator(VOCS(variables={"x": [-2, 2]}, objectives={"f": "MINIMIZE"}), seed=1)
    evaluate(generator, generator.suggest(12))
    pending = generator.suggest(2)
    with tempfile.TemporaryDirectory() as folder:
        optuna_study(file := Path(folder, "journal"), sampler).optimize(objective, n_trials=12)
        contents = {"optuna": file.read_bytes(), "pickle": pickle.dumps((sampler, generator, pending))}
    for suffix, content in contents.items():
        if not recording(FORMAT, suffix).exists():
            recording(FORMAT, suffix).write_bytes(gzip.compress(content, mtime=0))


if __name__ == "__main__":
    main()
