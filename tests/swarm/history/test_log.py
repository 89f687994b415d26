import numpy as np
import pytest

from manypeaks_swarm.history.log import ResultLog
from manypeaks_swarm.results import Results
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Range


@pytest.mark.parametrize("batch", [100, 1500, 3000])
def test_each_setting_is_known_by_its_first_best_row_however_the_results_arrive(batch):
    space, rng = Space([Range("n", 0, 499, integer=True)]), np.random.default_rng(1)
    levels, values = rng.integers(500, size=3000), rng.choice([1, 2, 3, np.nan], size=3000)
    results = Results.of(np.arange(3000), space.points(levels[:, None] * 1.0), values)
    history = ResultLog(space)
    for start in range(0, 3000, batch):
        history.add(results.take(slice(start, start + batch)), np.array(0))
    best = {level: np.where(levels == level, results.scores, np.nan) for level in set(levels.tolist())}
    first_best = {level: np.flatnonzero(scores == np.nanmin(scores))[0] for level, scores in best.items()}
    assert len(history.known) == len(best)
    assert [history.known[key] for key in history.keys_of(results.points).tolist()] == [
        first_best[level] for level in levels
    ]
