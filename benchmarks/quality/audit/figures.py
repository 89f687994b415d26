"""The figures of the audit, their targets, and the table that shows them."""

import statistics
from collections.abc import Mapping, Sequence
from enum import Enum
from typing import NamedTuple


class Figure(Enum):
    """A row of the table: its group for `--figures`, its words, and what it must be / should aim for."""

    FALSE_CONVERGED = "list", "converged entries that are not optima", "0.2% / none"
    FALSE_CONVERGED_NOISY = "list", "- in noisy studies alone", ""
    NOISY_WRONG = "list", "noisy studies that omit a good region or lead with a poor entry", "2% / none"
    NOISY_OMITS = "list", "- that omit a good region", ""
    NOISY_POOR_LEAD = "list", "- that lead with a poor entry", ""
    ESTIMATES = "list", "estimates within two errors of the truth", ""
    WIDTH_RATIO = "list", "widths of identical basins, largest over smallest", "1.5 / 1.15"
    WIDTHS_MUST = "list", "- studies within 1.5", ""
    WIDTHS_AIM = "list", "- studies within 1.15", ""
    WIDTHS_GIVEN = "list", "- entries that have a width", ""
    RANGES_GIVEN = "list", "ranges of smooth optima that are given", ""
    RANGES_MUST = "list", "- of those, within a factor of 1.3", "all"
    RANGES_AIM = "list", "- of those, within a factor of 1.1", "- / all"
    FLAT = "list", "flat_directions right", "95% / all"
    FLAT_CONTINUA = "list", "- on continua alone", ""
    DUPLICATES = "list", "entries that repeat a basin", ""
    UNLISTED = "list", "optima that a result found and the list omits", ""
    CONVERGED = "list", "optima that are listed as converged", ""
    REBUILD = "rebuild", "lists changed by a rebuild", "none"
    SETTLES = "settle", "studies that settle, given three times their need", "80% / 95%"
    SETTLES_NOISY = "settle", "noisy studies that settle, given three times a bench's budget", ""
    SETTLED_COMPLETE = "settle", "settled studies that have nine tenths of their optima", "90% / 98%"
    SETTLING_RATIO = "settle", "evaluations at settling, over those at the last find", "3 / 2"

    def __init__(self, group: str, words: str, target: str) -> None:
        self.group, self.words, self.target = group, words, target


RATIOS = (Figure.WIDTH_RATIO, Figure.SETTLING_RATIO)  # the others are shares


class Verdict(NamedTuple):
    """One case of a figure. `fault` says what is wrong, if anything is."""

    figure: Figure
    value: float
    fault: str = ""


def _cell(figure: Figure, verdicts: Sequence[Verdict]) -> str:
    values = [each.value for each in verdicts if each.figure is figure]
    if not values:
        return "not given"
    if figure in RATIOS:
        return f"median {statistics.median(values):.2f}, worst {max(values):.2f}"
    return f"{sum(values) / len(values):.1%} ({sum(values)} of {len(values)})"


def table(groups: Sequence[str], verdicts: Mapping[str, Sequence[Verdict]]) -> str:
    """A Markdown table, from the verdicts of each group. "not given" means nothing to judge."""
    imported = "imported" in groups
    rows = [["", "must / aim", "as asked", *["imported, shuffled"] * imported]]
    for figure in Figure:
        cells = [_cell(figure, verdicts[figure.group]) if figure.group in groups else ""]
        if imported:
            cells.append(_cell(figure, verdicts["imported"]) if figure.group == "list" else "")
        if any(cells):
            rows.append([figure.words, figure.target, *cells])
    sizes = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * size for size in sizes])
    return "\n".join("| " + " | ".join(map(str.ljust, row, sizes)) + " |" for row in rows)
