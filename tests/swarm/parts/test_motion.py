import numpy as np
import pytest

from manypeaks_swarm.parts.motion import TOP_SPEED, Motion
from manypeaks_swarm.parts.swarm import Evaluated
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Range
from tests.swarm.bench import cube
from tests.swarm.by_hand import Fixed, at_rest, column


def test_a_particle_stops_at_a_bound_and_rebounds():
    swarm = at_rest(column(0.9, 0.0), [0, 0])
    Motion(cube(1), Fixed(1)).move(swarm, column(0.2, 7))
    assert swarm.position[:, 0].tolist() == [1, TOP_SPEED]
    assert swarm.velocity[:, 0].tolist() == [-0.1, TOP_SPEED]
    assert TOP_SPEED != 0.5, "particles would pile up on the middle of the range"


def test_a_periodic_axis_is_crossed_the_short_way():
    motion = Motion(Space([Range("angle", 0, 360, periodic=True)]), Fixed(1))
    swarm = at_rest(column(0.95), [0])
    motion.move(swarm, motion.velocity(swarm, 0, (1, column(0.1))))
    assert (swarm.position[0, 0], swarm.velocity[0, 0]) == pytest.approx((0.1, 0.15))


def test_only_a_strict_gain_replaces_a_best_unless_there_have_been_only_failures():
    swarm = at_rest(column(0.1, 0.1, 0.1, 0.1), [1, 1, 1, np.inf])
    improved = swarm.remember(Evaluated(column(0.2, 0.2, 0.2, 0.2), np.array([0, 1, np.inf, np.inf])))
    assert improved.tolist() == [True, False, False, False]
    assert swarm.best_position[:, 0].tolist() == [0.2, 0.1, 0.1, 0.2]


def test_an_outside_result_goes_to_the_nearest_particle_if_it_is_better():
    swarm = at_rest(column(0.1, 0.9), [5, 1])
    swarm.adopt(cube(1), Evaluated(column(0.2, 0.8, 0.15), np.array([2.0, 3, 4])))
    assert (swarm.best_position[:, 0].tolist(), swarm.best_score.tolist()) == ([0.2, 0.9], [2, 1])
