"""Every allowed point of a space that has only grids and choices, if those are not too many."""

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.space.chart import Chart
from manypeaks_swarm.space.region import Region
from manypeaks_swarm.space.settings import REPAIR, RULES

_MOST_NUMBERS = 3_000_000  # in one working array


def all_points(chart: Chart, region: Region | None, resting: Floats) -> Floats | None:
    """Axis by axis, dropping what can no longer keep a linear rule. An absent axis is at `resting`."""
    cube, order = chart.cube, {child: place for place, child in enumerate(chart.conditions.tests)}
    matrix, offsets = _linear_rows(chart, region)
    low, high = (region.rules.low, region.rules.high) if region else np.zeros((2, matrix.shape[1]))
    to_come = np.minimum(matrix * low, matrix * high)
    slight = RULES.equality_rounding * (np.abs(to_come).sum(axis=1) + np.abs(matrix) @ (high - low))
    points, is_set = resting[None], np.zeros(matrix.shape[1], dtype=bool)
    for axis in sorted(range(cube.dimensions), key=lambda each: order.get(int(chart.columns[each]), -1)):
        count, column = int(cube.levels[axis]), chart.columns[axis]
        if not count or len(points) * count * max(matrix.shape) > _MOST_NUMBERS:
            return None
        exists = chart.present(points)[:, column]
        more = np.repeat(points[exists], count, axis=0)
        more[:, axis] = np.tile(cube.axes[axis].unit(np.arange(count, dtype=float)), int(exists.sum()))
        points, is_set[column] = np.vstack([points[~exists], more]), True
        if len(matrix):
            numbers = chart.numbers(points, chart.present(points)) * is_set
            least = numbers @ matrix.T + offsets + to_come[:, ~is_set].sum(axis=1)
            points = points[(least <= slight).all(axis=1)]
        if len(points) > REPAIR.most_counted:
            return None
    return points[region.allows(points)] if region else points


def _linear_rows(chart: Chart, region: Region | None) -> tuple[Floats, Floats]:
    if region is None:
        return np.zeros((0, len(chart.parameters))), np.zeros(0)
    return region.rules.half_spaces(among=np.asarray(region.rules.reads.any(axis=1)))
