"""Which of many points to evaluate: those that fill the widest gaps in the sets, or lead the front most."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.auto.scope import Scope
from manypeaks_swarm.auto.tracing.record import Record, Source
from manypeaks_swarm.auto.tracing.settings import CHOICE as SETTINGS
from manypeaks_swarm.auto.tracing.youth import Youth
from manypeaks_swarm.optima.fronts import places
from manypeaks_swarm.optima.fronts.settings import PLACES
from manypeaks_swarm.optima.fronts.standing import Standing
from manypeaks_swarm.origins import Origin


class Prospects(NamedTuple):
    points: Floats  # snapped
    outputs: Floats  # that are expected; see `Model`
    errors: Floats
    sources: Ints | int


class Step(NamedTuple):
    point: Floats
    origin: Origin
    source: int
    gap: float  # that it fills, with its lead over the front
    worth: float  # that is expected; see `Record.worths`


@dataclass(frozen=True)
class Choice:
    scope: Scope
    standing: Standing
    youth: Youth
    pending: Floats
    record: Record
    tolerance: float

    def among(self, offered: list[Prospects], count: int, rng: np.random.Generator) -> list[Step]:
        """Up to `count`, the best first."""
        standing, space = self.standing, self.standing.space
        points = np.vstack([each.points for each in offered])
        outputs, errors = (
            np.vstack([each.outputs for each in offered]),
            np.vstack([each.errors for each in offered]),
        )
        sources = np.concatenate([np.broadcast_to(each.sources, len(each.points)) for each in offered])
        spots, joint = places.embed(space, points), places.joint(space, points, outputs[:, : standing.count])
        worths, leads = self._expectations(outputs, errors)
        members = standing.joint[standing.unbeaten]
        gaps = np.minimum(places.Index(members).gaps(joint), SETTINGS.widest)
        gaps = (
            gaps * ((sources != Source.SCATTER) | (not standing.fine.any())) + SETTINGS.lead * leads / worths
        )
        clear, failed = standing.index.gaps(spots), standing.failed.gaps(spots)
        gaps = np.minimum(gaps, SETTINGS.retry * np.minimum(clear, failed))
        gaps = np.minimum(gaps, places.Index(places.embed(space, self.pending)).gaps(spots))
        merits = (
            worths * self.record.trust(sources, gaps) * np.where(failed < clear, SETTINGS.amid_failures, 1.0)
        )
        merits *= self.youth.at(spots)
        least, blind, steps = (
            max(PLACES.finest, PLACES.height_weight * self.tolerance),
            standing.model.blind(points),
            [],
        )
        for _ in range(count):
            best = int((gaps * merits * (gaps * worths > least)).argmax())
            if not (gap := float(gaps[best])) * worths[best] > least:
                break
            point, origin = self._maybe_aside(points[best], gap, blind[best], rng)
            steps.append(Step(point, origin, int(sources[best]), gap, float(worths[best])))
            np.minimum(gaps, np.linalg.norm(joint - joint[best], axis=1), out=gaps)
        return steps

    def _expectations(self, outputs: Floats, errors: Floats) -> tuple[Floats, Floats]:
        """Of each point's worth, and of its lead over the front. Both allow for the chance of feasibility."""
        from scipy.special import ndtr  # slow to import

        front, size, weights = self.standing.front, self.standing.count, np.array(SETTINGS.weights)
        drawn = outputs[:, :size] + np.reshape(SETTINGS.deviations, (-1, 1, 1)) * errors[:, :size]
        shortfalls = front.shortfalls(drawn.reshape(-1, size), is_wary=True).reshape(len(weights), -1)
        chances = ndtr(-outputs[:, size:] / (errors[:, size:] + SETTINGS.least_error)).prod(axis=1)
        chances += SETTINGS.least_chance
        return chances * (weights @ self.record.worths(shortfalls)), chances * (
            weights @ np.clip(-shortfalls, 0.0, 1.0)
        )

    def _maybe_aside(
        self, point: Floats, gap: float, blind: float, rng: np.random.Generator
    ) -> tuple[Floats, Origin]:
        """A geometry step. Results on a set do not show whether it is in the right place."""
        is_fluid, noisy = self.standing.fine & (self.standing.space.levels == 0), self.scope.history.noisy
        is_needed = is_fluid.any() and (noisy or blind > SETTINGS.blind * gap)
        if not is_needed or rng.random() > SETTINGS.most_probes:
            return point, Origin.TRACE
        move, length = (
            rng.standard_normal(len(point)) * is_fluid,
            max(SETTINGS.aside * gap, SETTINGS.noisy_aside * noisy),
        )
        return self.scope.snap((point + length * move / np.linalg.norm(move))[None])[0], Origin.MEASURE
