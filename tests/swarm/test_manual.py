import re
from pathlib import Path

import pytest

from manypeaks_swarm import options, registry
from manypeaks_swarm.stepped.driver import Stepped
from tests.test_manual import examples

PATH = Path(__file__).parents[2] / "docs" / "algorithms.md"
PAGE = PATH.read_text(encoding="utf-8")


@pytest.mark.parametrize("name", registry.ALGORITHMS)
def test_the_manual_lists_each_algorithm_under_its_aim_with_its_options(name):
    algorithm = registry.find(name)
    section = PAGE.split("## Many optima" if algorithm.many_optima else "## One optimum")[1].split("\n## ")[0]
    [cells] = [line.split("|")[1:] for line in section.splitlines() if line.startswith(f"| `{name}`")]
    if issubclass(algorithm, Stepped):
        listed = ["particles", *re.findall(r"`(\w+)`", cells[2])]
        assert listed == [each.name for each in options.describe(algorithm.options_type)]
        assert ("†" in cells[0]) == ("interpretation" in algorithm.summary)


def test_the_example_finds_the_four_minima():
    [(_, text)], namespace = examples(PATH), {}
    exec(text, namespace)
    assert [round(optimum.value, 4) for optimum in namespace["result"].optima] == [0] * 4
