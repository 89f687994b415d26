"""The sets of our own problems, and the options that the commands share."""

import argparse
import importlib

from benchmarks.fronts.problem import Front
from benchmarks.quality.few import runs

_MODULES = {"tuning": ["made"], "held-out": ["held_out"], "all": ["made", "held_out"]}


def named(name: str) -> list[Front]:
    modules = [importlib.import_module(f"benchmarks.fronts.{each}") for each in _MODULES[name]]
    return [front for module in modules for front in module.FRONTS]


def parser(description: str | None, seeds: int) -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    runs.add_seeds(made, seeds)
    made.add_argument("--workers", type=runs.positive, default=1, help="trials that are pending at once")
    return made


def seeds(arguments: argparse.Namespace) -> range:
    return range(arguments.first_seed, arguments.first_seed + arguments.seeds)
