"""IGDX on eleven published problems, beside the published figures.

    python -m benchmarks.fronts.igdx [--share 0.1] [--problems NAME ...] [--seeds 5] [--first-seed 1]
        [--workers 1] [--vary GROUP.constant=VALUE ...]

IGDX is the mean distance, in the problem's own units, from the reference points of the Pareto sets to the
nearest of at most 100 listed trade-offs a dimension. The published figures are for the whole of the usual
budget, 5,000 evaluations a dimension. Ours are means over the seeds.
"""

import math
import statistics
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from benchmarks.fronts import drive, published, suite
from benchmarks.fronts.problem import Front
from benchmarks.quality.fits import table
from benchmarks.quality.fits.suite import chosen
from manypeaks_swarm import tuning
from manypeaks_swarm.arrays import Floats

USUAL_BUDGET = 5000  # a dimension


def igdx(front: Front, settings: Floats) -> float:
    return float(KDTree(settings).query(front.reference)[0].mean()) if len(settings) else math.inf


def measure(front: Front, share: float, seed: int, workers: int) -> tuple[float, int, int, float]:
    """IGDX, the numbers of trade-offs and of families, and seconds."""
    run = drive.run(front, round(share * USUAL_BUDGET * front.dimensions), seed, workers)
    rows, families = run.listed()
    return igdx(front, front.settings(run.points[rows])), len(rows), len(set(families)), run.seconds


def main(words: Sequence[str] | None = None) -> None:
    parser = suite.parser(__doc__, seeds=5)
    parser.add_argument("--share", type=float, default=0.1, help="of the usual budget (default: 0.1)")
    parser.add_argument("--problems", nargs="+", metavar="NAME", help="only these")
    parser.set_defaults(set="published")
    arguments = parser.parse_args(words)
    fronts = chosen(parser, arguments, {"published": published.FRONTS})
    names = [front.name for front in published.FRONTS]
    theirs = dict(zip(names, zip(*published.IGDX.values(), strict=True), strict=True))
    table.heading("problem", "auto", *published.IGDX, "worst seed", "listed", "families", "seconds a run")
    rows = []
    for front in fronts:
        with tuning.varied(dict(arguments.vary)):
            found = [measure(front, arguments.share, n, arguments.workers) for n in suite.seeds(arguments)]
        mean, listed, families, seconds = np.mean(found, axis=0)
        rows.append((mean, *theirs[front.name]))
        scores = (f"{each:.4f}" for each in (*rows[-1], max(found)[0]))
        table.line(front.name, *scores, f"{listed:.0f}", f"{families:.1f}", f"{seconds:.1f}")
    means = (f"{statistics.geometric_mean(each):.4f}" for each in zip(*rows, strict=True))
    table.line("**geometric mean**", *means, *[""] * 4)


if __name__ == "__main__":
    main()
