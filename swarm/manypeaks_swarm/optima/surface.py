"""A Gaussian process of the values around one setting, and what it says about a basin there."""

import math

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats
from manypeaks_swarm.models import gaussian_process
from manypeaks_swarm.models.gaussian_process import GaussianProcess, Kernel, Prior, Readings
from manypeaks_swarm.optima.means import Means
from manypeaks_swarm.optima.ranges import Reach
from manypeaks_swarm.optima.settings import NOISY as SETTINGS
from manypeaks_swarm.optima.settings import RANGES
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.geometry import distances, moved


class Surface:
    def __init__(self, space: Space, means: Means) -> None:
        self._space, self._points = space, means.points
        # Poor values are often wild, and need only be known to be poor.
        poor = np.maximum(means.heights, 0.0)
        heights = means.heights - poor + np.log1p(poor)
        readings = Readings(
            heights,
            means.counts,
            float((means.squares / (1 + poor) ** 2).sum()),
            SETTINGS.slack * np.log1p(poor),
        )
        usual = np.where(
            space.ordered, SETTINGS.length * math.sqrt(max(len(space.movable), 1)), SETTINGS.choice_length
        )
        prior = Prior(Kernel(usual, 1.0, SETTINGS.usual_noise), SETTINGS.length_spread, SETTINGS.noise_spread)
        kernel = gaussian_process.learn(space, means.points, readings, prior)
        self._model = GaussianProcess(space, means.points, readings, kernel)
        self.noise, self._counts = kernel.noise, means.counts
        self._heights, self._errors = self._model.predict(means.points)

    def at(self, point: Floats) -> tuple[float, float]:
        """The height, and its standard error."""
        height, error = (float(each[0]) for each in self._model.predict(point[None]))
        stretch = math.exp(max(height, 0.0))
        return (stretch - 1 if height > 0 else height), error * stretch

    def open_ways(self, start: Floats, ends: Floats) -> Bools:
        """To which of `ends` a straight way leads that surely crosses no hill to speak of."""
        space, ways = self._space, self._space.difference(ends, start)
        same: Bools = np.count_nonzero(ways[:, ~space.ordered], axis=1) == 0
        if same.any():
            line = (start + np.linspace(0, 1, SETTINGS.stops)[:, None, None] * ways[same]).reshape(
                -1, len(start)
            )
            rises, errors = (each.reshape(SETTINGS.stops, -1) for each in self._model.rises(start, line))
            level = np.clip(rises[-1], 0, SETTINGS.found * self.noise) + SETTINGS.hill * self.noise
            doubts = SETTINGS.hill_doubt * (errors - np.minimum(errors[-1], self.noise))
            same[same] = (rises + doubts <= level + SETTINGS.least_hill)[:-1].all(axis=0)
        return same

    def claims(self, head: Floats, point: Floats) -> bool:
        """Whether a point is surely on the slope of this head's basin."""
        if self._space.difference(point, head)[~self._space.ordered].any():
            return False
        line = head + np.linspace(0, 1, SETTINGS.stops)[:, None] * self._space.difference(point, head)
        rises, errors = self._model.rises(head, line)
        return bool(
            errors.max() < self.noise
            and (np.maximum.accumulate(np.append(0, rises))[1:] - rises).max() < self.noise / 2
        )

    def descend(self, start: Floats) -> Floats:
        """The best setting to which open ways lead. Of those about as good, the most repeated is taken."""
        wary = self._heights + SETTINGS.wariness * (self._errors + self.noise / np.sqrt(self._counts))
        here = int(np.flatnonzero((self._points == start).all(axis=1))[0])
        while True:
            better = np.flatnonzero(wary < wary[here])
            nearest = np.argsort(
                self._space.distance(self._points[better], self._points[here]), kind="stable"
            )
            better = better[nearest[: SETTINGS.ways]]
            reached = better[self.open_ways(self._points[here], self._points[better])]
            if not len(reached):
                found: Floats = self._points[here]
                return found
            here = int(reached[wary[reached].argmin()])

    def first_find(self, point: Floats) -> Floats:
        """The earliest setting in this basin that is almost as good."""
        level = self._model.means(point[None])[0] + SETTINGS.found * self.noise
        good = self._points[self._heights <= level]
        first: Floats = np.vstack([good[self.open_ways(point, good)], point])[0]
        return first

    def has_converged(self, point: Floats, barred: Floats, tolerance: float) -> bool:
        """Whether little may be gained on any ray from it, up to where that has surely risen."""
        rays = self._rays(point)
        rises, errors = (
            each.reshape(rays.shape[:2]) for each in self._model.rises(point, rays.reshape(-1, len(point)))
        )
        stopped = rises > SETTINGS.sure * errors + SETTINGS.least_hill
        if len(barred):
            flat = rays.reshape(-1, len(point))
            to_barred, to_allowed = (
                distances(self._space, flat, each).min(axis=1) for each in (barred, self._points)
            )
            stopped |= (to_barred < to_allowed).reshape(stopped.shape)
        gains = (SETTINGS.sure * errors - rises)[~np.logical_or.accumulate(stopped, axis=0)]
        return bool(
            gains.max(initial=0.0) <= max(SETTINGS.regret * self.noise, tolerance, SETTINGS.least_hill)
        )

    def is_hollow(self, point: Floats) -> bool:
        """Whether it surely rises along most rays, unlike level high ground."""
        rays = self._rays(point)
        rises, errors = (
            each.reshape(rays.shape[:2]) for each in self._model.rises(point, rays.reshape(-1, len(point)))
        )
        return bool(
            rays.shape[1]
            and (rises > SETTINGS.sure * errors + self.noise).any(axis=0).mean() > SETTINGS.hollow
        )

    def reaches(self, point: Floats, margin: float, doubt: float) -> dict[int, tuple[Reach, Reach]]:
        """Back and ahead on each movable axis. Each is known if its error bar spans a ratio below `doubt`."""
        rooms = self._space.reach(point)
        return {
            axis: (
                self._reach(point, axis, -rooms[0, axis], margin, doubt),
                self._reach(point, axis, rooms[1, axis], margin, doubt),
            )
            for axis in self._space.at(point).movable.tolist()
        }

    def _reach(self, point: Floats, axis: int, room: float, margin: float, doubt: float) -> Reach:
        moves = room * np.linspace(0, 1, RANGES.tried) ** 3
        rises, errors = self._model.rises(point, moved(point, np.array([axis]), moves[:, None]))
        least, distance, most = (
            _crossing(np.abs(moves), rises + sign * errors, margin) for sign in (1, 0, -1)
        )
        if is_blocked := not (rises > margin).any():  # too few results make a parameter seem idle
            least = _crossing(np.abs(moves), rises + SETTINGS.sure * errors, margin)
        return Reach(distance, known=most <= doubt * least, blocked=is_blocked)

    def _rays(self, point: Floats) -> Floats:
        """Points by distance and direction: along each axis, and along the diagonals of neighbouring axes."""
        space, unit = self._space, np.eye(self._space.dimensions)[self._space.at(point).movable]
        pairs = [unit + sign * np.roll(unit, 1, axis=0) for sign in (1, -1)] if len(unit) > 1 else []
        directions = np.vstack([unit, *(each / math.sqrt(2) for each in pairs)])
        if len(unit):  # and straight downhill
            slopes = self._model.rises(point, point + SETTINGS.nearest_shell * unit)[0] @ unit
            directions = np.vstack([directions, slopes / (np.linalg.norm(slopes) or 1.0)])
        rays = point + np.array(SETTINGS.ray_lengths)[:, None, None] * np.vstack([directions, -directions])
        return space.snap(rays.reshape(-1, len(point))).reshape(rays.shape)


def _crossing(distances: Floats, rises: Floats, margin: float) -> float:
    """Where the rises first pass the margin, or else the last distance."""
    end = max(int(np.append(rises > margin, True).argmax()), 1)
    return float(np.interp(margin, rises[end - 1 : end + 1], distances[end - 1 : end + 1]))
