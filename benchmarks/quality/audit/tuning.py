"""The problems that the search and its reading of the results may be tuned on."""

import math
from itertools import permutations, product

from benchmarks.quality.audit.problem import Problem, bell, bowl, choices, integer, log, stepped

FREQUENCIES = [10 ** (k / 3) for k in range(3, 16)]
CORNERS = (80, 1100, 14000)


def _resonances(hertz: float) -> float:
    peaks = ((1.0, 120, 0.15), (0.7, 950, 0.08), (0.85, 7000, 0.2))
    return sum(height / (1 + (math.log10(hertz / at) / width) ** 2) for height, at, width in peaks)


def _camel(x: float, y: float) -> float:
    return (4 - 2.1 * x**2 + x**4 / 3) * x**2 + x * y + (4 * y**2 - 4) * y**2


def _alloy(*x: float) -> float:
    return (
        600
        + 310 * bell(x, (6, 4, 0.7, 900), (3.5, 2.2, 0.6, 60))
        + 270 * bell(x, (17, 9, 2.2, 960), (4, 2.5, 0.7, 70), -0.4)
        + 220 * bell(x, (16, 2.5, 0.8, 1090), (4, 2, 0.6, 50))
    )


def _three_stages(*corners: float) -> float:
    def decibels(stages: tuple[float, ...], hertz: float) -> float:
        return -10 * math.log10(math.prod(1 + (hertz / each) ** 2 for each in stages))

    return sum((decibels(corners, f) - decibels(CORNERS, f)) ** 2 for f in FREQUENCIES) / len(FREQUENCIES)


def _mirrors(a: float, b: float, c: float, d: float, e: float) -> float:
    return bowl(((a / 20) ** 2, (b / 3) ** 2, c, d, e), (1, 1, 140, 0.3, 7), (1, 1.3, 50, 0.4, 4), 0.7)


def _four_roots(x: float, y: float) -> float:
    """Zero at (±3, ±1.5), sheared."""
    return ((x + 0.2 * y) ** 2 - 9) ** 2 / 8 + ((y - 0.1 * x) ** 2 - 2.25) ** 2


def _arc(east: float, north: float) -> float:
    """A steep half circle, whose floor falls very gently towards one point."""
    radius, angle = math.hypot(east, north), math.atan2(north, east)
    return (radius - 40) ** 2 + 1.5 * (angle - 2.2) ** 2


def _solvents(solvent: str, celsius: float, molar: float) -> float:
    x = celsius, math.log10(molar)
    if solvent == "water":
        return 70 * bell(x, (35, -1.5), (14, 0.5)) + 62 * bell(x, (85, -0.4), (12, 0.4))
    return 88 * bell(x, (60, -1), (20, 0.6)) if solvent == "ethanol" else 45 * bell(x, (45, -0.5), (25, 0.7))


def _ligands(ligand: str, celsius: float, minutes: float, equivalents: float) -> float:
    height, *centre = {"P1": (86, 60, 1.9, 1.6), "P2": (80, 105, 1.3, 2.4), "P3": (38, 80, 1.6, 2)}[ligand]
    return 4 + height * bell((celsius, math.log10(minutes), equivalents), centre, (22, 0.5, 0.9))


def _buffers(buffer: str, ph: float, salt: float) -> float:
    peaks = {
        "acetate": (55, 5, 120),
        "phosphate": (100, 6.8, 200),
        "tris": (93, 8, 330),
        "borate": (30, 8.5, 90),
    }
    height, *centre = peaks[buffer]
    return height * bell((ph, salt), centre, (1.2, 150))


def _media(*x: float) -> float:
    widths = (13, 5, 1.1, 5, 220, 0.9)
    return 1 + 9 * bell(x, (24, 9, 6.6, 31, 420, 1.4), widths, 0.4)


