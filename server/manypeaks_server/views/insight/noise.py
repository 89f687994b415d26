"""Whether a study that is not marked noisy seems to be so."""

import numpy as np

from manypeaks_server.definition import Definition
from manypeaks_server.told import Told
from manypeaks_server.views.insight import sample
from manypeaks_server.views.verdicts import Verdicts
from manypeaks_storage.database import Database
from manypeaks_storage.rows import StudyRow, outputs_bytes
from manypeaks_storage.transactions import Reading
from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.goals import Goals
from manypeaks_swarm.insight import noise, penalties

_MOST_BYTES = 32_000_000  # of outputs, for one verdict


class NoiseVerdicts:
    """A verdict reads a bounded number of trials, and is kept and renewed as that on `settled` is."""

    def __init__(self, database: Database) -> None:
        self._database, self._verdicts = database, Verdicts()

    def on(self, study: StudyRow) -> bool:
        return not Definition.parse(study.definition).noisy and bool(
            self._verdicts.on(study, lambda: self._judge(study.name))
        )

    def _judge(self, name: str) -> bool:
        with self._database.read(name) as reading:
            definition, results = Definition.of(reading), sample.from_both_ends(reading)
            objectives = [results.costs, *_further_objectives(reading, definition.goals, results)]
        for costs in objectives:
            usable = penalties.are_measured(costs) & ~results.moved
            if noise.is_shown(definition.space, results.points[usable], costs[usable]):
                return True
        return False


def _further_objectives(reading: Reading, goals: Goals, results: sample.Sample) -> list[Floats]:
    """The costs of each but the first. They are NaN for a failure, and beyond `_MOST_BYTES`."""
    if not goals.are_several:
        return []
    rows = results.completed
    rows = rows[np.cumsum([outputs_bytes(results.outputs[row]) for row in rows]) <= _MOST_BYTES]
    costs = np.full((len(results.costs), goals.width), np.nan)
    for row, content in zip(rows, reading.outputs(results.outputs[row] for row in rows), strict=True):
        costs[row] = goals.vector(Told.unpack(content or b"").outputs)
    return list(costs.T[1:])
