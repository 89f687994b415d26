"""Problems for the final report alone. Whoever tunes the search should not read this file."""

import math
from itertools import permutations, product

from benchmarks.quality.audit.problem import Problem, bell, bowl, choices, integer, log, stepped

TIMES = [0.05 * 1.6**k for k in range(12)]


def _branin(millimetres: float, degrees: float) -> float:
    x, y = millimetres / 10 - 5, degrees / 6
    return (y - 5.1 * (x / math.pi) ** 2 / 4 + 5 * x / math.pi - 6) ** 2 + 9.602 * math.cos(x) + 10


def _two_decays(*lives: float) -> float:
    return sum(
        (sum(math.exp(-t / each) for each in lives) - math.exp(-t / 0.3) - math.exp(-t / 2.5)) ** 2
        for t in TIMES
    )


def _six_knobs(*x: float) -> float:
    widths = (30, 4, 0.3, 110, 2, 15)
    first, second = (25, 3, 0.3, 180, 2, 35), (75, 8, 0.7, 320, 4, 15)
    return 12 / (1 + bowl(x, first, widths)) + 10 / (1 + bowl(x, second, widths, -0.5))


def _materials(material: str, microns: float, bake: float) -> float:
    floor, *centre = {"oxide": (1, 0.3, 180), "nitride": (1.4, -0.4, 320), "polymer": (2.5, 0.8, 60)}[
        material
    ]
    return floor + math.log1p(bowl((math.log10(microns), bake), centre, (0.5, 70)))


def _strains(strain: str, celsius: float, inducer: float) -> float:
    height, *centre = {"K12": (3.1, 30, -0.6), "BL21": (5, 24, -1.1), "W3110": (4.6, 34, -0.2)}[strain]
    return 0.2 + height * bell((celsius, math.log10(inducer)), centre, (4.5, 0.6), -0.5)


def _columns(column: str, gradient: float, flow: float, celsius: float) -> float:
    height, *centre = {"C8": (2.7, 14, 0.7, 45), "C18": (2.9, 30, 1.3, 32)}[column]
    return height * bell((gradient, flow, celsius), centre, (10, 0.5, 14))


