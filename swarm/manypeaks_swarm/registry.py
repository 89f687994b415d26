"""Every algorithm, by the name that users give it."""

from collections.abc import Mapping
from typing import Any

from manypeaks_swarm import options
from manypeaks_swarm.algorithms.amt_pso import AdaptiveMultiTypePso
from manypeaks_swarm.algorithms.anpso import AdaptiveNichingPso
from manypeaks_swarm.algorithms.clustered_tcpso import ClusteredTcpso
from manypeaks_swarm.algorithms.edhc_pso import EdhcPso
from manypeaks_swarm.algorithms.fer_pso import FerPso
from manypeaks_swarm.algorithms.fips import FullyInformedPso
from manypeaks_swarm.algorithms.gcpso import GuaranteedConvergencePso
from manypeaks_swarm.algorithms.kpso import KPso
from manypeaks_swarm.algorithms.nbest_pso import NbestPso
from manypeaks_swarm.algorithms.nichepso import NichePso
from manypeaks_swarm.algorithms.pso import Pso
from manypeaks_swarm.algorithms.rms_pso import RestartingMultiSwarmPso
from manypeaks_swarm.algorithms.spso import SpeciesPso
from manypeaks_swarm.algorithms.stereotyping_pso import StereotypingPso
from manypeaks_swarm.algorithms.stretching_pso import StretchingPso
from manypeaks_swarm.algorithms.tcpso import TwoSwarmCooperativePso
from manypeaks_swarm.algorithms.timpso import TImPso
from manypeaks_swarm.algorithms.tribe_pso import TribePso
from manypeaks_swarm.algorithms.vbpso import VectorBasedPso
from manypeaks_swarm.algorithms.wosp import WavesOfSwarmParticles
from manypeaks_swarm.auto.search import Auto
from manypeaks_swarm.search import Problem, Search

_ALL: list[type[Search[Any]]] = [
    Auto,
    KPso,
    TImPso,
    VectorBasedPso,
    RestartingMultiSwarmPso,
    AdaptiveMultiTypePso,
    ClusteredTcpso,
    Pso,
    SpeciesPso,
    AdaptiveNichingPso,
    NichePso,
    GuaranteedConvergencePso,
    EdhcPso,
    TribePso,
    TwoSwarmCooperativePso,
    FerPso,
    FullyInformedPso,
    NbestPso,
    StretchingPso,
    StereotypingPso,
    WavesOfSwarmParticles,
]

ALGORITHMS = {algorithm.name: algorithm for algorithm in _ALL}
DEFAULT = "auto"


def find(name: str) -> type[Search[Any]]:
    if name not in ALGORITHMS:
        raise options.OptionError(options.unknown("algorithm", name, ALGORITHMS))
    return ALGORITHMS[name]


def start(name: str, problem: Problem, given: Mapping[str, object], seed: int) -> Search[Any]:
    """A new search. Raises `OptionError` for a bad name or option."""
    algorithm = find(name)
    return algorithm(problem, options.resolve(algorithm.options_type, given), seed)