SMOOTH = (
    Problem(
        "resonances", {"hertz": log(20, 20000)}, _resonances, [[120], [950], [7000]], need=100, maximize=True
    ),
    Problem(
        "camel",
        {"x": (-2.2, 2.2), "y": (-1.2, 1.2)},
        _camel,
        [(s * x, s * y) for s in (1, -1) for x, y in ((0.09, -0.71), (1.7, -0.8), (1.61, 0.57))],
        need=500,
        identical=True,
    ),
    Problem(
        "alloy",
        {"chromium": (0, 24), "nickel": (0, 12), "molybdenum": (0, 3), "anneal": (800, 1150)},
        _alloy,
        [(6, 4, 0.7, 900), (17, 9, 2.2, 960), (16, 2.5, 0.8, 1090)],
        need=450,
        maximize=True,
    ),
    Problem(
        "three_stages",
        {name: log(10, 1e5) for name in ("f1", "f2", "f3")},
        _three_stages,
        list(permutations(CORNERS)),
        need=350,
        identical=True,
    ),
    Problem(
        "mirrors",
        {"a": (-35, 35), "b": (-5, 5), "c": (50, 250), "d": (-0.5, 1), "e": (0, 12)},
        _mirrors,
        [(a, b, 140, 0.3, 7) for a, b in product((-20, 20), (-3, 3))],
        need=450,
        identical=True,
    ),
    Problem(
        "corners",
        {"gap": (1, 5), "speed": (100, 900)},
        lambda gap, speed: bowl((gap, speed), (2.8, 470), (2, 400), 0.3),
        list(product((1, 5), (100, 900))),
        need=80,
        maximize=True,
    ),
    Problem(
        "faces",
        {"offset": (-4, 4), "load": (0, 50), "gain": log(0.1, 100)},
        lambda x, load, gain: bowl((x * x / 6, load, math.log10(gain)), (0.8, -12, 0.7), (1, 35, 1)),
        [(-2, 0, 4), (2, 0, 4)],
        need=120,
        identical=True,
    ),
    Problem(
        "banana",
        {"mm": (-40, 40), "volts": (-5, 15)},
        lambda mm, volts: 100 * (volts / 5 - (mm / 20) ** 2) ** 2 + (1 - mm / 20) ** 2,
        [(20, 5)],
        need=140,
    ),
    Problem("slow_arc", {"east": (-60, 60), "north": (2, 60)}, _arc, [(-23.5, 32.3)], need=80),
    Problem(
        "tolerant_valley",
        {"a": (-2, 2), "b": (-1, 3), "c": (0, 80)},
        lambda a, b, c: 40 * (b - a * a) ** 2 + (a * a - 1.2) ** 2 + (c / 20 - 1 - b) ** 2,
        [(-1.095, 1.2, 44), (1.095, 1.2, 44)],
        need=130,
        tolerance=0.02,
    ),
    Problem(
        "ripples_within",
        {"x": (-25, 25), "y": (-15, 15)},
        lambda x, y: (
            ((x - 5) / 10) ** 2 + (y / 8) ** 2 - 3 * (math.cos(math.pi * x / 5) + math.cos(math.pi * y / 5))
        ),
        list(product((-20, -10, 0, 10, 20), (-10, 0, 10))),
        need=220,
        within=1,
    ),
    Problem(
        "solvents",
        {"solvent": choices("water", "ethanol", "toluene"), "celsius": (10, 110), "molar": log(0.005, 2)},
        _solvents,
        [("water", 35, 0.03), ("water", 85, 0.4), ("ethanol", 60, 0.1), ("toluene", 45, 0.3)],
        need=350,
        maximize=True,
    ),
)

