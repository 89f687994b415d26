"""Stands in for the bench, and fills in the blank values of an xlsx sheet:  python bench.py plate1.xlsx

The made-up cream is stable in two ways. A light lotion has a quarter of oil, and needs xanthan and as much
emulsifier as the rule allows. A rich cream has over half oil, and is thick enough by itself.
"""

import math
import random
import sys
from typing import Any

import openpyxl

NOISE = 1.5  # the standard deviation of a measured score
DROPLETS = {"slow": 0.75, "medium": 0.9, "fast": 1.0}  # faster stirring makes finer ones


def peak(setting: float, best: float, width: float) -> float:
    return math.exp(-(((setting - best) / width) ** 2))


def true_score(recipe: dict[str, Any]) -> float:
    oil, dose = recipe["oil"], recipe.get("dose") or 0
    lotion = 100 * peak(oil, 0.25, 0.18) * (0.55 + 0.45 * peak(dose, 6, 4))
    cream = 92 * peak(oil, 0.58, 0.16) * math.exp(-dose / 3)
    covered = 1 - math.exp(-recipe["emulsifier"] / 0.025)
    moist = 0.8 + 0.2 * peak(recipe["glycerol"], 0.08, 0.08)
    melted = peak(recipe["temperature"], 70, 45)
    return max(lotion, cream) * covered * moist * melted * DROPLETS[recipe["stirring"]]


def fill_in(path: str, rng: random.Random) -> None:
    book = openpyxl.load_workbook(path)
    headings, *rows = book.active.rows
    names = [heading.value.partition(" (")[0] for heading in headings]  # without their units
    for row in rows:
        cells = dict(zip(names, row, strict=True))
        if cells["value"].value is None:
            score = true_score({name: cell.value for name, cell in cells.items()})
            cells["value"].value = round(max(0, rng.gauss(score, NOISE)), 1)
    book.save(path)


if __name__ == "__main__":
    for name in sys.argv[1:]:
        fill_in(name, random.Random())
