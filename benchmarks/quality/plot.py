"""Peak ratio against evaluations, from the file that `benchmarks.quality.cec run` writes.

    python -m benchmarks.quality.plot results.jsonl docs/images/search-quality.png

It needs `matplotlib`.
"""

import sys
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.cec2013 import FUNCTIONS
from benchmarks.quality.cec import gather, mean

#: By per cent of the budget. docs/measurements/search-quality.md says where these come from.
OTHERS = {
    "RS-CMSA-ESII": {1: 0.28, 3: 0.60, 10: 0.76, 100: 0.908},
    "HillVallEA19": {1: 0.39, 3: 0.61, 10: 0.78, 100: 0.892},
    "NMMSO": {1: 0.36, 3: 0.52, 10: 0.65, 100: 0.83},
    "multistart Nelder-Mead": {1: 0.41, 3: 0.47, 10: 0.55, 100: 0.68},
    "multistart L-BFGS-B": {1: 0.35, 3: 0.38, 10: 0.43, 100: 0.52},
    "multistart COBYQA": {1: 0.50},
}


def main(results: Path, image: Path) -> None:
    ours = {
        share: mean(problems, "peak_ratio")
        for (method, outstanding, share), problems in gather(results).items()
        if (method, outstanding, len(problems)) == ("auto", 1, len(FUNCTIONS))
    }
    figure = Figure(figsize=(7.5, 4.4), layout="constrained")
    axes = figure.subplots()
    axes.plot(list(ours), list(ours.values()), "o-", color="black", linewidth=2.5, label="auto", zorder=3)
    for name, curve in OTHERS.items():
        axes.plot(list(curve), list(curve.values()), "o--", markersize=4, linewidth=1, label=name)
    axes.set(xscale="log", ylim=(0, 1), ylabel="mean peak ratio", title="CEC 2013 niching suite")
    axes.set_xlabel("evaluations, as a share of the official budget (50,000 to 400,000)")
    axes.set_xticks(list(ours), [f"{share:g}%" for share in ours])
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right", fontsize=8, ncols=2)
    figure.savefig(image, dpi=130)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
