"""Reruns the papers' tables and prints them as Markdown, each figure beside the paper's."""

import argparse
import importlib
import time
from pathlib import Path

from benchmarks.papers.report import Plan

PAPERS = ("passaro", "schoeman", "matanga", "tatsumi", "hayashida")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.papers", description=__doc__)
    parser.add_argument("papers", nargs="*", metavar="PAPER", help=f"from {', '.join(PAPERS)} (default: all)")
    parser.add_argument("--runs", type=int, help="runs for each figure (default: those in the manual)")
    parser.add_argument(
        "--cache", type=Path, help="a folder that keeps finished runs; empty it when an algorithm changes"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.papers) - set(PAPERS):
        parser.error(f"unknown paper {unknown.pop()!r}; choose from {', '.join(PAPERS)}")
    if arguments.runs is not None and arguments.runs < 1:
        parser.error("--runs must be at least 1")
    for paper in arguments.papers or PAPERS:
        began = time.process_time()
        plan = Plan(arguments.runs, arguments.cache and arguments.cache / paper)
        importlib.import_module(f"benchmarks.papers.{paper}").report(plan)
        print(f"({paper}: {time.process_time() - began:.0f} s of CPU)\n", flush=True)


if __name__ == "__main__":
    main()
