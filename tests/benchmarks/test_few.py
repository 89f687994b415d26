"""The benchmarks for few evaluations have true optima, count by their rules, and run."""

import importlib.util
import itertools
import json
import math
import runpy
import subprocess

import numpy as np
import pytest

from benchmarks import earlier
from benchmarks.quality.few import cost, descriptors, screen, smooth, tables, tuning
from benchmarks.quality.methods import Campaign
from manypeaks_swarm.search import Problem
from tests.support.processes import ROOT

HIMMELBLAU = smooth.BY_NAME["himmelblau"]


@pytest.mark.parametrize("name", smooth.BY_NAME)
def test_the_stated_optima_are_distinct_local_minima(name):
    landscape = smooth.BY_NAME[name]
    space, optima, bottoms = landscape.space, landscape.optima, landscape.bottoms
    assert space.distance(optima, space.encode(landscape.rough)[0]).max() < 0.01
    assert landscape.reached(optima, bottoms) == set(range(len(optima)))
    steps = np.random.default_rng(1).normal(0, 1e-3, (50, space.dimensions))
    for optimum, bottom in zip(optima, bottoms, strict=True):
        assert landscape.values(space.snap(optimum + steps)).min() > bottom


def test_the_coating_is_that_of_the_example():
    pytest.importorskip("tmm")
    reflectance = runpy.run_path(str(ROOT / "examples/coating/coating.py"))["reflectance"]
    coating = next(each for each in tuning.LANDSCAPES if each.name == "coating")
    assert coating.function(40, 170) == pytest.approx(reflectance({"d1": 40, "d2": 170}))


def test_a_result_must_be_low_and_in_the_basin():
    def reached(name, *values):
        landscape = smooth.BY_NAME[name]
        points = landscape.space.encode([values])[0]
        return landscape.reached(points, landscape.values(points))

    assert reached("himmelblau", 3.1, 2) == {0}
    assert not reached("himmelblau", 3.4, 2)
    assert reached("skewed-idle", 2.5, 1, -0.12, 0.99) == {0}
    # Lower than the poorest optimum, and nearest to it, but on the slope of another.
    assert not reached("hartmann-3", 0.58, 0.3, 0.67)


def test_the_count_ends_when_the_list_has_every_optimum():
    campaign = Campaign("auto", Problem(HIMMELBLAU.space, 600), HIMMELBLAU.values, 1)
    assert smooth.listed(campaign, HIMMELBLAU) == len(campaign.values) < 600
    rows = [each.id for each in campaign.method.search.optima()]
    assert HIMMELBLAU.reached(campaign.points[rows], campaign.values[rows]) == {0, 1, 2, 3}
    assert smooth.measure("auto", smooth.Case("himmelblau", 3), 1)["listed"] == math.inf


@pytest.fixture
def sheet(tmp_path):
    """Sixty reactions. The best is with ligand L4 at 100 degrees, which is the second warmest."""
    conditions = itertools.product(range(5), (100, 20, 5, 120), "abc")
    rows = [
        f"{n},L{k},{t},{s},{20 * k - abs(t - 100) / 10 + (s == 'b')}"
        for n, (k, t, s) in enumerate(conditions)
    ]
    path = tmp_path / "sheet.csv"
    path.write_text("\n".join(["entry,ligand,celsius,solvent,yield", *rows]))
    return path


def test_a_sheet_is_read_with_its_numbers_in_order(sheet):
    found = screen.read(sheet)
    assert found.numeric == (False, True, False)
    assert found.yields[4, :, 1].tolist() == [71.5, 73, 81, 79]
    assert found.bar == 81


def test_a_sheet_with_a_gap_is_refused(sheet):
    sheet.write_text(sheet.read_text().rpartition("\n")[0])
    with pytest.raises(ValueError, match="each of the 60 combinations"):
        screen.read(sheet)


def test_choices_are_shuffled_and_ranks_are_not(sheet):
    def places(factors):
        case = tables.Case(screen.read(sheet), factors)
        shuffled = [tables.shuffled(case, np.random.default_rng(seed))[1] for seed in range(60)]
        return [set(axis) for axis in np.transpose([np.argwhere(each == 81)[0] for each in shuffled])]

    assert places("choices") == [{0, 1, 2, 3, 4}, {0, 1, 2, 3}, {0, 1, 2}]
    assert places("ranks") == [{0, 1, 2, 3, 4}, {2}, {0, 1, 2}]


