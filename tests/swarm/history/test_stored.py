"""Results are found by place as a plain scan would find them, and a crowd of them is thinned."""

import numpy as np
import pytest

from manypeaks_swarm.history.evaluations import Evaluations
from manypeaks_swarm.history.stored import Stored
from manypeaks_swarm.optima.settings import CONVERGENCE
from manypeaks_swarm.optima.surroundings import Surroundings
from manypeaks_swarm.results import Results
from manypeaks_swarm.space.parameters import Range
from tests.swarm.auto.cases import space_of

SQUARE = space_of((0, 1), (0, 1))


def fill(table, rows, points, values, ids=None):
    results = Results.of(np.array(rows if ids is None else ids) + 1, points, values)
    table.fill(rows, results, results.scores)


@pytest.mark.parametrize(
    "second",
    [(0, 1), Range("a", 0, 360, periodic=True), Range("n", 0, 2, integer=True)],
    ids=["plain", "periodic", "whole"],
)
def test_rows_count_once_their_results_are_in_and_where_those_were_made(second):
    space, random = space_of((0, 1), second), np.random.default_rng(1)
    table = Evaluations.empty(2)
    stored, waiting = Stored(space, table), []
    for _ in range(12):
        waiting += [table.open(point, 0) for point in space.snap(random.random((300, 2)))]
        random.shuffle(waiting)
        told, waiting = waiting[:150], waiting[150:]
        fill(table, told, space.snap(random.random((150, 2))), random.random(150))
        for point in space.snap(random.random((5, 2))):
            rows = table.arrived()
            rows = rows[(table.points[rows] == point)[:, space.levels > 0].all(axis=1)]
            distances = space.distance(table.points[rows], point)
            assert set(stored.nearest(point, 10)[0]) == set(rows[np.argsort(distances)[:10]])
            assert set(stored.within(point, 0.1)[0]) == set(rows[distances <= 0.1])


def test_a_crowd_is_thinned_alike_in_any_order_and_keeps_its_best_and_its_outskirts():
    random, count = np.random.default_rng(1), CONVERGENCE.most_in_crowd + 20_000
    points = 0.5 + 1e-7 * random.normal(size=(count, 2))
    points[0], points[1], points[2] = (0.5, 0.5), (0.501, 0.5), (0.5 + 2e-7, 0.5)
    values = np.append([1.0, 2.0, 0.0], 1 + random.random(count - 3))
    seen = []
    for order in (np.arange(count), random.permutation(count)):
        table = Evaluations.empty(2)
        fill(table, range(table.grow(count), count), points[order], values[order], ids=order)
        around = Surroundings.of(Stored(SQUARE, table), int(order.argmin()), depth=1e9)
        seen.append(table.ids[around.rows].tolist())
    assert seen[0] == seen[1]
    assert len(seen[0]) <= CONVERGENCE.most_in_crowd
    assert {2, 3} <= set(seen[0])
