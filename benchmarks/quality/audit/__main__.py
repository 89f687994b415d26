"""Audits the list of optima against independent truth.

    python -m benchmarks.quality.audit [--seeds 2] [--only camel,pipette] [--figures list,rebuild] [--verbose]

The groups of figures are:

    list      the list of a study that asked for its own points
    imported  the list of a fresh study that was given the same results in shuffled order
    rebuild   the first list again, after a result has been added and retracted
    settle    a second study, with three times the budget that it needs, polled until it settles

Tune on the default problems. Keep `--held-out` for the final report.
"""

import argparse
import functools
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

from benchmarks.quality.audit import figures, held_out, studies, tuning
from benchmarks.quality.audit.figures import Verdict

PROBLEMS = {each.name: each for each in (*tuning.PROBLEMS, *held_out.PROBLEMS)}
Job = tuple[str, int]  # a problem's name, since its functions cannot be pickled, and a seed


def _audit(job: Job, algorithm: str, groups: list[str]) -> dict[str, list[Verdict]]:
    try:
        return studies.audit(PROBLEMS[job[0]], job[1], algorithm, groups)
    except Exception as error:
        error.add_note(f"in the audit of {job[0]}, seed {job[1]}")
        raise


def _audit_all(jobs: list[Job], arguments: argparse.Namespace) -> Iterator[dict[str, list[Verdict]]]:
    work = functools.partial(_audit, algorithm=arguments.algorithm, groups=arguments.figures)
    if arguments.processes == 1:
        yield from map(work, jobs)
    else:
        with ProcessPoolExecutor(arguments.processes) as pool:
            yield from pool.map(work, jobs)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    names = functools.partial(str.split, sep=",")
    parser.add_argument("--seeds", type=int, default=2, metavar="N", help="run the seeds 1 to N")
    parser.add_argument("--only", type=names, metavar="NAME,...", help="these problems alone")
    parser.add_argument(
        "--held-out", action="store_true", help="the held-out problems, in place of the others"
    )
    parser.add_argument("--algorithm", default="auto", metavar="NAME")
    parser.add_argument("--processes", type=int, default=1, metavar="N")
    parser.add_argument("--figures", type=names, default=list(studies.GROUPS), metavar="GROUP,...")
    parser.add_argument("--verbose", action="store_true", help="print a line for each fault")
    arguments = parser.parse_args()
    problems = [each.name for each in (held_out if arguments.held_out else tuning).PROBLEMS]
    arguments.only = arguments.only or problems
    for given, known in ((arguments.only, problems), (arguments.figures, studies.GROUPS)):
        if unknown := [each for each in given if each not in known]:
            parser.error(f"{unknown[0]!r} is not one of {', '.join(known)}")
    return arguments


def main() -> None:
    arguments, started = _arguments(), time.monotonic()
    jobs = [(name, seed) for name in arguments.only for seed in range(1, arguments.seeds + 1)]
    total: dict[str, list[Verdict]] = defaultdict(list)
    for (name, seed), groups in zip(jobs, _audit_all(jobs, arguments), strict=True):
        for group, verdicts in groups.items():
            total[group] += verdicts
            for each in verdicts:
                if each.fault and arguments.verbose:
                    print(
                        f"{name}, seed {seed}, {group}, {each.figure.name.lower()}: {each.fault}", flush=True
                    )
    print(
        f"\n{arguments.algorithm} on {len(arguments.only)} {'held-out' if arguments.held_out else 'tuning'} "
        f"problems, seeds 1 to {arguments.seeds}, in {time.monotonic() - started:.0f} s\n"
    )
    print(figures.table(arguments.figures, total))


if __name__ == "__main__":
    main()
