"""A screen: the yield of every combination of a few factors, measured or made up."""

import csv
import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy.special import expit

from manypeaks_swarm.arrays import Floats

BEST_SHARE = 0.01  # of the conditions
SYNTHETIC = {f"synthetic-{seed}": seed for seed in range(1, 7)}


@dataclass(frozen=True, eq=False)
class Screen:
    name: str
    yields: Floats  # an axis for each factor; more is better
    numeric: tuple[bool, ...]  # by factor: its levels are numbers, in rising order
    choices: Mapping[int, Sequence[str]] = field(default_factory=dict)  # by factor, if they are known texts
    descriptors: Mapping[int, Floats] = field(default_factory=dict)  # by factor: a row for each choice

    @property
    def bar(self) -> float:
        """The least yield among the best conditions."""
        return float(np.sort(self.yields, axis=None)[-math.ceil(BEST_SHARE * self.yields.size)])


def read(path: Path) -> Screen:
    """A CSV file with a heading, a column for each factor, and the yield last. Row numbers may come first."""
    with path.open(newline="", encoding="utf-8-sig") as file:
        rows = [row for row in csv.reader(file) if row][1:]
    if len({len(row) for row in rows}) != 1 or len(rows[0]) < 2:
        raise ValueError(f"{path} needs rows of equal length, with the factors and then the yield")
    *factors, outcome = zip(*rows, strict=True)
    if (measured := _numbers(outcome)) is None:
        raise ValueError(f"the last column of {path}, the yield, must hold only numbers")
    if len(factors) > 1 and len(set(factors[0])) == len(rows):
        del factors[0]
    numbers = [_numbers(column) for column in factors]
    columns = [texts if each is None else each for texts, each in zip(factors, numbers, strict=True)]
    levels = np.array([np.unique(column, return_inverse=True)[1] for column in columns])
    shape = (levels.max(axis=1) + 1).tolist()
    if not math.prod(shape) == len(rows) == np.unique(levels, axis=1).shape[1]:
        raise ValueError(f"{path} must have one row for each of the {math.prod(shape):,} combinations")
    yields = np.empty(shape)
    yields[tuple(levels)] = measured
    choices = {axis: np.unique(factors[axis]).tolist() for axis, each in enumerate(numbers) if each is None}
    return Screen(path.stem, yields, tuple(each is not None for each in numbers), choices)


def _numbers(texts: tuple[str, ...]) -> Floats | None:
    try:
        numbers = np.array(texts, dtype=float)
    except ValueError:
        return None
    return numbers if np.isfinite(numbers).all() else None


def synthetic(name: str) -> Screen:
    """Main effects and interactions of pairs through a sigmoid, with an error of measurement that is fixed.

    There are 3 to 6 factors, of unequal weight. As in real screens, many reactions give nothing.
    """
    seed = SYNTHETIC[name]
    rng = np.random.RandomState(seed)  # NumPy has frozen this generator's stream
    count = 3 + seed % 4
    numeric = tuple(axis >= count - seed % 3 for axis in range(count))
    shape = [1]
    while not 1000 <= math.prod(shape) <= 4000:
        shape = [rng.randint(3, 7 if each else 17) for each in numeric]

    def effect(axis: int) -> Floats:
        if numeric[axis]:
            levels = -((np.linspace(0, 1, shape[axis]) - rng.uniform(-0.2, 1.2)) ** 2)
        else:
            levels = rng.standard_normal(shape[axis])
        return along(levels, axis, count)

    return Screen(name, made_up_yields(effect, rng.lognormal(0, 0.6, count), shape, rng), numeric)


def along(levels: Floats, axis: int, count: int) -> Floats:
    """Standardised, and laid along one of `count` axes."""
    return ((levels - levels.mean()) / levels.std()).reshape(
        [-1 if each == axis else 1 for each in range(count)]
    )


def made_up_yields(
    effect: Callable[[int], Floats], weights: Floats, shape: Sequence[int], rng: np.random.RandomState
) -> Floats:
    """`effect` draws a new effect of a factor."""
    count = len(shape)
    score = sum(weights[axis] * effect(axis) for axis in range(count))
    strength = rng.uniform(0.25, 0.5)
    for one, other in 2 * list(itertools.combinations(range(count), 2)):
        weight = strength * rng.standard_normal() * math.sqrt(weights[one] * weights[other])
        score = score + weight * effect(one) * effect(other)
    median, top = np.quantile(score, [0.5, 1 - BEST_SHARE])
    low = rng.uniform(-3.5, -1.5)  # the logit of the median yield; that of the bar is 2
    logit = low + (2 - low) * (score - median) / (top - median) + 0.25 * rng.standard_normal(shape)
    return np.maximum(103 * expit(logit) - 3, 0).round(2)