WALLS = (
    Problem(
        "penalty_ellipse",
        {"x": (-60, 60), "y": (-2.5, 2.5)},
        lambda x, y: -((x / 50) ** 2) - 0.5 * (y / 2) ** 2,
        [(-49.9, 0), (49.9, 0)],
        need=600,
        limits=lambda x, y: [(x / 50) ** 2 + (y / 2) ** 2 - 1],
        beyond="penalty",
    ),
    Problem(
        "penalty_plane",
        dict.fromkeys(("a", "b", "c", "d"), (0, 10)),
        lambda *x: 50 - bowl(x, (7, 6, 5, 8), (2, 3, 2.5, 4)),
        [(6, 4.5, 4, 5)],
        need=600,
        maximize=True,
        limits=lambda *x: [sum(x) / 20 - 1],
        beyond="penalty",
    ),
    Problem(
        "runaway",
        {"kelvin": (300, 500), "bar": (1, 21)},
        lambda *x: 95 * bell(x, (465, 16), (45, 5)) + 60 * bell(x, (335, 5), (22, 2.5)),
        [(335, 5), (440, 13)],
        need=600,
        maximize=True,
        limits=lambda kelvin, bar: [(kelvin - 300) / 200 + (bar / 21) ** 2 - 1.15],
        beyond="failure",
    ),
    Problem(
        "hyperbola",
        {"x": (-30, 30), "y": (-3, 3)},
        lambda x, y: (x / 10) ** 2 + 2 * y * y,
        [(12, 0.85), (-12, -0.85)],
        need=70,
        limits=lambda x, y: [1 - x * y / 10],
    ),
    Problem(
        "crate",
        {name: log(0.2, 5) for name in ("length", "breadth", "height")},
        lambda a, b, c: 3 * a * b + 2 * a * c + 4 * b * c,
        [(2, 1, 1.01)],
        need=80,
        limits=lambda a, b, c: [1 - a * b * c / 2, c / 1.1 - 1],
    ),
    Problem(
        "absolute_errors",
        {"trim": (-8, 8), "bias": (0, 200)},
        lambda trim, bias: abs(abs(trim) - 4 + (bias - 90) / 40) + 3 * abs(abs(trim) - 4 - (bias - 90) / 25),
        [(-4, 90), (4, 90)],
        need=600,
        kinked=True,
        identical=True,
    ),
    Problem(
        "worst_case",
        {"a": (0, 10), "b": (0, 10), "c": (0, 10)},
        lambda *x: max(bowl(x, each, (3, 3, 3), 0) for each in ((2, 3, 4), (8, 4, 5), (4, 8, 6))),
        [(4.8, 4.4, 4.9)],
        need=600,
        kinked=True,
    ),
)

GRIDS = (
    Problem(
        "stepped_roots",
        {"x": stepped(-6, 6, 0.25), "y": stepped(-4, 4, 0.25)},
        _four_roots,
        [(2.75, 1.75), (3.25, -1.25), (-2.75, -1.75), (-3.25, 1.25)],
        need=100,
    ),
    Problem(
        "turns",
        {"turns": integer(4, 30), "radius": (2, 20)},
        lambda turns, radius: 30 * math.log(turns * radius / 120) ** 2 + ((turns - 13) / 8) ** 2,
        [(13, 9.2)],
        need=80,
    ),
    Problem(
        "pipette",
        {"acid": (0, 12), "base": (0, 8)},
        lambda acid, base: _four_roots(acid - 6.03, base - 3.96),
        [(8.7, 5.7), (9.3, 2.8), (3.4, 2.2), (2.8, 5.1)],
        need=150,
        rounding={"acid": 0.1, "base": 0.1},
    ),
    Problem(
        "oven_dial",
        {"celsius": (100, 250), "minutes": (5, 90), "sugar": (0, 40)},
        lambda *x: 9 * bell(x, (143, 62, 14), (22, 16, 11)) + 8 * bell(x, (212, 24, 27), (20, 14, 10)),
        [(145, 62, 14), (210, 24, 27)],
        need=200,
        maximize=True,
        rounding={"celsius": 5},
    ),
)

