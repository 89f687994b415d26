"""kPSO on closed forms of the two examples' simulators."""

import itertools

import numpy as np

from tests.swarm.bench import Bench, cube, matches


def test_kpso_finds_the_eight_coatings():
    def reflectance(points):
        admittance = 1.52
        for index, thickness in ((2.10, 261 * points[:, 1]), (1.38, 398 * points[:, 0])):
            phase = 2 * np.pi * index * thickness / 550
            cos, sin = np.cos(phase), 1j * np.sin(phase)
            admittance = (admittance * cos + index * sin) / (cos + admittance * sin / index)
        return np.abs((1 - admittance) / (1 + admittance)) ** 2

    designs = [
        *itertools.product([72.76, 272.03], [113.37, 244.33]),
        *itertools.product([126.52, 325.80], [17.58, 148.53]),
    ]
    bench = Bench("kpso", reflectance, cube(2), 8000).run(workers=50)
    assert matches(bench.optima(within=1e-3) * (398, 261), designs, 0.5)


def test_kpso_finds_the_six_filters():
    def decibels(points):
        time_constants = 1e3 * 1e-9 * 1e4 ** points[..., None]
        return -10 * np.log10(1 + (2 * np.pi * np.logspace(1, 6, 26) * time_constants) ** 2).sum(axis=-2)

    target = np.array([0.25, 0.5, 0.75])
    bench = Bench("kpso", lambda x: ((decibels(x) - decibels(target)) ** 2).mean(axis=1), cube(3), 15_000)
    assert matches(
        bench.run(workers=50).optima(within=0.01),
        list(itertools.permutations(target)),
        np.log(1.05) / np.log(1e4),
    )
