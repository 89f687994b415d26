import pytest

import manypeaks


@pytest.fixture
def local():
    with manypeaks.connect(":memory:") as client:
        yield client


@pytest.fixture
def create(local):
    """Makes a seeded study in memory, by default with a swarm, which is quick."""

    def make(parameters, budget=100, name="s", **settings):
        return local.create_study(name, parameters, budget, **{"seed": 1, "algorithm": "pso"} | settings)

    return make
