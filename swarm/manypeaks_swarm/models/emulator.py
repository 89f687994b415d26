"""A model of one number over the whole space: a Gaussian process of its warped values."""

import math
from dataclasses import dataclass

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.models import gaussian_process, probit
from manypeaks_swarm.models.gaussian_process import GaussianProcess, Kernel, Prior, Readings
from manypeaks_swarm.models.settings import EMULATOR as SETTINGS
from manypeaks_swarm.models.settings import TABLE
from manypeaks_swarm.models.warping import Warp
from manypeaks_swarm.space import Space


@dataclass(frozen=True)
class Form:
    """What is slow to learn, and changes little with a few more results."""

    kernel: Kernel
    bend: float  # see `Warp`


class Emulator:
    """Of finite values at points of the cube. A point may be given several times."""

    def __init__(
        self, space: Space, points: Floats, values: Floats, form: Form, counts: Floats | None = None
    ) -> None:
        """`counts` are the readings of which each value is the mean."""
        self.form, self.warp = form, Warp.of(values, form.bend)
        readings = Readings.single(self.warp.heights(values))
        readings = readings if counts is None else readings._replace(counts=counts)
        self.process = GaussianProcess(space, points, readings, form.kernel)
        #: The share of the heights' variance that it predicts for results that are left out.
        self.skill = 1 - float(np.mean(self.process.left_out()[0] ** 2))

    def censor(self) -> None:
        """Take the worst values, such as yields of zero, to say only "at least this poor" (a Tobit model).

        Expectation propagation finds the readings and the errors that stand in for them.
        """
        process, warp, noise = self.process, self.warp, self.form.kernel.noise
        heights, counts, _, _ = process.readings
        is_poor = heights >= warp.heights(np.array([warp.low + (1 - TABLE.censored) * warp.span]))
        if np.count_nonzero(is_poor) < 2:
            return
        floor, means, precisions = heights[is_poor].min(), heights.copy(), np.full(len(heights), noise**-2)
        for _ in range(TABLE.sweeps):
            misses, errors = process.left_out()
            others = (means - misses - floor)[is_poor], np.maximum(errors**2 - 1 / precisions, 0)[is_poor]
            precision, pull = probit.site(*others, np.array(noise))
            pulls = (means[is_poor] - floor) * precisions[is_poor] + pull
            precisions[is_poor] = (precisions[is_poor] + precision) / 2  # half way, since all move at once
            means[is_poor] = floor + pulls / 2 / precisions[is_poor]
            readings = Readings(means.copy(), counts, 0.0, np.sqrt(np.maximum(1 / precisions - noise**2, 0)))
            process = self.process = GaussianProcess(process.space, process.points, readings, process.kernel)


def learn(space: Space, points: Floats, values: Floats, noisy: bool, start: Form | None = None) -> Form:
    """The most probable form. Its bend and its kernel are found in turn, from `start` if there is one."""
    prior, bends = prior_for(space, noisy), (TABLE.bend,) if space.is_table else SETTINGS.bends
    form = start or Form(prior.usual, 0.0)
    for turn in range(1 if start else SETTINGS.turns):
        bend = _likeliest_bend(Emulator(space, points, values, form), values, bends)
        if turn and bend == form.bend:
            break
        readings = Readings.single(Warp.of(values, bend).heights(values))
        form = Form(gaussian_process.learn(space, points, readings, prior, form.kernel), bend)
    return form


def prior_for(space: Space, noisy: bool) -> Prior:
    """Lengths grow with the root of the number of axes, as in Hvarfner and others, "Vanilla Bayesian
    optimization performs great in high dimensions"."""
    choice = TABLE.length if space.is_table else SETTINGS.choice_length
    coarse = choice / np.where(space.ordered, np.sqrt(2 * np.maximum(space.levels, 1)), 1)
    lengths = np.where(space.coarse, coarse, SETTINGS.length) * math.sqrt(space.dimensions)
    if space.is_table:
        usual = Kernel(lengths, 1.0, TABLE.noise)
        return Prior(usual, TABLE.length_spread, TABLE.noise_spread, TABLE.common_spread, TABLE.signal_spread)
    noise, noise_spread = SETTINGS.noisy if noisy else SETTINGS.exact
    return Prior(Kernel(lengths, 1.0, noise), SETTINGS.length_spread, noise_spread, SETTINGS.common_spread)


def _likeliest_bend(emulator: Emulator, values: Floats, bends: tuple[float, ...]) -> float:
    """With the kernel's shape held, and its size free."""

    def loss(bend: float) -> float:
        warp = Warp.of(values, bend)
        misfit = emulator.process.misfit(warp.heights(values)) + 1e-300
        # Equal values, such as yields of zero, would otherwise earn any bend that stretches them.
        stretch = float(np.log(warp.slopes(np.unique(values)) * warp.span).mean())
        return len(values) * (0.5 * math.log(misfit) - stretch) + 0.5 * (bend / SETTINGS.bend_spread) ** 2

    return min(bends, key=loss)