def test_descriptors_follow_their_choices_unless_they_are_useless(sheet, tmp_path):
    path = tmp_path / "ligands.csv"
    path.write_text("\n".join(["file,name,bulk", *(f"x,L{k},{k}" for k in (3, 9, 0, 4, 1, 2))]))
    joined = descriptors.joined(screen.read(sheet), [path])

    def agree(described):
        space, yields = tables.shuffled(tables.Case(joined, descriptors=described), np.random.default_rng(1))
        return np.array_equal(space.axes[0].descriptors[:, 2], yields.max(axis=(1, 2)) // 20)

    assert agree("yes")
    assert not agree("useless")
    with pytest.raises(ValueError, match="holds all the choices"):
        descriptors.joined(descriptors.synthetic("buried-1"), [path])


def test_a_condition_counts_once_and_without_its_noise(sheet):
    case = tables.Case(screen.read(sheet), noise=30)
    runs = [tables.measure("chance", case, seed) for seed in range(20)]
    assert {run["found in 100"] for run in runs} == {0, 1}
    assert max(run["best in 50"] for run in runs) == 81


@pytest.mark.parametrize("name", screen.SYNTHETIC)
def test_a_made_up_screen_has_many_zeros_and_a_clear_best_share(name):
    made = screen.synthetic(name)
    assert 0.1 < np.mean(made.yields == 0) < 0.5
    assert np.sum(made.yields >= made.bar) == math.ceil(made.yields.size / 100)


def test_the_tables_show_saved_rivals_beside_ours(sheet, tmp_path, capsys):
    words = ["--problems", str(sheet), "--budget", "50", "--saved", str(tmp_path / "saved"), "--seeds", "2"]
    tables.main([*words, "--rivals", "chance"])
    tables.main([*words, "--rivals", "chance", "--first-seed", "2"])
    [seeds] = json.loads((tmp_path / "saved/chance.json").read_text()).values()
    assert list(seeds) == ["1", "2", "3"]
    capsys.readouterr()
    tables.main([*words, "--noisy", "no"])
    rows = [line.split(" | ")[1:3] for line in capsys.readouterr().out.splitlines()[2:]]
    assert rows == [["**auto, budget 50**", "2"], ["chance, budget 50", "3"]]


def test_a_varied_constant_reaches_the_search(tmp_path, capsys):
    def printed(*more):
        smooth.main(
            ["--problems", "branin", "--seeds", "1", "--budget", "30", "--saved", str(tmp_path), *more]
        )
        return capsys.readouterr().out

    assert printed() != printed("--vary", "ENGINE.first_sample_divisor=2")


def test_optuna_is_told_the_points_that_it_asked_for(sheet):
    pytest.importorskip("optuna")
    space, _ = tables.shuffled(tables.Case(screen.read(sheet), "ranks"), np.random.default_rng(1))
    campaign = Campaign("TPE", Problem(space, 15), lambda points: points.sum(axis=1), 1)
    while campaign.step(5):
        pass
    asked = [list(trial.params.values()) for trial in campaign.method.study.trials]
    assert space.settings(campaign.points).tolist() == asked


@pytest.mark.parametrize("problem", ["rastrigin", *cost.LARGE])
def test_the_cost_is_of_the_results_that_were_asked_for(problem):
    measured = cost.measure(cost.Row("auto", problem, results=6, imported=2))
    assert len(measured.asks) == 4


def test_an_earlier_commit_runs_on_its_own_packages():
    if subprocess.run(["git", "cat-file", "-e", earlier.RELEASE], cwd=ROOT, capture_output=True).returncode:
        pytest.skip("this copy lacks the history")
    with earlier.pool(earlier.RELEASE) as pool:
        # Only the release has this module.
        assert pool.submit(importlib.util.find_spec, "manypeaks_swarm.parameters").result()
        assert (
            pool.submit(smooth.measure, earlier.RELEASE, smooth.Case("branin", 300), 1).result()["listed"]
            < 300
        )
