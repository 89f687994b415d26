"""Giving a stored study the goals of its study file."""

import copy
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from manypeaks import _requests
from manypeaks._cli import output
from manypeaks._connection import Connection
from manypeaks_proto import values
from manypeaks_proto.errors import AlreadyExistsError
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_proto.v1.study_pb2 import Output, Study


def create(
    connection: Connection, request: pb.CreateStudyRequest, path: Path, *, renewing: bool
) -> tuple[Study, list[str]]:
    """The study, and what to say of it. If `renewing`, new goals for the same outputs are no conflict.

    They lose nothing, since every result is stored as it was told. A new output is one that they all lack.
    """
    try:
        return connection.call(request).study, []
    except AlreadyExistsError as error:
        stored = connection.call(pb.GetStudyRequest(study=request.name, skip_settled=True)).study
        is_free = _names(stored.outputs) == _names(request.outputs) or not stored.completed
        if not (renewing and request.outputs and is_free):
            raise AlreadyExistsError(_with_commands(str(error), path)) from None
    rest = copy.deepcopy(request)
    rest.ClearField("outputs")
    connection.call(rest)  # which refuses any other difference before the goals are touched
    outputs, dropped = changes(stored, request)
    update = _requests.build(pb.UpdateStudyRequest, study=request.name, outputs=outputs, clear=dropped)
    study = connection.call(update).study
    return study, news(stored, study)


def _with_commands(refusal: str, path: Path) -> str:
    """The service's remedy, as it is typed for a study file."""
    for what, flag in (("new goals", "--outputs"), ("rules or candidates", "--space")):
        refusal = refusal.replace(
            f"{what} with `manypeaks update`", f"{what} with `manypeaks update {path} {flag}`"
        )
    if "--space" not in refusal and re.search(r"parameter '.*': ", refusal):
        refusal += f". `manypeaks update {path} --space` gives it the parameters in this file"
    return refusal


def _names(outputs: Iterable[Output]) -> set[str]:
    return {name for each in outputs for name in (each.name, each.axis) if name}


def changes(stored: Study, request: pb.CreateStudyRequest) -> tuple[dict[str, Any], list[str]]:
    """The `outputs` and `clear` of an update that leaves the study with just the request's outputs."""
    unset = {"axis": "", "unit": ""}  # which an update would otherwise keep
    outputs = {name: unset | keys for name, keys in values.get_declared(request.outputs).items()}
    kept = {} if _would_misorder_objectives(stored, outputs) else outputs
    return outputs, [f"outputs.{each.name}" for each in stored.outputs if each.name not in kept]


def _would_misorder_objectives(stored: Study, outputs: dict[str, Any]) -> bool:
    """An update leaves each output in its place, unless it also clears it."""
    sought = [name for name, keys in outputs.items() if "goal" in keys or "target" in keys]
    merged = dict.fromkeys([*(each.name for each in stored.outputs), *outputs])
    has_goal = any("goal" in keys for keys in outputs.values())
    return has_goal and sought != [name for name in merged if name in sought]


def news(before: Study, after: Study) -> list[str]:
    old, new = values.get_declared(before.outputs), values.get_declared(after.outputs)
    changed = [repr(name) for name in old | new if old.get(name) != new.get(name)]
    if not (changed and after.completed):
        return []
    listed = ", ".join(changed[:5]) + (" and more" if changed[5:] else "")
    said = [f"New goals for {listed}, applied to {output.counted(after.completed, 'stored result')}."]
    if after.spent >= after.budget:
        said.append("The budget is spent. Raise it, so that the search can finish the optima of these goals.")
    return said


def report(study: Study, said: list[str]) -> None:
    for sentence in said:
        output.note(sentence)
    for warning in study.warnings:
        output.warn(warning)
