"""Every algorithm in the registry, through the whole product."""

import pytest

import manypeaks
from manypeaks_swarm.registry import ALGORITHMS


def bowl(x):
    return float((x[0] - 1) ** 2 + (x[1] + 2) ** 2)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_it_gives_the_same_run_over_a_server_as_through_minimize(server, name, algorithm):
    local = manypeaks.minimize(bowl, [(-6, 6), (-6, 6)], budget=130, seed=1, algorithm=algorithm)
    assert local.evaluations == 130
    assert local.optima[0].value == min(trial.value for trial in local.trials())
    with manypeaks.connect(server.grpc) as client:
        study = client.create_study(name, [(-6, 6), (-6, 6)], 130, seed=1, algorithm=algorithm)
        # Only the default depends on how many trials are out at once.
        while batch := study.ask(1 if algorithm == "auto" else 50):
            study.tell_many((trial, bowl(trial.x)) for trial in batch)
        assert study.optima() == local.optima
    assert "rebuilt" not in "".join(line for line in server.log.splitlines() if repr(name) in line)
