"""How fully and how cleanly the families of our own problems are listed.

    python -m benchmarks.fronts.families [--set tuning] [--problems NAME ...] [--seeds 5] [--first-seed 1]
        [--effort 300] [--workers 1] [--vary GROUP.constant=VALUE ...]

The list has at most 100 trade-offs a dimension, and distances are in the unit cube. "Covered" is the share
of the Pareto sets within 0.02 of a listed point. "On the sets" is the share of the list within 0.03 of them.
"Counted rightly" is the share of runs that list as many families as there are.
"""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from benchmarks.fronts import drive, suite
from benchmarks.fronts.problem import Front
from benchmarks.quality.few.runs import positive
from benchmarks.quality.fits import table
from benchmarks.quality.fits.suite import add_arguments, chosen
from manypeaks_swarm import tuning
from manypeaks_swarm.arrays import Floats

EFFORT = 300  # evaluations a dimension
COVERS = 0.02
IS_ON = 0.03


def shares(front: Front, points: Floats) -> tuple[float, float]:
    """Of the sets that these points cover, and of the points that are on the sets."""
    if not len(points):
        return 0.0, 0.0
    reference = front.points(front.reference)
    covered = KDTree(points).query(reference)[0] <= COVERS
    return covered.mean(), (KDTree(reference).query(points)[0] <= IS_ON).mean()


def measure(front: Front, effort: int, seed: int, workers: int) -> tuple[float, float, int, int, float]:
    """The two shares, the numbers of families and of trade-offs, and seconds."""
    run = drive.run(front, effort * front.dimensions, seed, workers)
    rows, families = run.listed()
    return *shares(front, run.points[rows]), len(set(families)), len(rows), run.seconds


def main(words: Sequence[str] | None = None) -> None:
    parser = suite.parser(__doc__, seeds=5)
    add_arguments(parser)
    parser.add_argument("--effort", type=positive, default=EFFORT, help="evaluations a dimension")
    arguments = parser.parse_args(words)
    fronts = chosen(parser, arguments, {arguments.set: suite.named(arguments.set)})
    titles = ("covered", "on the sets", "counted rightly", "families found / true", "listed", "seconds a run")
    table.heading("problem", *titles)
    rows = []
    for front in fronts:
        with tuning.varied(dict(arguments.vary)):
            found = [measure(front, arguments.effort, n, arguments.workers) for n in suite.seeds(arguments)]
        covered, on, counts, listed, seconds = np.transpose(found)
        rows.append((covered.mean(), on.mean(), np.mean(counts == len(front.sets))))
        table.line(
            front.name,
            *(f"{each:.1%}" for each in rows[-1]),
            f"{' '.join(f'{each:.0f}' for each in counts)} / {len(front.sets)}",
            f"{listed.mean():.0f}",
            f"{seconds.mean():.1f}",
        )
    table.line("**mean**", *(f"{each:.1%}" for each in np.mean(rows, axis=0)), *[""] * 3)


if __name__ == "__main__":
    main()
