"""Choices with descriptors: the models learn across them, from columns that nobody has prepared."""

import numpy as np
import pytest

from manypeaks_swarm import snapshot
from manypeaks_swarm.models import emulator
from manypeaks_swarm.models.gaussian_process import GaussianProcess, Kernel, Readings
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Choice, Range
from tests.swarm.bench import Bench

pytestmark = pytest.mark.filterwarnings("error")
SEEDS = pytest.mark.parametrize("seed", range(3))


def described(descriptors, count=None, name="solvent"):
    return Choice(name, range(count or len(descriptors)), descriptors)


def gaps(descriptors):
    traits = described(descriptors).traits
    return ((traits[:, None] - traits) ** 2).sum(axis=2)


def test_units_signs_copies_and_empty_columns_change_nothing():
    plain = np.random.default_rng(0).normal(size=(20, 3))
    rounding = 0.3 + 1e-16 * np.arange(20)
    empty = np.column_stack([np.zeros(20), rounding, np.full(20, np.nan), np.full(20, np.inf)])
    raw = np.hstack([empty, plain * [1e307, -1e-300, 1], 5 - plain])
    assert gaps(raw) == pytest.approx(gaps(plain), abs=1e-6)
    assert gaps(raw).sum() / (20 * 19) == pytest.approx(1)


def test_one_wild_number_does_not_make_the_other_choices_alike():
    assert gaps(np.append(np.arange(19.0), 1e12)[:, None])[0, 18] > 0.5


def test_a_missing_number_counts_as_an_average_one():
    assert gaps(np.array([[1.0], [2], [3], [np.nan]]))[3, 1] == pytest.approx(0)


def test_thousands_of_choices_and_hundreds_of_columns_give_few_traits():
    traits = described(np.random.default_rng(0).normal(size=(5000, 300))).traits
    assert traits.shape == (5000, 32)


@pytest.mark.parametrize("descriptors", [np.ones((6, 4)), np.full((6, 2), np.nan), np.zeros((6, 0))])
def test_descriptors_that_tell_nothing_change_no_point(descriptors):
    def asked(given):
        space = Space([described(given, 6), Range("t", 0, 1)])
        return Bench("auto", lambda points: np.sin(9 * points).sum(axis=1), space, 30).run(workers=6).asked

    assert np.array_equal(asked(descriptors), asked(None))


def test_the_slopes_of_the_likelihood_are_right():
    rng = np.random.default_rng(0)
    first, second = rng.normal(size=(9, 3)), rng.normal(size=(7, 2))
    space = Space([described(first), Range("t", 0, 1), described(second, name="base")])
    points, readings = space.snap(rng.random((30, 3))), Readings.single(rng.normal(size=30))

    def loss(logs):
        return GaussianProcess(space, points, readings, Kernel.from_logs(logs, 3)).loss()

    logs = rng.normal(-0.5, 0.3, 3 + 2 + 4 + 3)
    slopes = [(loss(logs + step)[0] - loss(logs - step)[0]) / 2e-6 for step in 1e-6 * np.eye(len(logs))]
    assert loss(logs)[1] == pytest.approx(slopes, abs=1e-4)


@SEEDS
def test_untried_choices_are_predicted_from_one_column_among_many_useless_ones(seed):
    rng = np.random.default_rng(seed)
    polarity, idle = rng.normal(size=120), rng.normal(size=(120, 5)) @ rng.normal(size=(5, 200)) ** 3
    space = Space([described(np.column_stack([idle, np.exp(polarity)])), Range("t", 0, 1)])
    points = np.column_stack([(np.arange(120) + 0.5) / 120, rng.random(120)])
    values, tried = np.sin(polarity) + 0.3 * points[:, 1], slice(60)
    form = emulator.learn(space, points[tried], values[tried], noisy=False)
    predicted = emulator.Emulator(space, points[tried], values[tried], form).process.means(points[60:])
    assert np.corrcoef(predicted, values[60:])[0, 1] > 0.9


def library(seed):
    """Of 300 solvents, the best are those whose two properties are near (0.5, 0.5)."""
    properties = np.random.default_rng(seed).normal(size=(300, 2))
    losses = ((properties - 0.5) ** 2).sum(axis=1)

    def objective(points):
        return losses[(points[:, 0] * 300).astype(int)] + (points[:, 1] - 0.3) ** 2

    return objective, Space([described(properties), Range("t", 0, 1)]), losses


@SEEDS
def test_one_of_the_best_choices_is_found_although_most_are_never_tried(seed):
    objective, space, losses = library(seed)
    bench = Bench("auto", objective, space, 100, seed=seed).run(40, workers=4)
    tried = np.unique((np.array(bench.points)[:, 0] * 300).astype(int))
    assert np.sum(losses[tried] <= np.sort(losses)[14]) >= 6  # chance would give 2 of these 15


def test_a_search_resumes_exactly():
    objective, space, _ = library(0)
    straight, resumed = (Bench("auto", objective, space, 32).run(20, workers=4) for _ in range(2))
    resumed.reload()
    assert np.array_equal(straight.run(workers=4).asked, resumed.run(workers=4).asked)


def test_a_kernel_that_was_saved_without_relevances_is_loaded():
    saved = {"$class": "Kernel", "lengths": np.ones(2), "signal": 1.0, "noise": 1.0}
    assert snapshot.restore(saved, [Kernel]).logs.tolist() == [0, 0, 0, 0]
