"""Problems under rules, each with the way in which a user without rules would state it."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize

from benchmarks.quality.few.landscape import rotation
from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Range

Map = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Region:
    """Gaussian wells over parameters from 0 to 1. One whose centre is barred has its optimum on a rule."""

    name: str
    rules: list[str]
    centres: Floats
    width: float
    seed: int
    margins: Map  # of the rules, which are at least 0 where they hold
    by_hand: dict[str, Map]  # maps from a box; with none, the rule is told as a black-box constraint
    is_mixture: bool = False

    @functools.cached_property
    def space(self) -> Space:
        return Space([Range(f"x{each}", 0, 1) for each in range(self.centres.shape[1])], self.rules)

    @functools.cached_property
    def _shapes(self) -> Floats:
        size = self.centres.shape[1]
        stretch = np.geomspace(0.75, 1 / 0.75, size)[:, None] / self.width
        return np.array([stretch * rotation(self.seed + each, size) for each in range(len(self.centres))])

    def value(self, x: Floats) -> float:
        offsets = np.einsum("kij,kj->ki", self._shapes, x - self.centres)
        return float(-np.exp(-0.5 * np.sum(offsets**2, axis=1)).sum())

    @functools.cached_property
    def optima(self) -> Floats:
        """By SLSQP, from the centres."""
        constraints = [{"type": "ineq", "fun": self.margins}]
        constraints += [{"type": "eq", "fun": lambda x: x.sum() - 1}] * self.is_mixture
        box, options = [(0, 1)] * self.centres.shape[1], {"ftol": 1e-15, "maxiter": 500}
        found = [
            minimize(
                lambda x: self.value(x) / 100,
                each.clip(0, 1),
                bounds=box,
                constraints=constraints,
                options=options,
            ).x
            for each in self.centres
        ]
        gaps = np.linalg.norm(np.array(found)[:, None] - found, axis=2)
        return np.array(found)[~np.tril(gaps < 0.01, -1).any(axis=1)]

    @functools.cached_property
    def depth(self) -> float:
        """From the median over the region down to the best optimum."""
        units = np.random.default_rng(0).random((2000, self.space.dimensions))
        values = [self.value(np.array(row)) for row in self.space.decode(self.space.spread(units))]
        return float(np.median(values)) - min(map(self.value, self.optima))


def _sticks(unit: Floats) -> Floats:
    """Each share is a part of what the earlier ones have left."""
    return np.append(unit, 1.0) * np.cumprod(np.append(1.0, 1 - unit))


def _even_sticks(unit: Floats) -> Floats:
    """The same, bent so that even points of the box are even on the simplex."""
    return _sticks(1 - (1 - unit) ** (1 / np.arange(len(unit), 0, -1)))


def _apart(draw: Callable[[], Floats], count: int) -> Floats:
    """The most widely spaced of some sets of points."""
    sets = np.array([[draw() for _ in range(count)] for _ in range(20)])
    gaps = np.linalg.norm(sets[:, :, None] - sets[:, None], axis=3) + np.eye(count)
    return sets[gaps.min(axis=(1, 2)).argmax()]


def _shares(size: int, count: int, outside: int, rng: np.random.Generator) -> Floats:
    """The first few have a share below zero."""
    shares = _apart(lambda: rng.dirichlet(np.full(size, 1.5)), count)
    for each in shares[:outside]:
        each[each.argmin()] = -0.05
    return shares / shares.sum(axis=1, keepdims=True)


def mixture(size: int, count: int, outside: int, seed: int) -> Region:
    centres = _shares(size, count, outside, np.random.default_rng(seed))
    rule = " + ".join(f"x{each}" for each in range(size)) + " == 1"
    maps = {"plain": _sticks, "even": _even_sticks}
    return Region(f"mixture-{size}-{seed}", [rule], centres, 0.16, seed, lambda x: x, maps, True)


def ordered(size: int, count: int, outside: int, seed: int) -> Region:
    centres = _shares(size + 1, count, outside, np.random.default_rng(seed)).cumsum(axis=1)[:, :-1]
    rule = " <= ".join(f"x{each}" for each in range(size))
    maps = {"plain": lambda u: _sticks(u).cumsum()[:-1], "even": lambda u: _even_sticks(u).cumsum()[:-1]}
    return Region(f"ordered-{size}-{seed}", [rule], centres, 0.08 * size**0.5, seed, np.diff, maps)


_CURVES: dict[str, tuple[Callable[[list[str]], str], Map]] = {
    "ball": (lambda xs: " + ".join(f"({x} - 0.45)**2" for x in xs), lambda x: ((x - 0.45) ** 2).sum(axis=-1)),
    "product": (lambda xs: "-" + " * ".join(xs), lambda x: -x.prod(axis=-1)),
    "shell": (
        lambda xs: f"abs(sqrt({' + '.join(f'{x}**2' for x in xs)}) - 1)",
        lambda x: np.abs(np.sqrt((x**2).sum(axis=-1)) - 1),
    ),
}


def curved(shape: str, size: int, count: int, outside: int, seed: int) -> Region:
    """The rule allows a tenth of the box."""
    rng, (text, level) = np.random.default_rng(seed), _CURVES[shape]
    drawn = rng.random((100_000, size))
    limit = float(f"{np.quantile(level(drawn), 0.1):.3g}")
    inside, beyond = drawn[level(drawn) < limit], drawn[level(drawn) > limit]
    centres = _apart(lambda: rng.choice(inside), count)
    for each in centres[:outside]:
        way = beyond[np.linalg.norm(beyond - each, axis=1).argmin()] - each
        each += way * (
            brentq(lambda t, a=each, b=way: level(a + t * b) - limit, 0, 1) + 0.07 / np.linalg.norm(way)
        )
    rule = f"{text([f'x{each}' for each in range(size)])} <= {limit}"
    return Region(
        f"{shape}-{size}-{seed}", [rule], centres, 0.07 * size**0.5, seed, lambda x: limit - level(x), {}
    )


SETS = {
    "tuning": [
        *(mixture(*each) for each in ((3, 3, 1, 1), (4, 3, 1, 2), (6, 2, 1, 3))),
        *(ordered(*each) for each in ((3, 3, 1, 4), (5, 2, 1, 5), (8, 1, 0, 6))),
        *(curved(*each) for each in (("ball", 3, 2, 1, 7), ("product", 2, 2, 1, 8), ("shell", 4, 2, 1, 9))),
    ],
    "held-out": [
        *(mixture(*each) for each in ((3, 2, 0, 11), (5, 3, 2, 12), (8, 1, 1, 13))),
        *(ordered(*each) for each in ((4, 2, 0, 14), (6, 2, 2, 15), (8, 1, 1, 16))),
        *(
            curved(*each)
            for each in (("ball", 5, 1, 1, 17), ("product", 4, 2, 2, 18), ("shell", 2, 3, 0, 19))
        ),
    ],
}
