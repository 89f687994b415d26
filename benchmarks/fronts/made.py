"""Problems of our own for tuning, with rotated and unequal families whose Pareto sets are known exactly.

Most are made of wells. A well has an anchor for each objective, and the objective grows with the distance
from the nearest well's anchor, in that well's own metric. So a well's Pareto set is the segment or triangle
between its anchors. The seeds are those that put the wells far enough apart, which `verify` checks.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from benchmarks.fronts.problem import Front, Function, unconstrained
from manypeaks_swarm.arrays import Floats

SPACING = 0.003  # of the reference points, in the unit cube
MARGIN = 0.04  # between a set and the bounds, unless it is meant to lie on one
PLACES_TRIED = 12  # for each well; the farthest from the others is taken
PUSH = 0.6  # the slope of the squared distance across a bound or constraint that holds a set
UNITS = ((1e4, -3e5), (1e-3, 0.02), (7.0, 100.0))  # each objective's scale and offset


@dataclass(frozen=True)
class Well:
    length: float  # of its set, in the unit cube
    width: float  # the distance across the set that costs as much as the whole length along it
    condition: float = 1.0  # the widest direction across it, over the narrowest
    bend: float = 0.0  # how far the ends lie from the middle's tangent, as a share of the length
    part: tuple[float, float] = (0.0, 1.0)  # of the front, which is all that it covers
    behind: float = 0.0  # a decoy is worse by this in every distance
    held_by: str = ""  # "bound" or "constraint"


@dataclass(frozen=True)
class _Placed:
    well: Well
    centre: Floats
    axes: Floats  # columns; the set runs along the first, and bends towards the last
    scales: Floats
    anchors: Floats  # in local coordinates

    def local(self, points: Floats) -> Floats:
        y = (points - self.centre) @ self.axes
        y[:, -1] -= self._sag(y)
        return y / self.scales

    def _sag(self, y: Floats) -> Floats:
        return 4 * self.well.bend * y[:, 0] ** 2 / self.well.length

    def distances(self, points: Floats) -> Floats:
        y = self.local(points)
        squares = ((y[:, None] - self.anchors) ** 2).sum(axis=2)
        if self.well.held_by:
            squares += PUSH * y[:, -1:]
        start, end = self.well.part
        offsets = np.array([start, 1 - end, 0.0][: len(self.anchors)]) + self.well.behind
        return offsets + np.sign(squares) * np.sqrt(np.abs(squares))

    def pareto_set(self) -> Floats:
        steps = round(self.well.length / SPACING)
        shares = itertools.product(range(steps + 1), repeat=len(self.anchors) - 1)
        weights = np.array([(*each, steps - sum(each)) for each in shares if sum(each) <= steps]) / steps
        y = weights @ self.anchors * self.scales
        y[:, -1] += self._sag(y)
        return self.centre + y @ self.axes.T


def _somewhere(well: Well, dimensions: int, objectives: int, rng: np.random.Generator) -> _Placed:
    centre, axes = rng.random(dimensions), np.linalg.qr(rng.normal(size=(dimensions, dimensions)))[0]
    if well.held_by == "bound":
        centre[-1], axes = 0.0, np.eye(dimensions)
        axes[:-1, :-1] = np.linalg.qr(rng.normal(size=(dimensions - 1,) * 2))[0]
    share = well.part[1] - well.part[0]
    across = well.width * well.condition ** np.linspace(0, -1, dimensions - objectives + 1)
    corners = [[-0.5], [0.5]] if objectives == 2 else [[-0.5, -(12**-0.5)], [0.5, -(12**-0.5)], [0, 3**-0.5]]
    anchors = share * np.pad(corners, [(0, 0), (0, len(across))])
    return _Placed(well, centre, axes, np.r_[[well.length / share] * (objectives - 1), across], anchors)


def _place(wells: Sequence[Well], dimensions: int, objectives: int, seed: int) -> list[_Placed]:
    rng, placed = np.random.default_rng(seed), []
    for well in wells:
        tried: list[_Placed] = []
        while len(tried) < PLACES_TRIED:
            new = _somewhere(well, dimensions, objectives, rng)
            reach = np.abs(np.array([1, -1])[:, None] * new.axes[:, 0] * well.length / 2 + new.centre - 0.5)
            if reach[:, : dimensions - (well.held_by == "bound")].max() < 0.5 - 2 * MARGIN:
                tried.append(new)
        gaps = [min((np.linalg.norm(a.centre - b.centre) for b in placed), default=0) for a in tried]
        placed.append(tried[np.argmax(gaps)])
    return placed


def in_units(
    name: str,
    objectives: Function,
    sets: Sequence[Floats],
    constraints: Function = unconstrained,
    units: Sequence[tuple[float, float]] = UNITS,
) -> Front:
    """A problem that is stated in the unit cube, with other units for its parameters and objectives."""
    spans = 10.0 ** (np.arange(sets[0].shape[1]) % 3 - 1)
    scales, offsets = np.transpose(units[: objectives(sets[0]).shape[1]])
    return Front(
        name,
        [(span, 2 * span) for span in spans],
        lambda x: offsets + scales * objectives(x / spans - 1),
        [(each + 1) * spans for each in sets],
        lambda x: constraints(x / spans - 1),
    )


def _wells(name: str, dimensions: int, shapes: Sequence[Function], seed: int, *wells: Well) -> Front:
    """Each objective is one of the increasing `shapes` of a distance."""
    placed = _place(wells, dimensions, len(shapes), seed)
    walls = [each for each in placed if each.well.held_by == "constraint"]

    def objectives(points: Floats) -> Floats:
        nearest = np.min([each.distances(points) for each in placed], axis=0)
        return np.column_stack([shape(each) for shape, each in zip(shapes, nearest.T, strict=True)])

    return in_units(
        name,
        objectives,
        [each.pareto_set() for each in placed if not each.well.behind],
        (lambda points: -walls[0].local(points)[:, -1:]) if walls else unconstrained,
        np.roll(UNITS, seed, axis=0),
    )


def _valleys(name: str, dimensions: int, front: Function, rise: Function, seed: int, *widths: float) -> Front:
    """As in the ZDT problems, the first parameter is the first objective. Each set winds across the cube."""
    rng, count = np.random.default_rng(seed), len(widths)
    middles = rng.permuted(np.tile(np.linspace(0.2, 0.8, count), (dimensions - 1, 1)), axis=1).T
    tilts, swings, phases = rng.uniform(-1, 1, (3, count, dimensions - 1))
    turns = np.linalg.qr(rng.normal(size=(count, dimensions - 1, dimensions - 1)))[0]
    metrics = turns * np.geomspace(1, 2, dimensions - 1) / np.reshape(widths, (-1, 1, 1))

    def floors(t: Floats) -> Floats:
        t = t[:, None, None]
        return middles + 0.2 * tilts * (t - 0.5) + 0.08 * swings * np.sin(2 * np.pi * (t + phases))

    def objectives(points: Floats) -> Floats:
        offsets = np.einsum("nki,kij->nkj", points[:, None, 1:] - floors(points[:, 0]), metrics)
        nearest = np.linalg.norm(offsets, axis=2).min(axis=1)
        return np.column_stack([points[:, 0], front(points[:, 0]) + rise(nearest)])

    along = np.linspace(0, 1, round(1 / SPACING))
    return in_units(name, objectives, [np.column_stack([along, floors(along)[:, k]]) for k in range(count)])


def _plain(distance: Floats) -> Floats:
    return distance


def _squared(distance: Floats) -> Floats:
    return distance * np.abs(distance)


def _gaussian(distance: Floats) -> Floats:
    return -np.expm1(-(distance**2))


def _logarithm(distance: Floats) -> Floats:
    """It makes the front concave."""
    return np.log1p(2 * distance)


# fmt: off
FRONTS = [
    _wells("bowls-2", 2, [_squared] * 2, 0,
           Well(0.25, 0.15), Well(0.1, 0.12), Well(0.16, 0.06), Well(0.07, 0.07), Well(0.13, 0.1)),
    _wells("arcs-2", 2, [_plain, _squared], 100,
           Well(0.35, 0.12, bend=0.25), Well(0.2, 0.1, bend=-0.3), Well(0.12, 0.14),
           Well(0.15, 0.12, behind=0.3)),
    _wells("gaussians-3", 3, [_gaussian] * 2, 200,
           Well(0.3, 0.3, 1.5), Well(0.2, 0.25, 2, bend=0.15), Well(0.16, 0.2), Well(0.25, 0.18)),
    _wells("parts-3", 3, [_plain] * 2, 301,
           Well(0.35, 0.25, 2), Well(0.15, 0.2, part=(0, 0.5)), Well(0.2, 0.3, 3, part=(0.35, 1)),
           Well(0.2, 0.25, behind=0.25)),
    _wells("constraint-3", 3, [_squared] * 2, 409,
           Well(0.3, 0.25, 1.5, bend=-0.15, held_by="constraint"), Well(0.2, 0.2, 2), Well(0.14, 0.22)),
    _wells("concave-4", 4, [_logarithm] * 2, 501,
           Well(0.4, 0.3, 2, bend=0.2), Well(0.25, 0.35, 4), Well(0.2, 0.25), Well(0.3, 0.3, 2, bend=0.1),
           Well(0.15, 0.25, 1.5), Well(0.22, 0.3, 3)),
    _wells("bound-5", 5, [_squared] * 2, 615,
           Well(0.35, 0.4, 2, held_by="bound"), Well(0.25, 0.35, 3), Well(0.3, 0.3, 1.5, bend=0.2),
           Well(0.3, 0.35, behind=0.35)),
    _wells("bowls-6", 6, [_squared] * 2, 723,
           Well(0.45, 0.45, 3), Well(0.25, 0.5, 6), Well(0.3, 0.35, 1.5, bend=0.15), Well(0.2, 0.35, 2)),
    _wells("triangles-3", 3, [_squared] * 3, 800,
           Well(0.2, 0.15), Well(0.12, 0.2), Well(0.15, 0.1, bend=0.2)),
    _wells("triangles-5", 5, [_plain, _squared, _gaussian], 912,
           Well(0.24, 0.3, 2), Well(0.17, 0.3, 3, bend=0.15), Well(0.2, 0.25, behind=0.35)),
    _valleys("valleys-2", 2, lambda t: 1 - np.sqrt(t), _gaussian, 1, 0.06, 0.15, 0.1),
    _valleys("valleys-4", 4, lambda t: 1 - (t + t**2) / 2, _squared, 1, 0.5, 0.3),
]
# fmt: on
