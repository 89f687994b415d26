"""The profiles of each optimum along its axes, found among the results and kept up as more come."""

import math
from typing import NamedTuple

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.history.stored import Stored
from manypeaks_swarm.history.table import chunks, fingerprints
from manypeaks_swarm.optima import ranges
from manypeaks_swarm.optima.bottoms import Bottom
from manypeaks_swarm.optima.means import Means
from manypeaks_swarm.optima.ranges import Profile, Reach
from manypeaks_swarm.optima.settings import RANGES as SETTINGS
from manypeaks_swarm.optima.surface import Surface
from manypeaks_swarm.optima.surroundings import rises_above
from manypeaks_swarm.results import feasible
from manypeaks_swarm.space import Space


class Shape(NamedTuple):
    width: float | None
    ranges: dict[int, tuple[float, float]]  # as in `Optimum`
    measured: bool  # no further result is needed for them


class Shapes:
    def __init__(self, stored: Stored, depth: float, declared: Space) -> None:
        self._stored, self._depth, self._declared = stored, depth, declared
        self._lines: dict[int, tuple[int, Ints]] = {}  # by row: the arrivals seen, and those on its axes
        self._known: dict[tuple[Bottom, int, float], Shape] = {}

    def of(self, bottoms: list[Bottom], margin: float) -> list[Shape]:
        """`margin` is in depths. Beyond the best few, the shapes rest on the models alone."""
        earlier, self._known = self._known, {}
        self._lines = {each.row: self._on_axes(each) for each in bottoms[: SETTINGS.most_searched]}
        for bottom in bottoms:
            rows = self._lines[bottom.row][1] if bottom.row in self._lines else np.zeros(0, dtype=np.int64)
            key = bottom, len(rows), margin
            self._known[key] = earlier.get(key) or self._shape(bottom, rows, margin)
        return list(self._known.values())

    def _on_axes(self, bottom: Bottom) -> tuple[int, Ints]:
        table = self._stored.table
        seen, found = self._lines.get(bottom.row, (0, np.zeros(0, dtype=np.int64)))
        new = (self._in_line(rows, bottom.point) for rows in chunks(table.arrived()[seen:]))
        return table.count, np.concatenate([found, *new])

    def _in_line(self, rows: Ints, point: Floats) -> Ints:
        """Those that differ from `point` along one axis alone."""
        stored, space = self._stored, self._stored.space
        if space.dimensions > 1:  # such a result shares one of any two coordinates
            gaps = np.abs(stored.table.points[rows, :2] - point[:2])
            rows = rows[(np.minimum(gaps, 1 - gaps) < 2 * SETTINGS.most_aside).any(axis=1)]
        if not len(rows):
            return rows
        gaps = np.sort(np.abs(space.difference(stored.points(rows), point)), axis=1)
        aside = gaps[:, -2] if space.dimensions > 1 else 0.0
        on_axis = aside <= np.minimum(SETTINGS.aside * gaps[:, -1], SETTINGS.most_aside)
        kept: Ints = rows[on_axis & (gaps[:, -1] > SETTINGS.touching)]
        return kept

    def _shape(self, bottom: Bottom, rows: Ints, margin: float) -> Shape:
        stored, space, table = self._stored, self._stored.space_at(bottom.row), self._stored.table
        rises = rises_above(table.scores[rows], table.scores[bottom.row], self._depth)
        rises[~feasible(table.scores[rows]) | (rises > SETTINGS.penalty)] = np.inf
        guess = (bottom.rough_width or 1.0) / 2 * math.sqrt(2 * SETTINGS.margin)
        offsets = space.difference(stored.points(rows), bottom.point)
        pairs = profiles(space, bottom.point, offsets, rises, np.full(space.dimensions, guess))
        if bottom.bowl:
            for place, axis in enumerate(space.continuous.tolist()):
                pairs[axis] = _modelled(pairs[axis], bottom, place)
        found = {axis: (back.reach(margin), ahead.reach(margin)) for axis, (back, ahead) in pairs.items()}
        usual = [
            (back.reach(SETTINGS.margin), ahead.reach(SETTINGS.margin)) for back, ahead in pairs.values()
        ]
        width, is_known = bottom.rough_width, [each.known for pair in usual for each in pair]
        if usual and (all(is_known) or width is None or (bottom.bowl and bottom.bowl.is_isolated)):
            slanted = bottom.bowl and not space.has_grid and bottom.bowl.directions.shape[1] == len(usual)
            width = ranges.width(
                usual, bottom.bowl.hessian if bottom.bowl and slanted else None, SETTINGS.margin
            )
        return Shape(
            width,
            ranges.known_ranges(self._declared, bottom.point, found),
            not any(each.probe for pair in found.values() for each in pair),
        )


