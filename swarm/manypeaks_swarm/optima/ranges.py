"""How far each parameter may move alone, and the width of a basin.

Both come from the results along each axis through an optimum. A model of its bottom fills the gaps.
"""

import math
from typing import NamedTuple

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.optima.settings import RANGES as SETTINGS
from manypeaks_swarm.optima.surroundings import Surroundings
from manypeaks_swarm.space import Space


class Reach(NamedTuple):
    """How far one can go in one direction before the value has risen by a margin."""

    distance: float
    known: bool  # otherwise it is a guess
    blocked: bool  # a bound or a failure comes first
    probe: float = 0.0  # where another result would tell more, or 0


class Profile(NamedTuple):
    """The ground in one direction from an optimum. Rises are in depths, and infinite at a failure."""

    distances: Floats  # in rising order
    rises: Floats
    room: float  # to the bound
    guess: float  # of the distance at a rise of `RangeSettings.margin`, where there is no model
    step: float = 0.0  # of a grid
    slope: float = 0.0  # this and the next are a model of the rise to `power`; both are 0 if there is none
    curvature: float = 0.0
    power: int = 1

    def reach(self, margin: float) -> Reach:
        if self.room < SETTINGS.touching:
            return Reach(0.0, known=True, blocked=True)
        low, high = self._bracket(margin)
        below, above = low[0] if low else 0.0, high[0] if high else self.room
        narrow = above - below <= max(SETTINGS.narrow * below, self.step * SETTINGS.spare, SETTINGS.least_gap)
        if narrow and (not high or high[1] == math.inf):
            return Reach(below if high or self.step else above, known=True, blocked=True)
        ends = [each for each in (low, high) if each and each[1] < math.inf]
        distance = min(max(self._interpolated(margin, ends), below), above)
        miss = min((abs(math.log(rise / margin)) for _, rise in ends), default=math.inf)
        if high and high[1] == math.inf and distance > (below + above) / 2:
            return Reach(below, False, True, (below + above) / 2 if below else above / SETTINGS.retreat)
        modelled = bool(self.slope or self.curvature) and margin <= SETTINGS.modelled_margin
        if narrow or miss < math.log(SETTINGS.close):
            return Reach(distance, known=True, blocked=distance >= self.room)
        inset = (above - below) * SETTINGS.inset if low and high else 0.0
        probe = max(min(max(distance, below + inset), above - inset), below + self.step)
        known = miss < math.log(SETTINGS.fair) or (modelled and not high) or (modelled and miss < math.inf)
        return Reach(distance, known, distance >= self.room, probe)

    def _modelled(self, rise: float) -> float:
        """The distance at which it expects this rise."""
        slope, curvature, raised = self.slope, self.curvature, rise**self.power
        if slope or curvature:
            return 2 * raised / (slope + math.sqrt(slope**2 + 2 * curvature * raised))
        return self.guess * math.sqrt(rise / SETTINGS.margin)

    def _bracket(self, margin: float) -> tuple[tuple[float, float] | None, tuple[float, float] | None]:
        """The last distance and rise within the margin, and the first beyond it."""
        low, expected = None, self._modelled(margin)
        for distance, rise in zip(self.distances.tolist(), self.rises.tolist(), strict=True):
            if rise > margin:
                return low, (distance, rise)
            if (
                distance > SETTINGS.leap * expected + self.step * SETTINGS.spare
            ):  # low ground so far out is another basin
                break
            if rise > SETTINGS.faint * margin or distance > expected / SETTINGS.leap or self.step:
                low = distance, max(rise, SETTINGS.faint**2 * margin)
                expected = distance * self._modelled(margin) / self._modelled(low[1])
        return low, None

    def _interpolated(self, margin: float, ends: list[tuple[float, float]]) -> float:
        """The model's distance, corrected by a factor whose logarithm is linear between the results."""
        if not ends:
            return self._modelled(margin)
        places = [distance for distance, _ in ends]
        errors = [math.log(distance / self._modelled(rise)) for distance, rise in ends]
        if len(ends) == 1 and not (ends[0][1] > margin and (self.slope or self.curvature)):
            return self._modelled(margin) * math.exp(errors[0])
        if len(ends) == 1:
            places, errors = [0.0, *places], [0.0, *errors]
        tried = np.geomspace(
            places[0] or min(places[1], self._modelled(margin)) / 2, places[1], SETTINGS.tried
        )
        modelled = np.maximum.accumulate(np.log(tried) - np.interp(tried, places, errors))
        return float(np.exp(np.interp(math.log(self._modelled(margin)), modelled, np.log(tried))))


