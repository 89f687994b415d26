"""Runs a method on cases and seeds, in several processes, and keeps the rivals' figures in JSON files."""

import argparse
import ast
import contextlib
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks import earlier
from benchmarks.quality.methods import OUTSIDERS

Figures = dict[str, float]  # of one run
Measure = Callable[[str, Any, int], Figures]  # of a method's name, a case and a seed


class Runs:
    """What a command line asks for. The text of a case is its key in the files."""

    def __init__(self, measure: Measure, arguments: argparse.Namespace) -> None:
        self._measure, self._processes, self._folder = measure, arguments.processes, arguments.saved
        self._seeds = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
        self._changes = dict(arguments.vary)

    def ours(self, cases: Sequence[Any]) -> Iterator[list[Figures]]:
        """Each case's figures by seed, as soon as they are known. They are never saved."""
        measure = partial(_varied, self._changes, self._measure, "auto")
        with self._spread("auto") as spread:
            runs = [spread(measure, [case] * len(self._seeds), self._seeds) for case in cases]
            yield from map(list, runs)

    def fill(self, rival: str, cases: Sequence[Any]) -> None:
        """Run what the rival's file lacks, seed by seed, so that a run that is cut short serves too."""
        saved = self._load(rival)
        jobs = [(case, n) for n in self._seeds for case in cases if str(n) not in saved.get(str(case), ())]
        if not jobs:
            return
        self._folder.mkdir(parents=True, exist_ok=True)
        with self._spread(rival) as spread:
            runs = spread(partial(self._measure, rival), *zip(*jobs, strict=True))
            for (case, seed), figures in zip(jobs, runs, strict=True):
                saved.setdefault(str(case), {})[str(seed)] = figures
                draft = self._folder / f"{rival}.draft"
                draft.write_text(json.dumps(saved))
                draft.replace(draft.with_suffix(".json"))

    def rivals(self) -> list[str]:
        """All that have a file."""
        return sorted(file.stem for file in self._folder.glob("*.json"))

    def saved(self, rival: str, case: Any) -> list[Figures]:
        """Of every seed that was ever run."""
        return list(self._load(rival).get(str(case), {}).values())

    def _load(self, rival: str) -> dict[str, dict[str, Figures]]:
        file = self._folder / f"{rival}.json"
        return json.loads(file.read_text()) if file.exists() else {}

    @contextlib.contextmanager
    def _spread(self, method: str) -> Iterator[Callable[..., Iterator[Figures]]]:
        is_commit = method not in ("auto", *OUTSIDERS)
        if not is_commit and self._processes == 1:
            yield map
            return
        with (partial(earlier.pool, method) if is_commit else ProcessPoolExecutor)(self._processes) as pool:
            try:
                yield pool.map
            finally:
                pool.shutdown(cancel_futures=True)


def _varied(changes: Mapping[str, Any], measure: Measure, *arguments: Any) -> Figures:
    from manypeaks_swarm import tuning  # the earlier release, which imports this file too, has none

    with tuning.varied(changes):
        return measure(*arguments)


def _change(text: str) -> tuple[str, Any]:
    from manypeaks_swarm import tuning

    path, _, literal = text.partition("=")
    try:
        value = ast.literal_eval(literal)
        with tuning.varied({path: value}):
            return path, value
    except KeyError as error:
        raise argparse.ArgumentTypeError(error.args[0]) from None
    except (SyntaxError, ValueError):
        raise argparse.ArgumentTypeError(f"expected GROUP.constant=literal, got {text!r}") from None


def positive(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"expected a whole number above 0, got {text!r}")
    return int(text)


def add_seeds(parser: argparse.ArgumentParser, seeds: int) -> None:
    """And `--vary`."""
    add = parser.add_argument
    add("--seeds", type=positive, default=seeds, help=f"how many (default: {seeds})")
    add("--first-seed", type=int, default=1)
    add("--vary", type=_change, nargs="+", default=[], metavar="GROUP.constant=VALUE", help="in our search")


def add_arguments(parser: argparse.ArgumentParser, seeds: int) -> None:
    add_seeds(parser, seeds)
    add = parser.add_argument
    add("--processes", type=positive, default=1)
    add(
        "--rivals",
        nargs="+",
        metavar="NAME",
        help=f"run these instead of our search, and save their figures: {', '.join(OUTSIDERS)} or a commit",
    )
    add("--saved", type=Path, default=earlier.ROOT / "build/few", metavar="FOLDER", help="of those figures")
