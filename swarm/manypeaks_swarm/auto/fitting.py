"""What a search adds when it is told the residuals of a fit: its own guesses, and when to finish one."""

from dataclasses import dataclass, field

import numpy as np

from manypeaks_swarm.arrays import Ints
from manypeaks_swarm.auto.archive import Archive
from manypeaks_swarm.auto.descent import Descent, Phase
from manypeaks_swarm.auto.sample import Start
from manypeaks_swarm.auto.scheduler import Scheduler
from manypeaks_swarm.auto.scope import Scope
from manypeaks_swarm.auto.settings import FITTING as SETTINGS
from manypeaks_swarm.auto.starts import parked
from manypeaks_swarm.auto.starts.recurrences import Recurrences
from manypeaks_swarm.auto.starts.surrogate import Surrogate
from manypeaks_swarm.auto.starts.symmetries import Symmetries
from manypeaks_swarm.history.history import History
from manypeaks_swarm.history.scale import Scale


@dataclass
class Fitting:
    surrogate: Surrogate = field(default_factory=Surrogate)
    symmetries: Symmetries = field(default_factory=Symmetries)
    recurrences: Recurrences = field(default_factory=Recurrences)
    disappointment: float = 0.0  # of all descents; see `Outlook`

    @property
    def is_rough(self) -> bool:
        """Whether the residuals have proved no easier to model than the value."""
        return self.disappointment > SETTINGS.most_disappointment

    def is_busy(self, scheduler: Scheduler) -> bool:
        """Whether a fit is still finding too much for its poor basins to be taken up."""
        return scheduler.is_fit and not self.is_rough and scheduler.drought < SETTINGS.long_dry

    def helpers(self, workers: int) -> int:
        """Where solutions are images of each other, one quick descent is worth more than many slow ones."""
        return int(
            (workers - 1) * (SETTINGS.helped_by_symmetry if self.symmetries.proven else SETTINGS.helped)
        )

    def guess(
        self, scope: Scope, scale: Scale, archive: Archive, pending: Ints, rng: np.random.Generator
    ) -> Start | None:
        """From the model of the whole space. `pending` are the rows that are being evaluated."""
        landscape = self.surrogate.landscape(scope.history, scale)
        if not landscape or landscape.skill < SETTINGS.least_skill:
            return None
        return self.surrogate.plan(scope, landscape, archive, pending, rng)

    def image(self, history: History, scale: Scale, archive: Archive) -> tuple[Start, bool] | None:
        """A guess from the solutions so far, and whether it is expected to be another."""
        if not history.table.is_fit:
            return None
        if self.symmetries.is_due(history) and (landscape := self.surrogate.landscape(history, scale)):
            self.symmetries.rank(history, landscape)
        if start := self.symmetries.plan(history, scale, archive, surely=True):
            return start, True
        if start := self.recurrences.plan(history, scale, archive):
            return start, True
        start = self.symmetries.plan(history, scale, archive, surely=False)
        return start and (start, False)

    def follow(
        self, history: History, scale: Scale, archive: Archive, kind: int, start: Start
    ) -> Descent | None:
        """From a guess whose result is in, if that is good. A true image is at its bottom already."""
        original = self.symmetries.confirm(history, scale, start.row)
        is_image = original is not None
        if is_image and not (archive.resting & (archive.rows[: archive.size] == original)).any():
            return None  # it only tested the map
        if not is_image and not history.score(start.row) <= scale.best + SETTINGS.follow * scale.depth:
            return None
        descent = Descent.start(history, archive, kind, *start, wary=True)
        if is_image:
            descent.phase, descent.located = Phase.MEASURE, True
        return descent

    def finish(self, scale: Scale, archive: Archive, scheduler: Scheduler, left: int) -> Descent | None:
        """Finding comes before proving, except for the first good solution, and as the budget runs out."""
        waiting = parked.located(scale, archive)
        is_good = scale.best < SETTINGS.clearly_good * scale.depth
        is_first = is_good and not archive.finished_best(scale).any()
        is_dry = scheduler.drought > (SETTINGS.dry if is_good else SETTINGS.long_dry)
        if len(waiting) and (is_first or is_dry or self.is_late(scale, archive, left)):
            return parked.finish(archive, int(waiting[0]))
        return None

    def is_late(self, scale: Scale, archive: Archive, left: int) -> bool:
        """Whether the rest of the budget is needed to finish the solutions that are located."""
        each = SETTINGS.finish_cost * (archive.points.shape[1] + 2)
        return 0 < left <= each * len(parked.located(scale, archive))

    def conclude(self, descent: Descent) -> None:
        """Each descent without the residuals brings the next try with them nearer."""
        change = descent.disappointment if descent.modelled else -SETTINGS.forgiven
        self.disappointment = max(self.disappointment + change, -SETTINGS.most_credit)
