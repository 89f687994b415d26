"""A study from an uploaded study file, and a table of candidates from an uploaded sheet."""

from typing import Any

from manypeaks_files.folders import Upload, Uploads
from manypeaks_files.importing.stored import Call
from manypeaks_files.parameters import specs_of
from manypeaks_files.space import resolving
from manypeaks_files.study_file import StudyFile
from manypeaks_proto import json_writer
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.v1 import service_pb2 as pb


def read(call: Call, files: list[Upload], name: str, request_id: str) -> dict[str, Any]:
    """What the files hold, or their fault. With a `request_id` the study is created, as `name` if given."""
    uploads, reply = Uploads(files), dict[str, Any](fault="", ignored=[], unused=[], study=None)
    try:
        file = StudyFile.uploaded(_study_file(files), uploads)
        reply["ignored"], request = file.ignored, file.request
        request.name, request.request_id, request.exist_ok = name or request.name, request_id, False
        known = {file.path.name, *uploads.found}
        reply |= {"study": _outline(request), "unused": [x.name for x in files if x.name not in known]}
        if request_id:
            with file.resolved.naming_rows():
                reply["created"] = call(request).study.name
    except InvalidArgumentError as error:
        reply["fault"] = str(error)
    return reply | {"missing": [each.name for each in uploads.found.values() if each.content is None]}


def _study_file(files: list[Upload]) -> Upload:
    """Notepad may add .txt to the name."""
    named = [each for each in files if ".toml" in each.name.lower()]
    if len(named) > 1:
        raise InvalidArgumentError(f"{named[0].name} and {named[1].name} are both study files; remove one")
    if not named:
        raise InvalidArgumentError("add the study file, whose name ends in .toml")
    return named[0]


def _outline(request: pb.CreateStudyRequest) -> dict[str, Any]:
    """Without the tables, which may be large."""
    brief, columns = pb.CreateStudyRequest(), request.candidates.columns
    brief.CopyFrom(request)
    brief.ClearField("candidates")
    brief.ClearField("start")
    for parameter in brief.parameters:
        parameter.ClearField("descriptors")
    rows = len(columns[0].numbers or columns[0].texts) if columns else 0
    return json_writer.to_dict(brief) | {"candidate_count": rows, "queued": len(request.start)}


def candidates(call: Call, name: str, file: Upload) -> dict[str, Any]:
    """The table in a file, as an update of this study takes it."""
    study = call(pb.GetStudyRequest(study=name, skip_settled=True, skip_outputs=True)).study
    return resolving.resolved({"candidates": file.name}, Uploads([file]), specs_of(study.parameters)).fields
