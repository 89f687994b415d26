"""Hill-valley evidence from points that have been evaluated already."""

import math

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.results import feasible
from manypeaks_swarm.space import Space

_SAME_PLACE = 1e-4  # optima nearer than this are not told apart
_ROUNDING = 1e-12  # a rise of less than this share of the value is no hill
_NOISE_MARGIN = 5.0  # in standard deviations
_WAYS_OUT = 8  # better points to which a hill must be shown


class Landscape:
    """Different points with their scores, best first."""

    def __init__(self, space: Space, points: Floats, scores: Floats, noise: float) -> None:
        self.space, self.points, self.scores, self.noise = space, points, scores, noise
        ordered = int(space.ordered.sum())
        # On a slope each neighbour is worse by even chance, so among n points a run of log2(n) worse
        # neighbours is to be expected. On a full grid the two next points on each axis settle the matter.
        self.support = ordered + math.ceil(1.5 * math.log2(len(points) + 1))
        if space.levels.all():
            self.support = min(self.support, max(ordered, 1))

    def candidates(self) -> list[int]:
        """The feasible points that are better than their nearest neighbours with the same choices."""
        from scipy.spatial import KDTree

        space, count = self.space, len(self.points)
        reach = math.sqrt(space.dimensions) + 1
        # Choices are set so far apart that no neighbour within reach has other ones.
        places = np.where(space.ordered, self.points, self.points * space.levels * 2 * reach)
        box = np.where(space.periodic, 1.0, 0.0) if space.periodic.any() else None
        tree = KDTree(np.where(space.periodic, places % 1.0, places), boxsize=box)
        indices = np.flatnonzero(feasible(self.scores))
        for neighbours in (min(3, self.support), self.support):
            nearest = tree.query(
                tree.data[indices], k=min(neighbours, count) + 1, distance_upper_bound=reach
            )[1]
            indices = indices[nearest.min(axis=1) >= indices]
        found: list[int] = indices.tolist()
        return found

    def view(self, index: int) -> "View":
        return View(self, index)


class View:
    """The landscape as seen from one point."""

    def __init__(self, landscape: Landscape, index: int) -> None:
        space, points, scores = landscape.space, landscape.points, landscape.scores
        alike = np.flatnonzero((points[:, ~space.ordered] == points[index, ~space.ordered]).all(axis=1))
        alike = alike[alike != index]
        offsets = space.difference(points[alike], points[index])
        distances = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
        order = np.argsort(distances, kind="stable")
        self._others, self._offsets, self._distances = alike[order], offsets[order], distances[order]
        self._better = np.flatnonzero(self._others < index)[:_WAYS_OUT]
        self._dimensions = int(space.ordered.sum())

        level = scores[index] + _ROUNDING * abs(scores[index])
        if landscape.noise:
            # The point itself is the luckiest draw around, so its neighbours say how high the ground is.
            around = scores[np.append(index, self._others[: 2 * self._dimensions])]
            ground = scores[index] if space.levels.all() else np.median(around[feasible(around)])
            level = ground + _NOISE_MARGIN * landscape.noise
        self._higher = scores[self._others] > level

        nearer = self._better[0] if len(self._better) else len(alike)
        #: The points that are nearer than any better one, nearest first.
        self.nearer: Ints = self._others[:nearer]
        #: Whether a better point can be reached over level ground, as on a plateau.
        self.flat = bool(len(self._better)) and (
            self._distances[nearer] < _SAME_PLACE or not self._rises_before(nearer)
        )

    def walled_off(self) -> bool:
        """Whether a higher point lies on the way to each of the nearest better points."""
        # The cone narrows in few dimensions and widens in many, to hold about a sixth of all directions.
        narrowest = min(0.9, 1.2 / math.sqrt(max(self._dimensions, 1)))
        return all((self._higher & (self._alignment(goal) >= narrowest)).any() for goal in self._better)

    def _rises_before(self, goal: int) -> bool:
        """Whether the point most in line with the goal, among the farther half of the way, is higher."""
        alignment = self._alignment(goal)
        between = np.flatnonzero(alignment > 0)
        if not len(between):
            return bool(self._higher[:goal].any())
        in_line = between[alignment[between] >= 0.9 * alignment.max()]
        return bool(self._higher[in_line].any())

    def _alignment(self, goal: int) -> Floats:
        """The cosine of each point's angle from the way to the goal, or 0 if it is not between the two."""
        along = np.einsum("ij,j->i", self._offsets, self._offsets[goal])
        between = along > self._distances**2 * (1 + 1e-9)  # inside the ball that has the way as a diameter
        cosine: Floats = np.where(between, along, 0) / np.maximum(
            self._distances * self._distances[goal], 1e-300
        )
        return cosine
