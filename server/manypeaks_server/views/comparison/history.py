"""The trials that led to an optimum, and those that repeated it."""

import numpy as np

from manypeaks_server.definition import Definition
from manypeaks_server.searches import observations
from manypeaks_server.trials import states
from manypeaks_server.views.comparison.ranking import Design, Surroundings, neighbour
from manypeaks_storage.rows import COMPLETED
from manypeaks_storage.transactions import Reading
from manypeaks_swarm.arrays import Floats, Ints

_MOST_TRIALS, _MOST_SETTINGS = 2_000, 20_000  # that are read on each side of the optimum's own trial
_MOST_STEPS, _MOST_REPEATS = 12, 100
_SAME = 1e-12  # a distance that is only rounding


def fill(design: Design, reading: Reading, around: Surroundings) -> None:
    definition, own = Definition.of(reading), design.trial.id
    reach = min(_MOST_TRIALS, _MOST_SETTINGS // len(definition.parameters))
    design.first_read = max(1, own - reach)
    last = min(reading.study.last_trial, own + reach) if definition.noisy else own
    rows = [row for row in states.find(reading, range(design.first_read, last + 1)) if row.state == COMPLETED]
    points, inside = observations.locate(definition, rows, {})
    distances = np.where(inside, definition.space.distance(points, around.point), np.inf)
    distances[distances <= _SAME] = 0.0
    design.approach.extend(neighbour(rows[at], distances[at]) for at in _steps(distances, around.radius))
    if len(repeats := np.flatnonzero(distances == 0)) > 1:
        design.repeats.extend(neighbour(rows[at], 0.0) for at in repeats[:_MOST_REPEATS])


def _steps(distances: Floats, radius: float) -> Ints:
    """Each is nearer than all before it. The first and the last are always kept."""
    nearest_before = np.minimum.accumulate(np.append(radius, distances))[:-1]
    steps = np.flatnonzero(distances < nearest_before)
    kept: Ints = steps[np.linspace(0, len(steps) - 1, min(len(steps), _MOST_STEPS)).round().astype(int)]
    return kept
