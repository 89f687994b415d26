"""Screens whose choices have descriptors: read from files, or made up."""

import csv
import dataclasses
import itertools
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.quality.few import screen
from benchmarks.quality.few.screen import Screen
from manypeaks_swarm.arrays import Floats

#: The number of choices of each factor. The first two factors have descriptors.
SHAPES = {"mixed": (24, 8, 4, 3), "buried": (60, 6, 4), "plain": (300, 4, 3)}
SYNTHETIC = {f"{kind}-{seed}": (kind, seed) for kind in SHAPES for seed in range(1, 5)}


def joined(plain: Screen, paths: Sequence[Path]) -> Screen:
    """Each CSV file describes the factor whose choices are all in one of its columns."""
    described = dict(plain.descriptors)
    for path in paths:
        with path.open(newline="", encoding="utf-8-sig") as file:
            rows = [row for row in csv.reader(file) if row][1:]
        pairs = itertools.product(plain.choices.items(), zip(*rows, strict=True))
        if not (found := [(axis, keys) for (axis, names), keys in pairs if set(names) <= set(keys)]):
            raise ValueError(f"no column of {path} holds all the choices of a factor of {plain.name}")
        axis, keys = found[0]
        described[axis] = np.array(
            [list(map(_number, rows[keys.index(name)])) for name in plain.choices[axis]]
        )
    return dataclasses.replace(plain, descriptors=described)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def synthetic(name: str) -> Screen:
    """A choice acts by two hidden properties, and a little on its own. A third of the columns are skewed.

    "mixed" has 150 noisy blends of those two and four idle ones. "buried" has the two among 100 correlated
    columns that are useless. "plain" has only the two.
    """
    kind, seed = SYNTHETIC[name]
    rng, shape = np.random.RandomState(seed), SHAPES[kind]
    hidden = [rng.standard_normal((count, 2)) for count in shape]

    def effect(axis: int) -> Floats:
        waves = np.cos(hidden[axis] @ rng.normal(0, 0.8, (2, 6)) + rng.uniform(0, 2 * np.pi, 6)).sum(axis=1)
        return screen.along(waves / waves.std() + 0.35 * rng.standard_normal(shape[axis]), axis, len(shape))

    yields = screen.made_up_yields(effect, np.array([1.5, 1, 0.7, 0.7])[: len(shape)], shape, rng)
    return Screen(
        name, yields, (False,) * len(shape), {}, {n: _columns(kind, hidden[n], rng) for n in (0, 1)}
    )


def _columns(kind: str, hidden: Floats, rng: np.random.RandomState) -> Floats:
    def blends(sources: Floats, count: int) -> Floats:
        mixed = sources @ rng.standard_normal((sources.shape[1], count)) ** 3
        return mixed + 0.6 * rng.standard_normal(mixed.shape)

    idle, columns = rng.standard_normal((len(hidden), 8)), hidden.copy()
    if kind == "mixed":
        columns = blends(np.hstack([hidden, idle[:, :4]]), 150)
    elif kind == "buried":
        columns = np.hstack([hidden, blends(idle, 100)])
    columns[:, ::3] = np.exp(columns[:, ::3] / columns[:, ::3].std(axis=0))
    return columns
