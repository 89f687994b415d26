"""The examples, on their real simulators."""

import itertools
import json
import re
import shutil

import pytest

from tests.support.processes import ROOT, Background, Server, run
from tests.support.programs import need

COATINGS = [
    *itertools.product((72.76, 272.03), (113.37, 244.33)),
    *itertools.product((126.52, 325.80), (17.58, 148.53)),
]
TILTED = [  # the middle of each family, from a grid of 0.25 nm
    *itertools.product((86, 318), (122, 261)),
    *itertools.product((146, 378), (17, 156)),
]
FLAMES = {"CH4": (0.802, 1.374), "C2H6": (0.777, 1.450), "C3H8": (0.773, 1.464), "H2": (0.692, 2.183)}


@pytest.fixture
def example(tmp_path):
    """A seeded copy of an example's study file, with a budget of at most 400, for speed."""

    def copy(path):
        shutil.copytree(
            (ROOT / "examples" / path).parent,
            tmp_path,
            dirs_exist_ok=True,
            ignore=shutil.ignore_patterns("*.db*"),
        )
        file = tmp_path / path.partition("/")[2]
        file.write_text(
            "seed = 1\n"
            + re.sub(r"(?<=budget = )\d+", lambda given: str(min(int(given[0]), 400)), file.read_text())
        )
        return file

    return copy


def assert_solutions(printed, expected, **tolerance):
    found = [tuple(optimum["params"].values()) for optimum in json.loads(printed.stdout)["optima"]]
    assert len(found) == len(expected), found
    for solution in expected:
        assert pytest.approx(solution, **tolerance) in found


def test_the_coating_has_eight_perfect_designs(example):
    assert_solutions(run("run", example("coating/study.toml"), "--json"), COATINGS, abs=0.5)


def test_the_tilted_coating_has_eight_families_of_trade_offs(example):
    families = {}
    for each in json.loads(run("run", example("coating/tilted.toml"), "--json").stdout)["optima"]:
        families.setdefault(each["family"], []).append((each["params"]["d1"], each["params"]["d2"]))
    assert len(families) == len(TILTED)
    for middle in TILTED:
        assert any(
            all(each == pytest.approx(middle, abs=12) for each in found) for found in families.values()
        )


def test_two_workers_drive_ngspice_to_the_six_fits_of_the_filter(example, tmp_path):
    need("ngspice")
    file = example("filter/study.toml")
    with Server(tmp_path / "served.db") as server:
        with (
            Background("work", file, "--server", server.grpc) as one,
            Background("work", file, "--server", server.http) as two,
        ):
            assert (one.wait(), two.wait()) == (0, 0), one.log + two.log
        printed = run("optima", "filter", "--server", server.grpc, "--json")
    assert_solutions(printed, list(itertools.permutations((1e-8, 1e-7, 1e-6))), rel=0.01)


def test_the_kinetic_readings_have_two_explanations(example):
    # As SciPy's least_squares finds them, on the closed formula.
    expected = [(0.79941, 0.15094, 2.0155), (0.15094, 0.79941, 10.674)]
    assert_solutions(run("run", example("kinetics/study.toml"), "--json"), expected, rel=0.002)


@pytest.mark.parametrize("file", ["study.toml", "low-co.toml"])
def test_each_fuel_has_two_flames_and_a_limit_on_co_removes_the_rich_hydrocarbon_ones(example, file):
    limited = file == "low-co.toml"
    expected = [
        (fuel, phi)
        for fuel, both in FLAMES.items()
        for phi in both
        if not (limited and phi > 1 and fuel != "H2")
    ]
    assert_solutions(run("run", example(f"flame/{file}"), "--json"), expected, abs=0.002)
