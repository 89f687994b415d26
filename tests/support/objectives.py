"""Objectives with known optima."""

import math

HIMMELBLAU_BOX = {"x": (-6, 6), "y": (-6, 6)}
HIMMELBLAU_MINIMA = [(3.0, 2.0), (-2.805118, 3.131312), (-3.779310, -3.283186), (3.584428, -1.848126)]


def himmelblau(params):
    x, y = params["x"], params["y"]
    return (x * x + y - 11) ** 2 + (x + y * y - 7) ** 2


def assert_found(optima, expected, radius):
    """Exactly these points, each once."""
    found = [list(optimum.params.values()) for optimum in optima]
    assert len(found) == len(expected), found
    for point in expected:
        assert any(math.dist(point, each) <= radius for each in found), (point, found)
