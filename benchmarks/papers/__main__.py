"""Reruns the papers' tables and prints them as Markdown, each figure beside the paper's."""

import importlib
import time

from benchmarks.papers.report import command_line

PAPERS = ("passaro", "schoeman", "matanga", "tatsumi", "hayashida")


def main() -> None:
    papers, plan = command_line("benchmarks.papers", __doc__, "paper", PAPERS)
    for paper in papers:
        began = time.process_time()
        importlib.import_module(f"benchmarks.papers.{paper}").report(plan.within(paper))
        print(f"({paper}: {time.process_time() - began:.0f} s of CPU)\n", flush=True)


if __name__ == "__main__":
    main()
