"""Hypervolume after 200 evaluations on real-world problems, beside NSGA-II, TPE and GPSampler.

    python -m benchmarks.fronts.engineering [--set tuning] [--problems NAME ...] [--seeds 5] [--first-seed 1]
        [--workers 1] [--vary GROUP.constant=VALUE ...] [--rivals NAME ...] [--saved FOLDER]

With --rivals it runs those instead of our search, and saves their figures. Later tables show every seed that
was saved, with their number in brackets. GPSampler needs `torch`, and takes minutes a run.

Each objective is scaled so that the ideal point is 0 and the nadir point is 1, and the reference point is
1.1. A cell is the mean over seeds, and counts all evaluated points. "Listed" counts only the trade-offs
that our search lists, with no limit on their number.
"""

import json
import statistics
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks import earlier
from benchmarks.fronts import drive, suite
from benchmarks.fronts.problem import unconstrained
from benchmarks.fronts.real_world import SETS, Design
from benchmarks.fronts.rivals import RIVALS
from benchmarks.quality import timing
from benchmarks.quality.fits import table
from benchmarks.quality.fits.suite import add_arguments, chosen
from manypeaks_swarm import tuning
from manypeaks_swarm.search import Problem

BUDGET = 200

Saved = dict[str, dict[str, dict[str, float]]]  # a rival's figures, by problem and seed


def measure(design: Design, seed: int, workers: int) -> tuple[float, float, float]:
    """The hypervolume of all points, that of the listed ones, and seconds."""
    problem = Problem(design.space, BUDGET, objectives=len(design.ideal))
    run = drive.drive(problem, design.objectives, unconstrained, seed, workers)
    listed = [each.id for each in run.search.trade_offs()]
    return design.hypervolume(run.objectives), design.hypervolume(run.objectives[listed]), run.seconds


def _load(folder: Path, rival: str) -> Saved:
    file = folder / f"{rival}.json"
    return json.loads(file.read_text()) if file.exists() else {}


def fill(folder: Path, rival: str, designs: Sequence[Design], seeds: range) -> None:
    """Run what the rival's file lacks, seed by seed, so that a run that is cut short serves too."""
    folder.mkdir(parents=True, exist_ok=True)
    saved, draft = _load(folder, rival), folder / f"{rival}.draft"
    for seed in seeds:
        for design in designs:
            if str(seed) not in saved.setdefault(design.name, {}):
                seconds, found = timing.timed(RIVALS[rival], design, BUDGET, seed)
                saved[design.name][str(seed)] = {"hypervolume": design.hypervolume(found), "seconds": seconds}
                draft.write_text(json.dumps(saved))
                draft.replace(draft.with_suffix(".json"))


def _theirs(folder: Path, design: Design) -> dict[str, list[float]]:
    runs = {rival: _load(folder, rival).get(design.name, {}).values() for rival in RIVALS}
    return {rival: [run["hypervolume"] for run in each] for rival, each in runs.items()}


def _cell(volumes: Sequence[float]) -> str:
    return f"{statistics.mean(volumes):.4f} ({len(volumes)})" if volumes else ""


def main(words: Sequence[str] | None = None) -> None:
    parser = suite.parser(__doc__, seeds=5)
    add_arguments(parser)
    parser.add_argument("--rivals", nargs="+", choices=RIVALS, default=[])
    parser.add_argument("--saved", type=Path, default=earlier.ROOT / "build/fronts", metavar="FOLDER")
    arguments = parser.parse_args(words)
    designs, seeds = chosen(parser, arguments, SETS), suite.seeds(arguments)
    for rival in arguments.rivals:
        fill(arguments.saved, rival, designs, seeds)
    titles = [] if arguments.rivals else ["auto", "listed", "seconds a run"]
    table.heading("problem", "parameters", "objectives", *RIVALS, *titles)
    ahead: dict[str, list[bool]] = {rival: [] for rival in RIVALS}
    for design in designs:
        theirs, cells = _theirs(arguments.saved, design), []
        if not arguments.rivals:
            with tuning.varied(dict(arguments.vary)):
                ours, listed, seconds = np.mean(
                    [measure(design, n, arguments.workers) for n in seeds], axis=0
                )
            cells = [f"{ours:.4f}", f"{listed:.4f}", f"{seconds:.1f}"]
            for rival in filter(theirs.get, theirs):
                ahead[rival].append(ours > statistics.mean(theirs[rival]))
        table.line(
            design.name, design.space.dimensions, len(design.ideal), *map(_cell, theirs.values()), *cells
        )
    if not arguments.rivals:
        table.line(
            "**auto is ahead on**", "", "", *(f"{sum(a)} of {len(a)}" for a in ahead.values()), *[""] * 3
        )


if __name__ == "__main__":
    main()
