"""The `Model` of the whole space: a Gaussian process for each objective and each limit."""

from dataclasses import dataclass, field

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.models import emulator
from manypeaks_swarm.models.emulator import Emulator, Form
from manypeaks_swarm.models.patches import Patches
from manypeaks_swarm.optima.fronts import places
from manypeaks_swarm.optima.fronts.settings import EMULATION as SETTINGS
from manypeaks_swarm.space import Space


class Emulation:
    def __init__(
        self,
        space: Space,
        points: Floats,
        outputs: Floats,
        count: int,
        forms: list[Form],
        counts: Floats | None = None,
    ) -> None:
        self.space, self.count = space, count
        self._emulators = [
            Emulator(space, points, values, form, counts)
            for values, form in zip(outputs.T, forms, strict=True)
        ]
        lengths = np.min([each.kernel.lengths for each in forms], axis=0)
        self._radii = np.minimum(SETTINGS.trust * lengths, SETTINGS.widest)

    def predict(self, points: Floats) -> tuple[Floats, Floats]:
        """The outputs and their errors."""
        parts = [self._predict(each) for each in np.array_split(points, len(points) // SETTINGS.chunk + 1)]
        return np.vstack([each[0] for each in parts]), np.vstack([each[1] for each in parts])

    def blind(self, points: Floats) -> Floats:
        return np.zeros(len(points))

    def around(self, points: Floats) -> Patches:
        """The bends are those of the warped values, which have the same Pareto set."""
        (values, errors, rates), fine = self._predict(points), np.flatnonzero(~self.space.coarse)
        gradients = np.zeros((*values.shape, self.space.dimensions))
        hessians = np.zeros((*gradients.shape, self.space.dimensions))
        for column, each in enumerate(self._emulators):
            _, gradients[:, column, fine], hessians[:, column, fine[:, None], fine] = (
                each.process.derivatives(points)
            )
        radii = np.tile(self._radii, (len(points), 1))
        return Patches(values, gradients * rates[..., None], hessians * rates[..., None, None], errors, radii)

    def _predict(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """With the change of each output for one of its warped value. Errors are those on the good side."""
        found = np.empty((3, len(points), len(self._emulators)))
        for column, each in enumerate(self._emulators):
            means, errors = each.process.predict(points)
            errors += SETTINGS.least_error
            values = np.minimum(each.warp.values(means), SETTINGS.highest)
            falls = values - np.minimum(each.warp.values(means - errors), SETTINGS.highest)
            found[:, :, column] = values, falls, falls / errors
        return found[0], found[1], found[2]


@dataclass
class Forms:
    """What is kept of the models from one time to the next."""

    by_output: list[Form] = field(default_factory=list)
    learned_at: int = 0  # the number of results

    def follow(self, space: Space, points: Floats, outputs: Floats, results: int, noisy: bool) -> list[Form]:
        """They are learned again when the results have grown, or another limit has been broken."""
        if results >= SETTINGS.relearn * self.learned_at or len(self.by_output) != outputs.shape[1]:
            some, starts = (
                slice(None, None, len(points) // SETTINGS.most_learned + 1),
                dict(enumerate(self.by_output)),
            )
            self.by_output = [
                emulator.learn(space, points[some], values[some], noisy, starts.get(column))
                for column, values in enumerate(outputs.T)
            ]
            self.learned_at = results
        return self.by_output


def spread_out(space: Space, points: Floats, worths: Floats, forms: Forms) -> Ints:
    """The results to model, if they are exact: those that are best, and farthest from earlier ones."""
    spots = places.embed(space, points)
    if forms.by_output and spots is points:
        spots = spots / np.min([each.kernel.lengths for each in forms.by_output], axis=0)
    distances, near = places.Index(spots).nearest(spots, SETTINGS.compared)
    novelties = np.where(near < np.arange(len(near))[:, None], distances, 2 * distances[:, -1:]).min(axis=1)
    merits = np.minimum(novelties, places.OTHER_CHOICE) * worths**SETTINGS.worth_power
    return np.argsort(-merits, kind="stable")[: SETTINGS.most_points]


def pooled(space: Space, points: Floats, outputs: Floats) -> tuple[Floats, Floats, Floats]:
    """What to model, if they are noisy: the mean place and outputs of close results, and their count."""
    spots = places.embed(space, points)
    leaders = places.thinned(spots, SETTINGS.most_points)
    distances, owners = places.Index(spots[leaders]).closest(spots)
    kept = distances < places.OTHER_CHOICE
    numbers = np.hstack([space.difference(points, points[leaders[owners]]), outputs])
    sums, counts = np.zeros((len(leaders), numbers.shape[1])), np.bincount(owners[kept]).astype(float)
    np.add.at(sums, owners[kept], numbers[kept])
    shifts, means = np.hsplit(sums / counts[:, None], [space.dimensions])
    return points[leaders] + shifts * space.ordered, means, counts
