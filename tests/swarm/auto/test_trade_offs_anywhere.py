"""Several objectives on any space, with results that are flat, huge, failed, infeasible or late."""

import os

import numpy as np
import pytest

from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Choice, Range
from tests.swarm.bench import Bench, cube
from tests.swarm.space.random_spaces import assert_allowed, random_space

FLAWS = [
    lambda values, points: values,
    lambda values, points: 0 * values,
    lambda values, points: np.round(values, 1),
    lambda values, points: np.where(points[:, :1] > 0.3, np.nan, values),
    lambda values, points: np.where(points[:, -1:] > 0.6, 1.7e308, -values),
    lambda values, points: np.tanh(values - 0.3) * 1.7e308,
    lambda values, points: np.exp(100 * np.minimum(values, 7)) * 1e-300,
    lambda values, points: values[:, :1] + 0 * values,
    lambda values, points: values * 1e-318,
]
SMALL = [cube(1), cube(12), Space([Choice("a", [1, 2, 3]), Range("b", 0, 4, integer=True)])]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(9 * int(os.environ.get("FUZZ_FACTOR", 1))))
def test_every_point_is_allowed_and_new_and_the_list_is_sound(seed):
    rng = np.random.default_rng(seed)
    space = SMALL[rng.integers(len(SMALL))] if seed % 4 == 3 else random_space(seed)
    anchors, noisy = rng.random((rng.integers(2, 5), space.dimensions)), bool(rng.random() < 0.25)
    limit = rng.choice([0.5, 2, 2, 2, -1])
    bench = Bench(
        "auto",
        lambda points: FLAWS[seed % len(FLAWS)](((points[:, None] - anchors) ** 2).sum(axis=2), points),
        space,
        90,
        objectives=len(anchors),
        noisy=noisy,
        constraints=lambda points: points[:, -1:] - limit,
    )
    pending = []
    while len(bench.asked) < 90 and not bench.search.exhausted:
        pending += zip(*bench.ask(int(rng.integers(1, 9))), strict=True)
        for _ in range(min(len(pending), rng.integers(1, 10))):
            ticket, point = pending.pop(rng.integers(len(pending)))
            bench.tell(ticket[None], point[None])
        if rng.random() < 0.15:
            bench.search.trade_offs(float(rng.choice([0, 0.1, np.inf])), int(rng.integers(5)))
            bench.reload()
    assert_allowed(space, space.decode(np.array(bench.asked)))
    assert noisy or bench.distinct_settings() == len(bench.asked)

    found, values = bench.search.optima(), np.array(bench.objectives)
    is_good = ~np.isnan(values[:, 0]) & (np.array(bench.points)[:, -1] <= limit)
    assert bool(found) == is_good.any() and all(is_good[each.id] for each in found)
    assert found == bench.reread().optima()
    assert {each.family for each in found} == set(range(1, len({each.family for each in found}) + 1))
    assert isinstance(bench.search.settled(), bool)