def known_ranges(
    space: Space, point: Floats, reaches: dict[int, tuple[Reach, Reach]]
) -> dict[int, tuple[float, float]]:
    """By position and in the user's units, for the numeric axes on which both ends are known."""
    known = {
        axis: _ends(space, point, axis, back, ahead)
        for axis, (back, ahead) in reaches.items()
        if back.known and ahead.known and space.axes[axis].is_numeric
    }
    found = {int(space.columns[axis]): ends for axis, ends in known.items()}
    if len(space.dependent):
        found |= _of_dependent(space, point, known)
    return dict(sorted(found.items()))


def _of_dependent(
    space: Space, point: Floats, known: dict[int, tuple[float, float]]
) -> dict[int, tuple[float, float]]:
    """Each makes up for the others, so its range is the farthest that any one of those takes it."""
    ends = np.tile(point, (2 * len(known) + 1, 1))
    for place, (axis, pair) in enumerate(known.items()):
        parameter = space.axes[axis]
        ends[2 * place : 2 * place + 2, axis] = parameter.unit(parameter.locate(pair)[0])
    rows, movable, found = space.decode(ends), space.at(point).movable, {}
    for position, slopes in zip(*space.slopes(point, movable), strict=True):
        if position in space.dependent and known.keys() >= set(movable[slopes != 0].tolist()):
            values = [float(value) for row in rows if (value := row[position]) is not None]
            found[int(position)] = min(values), max(values)
    return found


def _ends(space: Space, point: Floats, axis: int, back: Reach, ahead: Reach) -> tuple[float, float]:
    """On a grid they are the last levels inside the range. Rounding does not take them across a rule."""
    parameter, ends = space.axes[axis], []
    for sign, reach in ((-1, back), (1, ahead)):
        is_exact = parameter.levels or (reach.blocked and space.has_walls)
        move = sign * (reach.distance if is_exact else significant(reach.distance))
        to_bound = point[axis] if move < 0 else 1 - point[axis]
        if abs(move) > SETTINGS.whole_way * to_bound and not (parameter.periodic or space.has_walls):
            move = math.copysign(1.0, move)
        turns = math.floor(point[axis] + move) if parameter.periodic else 0
        place = np.array([point[axis] + move - turns])
        setting = parameter.settings(np.clip(place, 0, 1))
        if parameter.levels and (parameter.unit(setting) - place)[0] * np.sign(move) > SETTINGS.touching:
            own = parameter.settings(point[axis : axis + 1])
            setting = setting - np.sign(move) * (setting != own)
        ends.append(float(parameter.values(setting)[0]) + turns * (parameter.high - parameter.low))
    return ends[0], ends[1]


def significant(length: float, digits: int | None = None) -> float:
    """Rounded to the few digits that mean anything."""
    return float(f"{length:.{digits or SETTINGS.digits}g}")


def width(reaches: list[tuple[Reach, Reach]], hessian: Floats | None, margin: float) -> float:
    """The diameter at half the depth of a bowl with these reaches, as a geometric mean over its axes.

    `hessian` is along the same axes, and gives only the bowl's slant.
    """
    free = [[each.distance for each in pair if not each.blocked] or [math.inf] for pair in reaches]
    diameters = np.array([2 * sum(each) / len(each) for each in free]) * math.sqrt(0.5 / margin)
    diameters = np.clip(diameters, SETTINGS.touching, 1 / SETTINGS.touching)
    slant = np.eye(len(reaches))
    if hessian is not None and (hessian.diagonal() > 0).all():
        slant = hessian / np.sqrt(np.outer(hessian.diagonal(), hessian.diagonal()))
    curvatures = np.linalg.eigvalsh(np.clip(slant, -1, 1) / np.outer(diameters, diameters))
    return significant(math.exp(-0.5 * np.log(np.maximum(curvatures, 1.0)).mean()))


def rough_width(around: Surroundings, count: int) -> float | None:
    """The same from the nearest `count` results, each taken to lie on a round bowl."""
    lengths, rises = around.lengths[:count], around.rises[:count]
    usable = np.flatnonzero(around.allowed[:count] & (rises > around.rounding) & (lengths > 0))
    nearest = usable[np.argsort(np.abs(np.log(rises[usable] / SETTINGS.margin)), kind="stable")]
    nearest = nearest[: 2 * around.offsets.shape[1] + 1]
    if not len(nearest):
        return None
    return significant(min(1.0, 2 * float(np.median(lengths[nearest] * np.sqrt(0.5 / rises[nearest])))))
