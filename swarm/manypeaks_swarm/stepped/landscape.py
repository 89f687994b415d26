"""Hill-valley evidence from points that have been evaluated already."""

import math

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.results import feasible
from manypeaks_swarm.space import Space
from manypeaks_swarm.stepped import valley
from manypeaks_swarm.stepped.convergence import coarse_axes, on_bound

_SAME_PLACE = 1e-4  # optima nearer than this are not told apart
ROUNDING = 1e-12  # a rise of less than this share of the value is no hill
_NOISE_MARGIN = 5.0  # in standard deviations
_STOPS = np.array([0.2, 0.35, 0.5, 0.65, 0.8])  # along the way to a better point
_MOST_LONELY = 256  # combinations of choices that are listed although they have hardly been tried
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
            unbeaten = nearest.min(axis=1) >= indices
            indices, lonely = indices[unbeaten], nearest[unbeaten, -1] == count  # the tree pads with `count`
        found: list[int] = indices[~lonely | (np.cumsum(lonely) <= _MOST_LONELY)].tolist()
        return found

    def view(self, index: int) -> "View":
        return View(self, index)


class View:
    """The landscape as seen from one point."""

    def __init__(self, landscape: Landscape, index: int) -> None:
        space, points, scores = landscape.space, landscape.points, landscape.scores
        self._landscape, self._index = landscape, index
        alike = np.flatnonzero((points[:, ~space.ordered] == points[index, ~space.ordered]).all(axis=1))
        alike = alike[alike != index]
        offsets = space.difference(points[alike], points[index])
        distances = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
        order = np.argsort(distances, kind="stable")
        self._others, self._offsets, self._distances = alike[order], offsets[order], distances[order]
        self._better = np.flatnonzero(self._others < index)[:_WAYS_OUT]
        self._dimensions = int(space.ordered.sum())

        level = scores[index] + ROUNDING * abs(scores[index])
        if landscape.noise:
            # The point itself is the luckiest draw around, so its neighbours say how high the ground is.
            around = scores[np.append(index, self._others[: 2 * self._dimensions])]
            ground = scores[index] if space.levels.all() else np.median(around[feasible(around)])
            level = ground + _NOISE_MARGIN * landscape.noise
        self._higher = scores[self._others] > level

        #: Whether no point with the same choices is better.
        self.best = not len(self._better)
        #: The points that are nearer than any better one, nearest first.
        self.nearer: Ints = self._others if self.best else self._others[: self._better[0]]
        #: The distance to the nearest better point, or across the cube if there is none.
        self.clearance = 1.0 if self.best else float(self._distances[self._better[0]])

    def on_plateau(self) -> bool:
        """Whether a better point can be reached over level ground."""
        if self.clearance < _SAME_PLACE:
            return True
        for goal in self._better:
            along = np.einsum("ij,j->i", self._offsets, self._offsets[goal])
            nearest_to_stops = (self._distances**2 - 2 * _STOPS[:, None] * along).argmin(axis=1)
            if not self._higher[nearest_to_stops].any():
                return True
        return False

    def walled_off(self) -> bool:
        """Whether a higher point lies on the way to each of the nearest better points."""
        # The cone narrows in few dimensions and widens in many, to hold about a sixth of all directions.
        cosine = min(0.9, 1.2 / math.sqrt(max(self._dimensions, 1)))
        for goal in self._better:
            along = np.einsum("ij,j->i", self._offsets, self._offsets[goal])
            between = along > self._distances**2 * (1 + 1e-9)  # in the ball that has the way as a diameter
            in_cone = along >= cosine * self._distances * self._distances[goal]
            if not (self._higher & between & in_cone).any():
                return False
        return True

    def descent(self) -> float:
        """How far a model of the ground says that one can go on without climbing, up to `clearance`."""
        space, points, scores = self._landscape.space, self._landscape.points, self._landscape.scores
        centre = points[self._index]
        free = space.ordered & ~coarse_axes(space) & ~on_bound(space, centre)
        needed = valley.points_needed(int(free.sum()))
        in_slice = np.count_nonzero(self._offsets[:, ~free], axis=1) == 0
        usable = np.flatnonzero(in_slice & (self._distances > _SAME_PLACE / 100))[:needed]
        heights = scores[self._others[usable]]
        # Beside a constraint or a failing region, the way down may rightly end at its edge.
        if self._landscape.noise or not needed or len(usable) < needed or not feasible(heights).all():
            return 0.0
        model = valley.Model.fit(self._offsets[usable][:, free], heights - scores[self._index])
        if model is None:
            return 0.0
        if model.level_towards(self._offsets[self._better[in_slice[self._better]]][:, free]):
            return self.clearance
        end = centre[free] + model.way_down(self.clearance)
        return float(np.linalg.norm(np.where(space.periodic[free], end, np.clip(end, 0, 1)) - centre[free]))