CONTINUA = (
    Problem(
        "time_constant",
        {"kilohms": (1, 20), "microfarads": (0.5, 10)},
        lambda r, c: math.log(r * c / 22) ** 2,
        [(5.5, 4)],
        need=140,
        flat_directions=1,
        continuum=lambda *_: 0,
    ),
    Problem(
        "shell",
        dict.fromkeys(("bx", "by", "bz"), (-80, 80)),
        lambda *b: (math.hypot(*b) - 50) ** 2,
        [(30, 40, 0)],
        need=130,
        flat_directions=2,
        continuum=lambda *_: 0,
    ),
    Problem(
        "idle_stirrer",
        {"detuning": (-10, 10), "power": (0, 5), "rpm": (100, 1200)},
        lambda x, power, _: (x * x / 30 - 1) ** 2 + (power - 2 - x / 10) ** 2 / 3,
        [(-5.5, 1.45, 600), (5.5, 2.55, 600)],
        need=200,
        flat_directions=1,
        continuum=lambda x, *_: int(x > 0),
    ),
)

NOISY = (
    Problem(
        "noisy_scan",
        {"nm": (400, 700)},
        lambda nm: bell([nm], [470], [14]) + 0.95 * bell([nm], [610], [18]),
        [[470], [610]],
        need=48,
        maximize=True,
        noise=0.03,
    ),
    Problem(
        "noisy_twins",
        {"celsius": (20, 120), "ph": (2, 12)},
        lambda *x: 10 + 80 * bell(x, (45, 4.5), (15, 1.6)) + 76 * bell(x, (95, 9), (16, 1.7)),
        [(45, 4.5), (95, 9)],
        need=80,
        maximize=True,
        noise=2,
    ),
    Problem(
        "noisy_roots",
        {"x": (-5, 5), "y": (-3, 3)},
        lambda x, y: math.log1p(_four_roots(x, y)),
        [(2.65, 1.76), (3.24, -1.18), (-2.65, -1.76), (-3.24, 1.18)],
        need=96,
        noise=0.04,
    ),
    Problem(
        "noisy_ligands",
        {
            "ligand": choices("P3", "P1", "P2"),
            "celsius": stepped(30, 130, 5),
            "minutes": log(5, 300),
            "equivalents": (1, 3),
        },
        _ligands,
        [("P1", 60, 80, 1.6), ("P2", 105, 20, 2.4), ("P3", 80, 40, 2)],
        need=96,
        maximize=True,
        noise=2,
    ),
    Problem(
        "noisy_buffers",
        {"buffer": choices("acetate", "phosphate", "tris", "borate"), "ph": (4, 9.5), "salt": (0, 500)},
        _buffers,
        [("acetate", 5, 120), ("phosphate", 6.8, 200), ("tris", 8, 330), ("borate", 8.5, 90)],
        need=88,
        maximize=True,
        noise=3,
    ),
    Problem(
        "noisy_media",
        {
            "glucose": (5, 50),
            "yeast": (1, 20),
            "ph": (5, 8),
            "celsius": (24, 40),
            "rpm": (100, 800),
            "air": (0.3, 3),
        },
        _media,
        [(24, 9, 6.6, 31, 420, 1.4)],
        need=96,
        maximize=True,
        noise=0.25,
    ),
    Problem(
        "noisy_edge",
        {"feed": (0.05, 0.5), "speed": (50, 300), "depth": (0.2, 3)},
        lambda *x: (
            6 - 5 * bell(x, (0.02, 240, 1), (0.14, 55, 0.9)) - 4.4 * bell(x, (0.4, 100, 2.2), (0.1, 50, 0.8))
        ),
        [(0.05, 237, 1), (0.4, 100, 2.2)],
        need=80,
        noise=0.12,
    ),
    Problem(
        "noisy_dial",
        {"volts": (0, 30), "flow": (1, 9)},
        lambda *x: 50 * bell(x, (8.3, 6.4), (4, 1.5)) + 46 * bell(x, (22.4, 3.1), (4, 1.4)),
        [(8, 6.5), (22, 3)],
        need=64,
        maximize=True,
        noise=2.5,
        rounding={"volts": 1, "flow": 0.5},
    ),
)

PROBLEMS = (*SMOOTH, *WALLS, *GRIDS, *CONTINUA, *NOISY)
