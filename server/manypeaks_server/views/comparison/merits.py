"""Which of some trials has the better value or objectives, and whether that is beyond the errors."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from manypeaks_files.prose import capital, distinct, joined, with_error, with_unit
from manypeaks_server.definition import Definition
from manypeaks_server.views.comparison.ranking import Design
from manypeaks_swarm.goals import Objective, Outputs

_SIGNIFICANT = 2.0  # standard errors of a difference
_NEGLIGIBLE = 1e-3  # of the margin, in a study that has no `tolerance`
_MOST_DIGITS = 8  # values that need more to tell them apart are shown as equal


class Level(NamedTuple):
    name: str
    value: float
    error: float | None


def _level(design: Design) -> Level:
    """By the number that orders the list of optima."""
    optimum = design.optimum
    if optimum.HasField("estimate"):
        error = optimum.estimate_error if optimum.HasField("estimate_error") else None
        return Level(design.name, optimum.estimate, error)
    error = optimum.standard_error if optimum.HasField("standard_error") else None
    return Level(design.name, optimum.value if design.rank else design.trial.value, error)


def of_value(definition: Definition, designs: Sequence[Design], margin: float | None) -> Iterator[str]:
    """The best against each of the others."""
    best, *others = sorted(map(_level, designs), key=lambda each: definition.sign * each.value)
    objectives = definition.goals.objectives
    what, unit = (objectives[0].name, _unit(objectives[0])) if objectives else ("value", None)
    negligible = _NEGLIGIBLE * (margin or 0.0) if definition.tolerance is None else definition.tolerance
    for other in others:
        gap, both = abs(other.value - best.value), f"{capital(best.name)} and {other.name}"
        figures = _against(best, other, unit)
        ahead = f"{capital(best.name)} has a better {what} than {other.name} ({figures})"
        if definition.noisy:
            yield _with_noise(best, other, ahead, f"{both} cannot be told apart by their {what} ({figures})")
        elif not definition.goals.weighted:
            yield f"{ahead}." if gap > negligible else f"{both} have practically the same {what} ({figures})."
        elif gap < _SIGNIFICANT**2:  # the misfit is a chi-square
            yield f"{both} fit the data equally well, within the errors of the data (misfit {figures})."
        else:
            yield f"{ahead}, by more than the errors of the data explain."


def _with_noise(best: Level, other: Level, ahead: str, level: str) -> str:
    if best.error is None or other.error is None:
        unsure = joined([each.name for each in (best, other) if each.error is None])
        return f"{ahead}. That may be noise, since there is no error estimate for {unsure}."
    if abs(other.value - best.value) > _SIGNIFICANT * math.hypot(best.error, other.error):
        return f"{ahead}. The difference is more than twice its standard error, so it is likely to be real."
    return f"{level}: the difference is within twice its standard error."


def _against(one: Level, other: Level, unit: str | None) -> str:
    texts = [
        text if each.error is None else with_error(each.value, each.error)
        for each, text in zip((one, other), distinct([one.value, other.value], _MOST_DIGITS), strict=True)
    ]
    return with_unit(" against ".join(texts), unit)


def _unit(objective: Objective) -> str | None:
    return objective.output.unit if objective.output else None


def of_objectives(
    definition: Definition, designs: Sequence[Design], results: Sequence[Outputs]
) -> Iterator[str]:
    costs: list[list[float]] = []  # a row for each objective
    for objective in definition.goals.objectives:
        levels = [
            design.optimum.estimates.get(objective.name, definition.goals.measure(objective, outputs))
            for design, outputs in zip(designs, results, strict=True)
        ]
        costs.append([objective.sign * each for each in levels])
        yield _of_objective(objective, [each.name for each in designs], levels)
    columns = list(zip(*costs, strict=True))
    for design, own in zip(designs, columns, strict=True):
        rivals = [each.name for each, theirs in zip(designs, columns, strict=True) if _dominates(theirs, own)]
        if rivals:
            yield f"{capital(rivals[0])} is at least as good as {design.name} in every objective."
    if definition.noisy:
        yield "The results are noisy, so small differences may not be real. The slices show the errors."


def _of_objective(objective: Objective, names: Sequence[str], levels: Sequence[float]) -> str:
    ranked = sorted(zip(levels, names, strict=True), key=lambda each: objective.sign * each[0])
    first, *rest = distinct([level for level, _ in ranked])
    best = [name for level, name in ranked if level == ranked[0][0]]
    if len(best) == len(names):
        return f"They have the same {objective.name} ({with_unit(first, _unit(objective))})."
    figures = with_unit(f"{first} against {joined(rest[len(best) - 1 :])}", _unit(objective))
    verb = "has" if len(best) == 1 else "have"
    return f"{capital(joined(best))} {verb} the best {objective.name} ({figures})."


def _dominates(one: Sequence[float], other: Sequence[float]) -> bool:
    return one != other and all(mine <= theirs for mine, theirs in zip(one, other, strict=True))
