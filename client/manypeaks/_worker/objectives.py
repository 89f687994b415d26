"""The objective that a study file describes."""

import functools

from manypeaks._worker.command import Command
from manypeaks._worker.hosted import HostedFunction
from manypeaks_files.study_file import StudyFile
from manypeaks_proto.v1.study_pb2 import Study

Objective = Command | HostedFunction


def objective_of(file: StudyFile) -> Objective:
    """Raises now, before any evaluation is wasted, if it cannot be run."""
    if "function" in file.objective_table:
        return file.objective(HostedFunction)
    return file.objective(functools.partial(Command, output_sources=file.sources))


def prepare(objective: Objective, study: Study) -> list[str]:
    """Give it the study's space and outputs. Returns warnings, and raises if it cannot fit them."""
    objective.expect(study.outputs)
    if not isinstance(objective, Command):
        return []
    objective.adapt(study)
    return list(objective.review())
