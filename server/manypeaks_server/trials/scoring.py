"""The rules for a told result's outputs: what is refused, and what a worker may keep."""

import dataclasses
import math
from collections.abc import Iterator

from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.json_reader import unknown_name
from manypeaks_server.definition import Definition
from manypeaks_server.told import Told
from manypeaks_swarm.goals import Goals, MismatchError, Score

_SAME_VALUE = 1e-9  # an exported result has its value beside its outputs


def suited(definition: Definition, told: Told) -> Definition:
    """For a study whose first result this is, which shows how long a curve is if its target does not."""
    lengths = definition.goals.lengths_in(told.outputs)
    return definition if lengths == definition.lengths else dataclasses.replace(definition, lengths=lengths)


def judge(goals: Goals, told: Told, keep_usable: bool) -> tuple[Score, str | None]:
    """Its score, and what a worker's user should know. Without `keep_usable`, that is a refusal instead."""
    if not told.outputs and told.error is None and told.value is not None and not math.isfinite(told.value):
        return Goals({}, {}).score({}, told.value, told.constraints), None
    problems = [] if told.error is not None and goals.outputs else list(_problems(goals, told))
    try:
        score = told.score(goals)
    except MismatchError as error:
        score = Score(None, str(error), told.constraints)
        if error.missing not in told.output_errors and str(error) not in problems:
            problems.append(str(error))
    if _has_other_value(goals, told, score):
        what = f"{goals.objective}{', the first of its objectives' * goals.are_several}"
        problems.insert(0, f"it has a value, but this study's value is {what}; tell only the outputs")
    if problems and not keep_usable:
        raise InvalidArgumentError(_joined(problems))
    others = [problem for problem in problems if problem != score.error]
    return score, f"{_joined(others)}. The result is stored as it came" if others else None


def _joined(problems: list[str]) -> str:
    return "; ".join(problems[:3]) + ("; and more" if problems[3:] else "")


def _problems(goals: Goals, told: Told) -> Iterator[str]:
    if unknown := told.outputs.keys() - goals.names:
        if goals.names:
            yield unknown_name("output", min(unknown), goals.names)
        else:
            yield f"unknown output {min(unknown)!r}: the study declares no outputs, so tell it a value"
    for name in goals.names:
        if name not in told.outputs:
            if name not in told.output_errors:
                yield f"output {name!r} is missing"
        elif name in goals.outputs:
            try:
                goals.outputs[name].check_length(told.outputs)
            except MismatchError as error:
                yield str(error)


def _has_other_value(goals: Goals, told: Told, score: Score) -> bool:
    if told.value is None or math.isnan(told.value) or told.error is not None or not goals.objective:
        return False
    return score.value is None or not math.isclose(told.value, score.value, rel_tol=_SAME_VALUE)
