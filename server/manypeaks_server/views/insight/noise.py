"""Whether a study that is not marked noisy seems to be so."""

from manypeaks_server.definition import Definition
from manypeaks_server.views.insight import sample
from manypeaks_server.views.verdicts import Verdicts
from manypeaks_storage.database import Database
from manypeaks_storage.rows import StudyRow
from manypeaks_swarm.insight import noise, penalties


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
            space, results = Definition.of(reading).space, sample.from_both_ends(reading)
        usable = penalties.are_measured(results.costs) & ~results.moved
        return noise.is_shown(space, results.points[usable], results.costs[usable])
