"""Stereotyping: the centres of clusters stand in for the bests."""

import pytest
from pytest import approx

from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Range
from tests.swarm.by_hand import Staged, displaced


@pytest.mark.parametrize(
    ("replace", "personal", "guide"),
    [
        ("personal", [0.15, 0.15, 0.85, 0.85], 0.9),
        ("neighbourhood", [0.1, 0.2, 0.8, 0.9], 0.85),
        ("both", [0.15, 0.15, 0.85, 0.85], 0.85),
    ],
)
def test_the_centre_of_a_cluster_of_personal_bests_pulls_in_place_of_its_members(replace, personal, guide):
    bests, positions = [0.1, 0.2, 0.8, 0.9], [0.3, 0.7, 0.31, 0.71]
    options = {"speed": 0.01, "clusters": 2, "replace": replace}
    stage = displaced("stereotyping-pso", bests, [4, 3, 2, 1], positions, **options)
    assert stage.guides(personal) == approx([guide] * 4)


def test_a_cluster_that_lies_across_the_seam_of_a_periodic_axis_has_its_centre_there():
    problem = {"space": Space([Range("angle", 0, 360, periodic=True)])}
    stage = Staged("stereotyping-pso", [0.1, 0.96], [1, 2], problem=problem, clusters=1)
    assert stage.guides([0.03, 1.03]) == approx([0.1, 1.1])
