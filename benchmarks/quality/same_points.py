"""Whether every algorithm asks for the same points as at an earlier commit.

    python -m benchmarks.quality.same_points [COMMIT]

It is for changes that must not alter behaviour. Each study is resumed from its database halfway.
Exits with 1 if anything differs.
"""

import argparse
import hashlib
import itertools
import json
import subprocess
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import manypeaks
from benchmarks import earlier
from tests.support.processes import ROOT, environment


class Case(NamedTuple):
    function: Callable[..., Any]  # of the parameters; gives a value, or the fields of a result
    parameters: list[Any]
    budget: int = 1200
    workers: int = 1
    settings: dict[str, Any] = {}  # noqa: RUF012 - a default of a tuple's field
    noise: float = 0.0


def _himmelblau(x: float, y: float) -> float:
    return (x * x + y - 11) ** 2 + (x + y * y - 7) ** 2


def _rosenbrock(*x: float) -> float:
    return sum(100 * (b - a * a) ** 2 + (1 - a) ** 2 for a, b in itertools.pairwise(x))


def _rastrigin(*x: float) -> float:
    return sum(v * v - 10 * np.cos(2 * np.pi * v) for v in x)


def _in_disc(x: float, y: float) -> dict[str, Any]:
    return {"value": _rosenbrock(x, y), "constraints": [x * x + y * y - 1]}


def _failing(x: float, y: float) -> Any:
    return {"error": "no"} if x + y > 4.5 or x < -4.5 else _himmelblau(x, y)


def _mixed(x: float, n: int, kind: str) -> float:
    return 10 * (x - n / 2) ** 2 + 0.1 * (n - 3) ** 2 + "abc".index(kind) * np.cos(x)


def _rounded(x: float, y: float) -> dict[str, Any]:
    used = {"x0": round(x, 2), "x1": round(y, 2)}
    return {"value": _himmelblau(*used.values()), "params": used}


_BOX, _SQUARE = [(-6, 6)] * 2, [(-3, 3)] * 2
_STEPS = {"low": -6, "high": 6, "step": 0.1}
_MIXED = [(-5, 5), {"low": 0, "high": 9, "integer": True}, {"choices": ["a", "b", "c"]}]
_TURN = {"low": 0, "high": 2 * np.pi, "periodic": True}
CASES = {
    "smooth": Case(_himmelblau, _BOX),
    "smooth, hurried": Case(_himmelblau, _BOX, 600, 30),
    "tolerance": Case(_himmelblau, _BOX, settings={"tolerance": 0.01}),
    "huge": Case(lambda x, y: 1e200 * _himmelblau(x, y), _BOX, 400),
    "valley": Case(_rosenbrock, [(-2, 2)] * 4, 1600, 4),
    "valley into a bound": Case(_rosenbrock, [(-2, 0.5), (-1, 3)]),
    "constraint": Case(_in_disc, _SQUARE),
    "failures": Case(_failing, _BOX, 2000, 3),
    "penalty": Case(lambda x, y: 1e10 if x > 2.9 else _himmelblau(x, y), _BOX, 2000),
    "cone": Case(lambda x, y: _himmelblau(x, y) ** 0.5, _BOX),
    "kinks": Case(lambda x, y, z: abs(abs(x) - y) + 3 * abs(y - 1) + abs(z + x) + 1, [(-2, 3)] * 3, 3000),
    "jitter": Case(lambda x, y: _himmelblau(x, y) + 1e-6 * np.sin(1e9 * x * y), _BOX),
    "ripples": Case(_rastrigin, [(-4, 6)] * 3, 5000, 2),
    "ripples, within": Case(_rastrigin, [(-4, 6)] * 2, 3000, 16, {"within": 1.5}),
    "funnels": Case(lambda *x: _rastrigin(*(abs(v) - 2.5 for v in x)), [(-5, 5)] * 3, 6000),
    "round floor": Case(lambda x, y: (x * x + y * y - 4) ** 2, _SQUARE),
    "terraces": Case(lambda x, y: np.floor(x * x + y * y), _SQUARE),
    "flat bottoms": Case(lambda x, y: max(5, _himmelblau(x, y)), _BOX),
    "steps": Case(_himmelblau, [_STEPS] * 2),
    "few settings": Case(_himmelblau, [_STEPS | {"step": 1}] * 2, 200, 5),
    "mixed": Case(_mixed, _MIXED, 1500, 3),
    "mixed ripples": Case(_rastrigin, [(-4, 6), _STEPS, (-4, 6)], 3000),
    "periodic": Case(lambda a, x: np.cos(3 * a) + (x - np.sin(a)) ** 2, [_TURN, (-2, 2)]),
    "rounded": Case(_rounded, _BOX, 600),
    "noisy": Case(_himmelblau, _BOX, 1600, 8, {"noisy": True}, 0.5),
    "noisy, mixed": Case(_mixed, _MIXED, 1200, 1, {"noisy": True}, 0.05),
    "noisy, constraint": Case(_in_disc, _SQUARE, 800, 1, {"noisy": True, "tolerance": 0.01}, 0.05),
    "noisy, failures": Case(_failing, _BOX, 800, 1, {"noisy": True}, 0.5),
}
_FOR_SWARMS = ("constraint", "noisy, mixed")
_STRAGGLES = 97  # one trial in so many is told only at the end of its stage