PROBLEMS = (
    Problem(
        "branin",
        {"mm": (0, 150), "degrees": (0, 90)},
        _branin,
        [(18.6, 73.7), (81.4, 13.7), (144.2, 14.9)],
        need=110,
    ),
    Problem(
        "six_knobs",
        {"a": (0, 100), "b": (0, 12), "c": (0, 1), "d": (50, 450), "e": (0, 6), "f": (0, 50)},
        _six_knobs,
        [(25, 3, 0.3, 180, 2, 35), (75, 8, 0.7, 320, 4, 15)],
        need=300,
        maximize=True,
    ),
    Problem(
        "two_decays",
        {"first": log(0.02, 30), "second": log(0.02, 30)},
        _two_decays,
        list(permutations((0.3, 2.5))),
        need=90,
        identical=True,
    ),
    Problem(
        "octants",
        {"x": (-3, 3), "y": (-50, 50), "z": (-0.4, 0.4)},
        lambda *x: bowl(
            [abs(v) ** 2.5 for v in (x[0] / 1.7, x[1] / 30, x[2] / 0.2)], (1, 1, 1), (1, 1.2, 1.5), 0.4
        ),
        list(product((-1.7, 1.7), (-30, 30), (-0.2, 0.2))),
        need=420,
        identical=True,
        within=0.3,
    ),
    Problem(
        "materials",
        {"material": choices("oxide", "nitride", "polymer"), "microns": log(0.1, 20), "bake": (100, 400)},
        _materials,
        [("oxide", 2, 180), ("nitride", 0.4, 320), ("polymer", 4.5, 100)],
        need=190,
    ),
    Problem(
        "winding_valley",
        {"seconds": (0, 60), "amps": (-3, 3)},
        lambda t, amps: 60 * (amps - 1.5 * math.sin(t / 9)) ** 2 + ((t - 41) / 25) ** 2,
        [(41, -1.48)],
        need=200,
        tolerance=0.005,
    ),
    Problem(
        "penalty_hole",
        {"x": (-20, 20), "y": (-20, 20), "z": (0, 3)},
        lambda x, y, z: (x / 10) ** 2 + 2.5 * (y / 10) ** 2 + (z - 1.2) ** 2,
        [(-10.1, 0, 1.2), (10.1, 0, 1.2)],
        need=700,
        limits=lambda x, y, _: [1 - math.hypot(x, y) / 10],
        beyond="penalty",
    ),
    Problem(
        "stall",
        {"angle": (0, 25), "camber": (0, 8)},
        lambda angle, camber: 0.1 * angle + 0.15 * camber,
        [(15, 3.6)],
        need=600,
        maximize=True,
        limits=lambda angle, camber: [(angle / 18) ** 2 + (camber / 7) ** 2 - 1],
        beyond="failure",
    ),
    Problem(
        "keep_out",
        {"x": (-5, 5), "y": (-5, 5), "mass": (1, 9)},
        lambda x, y, mass: 3 * (x - 0.1) ** 2 + (y - 0.3) ** 2 + (mass - 3) ** 2,
        [(0.15, 2.6, 4.1), (0.15, -2.6, 4.1)],
        need=80,
        limits=lambda x, y, mass: [1 - (x * x + y * y) / 6.25, 1 - mass / 4],
    ),
    Problem(
        "worst_residual",
        {"gain": log(0.1, 10), "phase": (-90, 90)},
        lambda g, p: max(
            abs(math.log(g / 1.7) + (p * p - 1600) / 4000), 2 * abs(math.log(g / 1.7) - (p * p - 1600) / 2500)
        ),
        [(1.7, -40), (1.7, 40)],
        need=200,
        kinked=True,
        identical=True,
    ),
    Problem(
        "trays",
        {"trays": integer(5, 40), "feed": integer(1, 20), "reflux": stepped(1, 6, 0.25)},
        lambda *x: (
            100 - 30 * bell(x, (13.2, 5.8, 4.6), (6, 3.5, 1)) - 26 * bell(x, (31.1, 14.3, 2.1), (6, 4, 1))
        ),
        [(13, 6, 4.5), (31, 14, 2)],
        need=110,
    ),
    Problem(
        "balance",
        {"grams": (0, 10), "millilitres": (10, 100)},
        lambda *x: (
            1 / (1 + bowl(x, (2.63, 71.2), (1.5, 16))) + 0.9 / (1 + bowl(x, (7.31, 33.6), (1.4, 14), -0.6))
        ),
        [(2.6, 70), (7.4, 34)],
        need=240,
        maximize=True,
        rounding={"grams": 0.2, "millilitres": 2},
    ),
    Problem(
        "two_branches",
        {"x": (-6, 6), "y": (-40, 40), "z": (0, 2)},
        lambda x, y, z: (x * x - (y / 10) ** 2 - 4) ** 2 / 20 + (z - 0.7) ** 2,
        [(-2, 0, 0.7), (2, 0, 0.7)],
        need=200,
        flat_directions=1,
        continuum=lambda x, *_: int(x > 0),
    ),
    Problem(
        "two_idle",
        {"dose": log(0.01, 100), "delay": (0, 30), "lamp": (0, 1), "shelf": (10, 90)},
        lambda dose, delay, *_: bowl((math.log10(dose), delay), (0.4, 11), (1, 9)),
        [(2.5, 11, 0.5, 50)],
        need=160,
        flat_directions=2,
        continuum=lambda *_: 0,
    ),
    Problem(
        "noisy_strains",
        {"strain": choices("K12", "BL21", "W3110"), "celsius": (18, 40), "inducer": log(0.01, 3)},
        _strains,
        [("K12", 30, 0.25), ("BL21", 24, 0.08), ("W3110", 34, 0.6)],
        need=72,
        maximize=True,
        noise=0.15,
    ),
    Problem(
        "noisy_columns",
        {"column": choices("C8", "C18"), "gradient": integer(5, 45), "flow": (0.3, 2), "celsius": (20, 60)},
        _columns,
        [("C8", 14, 0.7, 45), ("C18", 30, 1.3, 32)],
        need=88,
        maximize=True,
        noise=0.07,
    ),
    Problem(
        "noisy_three",
        {"x": (0, 200), "y": (0, 50)},
        lambda *x: (
            20
            - sum(h * bell(x, c, (24, 6.5)) for h, c in ((15, (40, 12)), (14, (160, 15)), (13.5, (100, 41))))
        ),
        [(40, 12), (160, 15), (100, 41)],
        need=96,
        noise=0.5,
    ),
    Problem(
        "noisy_coating",
        {"rpm": log(500, 6000), "solids": (2, 20), "bake": (60, 180), "seconds": (10, 120)},
        lambda rpm, *x: 2 + math.log1p(bowl((math.log10(rpm), *x), (3.3, 8, 190, 50), (0.3, 5, 50, 40))),
        [(2000, 8.2, 180, 52)],
        need=80,
        noise=0.04,
    ),
)
