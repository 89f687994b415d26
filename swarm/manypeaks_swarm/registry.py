"""Every algorithm, by the name that users give it."""

from collections.abc import Mapping
from typing import Any

from manypeaks_swarm import options
from manypeaks_swarm.algorithms.kpso import KPso
from manypeaks_swarm.algorithms.pso import Pso
from manypeaks_swarm.search import Problem, Search

_ALL: list[type[Search[Any]]] = [
    KPso,
    Pso,
]

ALGORITHMS = {algorithm.name: algorithm for algorithm in _ALL}
DEFAULT = "kpso"


def find(name: str) -> type[Search[Any]]:
    if name not in ALGORITHMS:
        raise options.OptionError(options.unknown("algorithm", name, ALGORITHMS))
    return ALGORITHMS[name]


def start(name: str, problem: Problem, given: Mapping[str, object], seed: int) -> Search[Any]:
    """A new search. Raises `OptionError` for a bad name or option."""
    algorithm = find(name)
    return algorithm(problem, options.resolve(algorithm.options_type, given), seed)