def _studies(client: manypeaks.Client) -> Iterator[tuple[manypeaks.Study, Case]]:
    for algorithm in client.algorithms():
        for name, case in CASES.items():
            if algorithm.name == "auto" or name in _FOR_SWARMS:
                parameters = {f"x{axis}": each for axis, each in enumerate(case.parameters)}
                settings = {"algorithm": algorithm.name, "seed": zlib.crc32(name.encode()) % 1000}
                title = f"{algorithm.name}: {name}"
                study = client.create_study(
                    title, parameters, case.budget, exist_ok=True, **settings, **case.settings
                )
                yield study, case if algorithm.name == "auto" else case._replace(budget=500, workers=50)


def _stage(study: manypeaks.Study, case: Case, share: float) -> str:
    """Spend a share of the budget. Gives a digest of the points."""
    digest, left, late = hashlib.sha256(), int(share * case.budget), []
    straggles = case.workers > 1 and study.name.startswith("auto")
    while left > 0 and (trials := study.ask(min(case.workers, left))):
        results = []
        for trial in trials:
            answer = case.function(*trial.params.values())
            result = {"trial": trial.id} | (answer if isinstance(answer, dict) else {"value": answer})
            if case.noise and "value" in result:
                result["value"] += case.noise * np.random.default_rng(trial.id).normal()
            (late if straggles and not trial.id % _STRAGGLES else results).append(result)
        study.tell_many(results)
        digest.update(repr([trial.params for trial in trials]).encode())
        left -= len(trials)
    study.tell_many(late)
    return digest.hexdigest()


def _record(file: str, half: str) -> None:
    digests = {}
    with manypeaks.connect(file) as client:
        for study, case in _studies(client):
            digests[f"{study.name}, {half} half"] = _stage(study, case, 0.5)
    print(json.dumps(digests))


def _run(root: Path, file: Path, half: str) -> dict[str, str]:
    command = [sys.executable, "-m", __spec__.name, "--record", str(file), half]
    variables = environment(**earlier.variables(root), OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    digests: dict[str, str] = json.loads(subprocess.check_output(command, cwd=ROOT, env=variables))
    return digests


def compare(commit: str, folder: Path) -> int:
    before = earlier.extract(commit, folder / "earlier")
    expected, found = (
        _run(root, folder / name, "first") | _run(root, folder / name, "second")
        for root, name in ((before, "before.db"), (ROOT, "now.db"))
    )
    differing = [name for name in expected if found[name] != expected[name]]
    print(*differing, f"{len(differing)} of {len(expected)} stages differ from {commit}", sep="\n")
    return len(differing)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("commit", nargs="?", default="HEAD")
    parser.add_argument("--record", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.record:
        _record(*arguments.record)
        return 0
    with tempfile.TemporaryDirectory() as folder:
        return int(compare(arguments.commit, Path(folder)) > 0)


if __name__ == "__main__":
    sys.exit(main())
