"""The benchmarks for several objectives have true Pareto sets, score by their rules, and run."""

import dataclasses

import numpy as np
import pytest
from scipy.spatial import KDTree

from benchmarks.fronts import cost, engineering, families, igdx, made, published, real_world, suite, verify

OURS = suite.named("all")
PUBLISHED = {front.name: front for front in published.FRONTS}
SECOND_OF_FIRST = {
    **dict.fromkeys(["MMF1", "MMF2", "MMF3", "MMF5", "MMF6", "MMF7"], lambda f: 1 - np.sqrt(f)),
    "MMF4": lambda f: 1 - f**2,
    "MMF8": lambda f: np.sqrt(1 - f**2),
    **dict.fromkeys(["SYM-PART", "SYM-PART-rotated"], lambda f: (2 - np.sqrt(f)) ** 2),
    "Omni-test": lambda f: -np.sqrt(np.abs(9 - f**2)),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_published_set_lies_on_the_published_front(name):
    front = PUBLISHED[name]
    first, second = front.objectives(front.reference).T
    assert second == pytest.approx(SECOND_OF_FIRST[name](first), abs=1e-6)
    assert len(first) == pytest.approx(400, abs=5)
    assert verify.examine(front, starts=100, steps=30).lead < verify.ROUNDING


@pytest.mark.parametrize("front", OURS, ids=lambda front: front.name)
def test_our_sets_are_feasible_and_apart_and_nothing_beats_them(front):
    assert np.abs(front.points(front.reference) - 0.5).max() <= 0.5 + 1e-12
    assert front.constraints(front.reference).max(initial=0) < 1e-12
    for family, settings in enumerate(front.sets):
        others = KDTree(front.points(front.reference[front.families != family]))
        assert others.query(front.points(settings))[0].min() > 2 * families.IS_ON
    fewer = dataclasses.replace(front, sets=[each[:: len(each) // 300 + 1] for each in front.sets])
    found = verify.examine(fewer, starts=100, steps=100)
    assert found.lead < verify.ROUNDING
    assert not found.strays


def test_a_misplaced_set_and_a_missing_one_are_noticed():
    front = made.FRONTS[0]
    moved = dataclasses.replace(front, sets=[front.sets[0] * 1.01, *front.sets[1:]])
    assert verify.examine(moved, starts=100, steps=100).lead > 1e-3
    assert verify.examine(dataclasses.replace(front, sets=front.sets[1:]), starts=100, steps=100).strays


def test_a_missing_family_and_a_straggler_lower_the_scores():
    front = PUBLISHED["SYM-PART"]
    assert igdx.igdx(front, front.reference) == 0
    assert igdx.igdx(front, np.vstack(front.sets[1:])) == pytest.approx(1, abs=0.01)
    listed = np.vstack([front.points(np.vstack(front.sets[1:])), [0, 0]])
    assert families.shares(front, listed) == pytest.approx((8 / 9, 1 - 1 / len(listed)))


def test_the_lightest_car_has_the_published_extremes():
    design = real_world.DESIGNS[-1]
    lightest = design.formula([0.5, 0.45, 0.5, 0.5, 0.875, 0.4, 0.4])
    assert lightest == pytest.approx([design.ideal[0], *design.nadir[1:]], rel=1e-5)
    assert design.hypervolume(np.array([design.ideal, design.nadir])) == pytest.approx(1.1**4)


def test_the_commands_run(capsys):
    igdx.main(["--problems", "MMF4", "--share", "0.003", "--seeds", "1"])
    families.main(["--problems", "constraint-3", "--effort", "10", "--seeds", "1", "--workers", "3"])
    cost.main(["--parts", "asks", "served", "--sizes", "10", "--dimensions", "2"])
    printed = capsys.readouterr().out
    assert all(each in printed for each in ("| MMF4 |", "| constraint-3 |", "| 2 | 10 |"))


def test_a_rival_is_saved_and_shown_beside_our_search(tmp_path, capsys, monkeypatch):
    pytest.importorskip("jmetal")
    pytest.importorskip("pymoo")
    monkeypatch.setattr(engineering, "BUDGET", 25)
    words = ["--problems", "RE23", "--seeds", "1", "--saved", str(tmp_path)]
    engineering.main([*words, "--rivals", "NSGA-II"])
    engineering.main(words)
    assert capsys.readouterr().out.count("(1)") == 2