def modelled_reaches(stored: Stored, rows: Ints, row: int, margin: float) -> dict[int, tuple[Reach, Reach]]:
    """From a model of these results, for a margin (in scores) that those on the axes do not reach."""
    space, table, point = stored.space, stored.table, stored.point(row)
    if not margin > 0:
        return {}
    rows = np.append(row, rows[rows != row])
    points, heights = stored.points(rows), rises_above(table.scores[rows], table.scores[row], margin)
    allowed = feasible(table.scores[rows]) & (heights < SETTINGS.penalty)
    means = Means.of(
        fingerprints(points[allowed]), heights[allowed] / SETTINGS.far_margins - 1, points[allowed]
    )
    found = Surface(space, means.around(space, 0)).reaches(
        point, 1 / SETTINGS.far_margins, SETTINGS.far_doubt
    )
    clear = space.distance(points[~allowed], point).min(initial=math.inf)  # the model knows of no failures
    return {axis: pair for axis, pair in found.items() if max(each.distance for each in pair) < clear / 2}


def profiles(
    space: Space, point: Floats, offsets: Floats, rises: Floats, guesses: Floats
) -> dict[int, tuple[Profile, Profile]]:
    """Back and ahead along each movable axis, from results that each lie on one of them."""
    axes, rooms, steps = np.abs(offsets).argmax(axis=1), space.reach(point), space.grid_steps(point)
    moves, found = offsets[np.arange(len(axes)), axes], {}
    order = np.lexsort((rises, np.abs(moves)))
    for axis in space.at(point).movable.tolist():
        back, ahead = (order[(axes[order] == axis) & (sign * moves[order] > 0)] for sign in (-1, 1))
        found[axis] = (
            Profile(-moves[back], rises[back], rooms[0, axis], guesses[axis], steps[axis]),
            Profile(moves[ahead], rises[ahead], rooms[1, axis], guesses[axis], steps[axis]),
        )
    return found


def _modelled(pair: tuple[Profile, Profile], bottom: Bottom, place: int) -> tuple[Profile, Profile]:
    """With what the bowl says along one of its axes."""
    bowl = bottom.bowl
    assert bowl is not None
    slope, curvature, error = bowl.gradient[place], bowl.hessian[place, place], bowl.axis_errors[place]
    if bowl.directions.shape[1] < len(bowl.gradient) and abs(slope) > SETTINGS.margin:  # it is held back
        model = {"slope": abs(slope), "curvature": max(curvature - 2 * error, 0.0)}
        back, ahead = pair
        return (back, ahead._replace(**model)) if slope > 0 else (back._replace(**model), ahead)
    is_valley = not bowl.is_isolated and not bowl.seems_isolated
    bend = 2 * SETTINGS.margin * np.abs(bowl.hessian).max() * (bottom.power == 1)
    if (
        curvature * SETTINGS.curvature_error > error
        and not is_valley
        and bend < SETTINGS.modelled_bend * curvature**2
    ):
        model = {"curvature": curvature, "power": bottom.power}
    else:
        model = {"guess": math.sqrt(2 * SETTINGS.margin**bottom.power / (abs(curvature) + error + 1e-300))}
    return pair[0]._replace(**model), pair[1]._replace(**model)
